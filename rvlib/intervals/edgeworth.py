"""Edgeworth corrections for realized variance without noise (Gonçalves and Meddahi 2006).

RV is the realized variance of n returns r, IV the day's true variance and σ its spot volatility. The normalized
statistic is S = (RV − IV)/√(2·∫σ⁴/n), and the studentized one is T = (RV − IV)/√((2/3)·Σr⁴).
"""

from __future__ import annotations

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import eval_hermitenorm, ndtr, ndtri

from rvlib.intervals.results import Bounds
from rvlib.numerics.arguments import (
    as_floats,
    as_levels,
    as_series,
    as_table,
    check_aligned,
    check_not_negative,
    check_number,
    check_switch,
    check_type,
)
from rvlib.numerics.arrays import Bools, Floats

_STEP = 1e-6


class Shape(NamedTuple):
    """What an Edgeworth expansion needs to know about the volatility σ of each day.

    Attributes
    ----------
    n : int
        The number of returns a day.
    error : array of float
        The standard error of realized variance, as a daily variance.
    a, b : array of float
        ∫σ⁶/(∫σ⁴)^1.5 and ∫σ⁸/(∫σ⁴)². They have no unit, and are 1 if volatility is constant.

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import true_shape
    >>> shape = true_shape(8, [1.0], [1.0], [1.0])
    >>> shape.error.tolist(), shape.a.tolist()
    ([0.5], [1.0])
    """

    n: int
    error: Floats
    a: Floats
    b: Floats


class Expansion(NamedTuple):
    """The Edgeworth expansion of a statistic on each day. `normalized` and `studentized` build it.

    Attributes
    ----------
    n : int
        The number of returns a day.
    k1, k2, k3, k4 : array of float
        The coefficients of the statistic's first four cumulants, which are k1/√n, 1 + k2/n, k3/√n and k4/n.
        They have no unit.

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import normalized, true_shape
    >>> expansion = normalized(true_shape(8, [1.0], [1.0], [1.0]))
    >>> expansion.cumulants().round(6).tolist()
    [[0.0], [1.0], [1.0], [1.5]]
    """

    n: int
    k1: Floats
    k2: Floats
    k3: Floats
    k4: Floats

    def cumulants(self) -> Floats:
        """Compute the statistic's first four cumulants.

        Returns
        -------
        array of float, [cumulant, day]
            Its mean, its variance, and its third and fourth cumulants.
        """
        root = sqrt(self.n)
        return np.array([self.k1 / root, 1 + self.k2 / self.n, self.k3 / root, self.k4 / self.n])

    def q1(self, x: Floats) -> Floats:
        """Compute the term of order 1/√n in `cdf`.

        Parameters
        ----------
        x : array of float
            Values of the statistic.

        Returns
        -------
        array of float, [day, x]
            The polynomial q1 at each value.
        """
        x = _as_points(x)
        return -(np.reshape(self.k1, (-1, 1)) + np.outer(self.k3, x**2 - 1) / 6)

    def q2(self, x: Floats) -> Floats:
        """Compute the term of order 1/n in `cdf`.

        Parameters
        ----------
        x : array of float
            Values of the statistic.

        Returns
        -------
        array of float, [day, x]
            The polynomial q2 at each value.
        """
        x = _as_points(x)
        return -(
            np.outer(self.k2 + self.k1**2, x) / 2
            + np.outer(self.k4 + 4 * self.k1 * self.k3, eval_hermitenorm(3, x)) / 24
            + np.outer(self.k3**2, eval_hermitenorm(5, x)) / 72
        )

    def cdf(self, x: Floats) -> Floats:
        """Approximate the probability that the statistic is at most x.

        Parameters
        ----------
        x : array of float
            Values of the statistic.

        Returns
        -------
        array of float, [day, x]
            Φ(x) + φ(x)·(q1/√n + q2/n), clipped to [0, 1]. Φ and φ are the normal distribution function and
            density.
        """
        x = _as_points(x)
        return np.clip(ndtr(x) + normal_density(x) * (self.q1(x) / sqrt(self.n) + self.q2(x) / self.n), 0, 1)


def normal_density(x: Floats) -> Floats:
    """Compute the density of the standard normal distribution.

    Parameters
    ----------
    x : float or array of float
        The points at which to compute it.

    Returns
    -------
    float or array of float
        exp(−x²/2)/√(2π).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import normal_density
    >>> round(float(normal_density(0.0)), 4)
    0.3989
    """
    x = as_floats("x", x)
    return np.exp(-(x**2) / 2) / sqrt(2 * np.pi)


@np.errstate(all="ignore")
def true_shape(n: int, i4: Floats, i6: Floats, i8: Floats) -> Shape:
    """Describe days whose volatility σ is known, as it is only in a simulation.

    Parameters
    ----------
    n : int
        The number of returns a day.
    i4, i6, i8 : array of float
        ∫σ⁴, ∫σ⁶ and ∫σ⁸ of each day, as `rvlib.simulation.integrals` gives them.

    Returns
    -------
    Shape
        `error` is √(2·i4/n), `a` is i6/i4^1.5 and `b` is i8/i4². They lead to the "infeasible" methods of
        Gonçalves and Meddahi (2006).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import true_shape
    >>> true_shape(8, [4.0], [8.0], [16.0]).error.tolist()
    [1.0]
    """
    check_number("n", n)
    i4, i6, i8 = as_floats("i4", i4), as_floats("i6", i6), as_floats("i8", i8)
    for name, integral in (("i4", i4), ("i6", i6), ("i8", i8)):
        check_not_negative(name, integral)
    check_aligned(i4=i4, i6=i6, i8=i8)
    return Shape(n, np.sqrt(2 * i4 / n), i6 / i4**1.5, i8 / i4**2)


