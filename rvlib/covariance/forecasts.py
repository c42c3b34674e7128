"""Forecasting the next day's covariance matrix, and scoring such a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rvlib.covariance.betas import MOST_ZERO_SHARE, THIN
from rvlib.covariance.correlations import Smoothed, cholesky_factor
from rvlib.covariance.matrices import as_returns, correlation_of, is_present
from rvlib.covariance.variances import MIN_DAYS, forecast_variances
from rvlib.errors import SettingsError
from rvlib.history.symbol import add_flag
from rvlib.numerics.arguments import as_floats, as_switches, wrong
from rvlib.numerics.arrays import Flags, Floats

THIN_DAYS = 10
"""Whether a symbol counts as thin or as mostly absent is judged on this many recent days."""
SINGULAR = "some symbols move exactly alike"


@dataclass(frozen=True)
class CovarianceForecasts:
    """Row t was made on day t, for the next day. It is NaN if day t had fewer than two symbols.

    Attributes
    ----------
    covariance : array of float, [day, symbol, symbol]
        The expected covariance in squared log returns. It is NaN for a symbol with fewer than 30 usable days.
    correlation : array of float, [day, symbol, symbol]
        The correlations, from the first day on.
    shrinkage : array of float
        The weight of the mean correlation in each day's forecast, from 0 to 1.
    flag : array of str or None, [day, symbol]
        Why a symbol's figures are missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.covariance import forecast_covariance_days
    >>> forecast_covariance_days([[[2, 1], [-1, -3], [1, -1]]]).flag[0, 0]
    'no forecast: fewer than 30 usable days'
    """

    covariance: Floats
    correlation: Floats
    shrinkage: Floats
    flag: Flags


class Score(NamedTuple):
    loss: float
    variance_ratio: float
    n_symbols: int


def forecast_covariance_days(
    days: Sequence[ArrayLike], is_short: ArrayLike | None = None
) -> CovarianceForecasts:
    """Forecast, on each day, the next day's covariance matrix.

    Parameters
    ----------
    days : list of arrays, [step, symbol]
        The log returns of each day, in order of time. A symbol whose returns are all NaN or all zero is absent on
        that day.
    is_short : array of bool, optional
        Whether each day had unusual hours. Such a day counts for the correlations, and not for the variances.

    Returns
    -------
    CovarianceForecasts
        `covariance` and `correlation` by day. Each matrix is positive semi-definite, also with absent symbols.

    Notes
    -----
    Each variance comes from a log-HAR regression on up to 500 days, or from an exponentially weighted mean while
    there are fewer than 100. The correlations are smoothed with a decay of 0.9 a day, and shrunk towards their
    mean. docs/methods/covariance.md has the formulas.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.covariance import forecast_covariance_days
    >>> truth = [[4, 3], [3, 9]]
    >>> days = np.random.default_rng(0).multivariate_normal([0, 0], truth, (120, 1000)) / np.sqrt(1000)
    >>> forecast_covariance_days(days).covariance[-1].round().tolist()
    [[4.0, 3.0], [3.0, 9.0]]
    """
    if isinstance(days, str) or not np.iterable(days) or not (days := list(days)):
        raise wrong("days", days, "Pass a list with an array of log returns, [step, symbol], for each day.")
    tables = [as_returns(f"days[{at}]", day) for at, day in enumerate(days)]
    n_days, size = len(tables), tables[0].shape[1]
    if size < 2 or any(table.shape[1] != size for table in tables):
        raise SettingsError("`days` must have the same columns on each day, and at least two of them.")
    is_odd = np.zeros(n_days, bool) if is_short is None else as_switches("is_short", is_short, n_days)
    found = CovarianceForecasts(
        np.full((n_days, size, size), np.nan),
        np.full((n_days, size, size), np.nan),
        np.full(n_days, np.nan),
        np.full((n_days, size), "no forecast: fewer than two symbols are present", object),
    )
    used = [day for day, table in enumerate(tables) if is_present(table).sum() >= 2]
    variances, zero_shares = np.full((2, len(used), size), np.nan)
    for row, day in enumerate(used):
        own = is_present(tables[day])
        zero_shares[row, own] = (tables[day][:, own] == 0).mean(axis=0)
        variances[row, own] = np.nan if is_odd[day] else (tables[day][:, own] ** 2).sum(axis=0)
    state = Smoothed.start(size)
    for row, (day, expected) in enumerate(zip(used, forecast_variances(variances), strict=True)):
        state, is_singular = state.after(tables[day])
        found.correlation[day], found.shrinkage[day] = state.shrunk
        found.covariance[day] = scaled(state.shrunk[0], expected)
        found.flag[day] = symbol_flags(expected, zero_shares[: row + 1], is_singular)
    return found


def covariance_loss(forecast: ArrayLike, returns: ArrayLike) -> float:
    """Score a forecast of the covariance matrix against the day that followed.

    Parameters
    ----------
    forecast : array of float, [symbol, symbol]
        The forecast, in squared log returns.
    returns : array of float, [step, symbol]
        The day's log returns. Symbols that are absent, or whose forecast is NaN, are left out.

    Returns
    -------
    float
        (ln det X + tr(X⁻¹·RC))/d, for the forecast X and the realized covariance RC of d symbols. Lower is better,
        and the true expectation is best on average. It is NaN if X is singular.

    Examples
    --------
    >>> from rvlib.covariance import covariance_loss
    >>> covariance_loss([[1, 0], [0, 1]], [[2, 1], [-1, -3], [1, -1]])
    8.5
    """
    table, matrix = as_returns("returns", returns), as_floats("forecast", forecast)
    if matrix.shape != (table.shape[1],) * 2:
        raise wrong(
            "forecast", matrix, f"Pass a square matrix for the {table.shape[1]} symbols of `returns`."
        )
    return score(correlation_of(matrix), np.diag(matrix), table).loss


def score(correlation: Floats, variances: Floats, returns: Floats) -> Score:
    own = (variances > 0) & is_present(returns)
    size = int(own.sum())
    if not size or (factor := cholesky_factor(correlation[np.ix_(own, own)])) is None:
        return Score(np.nan, np.nan, size)
    whitened = np.linalg.solve(factor, (returns[:, own] / np.sqrt(variances[own])).T)
    ratio = float((whitened**2).sum()) / size
    log_determinant = float(np.log(variances[own]).sum() + 2 * np.log(factor.diagonal()).sum())
    return Score(log_determinant / size + ratio, ratio, size)


def scaled(correlation: Floats, variances: Floats) -> Floats:
    deviations = np.sqrt(variances)
    return np.asarray(correlation * np.outer(deviations, deviations))


def symbol_flags(expected: Floats, zero_shares: Floats, is_singular: bool) -> Flags:
    """`zero_shares` is [day, symbol] up to today, and NaN where a symbol was absent."""
    recent, is_absent = zero_shares[-THIN_DAYS:], np.isnan(zero_shares[-1])
    doubts = {
        f"no forecast: fewer than {MIN_DAYS} usable days": np.isnan(expected),
        "a symbol is absent on this day, so its figures rest on earlier days": is_absent,
        "a symbol was absent on most recent days, so its correlations are largely filled in": ~is_absent
        & (np.isnan(recent).sum(axis=0) > THIN_DAYS / 2),
        f"{SINGULAR}, so a pseudo-inverse filled in the absent ones": is_absent & is_singular,
        THIN: np.nansum(recent - MOST_ZERO_SHARE, axis=0) > 1e-12,
    }
    flags = np.full(len(expected), None, object)
    for words, applies in doubts.items():
        add_flag(flags, np.flatnonzero(applies), words)
    return flags
