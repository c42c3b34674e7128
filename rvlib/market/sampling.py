"""Turn clean prices into log returns. No return spans a night or a break."""

import numpy as np

from rvlib.market.paths import Paths
from rvlib.numerics.arrays import Bools, Days, Floats, Ints
from rvlib.numerics.jit import kernel


def grid_returns(paths: Paths, step_ns: Ints) -> Days:
    """Returns on a grid from the open to the close, with one step for each day.

    A grid point takes the last price at or before it, or the first price if none came yet. The grid starts
    afresh after a break, and its last step ends at the close even if that makes it shorter.
    """
    lengths = paths.sessions[:, 1::2] - paths.sessions[:, 0::2]
    offsets = np.concatenate([[0], np.cumsum((-(-lengths // step_ns[:, None])).sum(axis=1))])
    ratios = np.ones(offsets[-1])
    _grid_ratios(paths.time_ns, paths.price, paths.offsets, paths.sessions, step_ns, ratios, offsets)
    return Days(np.log(ratios), offsets)


def tick_returns(paths: Paths) -> Days:
    """Returns from each clean price to the next."""
    ratios, offsets = _tick_steps(paths.time_ns, paths.price, paths.offsets, paths.sessions, False)
    return Days(np.log(ratios), offsets)


def grid_steps(sessions: Ints, step_ns: Ints, number: Ints) -> tuple[Ints, Ints]:
    """When one step of each day's grid starts and ends. `number` counts the day's steps from 0."""
    counts = -(-(sessions[:, 1::2] - sessions[:, 0::2]) // step_ns[:, None])
    rows, span = np.arange(len(number)), (counts.cumsum(axis=1) <= number[:, None]).sum(axis=1)
    starts = sessions[rows, 2 * span] + (number - (counts.cumsum(axis=1) - counts)[rows, span]) * step_ns
    return starts, np.minimum(starts + step_ns, sessions[rows, 2 * span + 1])


def tick_seconds(paths: Paths) -> Floats:
    """The time that each of `tick_returns` spans."""
    return _tick_steps(paths.time_ns, paths.price, paths.offsets, paths.sessions, True)[0]


def select(paths: Paths, is_wanted: Bools) -> Paths:
    """The paths of some of the days."""
    if is_wanted.all():
        return paths
    sizes = np.diff(paths.offsets)
    rows = np.repeat(is_wanted, sizes)
    offsets = np.concatenate([[0], np.cumsum(sizes[is_wanted])])
    return Paths(
        paths.time_ns[rows], paths.price[rows], offsets, paths.sessions[is_wanted], paths.step_ns[is_wanted]
    )


@kernel
def _grid_ratios(
    time: Ints, price: Floats, offsets: Ints, sessions: Ints, steps: Ints, out: Floats, out_offsets: Ints
) -> None:
    for day in range(len(sessions)):
        at, row, end = out_offsets[day], offsets[day], offsets[day + 1]
        for edge in range(0, sessions.shape[1], 2):
            start, stop = sessions[day, edge], sessions[day, edge + 1]
            has_prices = row < end and time[row] <= stop
            previous = price[row] if has_prices else 1.0
            for point in range(start, stop, steps[day]):
                reach = min(point + steps[day], stop)
                stride = 1
                while stride:  # exponential search for the first row after this grid point
                    if row + stride <= end and time[row + stride - 1] <= reach:
                        row, stride = row + stride, 2 * stride
                    else:
                        stride //= 2
                if has_prices and row > offsets[day] and time[row - 1] >= start:
                    out[at], previous = price[row - 1] / previous, price[row - 1]
                at += 1


@kernel
def _tick_steps(
    time: Ints, price: Floats, offsets: Ints, sessions: Ints, is_timed: bool
) -> tuple[Floats, Ints]:
    """From each price to the next: their ratio, or if `is_timed` the seconds between them."""
    out, out_offsets = np.empty(len(price)), np.zeros(len(offsets), np.int64)
    at = 0
    for day in range(len(sessions)):
        pause = 1
        for i in range(offsets[day], offsets[day + 1]):
            is_first = i == offsets[day]
            while pause < sessions.shape[1] - 1 and time[i] > sessions[day, pause]:
                pause, is_first = pause + 2, True
            if not is_first:
                out[at] = (time[i] - time[i - 1]) / 1e9 if is_timed else price[i] / price[i - 1]
                at += 1
        out_offsets[day + 1] = at
    return out[:at], out_offsets
