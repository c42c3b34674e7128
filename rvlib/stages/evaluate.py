"""Evaluate: score each forecast once the days that it was for have closed."""

from functools import partial
from typing import TYPE_CHECKING

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Output, Work
from rvlib.settings import Predict
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

if TYPE_CHECKING:
    import pyarrow as pa

_DAYS_PER_CHUNK = 20_000
_LONGEST_RANGE = 22  # trading days


def evaluate(run: Run, work: Work) -> None:
    work.query_out(partial(_scores, run.settings.predict), _DAYS_PER_CHUNK)


def _scores(chosen: Predict, db: Warehouse, chunk: Chunk) -> Output:
    from rvlib.series.histories import headline_filter_sql

    query = sql("stages/evaluate/outcomes").format(is_headline=headline_filter_sql(["rv", *chosen.measures]))
    horizons = sorted({1, *chosen.horizons})
    since = db.value(
        sql("stages/evaluate/first_needed"), days=chunk.days, n_days=max(*horizons, _LONGEST_RANGE) + 1
    )
    known = {
        "days": chunk.days,
        "first": queue.first_date(chunk.days),
        "outcomes": db.table(query, days=chunk.days, since=since),
        "returns": db.table(sql("series/returns"), days=chunk.days, since=since),
    }
    intervals = db.table(sql("stages/evaluate/due_intervals"), **known)
    points = db.table(sql("stages/evaluate/due_points"), **known, horizons=horizons)
    scores = {
        "forecast_scores": _with_winkler(intervals),
        "point_forecast_scores": _with_qlike(points),
        "horizon_scores": _with_winkler(db.table(sql("stages/evaluate/due_horizons"), **known)),
        "value_at_risk_scores": db.table(sql("stages/evaluate/due_risks"), **known),
    }
    return Output(chunk.days, scores)


# A score rests on earlier days too. But `predict` already redoes every day that a change can reach, up to one
# horizon after the last forecast that it affects, so the scope need not add any days.
STAGE = Stage(
    name="evaluate",
    function=evaluate,
    upstream=("predict",),
    tables=("forecast_scores", "point_forecast_scores", "horizon_scores", "value_at_risk_scores"),
    settings=("predict.measures", "predict.horizons"),
    scope=Scope.DAY,
)


def _with_winkler(intervals: "pa.Table") -> "pa.Table":
    import numpy as np

    from rvlib.evaluation import winkler
    from rvlib.numerics.tables import array, with_columns

    lower, upper, outcome, levels = (
        array(intervals, name) for name in ("lower_bound", "upper_bound", "outcome", "level")
    )
    scores = np.empty(len(intervals))
    for level in np.unique(levels).tolist():
        own = levels == level
        scores[own] = winkler(lower[own], upper[own], outcome[own], level)
    return with_columns(intervals.drop_columns(["lower_bound", "upper_bound"]), winkler=scores)


def _with_qlike(points: "pa.Table") -> "pa.Table":
    from rvlib.evaluation import qlike
    from rvlib.numerics.tables import array, with_columns

    return with_columns(points, qlike=qlike(array(points, "forecast"), array(points, "outcome")))
