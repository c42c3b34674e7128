"""Estimate, from a day's own prices, the parameters that `noise_theory` takes as known.

See docs/methods/noise.md for the steps and the symbols. K is the number of subgrids.
"""

from dataclasses import dataclass, replace

import numpy as np

from rvlib.measures.dependence import screened
from rvlib.measures.flags import Reasons
from rvlib.measures.noise_theory import Noise, NoisyDay, subgrid_size, two_scale_terms
from rvlib.measures.paths import lagged_squares
from rvlib.measures.sample import Sample, enumerate_parts, log_prices, power_sums, shared, whole_within
from rvlib.numerics.arrays import Floats, Ints

MIN_RETURNS = 8
_MOST_BLOCKS = 50
_SEARCH_STEPS = 24


@dataclass(frozen=True)
class NoiseFit:
    """The returns left by the dependence guard, their parameters, and the best K for two scales."""

    sample: Sample
    day: NoisyDay
    subgrids: Ints
    doubts: Reasons


def subgrid_average(sample: Sample, subgrids: Ints, closed: bool = True) -> Floats:
    """A_K, the mean realized variance of the K subgrids that take every K-th price."""
    inner, ends = lagged_squares(log_prices(sample), sample.first_price, sample.n, subgrids)
    return (inner + ends if closed else inner) / subgrids


def without_bias(slow: Floats, rv: Floats, share: Floats) -> Floats:
    """(slow − f·RV)/(1 − f), where the slow estimate holds the share f of the noise that RV holds."""
    return (slow - share * rv) / (1 - share)


def two_scales(sample: Sample, subgrids: Ints, closed: bool = True) -> Floats:
    share = subgrid_size(sample.n, subgrids, closed) / sample.n
    return without_bias(subgrid_average(sample, subgrids, closed), sample.rv, share)


def fit_noise(sample: Sample, guard: bool) -> NoiseFit:
    kept, doubts = screened(sample, guard)
    return NoiseFit(kept, *_tuned_parameters(kept), doubts)


@shared
def _tuned_parameters(sample: Sample) -> tuple[NoisyDay, Ints]:
    """Estimate with K = √n, find the K of least variance under those estimates, and estimate again."""
    pilot = estimate_day(sample, whole_within(np.sqrt(sample.n), 2, sample.n // 4))
    subgrids = _least_variance_subgrids(pilot)
    return estimate_day(sample, subgrids), subgrids


def estimate_day(sample: Sample, subgrids: Ints) -> NoisyDay:
    """The parameters that the two-scale estimate with this K implies. IV is kept above its noise floor."""
    n, estimate = sample.n, two_scales(sample, subgrids)
    signal = np.maximum(estimate, 0) / n
    w = np.maximum(sample.rv / n - signal, 0) / 2
    mu4 = (power_sums(sample).fourths / n - 6 * w**2 - 12 * w * signal - 3 * signal**2) / 2
    noise = replace(Noise.gaussian(w), mu4=np.where(w > 0, np.maximum(mu4, w**2), 0))
    floor = np.sqrt(two_scale_terms(NoisyDay(n, 0, 0, 0, 0, noise), subgrids).constant)
    iv = np.maximum(estimate, floor)
    level = NoisyDay(n, iv, iv**2, iv**3, iv**4, noise)
    blocks = np.where(estimate > floor, np.clip(n // (10 * subgrids), 1, _MOST_BLOCKS), 1)
    rho2, rho3, rho4 = _unevenness(sample, level, subgrids, blocks)
    return replace(level, j2=rho2 * level.j2, j3=rho3 * level.j3, j4=rho4 * level.j4)


def _unevenness(
    sample: Sample, level: NoisyDay, subgrids: Ints, blocks: Ints
) -> tuple[Floats, Floats, Floats]:
    """J2/IV², J3/IV³ and J4/IV⁴, from the spread of the blocks' estimates beyond their own error."""
    day, estimates = _block_estimates(sample, subgrids, blocks)

    def mean(values: Floats) -> Floats:
        return np.bincount(day, values) / blocks

    terms = two_scale_terms(level, subgrids)
    signal = blocks * mean(estimates**2) - terms.linear - terms.constant - 2 * level.noise.v * (blocks - 1)
    rho2 = np.where(blocks > 1, np.fmax(blocks * signal / (level.j2 + blocks * terms.quadratic), 1), 1)
    centred = estimates - mean(estimates)[day]
    spread = mean(centred**2)
    relative = np.maximum(1 + np.sqrt((rho2 - 1) / spread)[day] * centred, 0)
    cubes = relative * relative * relative
    rho3 = np.where(spread > 0, np.maximum(rho2**2, mean(cubes)), 1)
    rho4 = np.where(spread > 0, np.maximum(rho3**2 / rho2, mean(cubes * relative)), 1)
    return rho2, rho3, rho4


def _block_estimates(sample: Sample, subgrids: Ints, blocks: Ints) -> tuple[Ints, Floats]:
    """Each block's day, and the two-scale estimate of that block alone."""
    day, place = enumerate_parts(blocks)
    start, end = ((place + edge) * sample.n[day] // blocks[day] for edge in (0, 1))
    prices, first, n, k = log_prices(sample), sample.first_price[day] + start, end - start, subgrids[day]
    slow = lagged_squares(prices, first, n, k).sum(axis=0) / k
    fast = lagged_squares(prices, first, n, np.ones_like(k))[0]
    return day, without_bias(slow, fast, subgrid_size(n, k, True) / n)


def _least_variance_subgrids(day: NoisyDay) -> Ints:
    """The smallest K in 2..n/4 with the least variance. That is convex in K, so ever finer grids find it."""
    low, high, days = np.full_like(day.n, 2), np.maximum(day.n // 4, 2), np.arange(len(day.n))
    while True:
        grid = low + (high - low) * np.arange(_SEARCH_STEPS + 1)[:, None] // _SEARCH_STEPS
        best = two_scale_terms(day, grid).total.argmin(axis=0)
        if np.all(high - low <= _SEARCH_STEPS):
            return grid[best, days]
        low, high = grid[np.clip([best - 1, best + 1], 0, _SEARCH_STEPS), days]
