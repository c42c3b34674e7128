"""Edgeworth corrections for realized variance without noise (Gonçalves and Meddahi 2006).

S = (RV − IV)/√(2·∫σ⁴/n) is the normalized statistic and T = (RV − IV)/√((2/3)·Σr⁴) the studentized one.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import eval_hermitenorm, ndtr, ndtri

from rvlib._arguments import (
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
from rvlib._arrays import Bools, Floats
from rvlib.intervals.results import Bounds

_STEP = 1e-6


class Shape(NamedTuple):
    """By day: the standard error of RV from n returns, a = ∫σ⁶/(∫σ⁴)^1.5 and b = ∫σ⁸/(∫σ⁴)²."""

    n: int
    error: Floats
    a: Floats
    b: Floats


class Expansion(NamedTuple):
    """By day, the coefficients of a statistic's cumulants: k1/√n, 1 + k2/n, k3/√n and k4/n."""

    n: int
    k1: Floats
    k2: Floats
    k3: Floats
    k4: Floats

    def cumulants(self) -> Floats:
        """The first four cumulants as rows."""
        root = sqrt(self.n)
        return np.array([self.k1 / root, 1 + self.k2 / self.n, self.k3 / root, self.k4 / self.n])

    def q1(self, x: Floats) -> Floats:
        """The term of order 1/√n, by day and x."""
        x = _as_points(x)
        return -(np.reshape(self.k1, (-1, 1)) + np.outer(self.k3, x**2 - 1) / 6)

    def q2(self, x: Floats) -> Floats:
        """The term of order 1/n, by day and x."""
        x = _as_points(x)
        return -(
            np.outer(self.k2 + self.k1**2, x) / 2
            + np.outer(self.k4 + 4 * self.k1 * self.k3, eval_hermitenorm(3, x)) / 24
            + np.outer(self.k3**2, eval_hermitenorm(5, x)) / 72
        )

    def cdf(self, x: Floats) -> Floats:
        """Φ(x) + φ(x)·(q1/√n + q2/n), by day and x, clipped to [0, 1]."""
        x = _as_points(x)
        return np.clip(ndtr(x) + normal_density(x) * (self.q1(x) / sqrt(self.n) + self.q2(x) / self.n), 0, 1)


def normal_density(x: Floats) -> Floats:
    x = as_floats("x", x)
    return np.exp(-(x**2) / 2) / sqrt(2 * np.pi)


@np.errstate(all="ignore")
def true_shape(n: int, i4: Floats, i6: Floats, i8: Floats) -> Shape:
    """From ∫σ⁴, ∫σ⁶ and ∫σ⁸, which only a simulation knows: the infeasible methods."""
    check_number("n", n)
    i4, i6, i8 = as_floats("i4", i4), as_floats("i6", i6), as_floats("i8", i8)
    for name, integral in (("i4", i4), ("i6", i6), ("i8", i8)):
        check_not_negative(name, integral)
    check_aligned(i4=i4, i6=i6, i8=i8)
    return Shape(n, np.sqrt(2 * i4 / n), i6 / i4**1.5, i8 / i4**2)


@np.errstate(all="ignore")
def estimated_shape(squares: Floats) -> Shape:
    """From squared returns, a day in each row: the feasible methods."""
    squares = as_table("squares", squares)
    check_not_negative("squares", squares)
    n, fourths = squares.shape[1], squares * squares
    i6, i8 = n**2 / 15 * np.vecdot(fourths, squares), n**3 / 105 * np.vecdot(fourths, fourths)
    return true_shape(n, n / 3 * fourths.sum(axis=1), i6, i8)


def normalized(shape: Shape) -> Expansion:
    _check_shape(shape)
    zero = np.zeros_like(shape.a)
    return Expansion(shape.n, zero, zero, 2 * sqrt(2) * shape.a, 12 * shape.b)


def studentized(shape: Shape) -> Expansion:
    _check_shape(shape)
    a, b = shape.a, shape.b
    return Expansion(shape.n, -sqrt(2) * a, 14 * a**2 - 4 * b / 3, -4 * sqrt(2) * a, 96 * a**2 - 28 * b)


@np.errstate(all="ignore")
def edgeworth_bounds(
    estimate: Floats, error: Floats, expansion: Expansion, levels: Floats, *, repair: bool = True
) -> Bounds:
    """estimate ± (z − q2(z)/n)·error, and the upper bound estimate + (z + q1(z)/√n)·error.

    With `repair`, which the paper lacks, z replaces a multiplier that is not positive or that falls as the
    level rises.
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
