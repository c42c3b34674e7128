"""Point forecasts of the variance summed over the next days, from rolling regressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rvlib.history.panel import Panel, ValidDays, rows_between
from rvlib.history.symbol import History, check_history, is_positive
from rvlib.numerics.arguments import as_names, check_whole
from rvlib.numerics.arrays import Bools, Flags, Floats, Ints
from rvlib.numerics.rolling import (
    MIN_HAR_DAYS,
    MONTH,
    Fit,
    fit_windows,
    har_regressors,
    lag_regressors,
    trailing_mean,
    window_moments,
)
from rvlib.prediction.pairs import SINGULAR, Pairs, Task

AR_LAGS = 5
_MIN_PAIRS = 30


def _har(task: Task) -> Floats:
    """Corsi (2009)."""
    return har_regressors(task.values)


def _har_j(task: Task) -> Floats:
    """Andersen, Bollerslev and Diebold (2007): adds the day's jump part, max(RV − BV, 0)."""
    return np.concatenate([_har(task), [np.maximum(task.values - task.column("bv"), 0)]])


def _harq(task: Task) -> Floats:
    """Bollerslev, Patton and Quaedvlieg (2016): adds √RQ·RV. Centring √RQ would change no forecast."""
    return np.concatenate([_har(task), [np.sqrt(task.column("rq")) * task.values]])


def _char(task: Task) -> Floats:
    """The continuous HAR: the three means are of bipower variation."""
    return har_regressors(task.column("bv"))


_LEVEL_MODELS: dict[str, Callable[[Task], Floats]] = {
    "har": _har,
    "har_j": _har_j,
    "harq": _harq,
    "char": _char,
}
POINT_FORECASTS = (*_LEVEL_MODELS, "ar5")


@dataclass(frozen=True)
class PointForecasts:
    """Point forecasts of one method. Row t was made on day t, and is NaN if there is none.

    Attributes
    ----------
    value : array of float
        The forecast of the daily variance, summed over the days of the horizon.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.
    coefficients : array of float, [day, term]
        The regression's coefficients, the intercept first. Those of "ar5" are for the log measure. Those of the
        other methods are for the mean of the next days.

    Examples
    --------
    >>> from rvlib.prediction import History, point_forecast_days
    >>> found = point_forecast_days(["har"], History.of([0.0001, 0.0002]))["har"]
    >>> found.coefficients.shape, found.flag[-1]
    ((2, 4), 'no forecast: fewer than 100 days')
    """

    value: Floats
    flag: Flags
    coefficients: Floats


def point_forecast_days(
    methods: Sequence[str],
    history: History,
    *,
    horizon: int = 1,
    window: int = 500,
    start: int = 0,
    stop: int | None = None,
) -> dict[str, PointForecasts]:
    """Forecast, on each day, the variance summed over the next trading days.

    Parameters
    ----------
    methods : str or list of str
        Names from `POINT_FORECASTS`.
    history : History
        The daily variances of one symbol. "har_j" and "char" need its `bv`, and "harq" needs its `rq`.
    horizon : int
        How many trading days to sum over.
    window : int
        How many valid days, today included, each regression is fitted to. It needs at least 100.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    dict of str to PointForecasts
        For each method, `value` is the forecast of the summed daily variances, `coefficients` holds the
        regression by day and term, and `flag` says why a forecast is missing or doubtful.

    Notes
    -----
    "har" regresses the mean of the next days on the measure's means over 1, 5 and 22 days (Corsi 2009). "har_j"
    adds the day's jump variance (Andersen, Bollerslev and Diebold 2007). "harq" adds √rq times the measure, and
    "char" takes the three means of `bv` (Bollerslev, Patton and Quaedvlieg 2016). If one of these four
    forecasts lies outside the range of its window's outcomes, their mean replaces it and the day is flagged.
    The last paper calls this the "insanity filter". "ar5" iterates a regression of the log measure on its last
    five values.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.prediction import History, point_forecast_days
    >>> history = History.of(np.random.default_rng(0).lognormal(np.log(0.0001), 0.1, 300))
    >>> round(float(point_forecast_days(["har"], history, horizon=5)["har"].value[-1]), 4)
    0.0005
    """
    methods = as_names("methods", methods, "point forecast", POINT_FORECASTS)
    check_history(history)
    check_whole("horizon", horizon, 1)
    check_whole("window", window, MIN_HAR_DAYS)
    return point_forecast_panel(
        methods, Panel.of(history), rows_between(history, start, stop), horizon, window
    )


