"""Forecast covariance: each group's matrix for the next day, and the score of the last one."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.settings import MOST_FOR_ALL_PAIRS
from rvlib.store.sqlfiles import sql

RETURNS_PER_CHUNK = 4_000_000


def forecast_covariance(run: Run, work: Work) -> None:
    """A long history is done in parts. Each starts from the state that the part before it has stored."""
    from rvlib.numerics.tables import split
    from rvlib.stages.forecast_covariance.compute import forecast_part
    from rvlib.stages.forecast_covariance.loading import load_part

    db = run.db
    db.execute(sql("stages/forecast_covariance/queue_later_days"))
    while True:
        queued = split(
            db.table(sql("stages/forecast_covariance/next_parts"), most=RETURNS_PER_CHUNK), "symbol"
        )
        parts = [days for name, days in queued.items() if name not in run.stuck_symbols]
        if not parts:
            return
        for is_large in (False, True):  # one commit cannot both keep earlier forecasts and replace them
            chunks = [
                Chunk(days) for days in parts if (days["size"][0].as_py() > MOST_FOR_ALL_PAIRS) == is_large
            ]
            work.share_out(chunks, load_part, forecast_part)


STAGE = Stage(
    name="forecast_covariance",
    function=forecast_covariance,
    upstream=("align",),
    tables=(
        "covariance_forecasts",
        "covariance_scores",
        "work.monthly_correlations",
        "work.latest_correlations",
    ),
    key="group_name",
    settings=(),
    scope=Scope.HISTORY,
    is_for_groups=True,
)
