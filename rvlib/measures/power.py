"""Measures from powers of single returns. All of them include jumps, and none is robust to noise."""

from dataclasses import replace

import numpy as np

from rvlib._arguments import check_whole
from rvlib._arrays import Days, Floats
from rvlib.measures.sample import Estimates, Measure, Sample, enumerate_parts, power_sums


@Measure
def realized_variance(sample: Sample) -> Estimates:
    """RV = Σr², with error variance 2·RQ/n (Barndorff-Nielsen and Shephard 2002)."""
    return sample.estimates(sample.rv, 2 / 3 * power_sums(sample).fourths)


@Measure
def downside_semivariance(sample: Sample) -> Estimates:
    """Σr² over r < 0, with error variance 1.25·RQ/n (Barndorff-Nielsen, Kinnebrock and Shephard 2010)."""
    return _semivariance(sample, power_sums(sample).falls)


@Measure
def upside_semivariance(sample: Sample) -> Estimates:
    """Σr² over r > 0, with error variance 1.25·RQ/n (Barndorff-Nielsen, Kinnebrock and Shephard 2010)."""
    return _semivariance(sample, power_sums(sample).rises)


@Measure
def realized_quarticity(sample: Sample) -> Estimates:
    """RQ = (n/3)·Σr⁴, with error variance (32/3)·RQ²/n (Barndorff-Nielsen and Shephard 2002)."""
    value = sample.n / 3 * power_sums(sample).fourths
    return sample.estimates(value, 32 / 3 * value**2 / sample.n)


@Measure
def block_quarticity(sample: Sample, *, block: int = 12) -> Estimates:
    """BQ = n·Σ(RV of a block)²/(its size + 2) (Ghysels, Mykland and Renault 2010, equation 3.24).

    The last block takes the remainder. The error variance is 8·(m + 3)/(m + 2)·BQ²/n for blocks of m.
    """
    check_whole("block", block, 1)
    day, place = enumerate_parts(np.maximum(sample.n // block, 1))
    blocks = Sample(Days(sample.returns, np.append(sample.offsets[day] + place * block, sample.offsets[-1])))
    value = np.bincount(day, blocks.rv**2 / (blocks.n + 2)).astype(float) * sample.n
    return sample.estimates(value, 8 * (block + 3) / (block + 2) * value**2 / sample.n, min_returns=block)


@Measure
def realized_skewness(sample: Sample) -> Estimates:
    """√n·Σr³/RV^1.5 (Amaya, Christoffersen, Jacobs and Vasquez 2015).

    The error variance, about 15/n, is the exact one for constant volatility.
    """
    n = sample.n
    return _ratio(sample, np.sqrt(n) * power_sums(sample).cubes / sample.rv**1.5, 15 * n / (n + 2) / (n + 4))


@Measure
def realized_kurtosis(sample: Sample) -> Estimates:
    """n·Σr⁴/RV², not the excess (Amaya and others 2015).

    The error variance, about 24/n, is the exact one for constant volatility.
    """
    n = sample.n
    error_variance = 24 * (n / (n + 2)) ** 2 * (n - 1) / (n + 4) / (n + 6)
    return _ratio(sample, n * power_sums(sample).fourths / sample.rv**2, error_variance)


def _semivariance(sample: Sample, value: Floats) -> Estimates:
    return sample.estimates(value, 1.25 / 3 * power_sums(sample).fourths, may_vanish=True)


def _ratio(sample: Sample, value: Floats, error_variance: Floats) -> Estimates:
    """A ratio to RV is missing on a flat day, where the other measures are 0."""
    estimates = sample.estimates(value, error_variance, min_returns=2, may_vanish=True)
    return replace(estimates, value=np.where(sample.rv == 0, np.nan, estimates.value))
