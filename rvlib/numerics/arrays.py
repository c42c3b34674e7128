"""The array types of the numerical packages, and the container for many days of returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rvlib.errors import SettingsError
from rvlib.numerics.arguments import as_series, check_whole, wrong

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Flags = NDArray[np.object_]
"""One entry a row: None, or a few plain words on why the figure is missing or doubtful."""


@dataclass(frozen=True)
class Days:
    """The log returns of many days, kept in one array. The days may differ in length.

    Build it with `Days.of`. `len(days)` is the number of days.

    Parameters
    ----------
    returns : array of float
        The log returns of all days, one day after another.
    offsets : array of int
        Where each day starts in `returns`, and then where the last one ends. Day i is
        `returns[offsets[i]:offsets[i + 1]]`.

    Examples
    --------
    >>> from rvlib.measures import Days
    >>> days = Days.of([[0.01, -0.02, 0.01], [0.03]])
    >>> days.n_returns.tolist(), days.day(1).tolist()
    ([3, 1], [0.03])
    """

    returns: Floats
    offsets: Ints

    def __post_init__(self) -> None:
        returns = as_series("returns", self.returns, "the log returns of all days, one day after another")
        offsets = as_series("offsets", self.offsets, "the position at which each day starts, and the end")
        is_inside = len(offsets) and offsets[0] >= 0 and offsets[-1] <= len(returns)
        if not (is_inside and (offsets[1:] >= offsets[:-1]).all() and (offsets == np.floor(offsets)).all()):
            cure = f"Pass whole numbers that rise within 0 to {len(returns)}, or use Days.of."
            raise wrong("offsets", self.offsets, cure)
        object.__setattr__(self, "returns", returns)
        object.__setattr__(self, "offsets", offsets.astype(np.int64))

    @classmethod
    def of(cls, days: Iterable[ArrayLike]) -> Days:
        """Join the returns of separate days.

        Parameters
        ----------
        days : list of arrays, or an array [day, return]
            The log returns of each day, in order of time.

        Returns
        -------
        Days
            The same days, in the same order.
        """
        if isinstance(days, str) or not np.iterable(days):
            raise wrong("days", days, "Pass a list with an array of log returns for each day.")
        what = "a list of days, such as [returns], with each day's log returns"
        arrays = [as_series(f"days[{index}]", day, what) for index, day in enumerate(days)]
        offsets = np.cumsum([0, *map(len, arrays)], dtype=np.int64)
        return cls(np.concatenate([np.empty(0), *arrays]), offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def day(self, index: int) -> Floats:
        """Take out one day.

        Parameters
        ----------
        index : int
            The day's position, counted from 0.

        Returns
        -------
        array of float
            Its log returns.
        """
        check_whole("index", index, 0, len(self) - 1)
        return self.returns[self.offsets[index] : self.offsets[index + 1]]

    @property
    def n_returns(self) -> Ints:
        """How many returns each day has."""
        return np.diff(self.offsets)


def one_day(returns: ArrayLike) -> Days:
    """The argument `returns` of a function of one day, as a batch that holds this day alone."""
    values = as_series("returns", returns, "one day's log returns")
    is_finite = np.isfinite(values)
    if not is_finite.all():
        at = int(is_finite.argmin())
        raise SettingsError(f"`returns[{at}]` is {values[at]}. Drop missing prices before taking returns.")
    return Days(values, np.array([0, len(values)], dtype=np.int64))
