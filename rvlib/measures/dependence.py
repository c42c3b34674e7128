"""The dependence guard, which thins the prices of a day whose noise is not independent.

It tests the correlation of returns that are two ticks apart, which is 0 under independent noise.
"""

import numpy as np

from rvlib.measures.flags import Reasons
from rvlib.measures.paths import second_lag_statistic
from rvlib.measures.sample import Sample, shared
from rvlib.numerics.arrays import Bools, Ints

_THRESHOLD = 3.0
_FEWEST_RETURNS = 390


@shared
def is_dependent(sample: Sample) -> Bools:
    return np.abs(second_lag_statistic(sample.returns, sample.offsets)) > _THRESHOLD


def thinning(sample: Sample) -> Ints:
    """Choose J for each day, so as to keep one price in J.

    J is doubled until the test passes, and then once more, for as long as 390 returns remain.
    """
    factor = np.ones_like(sample.n)
    fails = is_dependent(sample)
    while (doubles := fails & (sample.n // (2 * factor) >= _FEWEST_RETURNS)).any():
        factor[doubles] *= 2
        fails = is_dependent(sample.thinned(np.where(doubles, sample.n // factor, 0)))
    factor[(factor > 1) & (sample.n // (2 * factor) >= _FEWEST_RETURNS)] *= 2
    return factor


@shared
def _thinning_and_result(sample: Sample) -> tuple[Ints, Sample | None]:
    """J and the thinned sample. That is None if nothing is thinned, since a memo must not hold its own sample."""
    factor = thinning(sample)
    return factor, sample.thinned(sample.n // factor) if np.any(factor > 1) else None


def thinning_factor(sample: Sample, guard: bool) -> Ints:
    """The J by which `screened` thins each day. It is 1 for a day that keeps all its prices."""
    return _thinning_and_result(sample)[0] if guard else np.ones_like(sample.n)


def dependence_doubts(has_dependent_noise: Bools, factor: Ints) -> Reasons:
    """The flags of the days that fail the test, which say whether each day was thinned."""
    thinned = {f"dependent noise, thinned by {j}": factor == j for j in set(factor.tolist()) - {1}}
    return {"dependent noise": has_dependent_noise & (factor == 1), **thinned}


def screened(sample: Sample, guard: bool) -> tuple[Sample, Reasons]:
    """The days, thinned where they need it if `guard` is set, and flags for those that fail the test."""
    thinned = _thinning_and_result(sample)[1] if guard else None
    return thinned or sample, dependence_doubts(is_dependent(sample), thinning_factor(sample, guard))
