"""Measures from runs of neighbouring returns, in which a single jump has little weight.

A day of n returns has only n − k + 1 runs of k neighbours, so each sum is scaled up by n/(n − k + 1).
"""

from __future__ import annotations

from math import gamma, pi, sqrt

import numpy as np

from rvlib.measures.sample import Estimates, Measure, Sample, neighbour_sums
from rvlib.numerics.arrays import Floats

STALE_SHARE = 0.1
"""A zero return wipes out every run that holds it, so a larger share of zeros than this is flagged."""


def _absolute_moment(power: float) -> float:
    return 2 ** (power / 2) * gamma((power + 1) / 2) / sqrt(pi)


def _multipower_constant(power: float, run: int) -> float:
    """n times the variance of a multipower measure whose target is 1, under constant volatility."""
    ratio = _absolute_moment(2 * power) / _absolute_moment(power) ** 2
    return ratio**run - 1 + 2 * sum(ratio**overlap - 1 for overlap in range(1, run))


@Measure
def bipower_variation(sample: Sample) -> Estimates:
    """Estimate one day's variance without its jumps, from products of two neighbouring returns (`bv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a and b be the absolute values of neighbours among the n returns. Following Barndorff-Nielsen and
    Shephard (2004, 2006),

        BV = (π/2)·n/(n − 1)·Σab

    Its error variance is 2.609·QQ/n, where QQ is `quadpower_quarticity`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import bipower_variation
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a daily variance of 0.0004
    >>> returns[500] += 0.02  # a jump, which would double realized variance
    >>> round(bipower_variation(returns).value, 4)
    0.0004
    """
    total = pi / 2 * neighbour_sums(sample).pairs
    return _variance(sample, total, 2, _multipower_constant(1, 2), _quadpower(sample))


@Measure
def tripower_variation(sample: Sample) -> Estimates:
    """Estimate one day's variance without its jumps, from products of three neighbouring returns (`tpv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a, b and c be the absolute values of neighbours among the n returns. μ(p) is the mean of |Z|^p for a
    standard normal Z. Following Barndorff-Nielsen and Shephard (2004, 2006),

        TPV = n/(n − 2)·Σ(abc)^(2/3)/μ(2/3)³

    Its error variance is 3.061·QQ/n, where QQ is `quadpower_quarticity`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import tripower_variation
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a daily variance of 0.0004
    >>> returns[500] += 0.02  # a jump, which would double realized variance
    >>> round(tripower_variation(returns).value, 4)
    0.0004
    """
    total = neighbour_sums(sample).triples_two_thirds / _absolute_moment(2 / 3) ** 3
    return _variance(sample, total, 3, _multipower_constant(2 / 3, 3), _quadpower(sample))


@Measure
def minimum_variance(sample: Sample) -> Estimates:
    """Estimate one day's variance without its jumps, from the smaller of two neighbouring returns (`minrv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a and b be the absolute values of neighbours among the n returns. Following Andersen, Dobrev and
    Schaumburg (2012),

        MinRV = π/(π − 2)·n/(n − 1)·Σmin(a, b)²

    Its error variance is 3.81·MinRQ/n, where MinRQ is `minimum_quarticity`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import minimum_variance
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a daily variance of 0.0004
    >>> returns[500] += 0.02  # a jump, which would double realized variance
    >>> round(minimum_variance(returns).value, 4)
    0.0004
    """
    total = pi / (pi - 2) * neighbour_sums(sample).minimum_squares
    return _variance(sample, total, 2, 3.81, _minimum_quarticity(sample))


@Measure
def median_variance(sample: Sample) -> Estimates:
    """Estimate one day's variance without its jumps, from the median of three neighbouring returns (`medrv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a, b and c be the absolute values of neighbours among the n returns. Following Andersen, Dobrev and
    Schaumburg (2012),

        MedRV = π/(6 − 4√3 + π)·n/(n − 2)·Σmedian(a, b, c)²

    Its error variance is 2.96·MedRQ/n, where MedRQ is `median_quarticity`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import median_variance
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a daily variance of 0.0004
    >>> returns[500] += 0.02  # a jump, which would double realized variance
    >>> round(median_variance(returns).value, 4)
    0.0004
    """
    total = pi / (6 - 4 * sqrt(3) + pi) * neighbour_sums(sample).median_squares
    return _variance(sample, total, 3, 2.96, _median_quarticity(sample))


