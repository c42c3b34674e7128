"""Intervals: confidence intervals for each usable day's variance."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.series.grids import days_per_chunk
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


def intervals(run: Run, work: Work) -> None:
    from rvlib.stages.intervals.compute import Measured, interval_chunk, measures_with

    chosen = run.settings.intervals

    def load(db: Warehouse, chunk: Chunk) -> Measured:
        days = {"days": chunk.days, "since": queue.first_date(chunk.days)}
        summaries, estimates, tuned = (
            db.table(sql("stages/intervals/stored_rows").format(table=table), **days, measures=measures)
            for table, measures in (
                ("work.noise_summaries", measures_with("noise", chosen)),
                ("daily_measures", measures_with("wald", chosen)),
                ("daily_measures", ["rk_tuned"]),
            )
        )
        grids = db.table(sql("stages/intervals/grids"), **days)
        return Measured(chunk.days, grids, summaries, estimates, tuned)

    work.share_out(work.plan(days_per_chunk(run.db, "intervals")), load, interval_chunk)


STAGE = Stage(
    name="intervals",
    function=intervals,
    upstream=("measure", "refine"),
    tables=("variance_intervals",),
    settings=("intervals", "levels", "measure.extra_samplings"),
    scope=Scope.DAY,
    revision=2,
)
