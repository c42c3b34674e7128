"""Realized variance averaged over every offset of a coarse grid (Zhang, Mykland and Aït-Sahalia 2005)."""

import numpy as np

from rvlib._arguments import check_whole
from rvlib._arrays import Days, Floats, Ints
from rvlib._jit import kernel
from rvlib.measures.sample import Estimates, Measure, Sample, log_prices


@kernel
def _mean_powers(prices: Floats, first: Ints, n: Ints, step: int) -> Floats:
    """The mean square and mean fourth power of a coarse return, with equal weight on every offset."""
    out = np.zeros((2, len(n)))
    for day in range(len(n)):
        for offset in range(step):
            y = prices[first[day] + offset : first[day] + n[day] + 1 : step]
            squares = fourths = 0.0
            for j in range(len(y) - 1):
                square = (y[j + 1] - y[j]) ** 2
                squares += square
                fourths += square * square
            out[0, day] += squares / (step * (len(y) - 1))
            out[1, day] += fourths / (step * (len(y) - 1))
    return out


@Measure
def subsampled_variance(sample: Sample, step: int) -> Estimates:
    """The mean of the `step` realized variances that take every `step`-th price.

    Each is scaled up for the part of the day that it misses. With N = n/step, the error variance is
    (4/3 + 2/(3·step²))·RQ/N, where RQ is that of the coarse returns.
    """
    check_whole("step", step, 1)
    squares, fourths = _mean_powers(log_prices(sample), sample.first_price, sample.n, int(step))
    coarse = sample.n / step
    error_variance = (4 / 3 + 2 / (3 * step**2)) * coarse * fourths / 3
    return sample.estimates(coarse * squares, error_variance, min_returns=2 * step - 1)


def subsampled_days(days: Days, step: int) -> Estimates:
    """`subsampled_variance` of each day. The returns are on a grid `step` times finer than the coarse one."""
    return subsampled_variance.of_sample(Sample(days), step)
