"""Pre-averaging (Jacod, Li, Mykland, Podolskij and Vetter 2009), with the weight g(x) = min(x, 1 − x)."""

from __future__ import annotations

import numpy as np

from rvlib.measures.autocovariance import error_variance
from rvlib.measures.sample import Estimates, Measure, Sample, log_prices, whole_within
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel

_THETA = 0.8
_SHORTEST_WINDOW = 3  # with 2 nothing is averaged, and the noise correction cancels the whole estimate


@kernel
def _window_squares(prices: Floats, first: Ints, n: Ints, window: Ints) -> Floats:
    """Σ(k·y[i])². The weighted sum is updated from one tick to the next, so its cost does not grow with k."""
    out = np.zeros(len(n))
    for day in range(len(n)):
        k, half = window[day], window[day] // 2
        if k > n[day]:
            continue
        y = prices[first[day] : first[day] + n[day] + 1]
        moving = 0.0
        for j in range(half):
            moving += y[j + k - half] - y[j]
        total = moving * moving
        left, right, end = y[half:], y[k - half :], y[k:]
        for j in range(len(end)):
            moving += (end[j] - left[j]) - (right[j] - y[j])
            total += moving * moving
        out[day] = total
    return out


def _tent_sums(window: Ints | int) -> tuple[Floats, Floats]:
    """k³·ψ₂, the sum of squares of the tent min(j, k − j), and the share ψ₁/(2k²·ψ₂) of RV that is noise."""
    k = np.asarray(window, dtype=np.float64)
    squares = k * (k**2 + 2 - 3 * (k % 2)) / 12
    return squares, (k // 2) / squares


def preaveraging_weights(window: int) -> Floats:
    """The estimator's weights on the autocovariances, up to end effects."""
    j = np.arange(1.0, window)
    tent = np.minimum(j, window - j)
    squares, noise_share = _tent_sums(window)
    return np.append(1.0, np.correlate(tent, tent, "full")[len(tent) :] / (squares * (1 - noise_share)))


@Measure
def preaveraged_variance(sample: Sample, *, window: int | None = None) -> Estimates:
    """Estimate one day's variance from noisy ticks, by averaging neighbouring returns first (`pav`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    window : int, optional
        k, the length of each average in ticks, at least 3. By default it is floor(0.8·√n) for n returns.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    With the weight g(x) = min(x, 1 − x), the averaged returns are y[i] = Σg(j/k)·r[i+j] over 0 < j < k. Let ψ₁
    = k·Σ(Δg)², ψ₂ = Σg²/k and c = ψ₁/(2k²·ψ₂), and let RV be the realized variance of all n returns. Following
    Jacod, Li, Mykland, Podolskij and Vetter (2009), the estimate is

        (n/(n − k + 2)·Σy[i]²/(k·ψ₂) − c·RV)/(1 − c)

    Subtracting c·RV removes the noise and a little of the signal, which the divisor 1 − c restores. The
    estimate can be negative.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.preaveraging import preaveraged_variance
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> returns += np.diff(rng.normal(0, 0.0001, 40_001))  # noise, which would triple realized variance
    >>> round(preaveraged_variance(returns).value, 4)
    0.0004
    """
    if window is None:
        k = whole_within(np.floor(_THETA * np.sqrt(sample.n)), _SHORTEST_WINDOW, sample.n)
    else:
        k = sample.tuning("window", window, _SHORTEST_WINDOW)
    squares, noise_share = _tent_sums(k)
    averaged = _window_squares(log_prices(sample), sample.first_price, sample.n, k) / squares
    value = (sample.n / (sample.n - k + 2) * averaged - noise_share * sample.rv) / (1 - noise_share)
    return sample.estimates(value, error_variance(sample, value, preaveraging_weights, k), min_returns=8)