@np.errstate(all="ignore")
def point_forecast_panel(
    methods: Sequence[str], panel: Panel, wanted: Ints, horizon: int, window: int
) -> dict[str, PointForecasts]:
    """`point_forecast_days` for many symbols."""
    history = panel.history
    days, invalid = ValidDays.select(panel, history.is_valid, wanted, window), panel.flag_invalid(wanted)
    results = {}
    for method in methods:
        task = Task(history, days, invalid.copy())
        if method == "ar5":
            forecast, fit, is_made = _iterate_ar(task, horizon, window)
        else:
            forecast, fit, is_made = _project(task, _LEVEL_MODELS[method](task), horizon, window)
        value = np.full(len(invalid), np.nan)
        coefficients = np.full((len(invalid), fit.coefficients.shape[1]), np.nan)
        rows = days.result_rows[is_made]
        value[rows], coefficients[rows] = forecast[is_made], fit.coefficients[is_made]
        results[method] = PointForecasts(value, task.flag, coefficients)
    return results


def _fit(task: Task, known: Floats, targets: Floats, pairs: Pairs) -> tuple[Fit, Bools]:
    """Regress each pair's target on what was known before it. Also return the days that can be forecast."""
    is_long = task.days.n_earlier >= MIN_HAR_DAYS - 1
    chosen = task.require(np.ones_like(is_long), is_long, f"no forecast: fewer than {MIN_HAR_DAYS} days")
    chosen = task.require_known(chosen, known, "a regressor is missing")
    chosen = task.require_pairs(chosen, pairs, _MIN_PAIRS)
    last = np.where(chosen, pairs.last, pairs.first)  # an empty window costs nothing
    fit = fit_windows(known.take(pairs.origins, axis=1), targets, pairs.first, last)
    return fit, task.require(chosen, fit.residual_variance >= 0, SINGULAR)


def _project(task: Task, known: Floats, horizon: int, window: int) -> tuple[Floats, Fit, Bools]:
    """A direct forecast in levels: the target is the mean of the next `horizon` days."""
    pairs = task.pairs(known, MONTH, window, horizon)
    targets = trailing_mean(task.values, horizon)[pairs.origins + horizon]
    fit, is_made = _fit(task, known, targets, pairs)
    forecast, seen = fit.predict(known[:, task.days.today]), window_moments(targets, pairs.first, pairs.last)
    is_sane = (forecast >= seen.low) & (forecast <= seen.high)
    task.require(is_made, is_sane, "outside the window's range: its mean used")
    return horizon * np.where(is_sane, forecast, seen.mean), fit, is_made


def _iterate_ar(task: Task, horizon: int, window: int) -> tuple[Floats, Fit, Bools]:
    known = lag_regressors(np.log(task.values), AR_LAGS)
    pairs = task.pairs(known, AR_LAGS, window)
    fit, is_made = _fit(task, known, known[0, pairs.origins + 1], pairs)
    total = sum_ar_path(fit, known[:, task.days.today], horizon)
    return total, fit, task.require(is_made, is_positive(total), "no forecast: the regression explodes")


def sum_ar_path(fit: Fit, recent: Floats, horizon: int) -> Floats:
    """Σ exp(ŷ) along an autoregression of y = ln X, iterated from `recent[lag, day]`.

    Like a median, it lies below the expected value.
    """
    total = np.zeros(recent.shape[1])
    for _ in range(horizon):
        recent = np.concatenate([[fit.predict(recent)], recent[:-1]])
        total += np.exp(recent[0])
    return total
