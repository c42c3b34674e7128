"""Compiled sums of powers of returns, day by day."""

from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import vector_kernel

_INVERSE_CUBE_ROOT_BITS = 0x553EF0FF289DD796
_THIRD_OF_2_TO_32 = 0x55555555


class PowerSums(NamedTuple):
    """Σr², Σr³, Σr⁴, Σr² over the falls and over the rises, and the number of zero returns."""

    squares: Floats
    cubes: Floats
    fourths: Floats
    falls: Floats
    rises: Floats
    zeros: Floats


class NeighbourSums(NamedTuple):
    """Sums over runs of neighbouring absolute returns a, b, c, d."""

    pairs: Floats  # ab
    triples_two_thirds: Floats  # (abc)^(2/3)
    triples_four_thirds: Floats  # (abc)^(4/3)
    quadruples: Floats  # abcd
    minimum_squares: Floats  # min(a, b)²
    minimum_fourths: Floats
    median_squares: Floats  # median(a, b, c)²
    median_fourths: Floats


@vector_kernel
def power_sums(returns: Floats, offsets: Ints) -> Floats:
    """The fields of `PowerSums` as rows, with a column for each day."""
    out = np.empty((6, len(offsets) - 1))
    for day in range(len(offsets) - 1):
        r = returns[offsets[day] : offsets[day + 1]]
        squares = cubes = fourths = falls = rises = zeros = 0.0
        for j in range(len(r)):
            square = r[j] * r[j]
            squares += square
            cubes += square * r[j]
            fourths += square * square
            falls += square if r[j] < 0 else 0.0
            rises += square if r[j] > 0 else 0.0
            zeros += 1.0 if r[j] == 0 else 0.0
        for row, total in enumerate((squares, cubes, fourths, falls, rises, zeros)):
            out[row, day] = total
    return out


@vector_kernel
def pair_sum(r: Floats) -> float:
    total = 0.0
    for j in range(len(r) - 1):
        total += abs(r[j] * r[j + 1])
    return total


@vector_kernel
def triple_sums(r: Floats) -> tuple[float, float]:
    """Σp^(2/3) and Σp^(4/3), where p is the absolute product of three neighbours.

    A call to `pow` or `cbrt` would keep the loop from vectorising. Instead, dividing the exponent's bits by
    −3 gives p^(−1/3) within 4%, and two steps of the series of (1 − e)^(−1/3) bring that to 3e-14.
    """
    two_thirds = four_thirds = 0.0
    for j in range(len(r) - 2):
        product = abs(r[j] * r[j + 1] * r[j + 2])
        positive = max(product, 1e-300)
        third = (np.float64(positive).view(np.int64) >> 32) * _THIRD_OF_2_TO_32
        root = np.int64(_INVERSE_CUBE_ROOT_BITS - third).view(np.float64)
        e = 1.0 - positive * root * root * root
        root += root * e * (1 / 3 + e * (2 / 9 + e * (14 / 81)))
        power = product * root
        e = 1.0 - power * root * root
        power += power * e * (1 / 3 + e * (2 / 9))
        two_thirds += power
        four_thirds += power * power
    return two_thirds, four_thirds


@vector_kernel
def neighbour_sums(returns: Floats, offsets: Ints) -> Floats:
    """The fields of `NeighbourSums` as rows, with a column for each day."""
    out = np.empty((8, len(offsets) - 1))
    for day in range(len(offsets) - 1):
        r = returns[offsets[day] : offsets[day + 1]]
        quadruples = min2 = min4 = med2 = med4 = 0.0
        for j in range(len(r) - 3):
            quadruples += abs(r[j] * r[j + 1] * r[j + 2] * r[j + 3])
        for j in range(len(r) - 1):
            least = min(r[j] * r[j], r[j + 1] * r[j + 1])
            min2 += least
            min4 += least * least
        for j in range(len(r) - 2):
            a, b, c = r[j] * r[j], r[j + 1] * r[j + 1], r[j + 2] * r[j + 2]
            middle = max(min(a, b), min(max(a, b), c))
            med2 += middle
            med4 += middle * middle
        two_thirds, four_thirds = triple_sums(r)
        totals = (pair_sum(r), two_thirds, four_thirds, quadruples, min2, min4, med2, med4)
        for row, total in enumerate(totals):
            out[row, day] = total
    return out