@Measure
def tripower_quarticity(sample: Sample) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴ without its jumps, from products of three neighbouring returns (`tq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a, b and c be the absolute values of neighbours among the n returns. μ(p) is the mean of |Z|^p for a
    standard normal Z. Following Barndorff-Nielsen and Shephard (2004, 2006),

        TQ = n²/(n − 2)·Σ(abc)^(4/3)/μ(4/3)³

    Its error variance is 13.65·TQ²/n.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import tripower_quarticity
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a quarticity of 0.0004²
    >>> round(tripower_quarticity(returns).value ** 0.5, 4)
    0.0004
    """
    total = sample.n * neighbour_sums(sample).triples_four_thirds / _absolute_moment(4 / 3) ** 3
    return _quarticity(sample, _completed(sample, total, 3), 3, _multipower_constant(4 / 3, 3))


@Measure
def quadpower_quarticity(sample: Sample) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴ without its jumps, from products of four neighbouring returns (`qq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a, b, c and d be the absolute values of neighbours among the n returns. Following Barndorff-Nielsen and
    Shephard (2004, 2006),

        QQ = (π/2)²·n²/(n − 3)·Σabcd

    Its error variance is 14.92·QQ²/n.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import quadpower_quarticity
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a quarticity of 0.0004²
    >>> round(quadpower_quarticity(returns).value ** 0.5, 4)
    0.0004
    """
    return _quarticity(sample, _quadpower(sample), 4, _multipower_constant(1, 4))


@Measure
def minimum_quarticity(sample: Sample) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴ without its jumps, from the smaller of two neighbouring returns (`minrq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a and b be the absolute values of neighbours among the n returns. Following Andersen, Dobrev and
    Schaumburg (2012),

        MinRQ = π/(3π − 8)·n²/(n − 1)·Σmin(a, b)⁴

    Its error variance is 18.54·MinRQ²/n.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import minimum_quarticity
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a quarticity of 0.0004²
    >>> round(minimum_quarticity(returns).value ** 0.5, 4)
    0.0004
    """
    return _quarticity(sample, _minimum_quarticity(sample), 2, 18.54)


@Measure
def median_quarticity(sample: Sample) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴ without its jumps, from the median of three neighbouring returns (`medrq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let a, b and c be the absolute values of neighbours among the n returns. Following Andersen, Dobrev and
    Schaumburg (2012),

        MedRQ = 3π/(9π + 72 − 52√3)·n²/(n − 2)·Σmedian(a, b, c)⁴

    Its error variance is 14.16·MedRQ²/n.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.jump_robust import median_quarticity
    >>> returns = np.random.default_rng(0).normal(0, 0.0002, 10_000)  # a quarticity of 0.0004²
    >>> round(median_quarticity(returns).value ** 0.5, 4)
    0.0004
    """
    return _quarticity(sample, _median_quarticity(sample), 3, 14.16)


def _completed(sample: Sample, total: Floats, run: int) -> Floats:
    return total * sample.n / (sample.n - (run - 1))


def _quadpower(sample: Sample) -> Floats:
    return _completed(sample, (pi / 2) ** 2 * sample.n * neighbour_sums(sample).quadruples, 4)


def _minimum_quarticity(sample: Sample) -> Floats:
    return _completed(sample, pi / (3 * pi - 8) * sample.n * neighbour_sums(sample).minimum_fourths, 2)


def _median_quarticity(sample: Sample) -> Floats:
    scale = 3 * pi / (9 * pi + 72 - 52 * sqrt(3))
    return _completed(sample, scale * sample.n * neighbour_sums(sample).median_fourths, 3)


def _variance(sample: Sample, total: Floats, run: int, constant: float, quarticity: Floats) -> Estimates:
    """Zero returns can pull a quarticity down to 0, so it is kept above value²/3, the least that RQ can be."""
    value = _completed(sample, total, run)
    error_variance = constant * np.fmax(quarticity, value**2 / 3) / sample.n
    return sample.estimates(value, error_variance, min_returns=run, doubts=sample.stale(STALE_SHARE))


def _quarticity(sample: Sample, value: Floats, run: int, constant: float) -> Estimates:
    error_variance = constant * value**2 / sample.n
    return sample.estimates(value, error_variance, min_returns=run, doubts=sample.stale(STALE_SHARE))
