"""Predictive distributions and point forecasts for a chunk of symbols."""

from typing import Any

import numpy as np

from rvlib._history import History, add_flag
from rvlib.measures.registry import MEASURES
from rvlib.prediction import (
    ForecastOptions,
    Forecasts,
    density_day,
    forecast_days,
    measure_precision,
    point_forecast_days,
)
from rvlib.prediction.predictors import RIDGE_HAR
from rvlib.prediction.ridge import Rows as Regression
from rvlib.runtime.tables import Rows, array
from rvlib.runtime.work import Output
from rvlib.settings import Predict, Settings
from rvlib.stages.measure.histories import Histories, SymbolDays, days_done, symbol_days
from rvlib.stages.predict.outlook import add_outlook

_IGNORES_THIN = "the next trading day is thin, which only ridge_har allows for"


def forecast_options(settings: Predict) -> ForecastOptions:
    names = {"window", "kernel_window", "conditioning", "lags", "bandwidth", "conformal"}
    return ForecastOptions(**settings.model_dump(include=names))


def predict_chunk(histories: Histories, settings: Settings) -> Output:
    rows, chosen = Rows(), settings.predict
    lookback = forecast_options(chosen).lookback
    # The scores of a changed forecast are dated up to one horizon later.
    uses_all = (
        RIDGE_HAR in chosen.methods
        or chosen.range_horizons
        or chosen.night_range
        or chosen.tail_probabilities
    )
    reach = None if lookback is None or uses_all else lookback + max(chosen.horizons, default=1)
    symbols = list(symbol_days(histories, reach))
    for days in symbols:
        for measure in chosen.measures:
            history = days.dated_history(measure, settings)
            for method in chosen.methods:
                _add_forecasts(rows, days, history, {"measure": measure, "method": method}, settings)
                _add_densities(rows, days, history, {"measure": measure, "method": method}, chosen)
        _add_point_forecasts(rows, days, chosen)
        add_outlook(rows, days, settings)
    latest_only = ("predictive_densities",) if chosen.densities == "latest" else ()
    return Output(days_done(histories, symbols), rows.tables(), latest_only)


def _add_forecasts(
    rows: Rows, days: SymbolDays, history: History, names: dict[str, str], settings: Settings
) -> None:
    """The day before the span is forecast again, because its CRPS falls due on the span's first day."""
    if days.start == days.stop:
        return
    span, first = days.span, max(days.start - 1, 0)
    own = slice(days.start - first, None)
    per_year = days.table["days_per_year"][0].as_py()
    ranges_pct = settings.predict.ranges_pct
    n_returns = array(days.table, f"{names['measure']}_n_returns", np.int64, null=1)
    found = forecast_days(
        names["method"],
        history,
        settings.levels,
        forecast_options(settings.predict),
        ranges=[((low / 100) ** 2 / per_year, (high / 100) ** 2 / per_year) for low, high in ranges_pct],
        precision=measure_precision(names["measure"], n_returns),
        start=first,
        stop=days.stop,
    )
    rows.add(
        "work.forecast_crps",
        days.table.slice(first + 1, days.stop - first - 1),
        **names,
        crps=found.crps[:-1],
    )
    keys: dict[str, Any] = {**names, "sampling": days.sampling(names["measure"])}
    if np.isfinite(found.bandwidth[own]).any():
        has_kernel = np.isfinite(found.bandwidth[own])
        diagnostics = ("bandwidth", "n_effective", "rate_a", "rate_b", "rate_c")
        columns = {name: getattr(found, name)[own][has_kernel] for name in diagnostics}
        rows.add(
            "kernel_diagnostics",
            span.filter(has_kernel),
            **names,
            sampling=keys["sampling"].filter(has_kernel),
            **columns,
        )
    if names["method"] != RIDGE_HAR:
        is_before_thin = Regression.of(history).is_before_thin[first : days.stop]
        add_flag(found.flag, np.flatnonzero(is_before_thin & (found.median > 0)), _IGNORES_THIN)
    keys |= {"target_date": span["target_1"], "flag": found.flag[own]}
    for at, level in enumerate(settings.levels):
        bounds = {"lower_bound": found.lower[own, at], "upper_bound": found.upper[own, at]}
        centre = {"median": found.median[own], "prob_up": found.prob_up[own], "mean": found.mean[own]}
        rows.add("predictive_intervals", span, **keys, level=level, **bounds, **centre)
    for at, (low, high) in enumerate(ranges_pct):
        chance = _chance(found, own, at, names["measure"])
        rows.add("predictive_probabilities", span, **keys | chance, range_lower_pct=low, range_upper_pct=high)


def _chance(found: Forecasts, own: slice, at: int, measure: str) -> dict[str, Any]:
    names = ("probability", "standard_error", "probability_lower", "probability_upper")
    columns = {name: getattr(found, name)[own, at] for name in names}
    if (unit := MEASURES[measure].unit) == "variance":
        return columns
    blank = {name: np.full_like(column, np.nan) for name, column in columns.items()}
    return blank | {"flag": f"the range is of volatility, and {measure} is a {unit}"}


def _add_densities(
    rows: Rows, days: SymbolDays, history: History, names: dict[str, str], chosen: Predict
) -> None:
    for row in range(days.start, days.stop) if chosen.densities == "all" else [len(history) - 1]:
        found = density_day(names["method"], history, row, forecast_options(chosen))
        day = days.table.select(["symbol", "trade_date", "target_1", f"{names['measure']}_sampling"])
        day = day.take(np.full(len(found.variance), row))
        columns = {name: getattr(found, name) for name in ("variance", "density", "standard_error", "cdf")}
        rows.add("predictive_densities", day, **names, target_date=day[2], sampling=day[3], **columns)


def _add_point_forecasts(rows: Rows, days: SymbolDays, chosen: Predict) -> None:
    span, history = days.span, days.history("rv")
    for horizon in chosen.horizons:
        found = point_forecast_days(
            chosen.point_methods,
            history,
            horizon=horizon,
            window=chosen.window,
            start=days.start,
            stop=days.stop,
        )
        for method, forecasts in found.items():
            rows.add(
                "point_forecasts",
                span,
                target_date=span[f"target_{horizon}"],
                measure="rv",
                sampling=span["sampling"],
                method=method,
                horizon_days=horizon,
                value=forecasts.value,
                flag=forecasts.flag,
            )
