"""Predictive distributions and point forecasts for a chunk of symbols."""

from typing import Any

import numpy as np

from rvlib.history.symbol import add_flag
from rvlib.measures.registry import MEASURES
from rvlib.numerics.arrays import Bools
from rvlib.numerics.tables import TableBuilder, array
from rvlib.prediction import ForecastOptions, Forecasts, measure_precision
from rvlib.prediction.daily import densities_of, forecasts_of
from rvlib.prediction.point import point_forecast_panel
from rvlib.prediction.predictors import RIDGE_HAR
from rvlib.prediction.ridge import RidgeDesign
from rvlib.runtime.work import Output
from rvlib.series.histories import Histories, MarketDays, days_done, market_days
from rvlib.settings import Predict, Settings
from rvlib.stages.predict.outlook import add_outlook

_KEYS = ["symbol", "trade_date"]
_IGNORES_HALF_HOLIDAY = "the next trading day is thin, which only ridge_har allows for"


def forecast_options(settings: Predict) -> ForecastOptions:
    names = {"window", "kernel_window", "conditioning", "lags", "bandwidth", "conformal"}
    return ForecastOptions(**settings.model_dump(include=names))


def predict_chunk(histories: Histories, settings: Settings) -> Output:
    rows, chosen = TableBuilder(), settings.predict
    lookback = forecast_options(chosen).lookback
    # The scores of a changed forecast are dated up to one horizon later.
    uses_all = (
        RIDGE_HAR in chosen.methods
        or chosen.range_horizons
        or chosen.night_range
        or chosen.tail_probabilities
    )
    reach = None if lookback is None or uses_all else lookback + max(chosen.horizons, default=1)
    markets = list(market_days(histories, reach))
    for days in markets:
        regressions = {
            name: RidgeDesign(days.dated_panel(name, settings)) for name in {"rv", *chosen.measures}
        }
        for measure in chosen.measures:
            for method in chosen.methods:
                names = {"measure": measure, "method": method}
                _add_forecasts(rows, days, regressions[measure], names, settings)
                _add_densities(rows, days, regressions[measure], names, chosen)
        _add_point_forecasts(rows, days, chosen)
        add_outlook(rows, days, regressions["rv"], settings)
    latest_only = ("predictive_densities",) if chosen.densities == "latest" else ()
    return Output(days_done(histories, markets), rows.tables(), latest_only)


def _add_forecasts(
    rows: TableBuilder, days: MarketDays, regression: RidgeDesign, names: dict[str, str], settings: Settings
) -> None:
    """The day before a symbol's span is forecast again, because its CRPS falls due on the span's first day."""
    span, scored = days.span, days.wanted[~np.isin(days.wanted, days.offsets)]
    issuing = np.union1d(days.wanted, scored - 1)
    own = np.isin(issuing, days.wanted)
    per_year = days.table["days_per_year"][0].as_py()
    ranges_pct = settings.predict.ranges_pct
    n_returns = array(days.table, f"{names['measure']}_n_returns", np.int64, null=1)
    found = forecasts_of(
        names["method"],
        regression,
        issuing,
        np.array(settings.levels),
        forecast_options(settings.predict),
        (np.array(ranges_pct).reshape(-1, 2) / 100) ** 2 / per_year,
        measure_precision(names["measure"], n_returns),
    )
    crps = found.crps[issuing.searchsorted(scored - 1)]
    rows.add("work.forecast_crps", days.table.select(_KEYS).take(scored), **names, crps=crps)
    keys: dict[str, Any] = {**names, "sampling": days.sampling(names["measure"])}
    if np.isfinite(found.bandwidth[own]).any():
        has_kernel = np.isfinite(found.bandwidth[own])
        diagnostics = ("bandwidth", "n_effective", "rate_a", "rate_b", "rate_c")
        columns = {name: getattr(found, name)[own][has_kernel] for name in diagnostics}
        rows.add(
            "kernel_diagnostics",
            span.select(_KEYS).filter(has_kernel),
            **names,
            sampling=keys["sampling"].filter(has_kernel),
            **columns,
        )
    if names["method"] != RIDGE_HAR:
        is_before_half_holiday = regression.is_before_half_holiday[issuing]
        add_flag(
            found.flag, np.flatnonzero(is_before_half_holiday & (found.median > 0)), _IGNORES_HALF_HOLIDAY
        )
    keys |= {"target_date": span["target_1"], "flag": found.flag[own]}
    for at, level in enumerate(settings.levels):
        bounds = {"lower_bound": found.lower[own, at], "upper_bound": found.upper[own, at]}
        centre = {"median": found.median[own], "prob_up": found.prob_up[own], "mean": found.mean[own]}
        rows.add("predictive_intervals", span, **keys, level=level, **bounds, **centre)
    for at, (low, high) in enumerate(ranges_pct):
        chance = _chance(found, own, at, names["measure"])
        rows.add("predictive_probabilities", span, **keys | chance, range_lower_pct=low, range_upper_pct=high)


def _chance(found: Forecasts, own: Bools, at: int, measure: str) -> dict[str, Any]:
    names = ("probability", "standard_error", "probability_lower", "probability_upper")
    columns = {name: getattr(found, name)[own, at] for name in names}
    if (unit := MEASURES[measure].unit) == "variance":
        return columns
    blank = {name: np.full_like(column, np.nan) for name, column in columns.items()}
    return blank | {"flag": f"the range is of volatility, and {measure} is a {unit}"}


def _add_densities(
    rows: TableBuilder, days: MarketDays, regression: RidgeDesign, names: dict[str, str], chosen: Predict
) -> None:
    wanted = days.wanted if chosen.densities == "all" else days.offsets[1:] - 1
    at, found = densities_of(names["method"], regression, wanted, forecast_options(chosen))
    day = days.table.select([*_KEYS, "target_1", f"{names['measure']}_sampling"]).take(at)
    rows.add("predictive_densities", day, **names, target_date=day[2], sampling=day[3], **vars(found))


def _add_point_forecasts(rows: TableBuilder, days: MarketDays, chosen: Predict) -> None:
    span, panel = days.span, days.panel("rv")
    for horizon in chosen.horizons:
        found = point_forecast_panel(chosen.point_methods, panel, days.wanted, horizon, chosen.window)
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
