"""The next day's expected variance of each member of a group, on the group's own grid."""

import numpy as np

from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.rolling import MIN_HAR_DAYS, MONTH, fit_windows, har_regressors

MIN_DAYS = 30
_WINDOW = 500
_DECAY = 0.8


def forecast_variances(variances: Floats, start: int = 0) -> Floats:
    """The forecast made on each day from `start` on. Both are [day, symbol], and NaN marks a day to leave out."""
    is_usable = variances > 0
    counts = is_usable.cumsum(axis=0)[start:]
    forecasts = np.full(counts.shape, np.nan)
    for symbol in np.flatnonzero((counts >= MIN_DAYS).any(axis=0)):
        is_ready = counts[:, symbol] >= MIN_DAYS
        series = variances[is_usable[:, symbol], symbol]
        forecasts[is_ready, symbol] = _after(series, counts[is_ready, symbol])
    return forecasts


def _after(series: Floats, counts: Ints) -> Floats:
    """The forecast from the first `counts` values of a series."""
    unused = max(int(counts[0]) - _WINDOW, 0)
    series, counts = series[unused:], counts - unused
    forecasts = np.full(len(counts), np.nan)
    if (is_long := counts >= MIN_HAR_DAYS).any():
        forecasts[is_long] = _log_har(np.log(series), counts[is_long])
    for row in np.flatnonzero(~np.isfinite(forecasts)):
        recent = series[max(counts[row] - _WINDOW, 0) : counts[row]]
        weights = _DECAY ** np.arange(len(recent))[::-1]
        forecasts[row] = recent @ weights / weights.sum()
    return forecasts


def _log_har(logs: Floats, counts: Ints) -> Floats:
    """The mean of exp(residual) turns the regression's median into a mean. It is NaN where the fit is singular."""
    known = har_regressors(logs)
    first, last = np.maximum(counts - _WINDOW, 0) + MONTH - 1, counts - 1
    fit = fit_windows(known[:, :-1], logs[1:], first, last, int((last - first).max()))
    smearing = np.nansum(np.exp(fit.residuals), axis=1) / (last - first)
    return np.asarray(np.exp(fit.predict(known[:, last])) * smearing)
