"""Filters that model the true variance, and so know the variance of their own error.

docs/methods/filtering.md defines the symbols.
"""

import numpy as np

from rvlib.filtering.windows import Estimate, Windows
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.numerics.rolling import MIN_HAR_DAYS, MONTH, fit_windows, har_regressors, window_moments

_KALMAN_DAYS = 60
_MIN_SIGNAL_TO_NOISE = 0.1
_MIN_SIGNAL_SHARE = 0.05


def har_filter(windows: Windows) -> Estimate:
    """One Kalman update of a HAR prediction p_t: ω = r_t/(r_t + P), with P = max(S − r̄, 0.1·r̄).

    S is the regression's residual variance and r̄ the mean error variance over its rows. A window of fewer
    than 100 days has only yesterday as its regressor.
    """
    regressors = har_regressors(windows.series)
    prediction, signal = np.empty((2, len(windows.today)))
    is_long = windows.last - windows.first >= MIN_HAR_DAYS
    for chosen, used, lags in ((is_long, regressors, MONTH), (~is_long, regressors[:1], 1)):
        if not chosen.any():
            continue
        first, last = windows.first[chosen] + lags, windows.last[chosen]
        fit = fit_windows(used[:, :-1], windows.series[1:], first - 1, last - 1)
        noise = window_moments(windows.errors, first, last).mean
        total = np.where(fit.residual_variance > 0, fit.residual_variance, np.nan)
        prediction[chosen] = fit.predict(used[:, windows.today[chosen] - 1])
        signal[chosen] = np.maximum(total - noise, _MIN_SIGNAL_TO_NOISE * noise)
    error = windows.errors[windows.today]
    weight = error / (error + signal)
    return Estimate(windows.mix(weight, prediction), weight, weight * signal)


def kalman_filter(windows: Windows) -> Estimate:
    """The recursion (2.3)–(2.5) of Ghysels, Mykland and Renault (2010), over 60 earlier days and today.

    With g the window's variance, the latent AR(1) has variance s² = max(g − r̄, 0.05·g), coefficient
    α = φ·g/s² and shock variance H = max(S(α) − (1 + α²)·r̄, 0.1·r̄). These moment estimates are ours.
    """
    moments, noise = windows.moments, windows.mean_error
    variance = np.maximum(moments.variance - noise, _MIN_SIGNAL_SHARE * moments.variance)
    slope = np.minimum(moments.persistence * moments.variance / variance, 0.999)
    shock = moments.residual_variance(slope) - (1 + slope**2) * noise
    shock = np.maximum(shock, _MIN_SIGNAL_TO_NOISE * noise)
    first = np.maximum(windows.first, windows.today - _KALMAN_DAYS)
    state = np.array([moments.mean, np.zeros(len(first)), variance])
    _recur(windows.series, windows.errors, first, windows.today, moments.mean, slope, shock, state)
    return Estimate(*state)


@kernel
def _recur(
    series: Floats,
    errors: Floats,
    first: Ints,
    today: Ints,
    mean: Floats,
    slope: Floats,
    shock: Floats,
    state: Floats,
) -> None:
    """Advance each column of `state` (value, weight, variance) from `first` to `today`."""
    for i in range(len(today)):
        value, weight, variance = state[0, i], state[1, i], state[2, i]
        for s in range(first[i], today[i] + 1):
            prediction = mean[i] + slope[i] * (value - mean[i])
            signal = slope[i] * slope[i] * variance + shock[i]
            weight = errors[s] / (errors[s] + signal)
            value = (1 - weight) * series[s] + weight * prediction
            variance = weight * signal
        state[0, i], state[1, i], state[2, i] = value, weight, variance
