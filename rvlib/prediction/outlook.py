"""The further forecasts of `ridge_har`: longer ranges, ranges with the night, and Value-at-Risk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from rvlib.history.panel import rows_between
from rvlib.history.symbol import History, add_flag, check_history
from rvlib.numerics.arguments import as_levels, as_probabilities, check_switch, check_whole, wrong
from rvlib.numerics.arrays import Flags, Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.prediction.blended import Blended, blend, issuing_days, past_sample
from rvlib.prediction.ridge import HORIZONS, WINDOW, RidgeDesign

_TAIL_POINTS = (np.arange(20) + 0.5) / 20
_WILDEST_FALL = 12  # in standard deviations
_ONE_FALL = "one extreme past fall, perhaps a split, inflates the expected shortfall"
_BEFORE_HALF_HOLIDAY = "approximate: the next trading day is thin"


@dataclass(frozen=True)
class Ranges:
    """Predicted ranges of the variance summed over the next trading days. Row t was made on day t.

    Attributes
    ----------
    lower, upper : array of float, [day, level]
        The ends of the range, in squared log returns. They are NaN if there is no forecast.
    median : array of float
        The median forecast.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.prediction import History, horizon_days
    >>> horizon_days(History.of([0.0001] * 3), 5, 0.9).flag[-1]
    'no forecast: fewer than 10 regular days'
    """

    lower: Floats
    upper: Floats
    median: Floats
    flag: Flags


@dataclass(frozen=True)
class Risks:
    """How far the price may fall from this close to the next. Row t was made on day t.

    Attributes
    ----------
    var_return : array of float, [day, tail]
        The Value-at-Risk: the log return that the next one falls below with the tail's probability. It is negative.
    es_return : array of float, [day, tail]
        The expected shortfall: the mean log return if it does fall below that.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.prediction import History, value_at_risk_days
    >>> value_at_risk_days(History.of([0.0001] * 3)).var_return.shape
    (3, 2)
    """

    var_return: Floats
    es_return: Floats
    flag: Flags


def horizon_days(
    history: History,
    horizon: int,
    levels: Sequence[float],
    *,
    includes_night: bool = False,
    start: int = 0,
    stop: int | None = None,
) -> Ranges:
    """Forecast, on each day, a range for the variance of the next week or month, or of the next night and day.

    Parameters
    ----------
    history : History
        The daily variances of one symbol, best with their dates and returns.
    horizon : {5, 22, 1}
        The number of trading days that the variance is summed over. 1 goes with `includes_night`.
    levels : float or list of float
        The probabilities that the ranges should cover, such as [0.9, 0.95].
    includes_night : bool
        Whether to add the square of the night's return. The history then needs its `night_return`.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    Ranges
        `lower` and `upper` (by day and level) and `median` are sums of daily variances.

    Notes
    -----
    The model is that of "ridge_har" in `forecast_days`, fitted to this outcome. Successive outcomes of 5 or 22
    days overlap, so misses come in runs. docs/methods/sharper.md has the formulas and the measured coverage.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.prediction import History, horizon_days
    >>> history = History.of(np.random.default_rng(0).lognormal(np.log(0.0001), 0.2, 500))
    >>> round(float(horizon_days(history, 5, 0.9).median[-1]), 4)
    0.0005
    """
    check_history(history)
    check_whole("horizon", horizon, 1)
    check_switch("includes_night", includes_night)
    if horizon not in HORIZONS or (horizon == 1) != bool(includes_night):
        raise wrong(
            "horizon", horizon, "Pass 5 or 22, or 1 with `includes_night`. `forecast_days` does the next day."
        )
    return ranges_of(RidgeDesign.of(history), horizon, as_levels(levels), rows_between(history, start, stop))


@np.errstate(all="ignore")
def ranges_of(rows: RidgeDesign, horizon: int, levels: Floats, wanted: Ints) -> Ranges:
    """`horizon_days` for many symbols. A horizon of 1 includes the night."""
    flag, includes_night = rows.panel.flag_invalid(wanted), horizon == 1
    bounds = np.full((len(flag), 2 * len(levels) + 1), np.nan)
    tails = np.concatenate([(1 - levels) / 2, (1 + levels) / 2, [0.5]])
    for own in issuing_days(rows, wanted, flag):
        days, fit = wanted[own], rows.fit(horizon, includes_night=includes_night)
        origin = rows.origin[days]
        centre, spread = fit.centre[origin], fit.spread[origin]
        if includes_night and (is_half := rows.is_before_half_holiday[days]).any():
            night = np.maximum(np.exp(centre) - np.exp(rows.fit().centre[origin]), 0)
            centre = np.where(is_half, np.log(night + np.exp(rows.half_holiday_centres[days])), centre)
            spread = spread * (1 + 0.2 * is_half)
            add_flag(flag, own[is_half], _BEFORE_HALF_HOLIDAY)
        if not includes_night:
            add_flag(flag, own[rows.index[origin] != days], "approximate: made on the last regular day")
        bounds[own] = horizon * np.exp(Blended.of(fit, rows, days, centre, spread).quantile(tails))
        flag[own[np.isnan(centre)]] = "no forecast: no night's return is known"
    return Ranges(bounds[:, : len(levels)], bounds[:, len(levels) : -1], bounds[:, -1], flag)


def value_at_risk_days(
    history: History, tail_probabilities: ArrayLike = (0.01, 0.05), *, start: int = 0, stop: int | None = None
) -> Risks:
    """Forecast, on each day, the Value-at-Risk and expected shortfall of the return up to the next close.

    Parameters
    ----------
    history : History
        The daily variances of one symbol, with their `daily_return`, and best with their dates.
    tail_probabilities : float or list of float
        The probabilities with which the return should fall below the Value-at-Risk, each below 0.5.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    Risks
        `var_return` and `es_return`, by day and tail probability. Both are log returns, so they are negative.

    Notes
    -----
    The scale comes from the centre of "ridge_har". The shape blends the past returns over their scales with a
    Student distribution of 5 degrees of freedom. docs/methods/sharper.md has the formulas.

    Examples
    --------
    A normal return with a standard deviation of 1% falls below -1.6% on one day in twenty.

    >>> import numpy as np
    >>> from rvlib.prediction import History, value_at_risk_days
    >>> returns = np.random.default_rng(2).normal(0, 0.01, 1500)
    >>> history = History.of(np.full(1500, 0.0001), daily_return=returns)
    >>> round(float(value_at_risk_days(history, 0.05).var_return[-1, 0]), 2)
    -0.02
    """
    check_history(history)
    tails = np.atleast_1d(as_probabilities("tail_probabilities", tail_probabilities))
    if tails.ndim != 1 or not len(tails) or (tails >= 0.5).any():
        raise wrong(
            "tail_probabilities", tail_probabilities, "Pass small probabilities, such as [0.01, 0.05]."
        )
    return risks_of(RidgeDesign.of(history), tails, rows_between(history, start, stop))


@np.errstate(all="ignore")
def risks_of(rows: RidgeDesign, tails: Floats, wanted: Ints) -> Risks:
    """`value_at_risk_days` for many symbols."""
    flag = rows.panel.flag_invalid(wanted)
    var_return, es_return = np.full((2, len(flag), len(tails)), np.nan)
    batches = issuing_days(rows, wanted, flag)
    if batches:
        variance, outcome = np.exp(rows.fit().centre), rows.outcomes(rows.history.returns.daily)
        squares = np.minimum(outcome**2 / variance, 50)
        total, count = np.empty((2, len(squares)))
        _window_sums(squares, rows.offsets, total, count)
        usual = 1.1 if rows.seasons and not rows.seasons.is_exchange else 1.6
        scale = np.sqrt(variance * (20 * usual + total) / (20 + count))
        standardised = outcome / scale
        points = (tails[:, None] * np.append(1, _TAIL_POINTS)).ravel()
        typical = np.sqrt(0.6) * stdtrit(5, points)
    for own in batches:
        days = wanted[own]
        origin, past = rows.origin[days], past_sample(standardised, rows, days, 1)
        quantiles = scale[origin, None] * blend(past, points, typical, 100)
        add_flag(flag, own[past.outcomes[:, 0] < -_WILDEST_FALL], _ONE_FALL)
        quantiles = quantiles.reshape(len(days), len(tails), -1)
        var_return[own], es_return[own] = quantiles[..., 0], quantiles[..., 1:].mean(axis=2)
        add_flag(flag, own[rows.is_before_half_holiday[days]], _BEFORE_HALF_HOLIDAY)
        add_flag(
            flag, own[count[origin] == 0], "no close-to-close return is known, so it rests on typical values"
        )
    return Risks(var_return, es_return, flag)


@kernel
def _window_sums(values: Floats, offsets: Ints, totals: Floats, counts: Floats) -> None:
    """The sum and the number of the known values in the window of rows before each."""
    for symbol in range(len(offsets) - 1):
        total = count = 0.0
        for t in range(offsets[symbol], offsets[symbol + 1]):
            totals[t], counts[t] = total, count
            for s, sign in ((t, 1.0), (t - WINDOW, -1.0)):
                if s >= offsets[symbol] and not np.isnan(values[s]):
                    total, count = total + sign * values[s], count + sign
