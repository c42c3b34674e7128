"""Filter: improve each day's measure with the days before it."""

from functools import partial

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work

_DAYS_PER_CHUNK = 36_000  # more than elsewhere, because a day costs less to filter than to load


def filter_volatility(run: Run, work: Work) -> None:
    from rvlib.series.histories import load_histories
    from rvlib.stages.filter.compute import filter_chunk

    load = partial(load_histories, measures=["rv", *run.settings.filter.measures], horizons=[])
    work.share_out(work.plan(_DAYS_PER_CHUNK), load, filter_chunk)


STAGE = Stage(
    name="filter",
    function=filter_volatility,
    upstream=("measure", "refine"),
    tables=("filtered_volatility", "leverage"),
    settings=("filter",),
    scope=Scope.HISTORY,
)
