"""Cleaning of bars. Only clearly impossible bars are dropped, so that the large moves of a crash are kept."""

import numpy as np

from rvlib._arrays import Bools, Floats, Ints
from rvlib._jit import kernel
from rvlib.market.hours import bar_slots
from rvlib.market.paths import Cleaned, Paths, RawDays
from rvlib.market.steps import data_steps

_Bars = tuple[Ints, Floats, Floats, Floats, Floats, Bools]  # time, open, high, low, close, is_flagged
_Slots = tuple[Ints, Ints]  # when each bar begins and ends
_FACTS = (
    "n_outside_hours",
    "n_flagged",
    "n_nonpositive",
    "n_merged",
    "n_impossible_bar",
    "n_conflicts",
    "is_misstamped",
)
_OUTSIDE, _FLAGGED, _NONPOSITIVE, _MERGED, _IMPOSSIBLE, _CONFLICTS, _MISSTAMPED = range(7)
_ROUNDING = 1e-3  # feeds put a close a little outside its range
_LONE_RATIO = 1.5  # a lone bar this many times above or below its neighbours, which agree, is a wrong number
_EDGE_RATIO = 5.0  # the same for the first and last bar, where a real move cannot be seen to last


def clean_bars(raw: RawDays) -> Cleaned:
    """Return the first open of each session, and then each close at the end of its bar.

    A bar belongs to the slot that contains its timestamp. So the caller must move a timestamp that marks the end
    of its bar to just inside the bar.
    """
    n_days = len(raw.sessions)
    steps = data_steps(raw.time_ns, raw.offsets, True)
    time_ns = np.empty(len(raw.time_ns) + 2 * n_days, np.int64)
    price = np.empty(len(time_ns))
    offsets, counts = np.zeros(n_days + 1, np.int64), np.zeros((n_days, len(_FACTS)), np.int64)
    columns = raw.prices
    rows = (raw.time_ns, columns["open"], columns["high"], columns["low"], columns["price"], raw.is_flagged)
    slots = bar_slots(raw.time_ns, raw.offsets, raw.sessions, steps)
    _clean_days(rows, slots, raw.offsets, raw.sessions, steps, (time_ns, price, offsets, counts))
    paths = Paths(time_ns[: offsets[-1]], price[: offsets[-1]], offsets, raw.sessions, steps)
    return Cleaned(paths, dict(zip(_FACTS, counts.T, strict=True)))


@kernel
def _ratio(a: float, b: float) -> float:
    return max(a / b, b / a)


@kernel
def _is_outside_range(price: float, high: float, low: float) -> bool:
    return (high > 0 and price > high * (1 + _ROUNDING)) or price < low * (1 - _ROUNDING)


@kernel
def _has_break(session: Ints, after: int, before: int) -> bool:
    for pause in range(1, len(session) - 1, 2):  # noqa: SIM110, as numba compiles no generator
        if after <= session[pause] < before:
            return True
    return False


@kernel
def _is_wrong_number(close: Floats, kept: Ints, k: int) -> bool:
    if len(kept) < 3:
        return False
    if k == 0:
        near, other, limit = kept[1], kept[2], _EDGE_RATIO
    elif k == len(kept) - 1:
        near, other, limit = kept[k - 1], kept[k - 2], _EDGE_RATIO
    else:
        near, other, limit = kept[k - 1], kept[k + 1], _LONE_RATIO
    return _ratio(close[kept[k]], close[near]) > limit and _ratio(close[near], close[other]) < 1.1


@kernel
def _is_misstamped(time: Ints, step: int, session: Ints) -> bool:
    """Whether the timestamps seem to mark the other end of the bars than the one that was assumed.

    The bars then fill the trading hours exactly, but one bar late, or one bar early if read as marking the end.
    """
    is_late = time[0] == session[0] + step and time[-1] == session[-1]
    return is_late or (time[0] == session[0] - 1 and time[-1] == session[-1] - step - 1)


@kernel
def _possible_bars(rows: _Bars, slots: _Slots, start: int, stop: int, counts: Ints) -> Ints:
    time, _, high, low, close, is_flagged = rows
    begin_ns, end_ns = slots
    kept = np.empty(stop - start, np.int64)
    n = 0
    for i in range(start, stop):
        if begin_ns[i] == end_ns[i]:
            counts[_OUTSIDE] += 1
        elif is_flagged[i]:
            counts[_FLAGGED] += 1
        elif not 0 < close[i] < np.inf:
            counts[_NONPOSITIVE] += 1
        elif 0 < high[i] < low[i] or _is_outside_range(close[i], high[i], low[i]):
            counts[_IMPOSSIBLE] += 1
        else:
            counts[_CONFLICTS] += n > 0 and time[i] == time[kept[n - 1]] and close[i] != close[kept[n - 1]]
            kept[n] = i
            n += 1
    return kept[:n]


@kernel
def _clean_days(
    rows: _Bars,
    slots: _Slots,
    offsets: Ints,
    sessions: Ints,
    steps: Ints,
    out: tuple[Ints, Floats, Ints, Ints],
) -> None:
    time, open_, high, low, close, _ = rows
    out_time, out_price, out_offsets, counts = out
    at = 0
    for day in range(len(sessions)):
        session, step = sessions[day], steps[day]
        counts[day, _MISSTAMPED] = _is_misstamped(time[offsets[day] : offsets[day + 1]], step, session)
        kept = _possible_bars(rows, slots, offsets[day], offsets[day + 1], counts[day])
        previous_end = -1
        for k, i in enumerate(kept):
            if _is_wrong_number(close, kept, k):
                counts[day, _IMPOSSIBLE] += 1
                continue
            begin, end = slots[0][i], slots[1][i]
            is_first = previous_end < 0 or _has_break(session, previous_end, begin)
            has_open = open_[i] > 0 and _ratio(open_[i], close[i]) < _EDGE_RATIO
            if is_first and has_open and not _is_outside_range(open_[i], high[i], low[i]):
                out_time[at], out_price[at] = begin, open_[i]
                at += 1
            if end <= previous_end:
                counts[day, _MERGED] += 1
                at, end = at - 1, previous_end
            out_time[at], out_price[at] = end, close[i]
            at, previous_end = at + 1, end
        out_offsets[day + 1] = at
