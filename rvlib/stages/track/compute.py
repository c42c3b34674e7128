"""Kupiec's test and the adjusted R² for a chunk of symbols. The statistics themselves are in rvlib.evaluation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib._arrays import Floats
from rvlib.evaluation import TRANSFORMS, corrected_variance
from rvlib.evaluation.regression import mincer_zarnowitz
from rvlib.evaluation.scores import kupiec_from_counts
from rvlib.runtime.tables import array, with_columns
from rvlib.runtime.work import Output
from rvlib.settings import Settings

_KEYS = ("symbol", "trade_date", "measure", "method", "horizon_days")
_PUBLISHED_FLAGS = {
    "fewer than 60 rows": "fewer than 60 forecasts",
    "corrected variance is not positive": "the corrected variance is not positive",
    "adjusted R² above 1": "adjusted R² is above 1",
    "factor above 2": "the factor is above 2",
}


@dataclass(frozen=True)
class Scores:
    days: pa.Table
    running: pa.Table
    """The rows of sql/stages/track/running_scores.sql."""
    points: pa.Table
    """The rows of sql/stages/track/comparable_points.sql."""
    horizons: pa.Table
    """The rows of sql/stages/track/horizon_totals.sql."""
    risks: pa.Table
    """The rows of sql/stages/track/risk_totals.sql."""


def track_chunk(scores: Scores, settings: Settings) -> Output:
    running = scores.running
    statistic, p_value = _kupiec(running, "hits", "level")
    coverage = with_columns(running.drop_columns("hits"), kupiec_statistic=statistic, kupiec_p_value=p_value)
    horizons, risks = scores.horizons, scores.risks
    p_value = np.where(array(horizons, "horizon_days") == 1, _kupiec(horizons, "hits", "level")[1], np.nan)
    tables = {
        "forecast_coverage": coverage,
        "horizon_evaluation": with_columns(horizons.drop_columns("hits"), kupiec_p_value=p_value),
        "value_at_risk_evaluation": with_columns(
            risks, kupiec_p_value=_kupiec(risks, "n_breaches", "tail_probability")[1]
        ),
    }
    if rows := list(_accuracy(scores.points)):
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        columns["flag"] = pa.array(columns["flag"], pa.string())
        floats = {name: np.array(columns.pop(name)) for name in rows[0] if isinstance(rows[0][name], float)}
        tables["forecast_accuracy"] = with_columns(pa.table(columns), **floats)
    return Output(
        scores.days,
        tables,
        latest_only=("forecast_accuracy", "horizon_evaluation", "value_at_risk_evaluation"),
    )


def _kupiec(totals: pa.Table, events: str, probability: str) -> tuple[Floats, Floats]:
    return kupiec_from_counts(*(array(totals, name) for name in (events, "n_forecasts", probability)))


def _accuracy(points: pa.Table) -> Iterator[dict[str, Any]]:
    """The rows of forecast_accuracy: one for each record and scale."""
    for record in points.to_struct_array():
        keys = {name: record[name].as_py() for name in _KEYS}
        outcome, errors, forecast = (
            record[name].values.to_numpy() for name in ("outcomes", "error_variances", "forecasts")
        )
        totals = {
            "n_forecasts": len(outcome),
            "n_independent": len(outcome) / keys["horizon_days"],
            "corrected_mse": float(np.mean((outcome - forecast) ** 2) - errors.mean()),
            "mean_qlike": record["mean_qlike"].as_py(),
            "largest_error_share": float(errors.max() / errors.sum()),
        }
        for transform in TRANSFORMS:
            fit = mincer_zarnowitz(outcome, errors, forecast, transform, record["n_returns"].as_py())
            corrected = fit.corrected_variance
            if np.isnan(corrected):  # the table shows it even where there are too few forecasts to use it
                corrected = corrected_variance(outcome, errors, transform).corrected
            names = ("intercept", "slope", "r_squared", "factor", "adjusted_r_squared")
            flag = fit.flag and "; ".join(
                _PUBLISHED_FLAGS.get(words, words) for words in fit.flag.split("; ")
            )
            figures = {name: float(getattr(fit, name)) for name in names}
            yield (
                keys
                | totals
                | figures
                | {"transform": transform, "corrected_variance": corrected, "flag": flag}
            )
