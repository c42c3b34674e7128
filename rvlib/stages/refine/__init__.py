"""Refine: the measures that learn from earlier days, which are the tuned kernel and the variance without jumps."""

from functools import partial

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work
from rvlib.series.grids import days_per_chunk


def refine(run: Run, work: Work) -> None:
    from rvlib.stages.refine.compute import refine_chunk
    from rvlib.stages.refine.loading import load_recent

    chunks = work.plan(days_per_chunk(run.db, "refine"))
    work.share_out(chunks, partial(load_recent, run.settings), refine_chunk)


STAGE = Stage(
    name="refine",
    function=refine,
    upstream=("measure",),
    tables=(
        "daily_jumps",
        "intraday_jumps",
        "intraday_patterns",
        "work.refined_grids",
        "work.tuned_comparisons",
    ),
    shares={"daily_measures": "measure IN ('rk_tuned', 'rv_trunc')"},
    settings=("stored_measures", "measure.jump_level", "intervals.measures"),
    scope=Scope.HISTORY,
)
