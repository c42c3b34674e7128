"""Kupiec's test and the adjusted R² for a chunk of symbols. The statistics themselves are in rvlib.evaluation."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.evaluation.corrections import TRANSFORMS, Records
from rvlib.evaluation.regression import regressions_of
from rvlib.evaluation.scores import kupiec_from_counts
from rvlib.history.panel import stacked_days
from rvlib.history.symbol import add_flag
from rvlib.numerics.arrays import Floats
from rvlib.numerics.rolling import running_sums
from rvlib.numerics.tables import array, with_columns
from rvlib.runtime.work import Output
from rvlib.settings import Settings

_KEPT = ["symbol", "trade_date", "measure", "method", "horizon_days", "mean_qlike"]
_PUBLISHED_FLAGS = {
    "fewer than 60 rows": "fewer than 60 forecasts",
    "corrected variance is not positive": "the corrected variance is not positive",
    "adjusted R² above 1": "adjusted R² is above 1",
    "factor above 2": "the factor is above 2",
}


@dataclass(frozen=True)
class Scores:
    days: pa.Table
    daily: pa.Table
    """The rows of sql/stages/track/daily_scores.sql."""
    points: pa.Table
    """The rows of sql/stages/track/comparable_points.sql."""
    horizons: pa.Table
    """The rows of sql/stages/track/horizon_totals.sql."""
    risks: pa.Table
    """The rows of sql/stages/track/risk_totals.sql."""


def track_chunk(scores: Scores, settings: Settings) -> Output:
    horizons, risks = scores.horizons, scores.risks
    p_value = np.where(
        array(horizons, "horizon_days") == 1, _kupiec_p_value(horizons, "hits", "level"), np.nan
    )
    tables = {
        "forecast_coverage": _coverage(scores.daily),
        "horizon_evaluation": with_columns(horizons.drop_columns("hits"), kupiec_p_value=p_value),
        "value_at_risk_evaluation": with_columns(
            risks, kupiec_p_value=_kupiec_p_value(risks, "n_breaches", "tail_probability")
        ),
    }
    if len(scores.points):
        tables["forecast_accuracy"] = pa.concat_tables(_accuracy(scores.points))
    return Output(
        scores.days,
        tables,
        latest_only=("forecast_accuracy", "horizon_evaluation", "value_at_risk_evaluation"),
    )


@np.errstate(all="ignore")
def _coverage(daily: pa.Table) -> pa.Table:
    """The rows of forecast_coverage: each method's record up to each day."""
    keys = daily.select(["symbol", "measure", "method", "level"])
    is_first = np.arange(len(daily)) == 0
    for column in keys.columns:
        is_first[1:] |= pc.not_equal(column[1:], column[:-1]).to_numpy()
    is_dated = daily["day"].is_valid().to_numpy()

    def so_far(name: str) -> Floats:
        return running_sums(array(daily, name, null=0), is_first)[is_dated]

    days = with_columns(keys, trade_date=daily["day"]).filter(is_dated)
    hits, n_forecasts = so_far("hits"), so_far("n_forecasts")
    statistic, p_value = kupiec_from_counts(hits, n_forecasts, array(days, "level"))
    return with_columns(
        days,
        n_forecasts=n_forecasts.astype(np.int64),
        coverage=hits / n_forecasts,
        mean_winkler=so_far("winkler") / so_far("n_winkler"),
        mean_crps=so_far("crps") / so_far("n_crps"),
        direction_hit_rate=so_far("direction_hits") / so_far("n_directions"),
        kupiec_statistic=statistic,
        kupiec_p_value=p_value,
    )


def _kupiec_p_value(totals: pa.Table, events: str, probability: str) -> Floats:
    return kupiec_from_counts(*(array(totals, name) for name in (events, "n_forecasts", probability)))[1]


def _accuracy(points: pa.Table) -> list[pa.Table]:
    """The rows of forecast_accuracy on each scale: one for each record."""
    records = Records.of(pc.list_value_length(points["dates"]).to_numpy())
    lists = ("dates", "outcomes", "error_variances", "forecasts")
    flat = pa.table({name: pc.list_flatten(points[name]) for name in lists})
    # In order of time, so that the sums round alike however the rows are stored.
    days = stacked_days(np.arange(len(points)).repeat(records.sizes), array(flat, "dates", np.int64))
    order = days.argsort(kind="stable")
    outcome, errors, forecast = (array(flat, name)[order] for name in lists[1:])
    mean_error = records.mean(errors)
    totals = with_columns(
        points.select(_KEPT),
        n_forecasts=records.sizes,
        n_independent=records.sizes / array(points, "horizon_days"),
        corrected_mse=records.mean((outcome - forecast) ** 2) - mean_error,
        largest_error_share=np.maximum.reduceat(errors, records.starts) / (mean_error * records.sizes),
    )
    tables = []
    for transform in TRANSFORMS:
        found = regressions_of(outcome, errors, forecast, records, transform, array(points, "n_returns"))
        flag = np.full(len(points), None, dtype=object)
        for words, applies in found.remarks.items():
            add_flag(flag, np.flatnonzero(applies), _PUBLISHED_FLAGS.get(words, words))
        names = ("intercept", "slope", "r_squared", "factor", "adjusted_r_squared")
        figures = {name: found.figures[name] for name in names} | {
            "corrected_variance": found.corrected_variance
        }
        tables.append(with_columns(totals, **figures, transform=transform, flag=flag))
    return tables
