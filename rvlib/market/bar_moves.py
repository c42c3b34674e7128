"""Moves in bars that are not trading. Trading moves the price within a bar; these come between one bar and the next."""

from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

_NEIGHBOURS = 10
_LONE_MOVES = 6  # in usual moves, for a close that the next open disowns
_LONE_MOVES_WITHOUT_OPENS = 15  # the same if only the next close does, which real trading can also do
_USUAL_GAPS = 10  # in mean distances from a close to the next open
_LEAST_STEP = 0.3  # of the day's volatility: such a step adds 9% to the variance


class Bars(NamedTuple):
    """One bar for each slot that has one. Day i is the slice `offsets[i]:offsets[i + 1]`. NaN marks no price."""

    begin_ns: Ints
    end_ns: Ints
    open: Floats
    close: Floats
    width: Floats
    """The high less the low."""
    offsets: Ints


@kernel
def _usual(moves: Floats, first: int, last: int, skipped: int, n_skipped: int) -> float:
    """The mean of the moves that are not zero, so that it is at least a tick. Infinite if there are under four."""
    total, n = 0.0, 0
    for i in range(max(first, 0), min(last, len(moves))):
        if moves[i] > 0 and not skipped <= i < skipped + n_skipped:
            total, n = total + moves[i], n + 1
    return total / n if n >= 4 else np.inf


@kernel
def _dwarfs(leap: float, moves: Floats, at: int, n_own: int, multiple: float) -> bool:
    """Whether a leap is so many times the usual move, both of the day and of the bars around it."""
    near = _usual(moves, at - _NEIGHBOURS, at + n_own + _NEIGHBOURS, at, n_own)
    if near < np.inf and leap <= multiple * near:
        return False
    return leap > multiple * _usual(moves, 0, len(moves), at, n_own)


@kernel
def _gaps(bars: Bars, first: int, last: int) -> Floats:
    """The distance from each close to the next open, or NaN if time lies between the two."""
    gaps = np.full(last - first, np.nan)
    for i in range(first, last - 1):
        if bars.end_ns[i] == bars.begin_ns[i + 1]:
            gaps[i - first] = abs(bars.open[i + 1] - bars.close[i])
    return gaps


@kernel
def _mean_of_others(values: Floats, skipped: int) -> float:
    total, n = 0.0, 0
    for i in range(len(values)):
        if i != skipped and values[i] >= 0:
            total, n = total + values[i], n + 1
    return total / max(n, 1)


@kernel
def mend_lone_closes(bars: Bars) -> Ints:
    """Take out each close that is far from the prices on both sides of it, which agree. Gives each day's count.

    The next bar's open takes its place, if there is one.
    """
    found = np.zeros(len(bars.offsets) - 1, np.int64)
    for day in range(len(found)):
        first, last = bars.offsets[day], bars.offsets[day + 1]
        open_, close = bars.open[first:last], bars.close[first:last]
        within, gaps, between = (
            np.abs(close - open_),
            _gaps(bars, first, last),
            np.abs(close[1:] - close[:-1]),
        )
        for k in range(len(close) - 1):
            if open_[k] > 0 and open_[k + 1] > 0:
                leap = min(gaps[k], within[k])
                is_back = gaps[k] > 0 and abs(open_[k + 1] - open_[k]) < 0.4 * leap
                if is_back and _dwarfs(leap, within, k, 1, _LONE_MOVES):
                    is_lone = leap > _USUAL_GAPS * _mean_of_others(gaps, k)
                    close[k], found[day] = open_[k + 1] if is_lone else close[k], found[day] + is_lone
            elif k > 0:
                leap = min(between[k - 1], between[k])
                is_back = abs(close[k + 1] - close[k - 1]) < 0.25 * leap
                if is_back and _dwarfs(leap, between, k - 1, 2, _LONE_MOVES_WITHOUT_OPENS):
                    close[k], found[day] = np.nan, found[day] + 1
    return found


@kernel
def steps_between_bars(bars: Bars, is_removed: Bools) -> tuple[Floats, Ints]:
    """Each day's lasting step from a close to the next open, as a log return or 0, and its time.

    On days that are `is_removed`, the prices before the step are scaled so that it vanishes.
    """
    sizes, times = np.zeros(len(is_removed)), np.zeros(len(is_removed), np.int64)
    for day in range(len(sizes)):
        first, last = bars.offsets[day], bars.offsets[day + 1]
        open_, close = bars.open[first:last], bars.close[first:last]
        within, gaps = np.abs(close - open_), _gaps(bars, first, last)
        k, gap = 0, 0.0
        for i in range(len(gaps)):
            if gaps[i] > gap:
                k, gap = i, gaps[i]
        if 2 * np.isfinite(gaps).sum() < len(gaps):  # thin trading does move between bars
            continue
        if gap <= 2 * _USUAL_GAPS * _mean_of_others(gaps, k) or not _dwarfs(gap, within, k, 0, 4):
            continue
        is_calm = max(within[k], within[k + 1]) < 0.5 * gap and not bars.width[first + k + 1] > 0.75 * gap
        if is_calm and gap > _LEAST_STEP * np.sqrt(np.nansum(within**2)):
            factor = open_[k + 1] / close[k]
            sizes[day], times[day] = np.log(factor), bars.end_ns[first + k]
            if is_removed[day]:
                open_[: k + 1] *= factor
                close[: k + 1] *= factor
    return sizes, times
