"""Windows of earlier days, for the measures that learn from them."""

import numpy as np
from numpy.typing import ArrayLike

from rvlib.numerics.arguments import wrong
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

NOISE_WINDOW = 60
"""The days, today included, over which a bias from noise is looked for."""
FEWEST_NOISE_DAYS = 20
MIN_RETURNS = 8
"""A day with fewer returns has no figure, and enters no window."""
_ROUNDING = 1e-14


def as_kinds(kinds: ArrayLike | None, n_days: int) -> Ints:
    """The argument `kinds`, with a number in place of each label."""
    if kinds is None:
        return np.zeros(n_days, np.int64)
    if not isinstance(kinds, list | tuple | np.ndarray) or len(kinds) != n_days:
        raise wrong("kinds", kinds, f"Pass a list with a label for each of the {n_days} days.")
    return np.unique(list(map(str, kinds)), return_inverse=True)[1].astype(np.int64)


def window_means(
    values: Floats, is_valid: Bools, kinds: Ints, is_wanted: Bools
) -> tuple[Ints, Floats, Bools]:
    """Average the columns of `values` over those of the last 60 valid days that are of the day's own kind.

    For each wanted day, gives the number of those days, the means, and whether each mean lies over 3 standard
    errors from 0.
    """
    places = np.where(is_wanted, is_wanted.cumsum() - 1, -1)
    return _window_means(
        np.ascontiguousarray(values), np.flatnonzero(is_valid), kinds, places, is_wanted.sum()
    )


@kernel
def _window_means(
    values: Floats, valid: Ints, kinds: Ints, places: Ints, size: int
) -> tuple[Ints, Floats, Bools]:
    shape = (size, values.shape[1])
    counts, means, is_clear = np.zeros(size, np.int64), np.zeros(shape), np.zeros(shape, np.bool_)
    for at, day in enumerate(valid):
        place = places[day]
        if place >= 0:
            total, squares, count = means[place], np.zeros(shape[1]), 0
            for earlier in valid[max(at + 1 - NOISE_WINDOW, 0) : at + 1]:
                if kinds[earlier] == kinds[day]:
                    count += 1
                    for column in range(shape[1]):
                        total[column] += values[earlier, column]
                        squares[column] += values[earlier, column] ** 2
            counts[place] = count
            for column in range(shape[1]):
                total[column] /= count
                error_variance = (squares[column] / count - total[column] ** 2) / (count - 1)
                is_clear[place, column] = total[column] ** 2 > 9 * error_variance + _ROUNDING
    return counts, means, is_clear
