"""Which rows lie inside trading hours. The cleaning of ticks and of bars both take their answer from here."""

import numpy as np

from rvlib.market.clock import MINUTE
from rvlib.market.steps import data_steps
from rvlib.numerics.arrays import Bools, Ints
from rvlib.numerics.jit import kernel


def inside_trading_hours(time_ns: Ints, offsets: Ints, sessions: Ints, is_bars: bool) -> Bools:
    """Say for each row of several days whether it lies inside its day's trading hours.

    A tick is inside from the open to the close, both included, except during a break. A bar is inside
    if `bar_slots` gives it a slot.

    Parameters
    ----------
    time_ns : UTC timestamps in nanoseconds, sorted within each day. Subtract 1 from a timestamp that marks the
        end of its bar, so that it lies inside the bar.
    offsets : day i is the slice `offsets[i]:offsets[i + 1]`
    sessions : a row for each day: the open, the start and end of each break, and the close, in UTC nanoseconds
    is_bars : whether the rows are bars, rather than quotes or trades

    Returns
    -------
    One boolean for each row. Cleaning counts the rows that are False in `n_outside_hours`.
    """
    if not is_bars:
        return _ticks_inside(time_ns, offsets, sessions)
    begin_ns, end_ns = bar_slots(time_ns, offsets, sessions, data_steps(time_ns, offsets, True))
    return begin_ns < end_ns


@kernel
def bar_slots(time_ns: Ints, offsets: Ints, sessions: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """When each bar begins and ends, cut to the trading hours. Both are 0 for a bar that lies outside them.

    `steps` holds each day's bar length in nanoseconds. The other arguments are those of `inside_trading_hours`.
    """
    begin_ns, end_ns = np.zeros(len(time_ns), np.int64), np.zeros(len(time_ns), np.int64)
    for day in range(len(sessions)):
        session, step = sessions[day], steps[day]
        for i in range(offsets[day], offsets[day + 1]):
            begin_ns[i], end_ns[i] = _slot(time_ns[i], step, session)
            if (
                time_ns[i] == begin_ns[i]
                and i > offsets[day]
                and time_ns[i - 1] < begin_ns[i - 1] == begin_ns[i]
            ):
                begin_ns[i - 1] = end_ns[i - 1] = (
                    0  # it does not straddle the open, as the next bar begins there
                )
    return begin_ns, end_ns


@kernel
def _slot(time: int, step: int, session: Ints) -> tuple[int, int]:
    """The slot of one bar.

    Slots are counted from the open. The exception is hourly bars on the clock hour in a market that opens at
    half past: they keep their own times, and the bar that straddles the open belongs to the day.
    """
    unit = min(step, 30 * MINUTE)
    own = time if time % unit == 0 else time + 1 - step
    for edge in range(0, len(session), 2):
        start, stop = session[edge], session[edge + 1]
        is_on_the_clock = own % unit == 0 and (time if own == time else time + 1) != stop
        begin = own if is_on_the_clock else start + (time - start) // step * step
        if max(begin, start) < min(begin + step, stop) and (is_on_the_clock or time < stop):
            return max(begin, start), min(begin + step, stop)
    return 0, 0


@kernel
def _ticks_inside(time_ns: Ints, offsets: Ints, sessions: Ints) -> Bools:
    is_inside = np.zeros(len(time_ns), np.bool_)
    for day in range(len(sessions)):
        times = time_ns[offsets[day] : offsets[day + 1]]
        for edge in range(0, sessions.shape[1], 2):
            first = np.searchsorted(times, sessions[day, edge])
            last = np.searchsorted(times, sessions[day, edge + 1], side="right")
            is_inside[offsets[day] + first : offsets[day] + last] = True
    return is_inside
