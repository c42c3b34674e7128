"""Intervals: confidence intervals for each usable day's variance."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.store.sqlfiles import sql


def intervals(run: Run, work: Work) -> None:
    from rvlib.stages.clean.prices import load_prices, plan_prices
    from rvlib.stages.intervals.compute import Measured, interval_chunk, measures_with

    db, chosen = run.db, run.settings.intervals

    def load(chunk: Chunk) -> Measured:
        summaries, estimates = (
            db.table(
                sql("stages/intervals/stored_rows").format(table=table),
                days=chunk.days,
                measures=measures_with(family, chosen),
            )
            for table, family in (("work.noise_summaries", "noise"), ("daily_measures", "wald"))
        )
        return Measured(load_prices(db, chunk), summaries, estimates)

    work.share_out(plan_prices(run, "intervals"), load, interval_chunk)


STAGE = Stage(
    name="intervals",
    function=intervals,
    upstream=("measure",),
    tables=("variance_intervals",),
    settings=("intervals", "levels", "measure.extra_samplings"),
    scope=Scope.DAY,
)
