"""Track: each forecasting method's record to date, from the scores of all its forecasts."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_DAYS_PER_CHUNK = 36_000  # more than elsewhere, because a day costs less to score than to load


def track(run: Run, work: Work) -> None:
    from rvlib.stages.track.compute import Scores, track_chunk

    def load(db: Warehouse, chunk: Chunk) -> Scores:
        tables = (
            db.table(sql(f"stages/track/{query}"), days=chunk.days)
            for query in ("daily_scores", "comparable_points", "horizon_totals", "risk_totals")
        )
        return Scores(chunk.days, *tables)

    work.share_out(work.plan(_DAYS_PER_CHUNK), load, track_chunk)


STAGE = Stage(
    name="track",
    function=track,
    upstream=("evaluate",),
    tables=("forecast_coverage", "forecast_accuracy", "horizon_evaluation", "value_at_risk_evaluation"),
    settings=(),
    scope=Scope.HISTORY,
)