@np.errstate(all="ignore")
def estimated_shape(squares: Floats) -> Shape:
    """Describe days from their own returns r.

    Parameters
    ----------
    squares : array of float, [day, return]
        The squared log returns, n for each day.

    Returns
    -------
    Shape
        `error`, `a` and `b` as in `true_shape`, with (n/3)·Σr⁴, (n²/15)·Σr⁶ and (n³/105)·Σr⁸ in place of the
        three integrals. They lead to the "feasible" methods of Gonçalves and Meddahi (2006).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import estimated_shape
    >>> estimated_shape([[0.0001] * 6]).error.round(6).tolist()  # √((2/3)·Σr⁴)
    [0.0002]
    """
    squares = as_table("squares", squares)
    check_not_negative("squares", squares)
    n, fourths = squares.shape[1], squares * squares
    i6, i8 = n**2 / 15 * np.vecdot(fourths, squares), n**3 / 105 * np.vecdot(fourths, fourths)
    return true_shape(n, n / 3 * fourths.sum(axis=1), i6, i8)


def normalized(shape: Shape) -> Expansion:
    """Expand the error of realized variance divided by its true standard error.

    Parameters
    ----------
    shape : Shape
        The days, from `true_shape` or `estimated_shape`.

    Returns
    -------
    Expansion
        k1 = k2 = 0, k3 = 2√2·a and k4 = 12·b (Gonçalves and Meddahi 2006).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import normalized, true_shape
    >>> normalized(true_shape(48, [1.0], [1.0], [1.0])).k4.tolist()
    [12.0]
    """
    _check_shape(shape)
    zero = np.zeros_like(shape.a)
    return Expansion(shape.n, zero, zero, 2 * sqrt(2) * shape.a, 12 * shape.b)


def studentized(shape: Shape) -> Expansion:
    """Expand the error of realized variance divided by its estimated standard error.

    Parameters
    ----------
    shape : Shape
        The days, from `true_shape` or `estimated_shape`.

    Returns
    -------
    Expansion
        k1 = −√2·a, k2 = 14a² − 4b/3, k3 = −4√2·a and k4 = 96a² − 28b (Gonçalves and Meddahi 2006).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import studentized, true_shape
    >>> studentized(true_shape(48, [1.0], [1.0], [1.0])).k4.tolist()
    [68.0]
    """
    _check_shape(shape)
    a, b = shape.a, shape.b
    return Expansion(shape.n, -sqrt(2) * a, 14 * a**2 - 4 * b / 3, -4 * sqrt(2) * a, 96 * a**2 - 28 * b)


@np.errstate(all="ignore")
def edgeworth_bounds(
    estimate: Floats, error: Floats, expansion: Expansion, levels: Floats, *, repair: bool = True
) -> Bounds:
    """Make confidence intervals whose normal quantiles are corrected by an Edgeworth expansion.

    Parameters
    ----------
    estimate, error : array of float
        Each day's realized variance and its standard error, as daily variances.
    expansion : Expansion
        From `studentized` or `normalized`.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].
    repair : bool
        Whether to use the normal quantile wherever the corrected one is not positive, or falls as the level
        rises. The paper does not do this.

    Returns
    -------
    Bounds
        `lower`, `upper` and `one_sided` are daily variances by day and level, and may be negative. `doubts`
        maps the text of a flag to where the repair was made.

    Notes
    -----
    With z the normal quantile, the interval is estimate ± (z − q2(z)/n)·error, and the one-sided bound is
    estimate + (z + q1(z)/√n)·error (Gonçalves and Meddahi 2006).

    Examples
    --------
    >>> from rvlib.intervals.edgeworth import edgeworth_bounds, studentized, true_shape
    >>> expansion = studentized(true_shape(48, [1.0], [1.0], [1.0]))
    >>> bounds = edgeworth_bounds([1.0], [0.2], expansion, [0.95])
    >>> bool(bounds.upper[0, 0] > 1 + 1.96 * 0.2)  # wider than the normal interval
    True
    """
    check_type("expansion", expansion, Expansion, "Pass the result of studentized or normalized.")
    check_switch("repair", repair)
    estimate = as_series("estimate", estimate, "the realized variance of each day")
    error, levels = as_series("error", error, "the standard error of each day"), as_levels(levels)
    check_not_negative("error", error)
    check_aligned(estimate=estimate, error=error, expansion=expansion.k3)

    def multiplier(corrected: Callable[[Floats], Floats], z: Floats) -> tuple[Floats, Bools]:
        value = corrected(z)
        is_repaired = repair & ((value <= 0) | (corrected(z + _STEP) < value))
        return np.where(is_repaired, z, value), is_repaired

    both, both_repaired = multiplier(lambda z: z - expansion.q2(z) / expansion.n, ndtri((1 + levels) / 2))
    one, one_repaired = multiplier(lambda z: z + expansion.q1(z) / sqrt(expansion.n), ndtri(levels))
    centre, scale = estimate[:, None], error[:, None]
    doubts = {"expansion fails, normal quantile used": both_repaired | one_repaired}
    return Bounds(centre - both * scale, centre + both * scale, centre + one * scale, doubts)


def _check_shape(shape: Shape) -> None:
    check_type("shape", shape, Shape, "Pass the result of estimated_shape or true_shape.")


def _as_points(x: Floats) -> Floats:
    return as_series("x", np.atleast_1d(as_floats("x", x)), "the points at which to evaluate")
