"""Cleaning of bars. Only bars that cannot be trading are dropped, so that the large moves of a crash are kept."""

import numpy as np

from rvlib.market.bar_moves import Bars, mend_lone_closes, steps_between_bars
from rvlib.market.hours import bar_slots
from rvlib.market.paths import Cleaned, Paths, RawDays
from rvlib.market.steps import data_steps
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

_Rows = tuple[Ints, Floats, Floats, Floats, Floats, Bools]  # time, open, high, low, close, is_flagged
_Slots = tuple[Ints, Ints]  # when each bar begins and ends
_FACTS = (
    "n_outside_hours",
    "n_flagged",
    "n_nonpositive",
    "n_merged",
    "n_impossible_bar",
    "n_conflicts",
    "is_misstamped",
    "n_lacking_open",
)
_OUTSIDE, _FLAGGED, _NONPOSITIVE, _MERGED, _IMPOSSIBLE, _CONFLICTS, _MISSTAMPED, _LACKING = range(8)
_ROUNDING = 1e-3  # feeds put a close a little outside its range
_LONE_RATIO = 1.5  # a lone bar this many times above or below its neighbours, which agree, is a wrong number
_EDGE_RATIO = 5.0  # the same for the first and last bar, where a real move cannot be seen to last


def clean_bars(raw: RawDays, is_continuous: Bools | None = None) -> Cleaned:
    """Return the first open of each session, and then each close at the end of its bar.

    A bar belongs to the slot that contains its timestamp. So the caller must move a timestamp that marks the end
    of its bar to just inside the bar. On days that are `is_continuous`, a step between two bars is a change of
    contract, and the prices before it are scaled so that it vanishes.
    """
    n_rows, n_days = len(raw.time_ns), len(raw.sessions)
    steps = data_steps(raw.time_ns, raw.offsets, True)
    counts = np.zeros((n_days, len(_FACTS)), np.int64)
    columns = raw.prices
    rows = (raw.time_ns, columns["open"], columns["high"], columns["low"], columns["price"], raw.is_flagged)
    slots = bar_slots(raw.time_ns, raw.offsets, raw.sessions, steps)
    (begin_ns, end_ns), (open_, close, width) = np.empty((2, n_rows), np.int64), np.empty((3, n_rows))
    bars = Bars(begin_ns, end_ns, open_, close, width, np.zeros(n_days + 1, np.int64))
    _one_bar_a_slot(rows, slots, raw.offsets, raw.sessions, steps, bars, counts)
    counts[:, _IMPOSSIBLE] += mend_lone_closes(bars)
    is_continuous = np.zeros(n_days, bool) if is_continuous is None else is_continuous
    sizes, times = steps_between_bars(bars, is_continuous)
    time_ns, price, offsets = _paths(bars, raw.sessions, counts)
    facts: dict[str, Ints | Floats] = dict(zip(_FACTS, counts.T, strict=True))
    facts |= {"bar_step": sizes * ~is_continuous, "removed_step": sizes * is_continuous, "bar_step_ns": times}
    return Cleaned(Paths(time_ns, price, offsets, raw.sessions, steps), facts)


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
def _possible_bars(rows: _Rows, slots: _Slots, start: int, stop: int, counts: Ints) -> Ints:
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
def _is_stray(time: Ints, slots: _Slots, kept: Ints, k: int) -> bool:
    """Whether a row is the only one that lies within the slot of a bar that is stamped at the slot's start."""
    i, begin = kept[k], slots[0]
    is_alone = k + 1 == len(kept) or begin[kept[k + 1]] != begin[i]
    return k > 0 and is_alone and time[kept[k - 1]] == begin[i] < time[i]


@kernel
def _one_bar_a_slot(
    rows: _Rows, slots: _Slots, offsets: Ints, sessions: Ints, steps: Ints, bars: Bars, counts: Ints
) -> None:
    time, open_, high, low, close, _ = rows
    at = 0
    for day in range(len(sessions)):
        counts[day, _MISSTAMPED] = _is_misstamped(
            time[offsets[day] : offsets[day + 1]], steps[day], sessions[day]
        )
        kept = _possible_bars(rows, slots, offsets[day], offsets[day + 1], counts[day])
        previous = -1
        for k, i in enumerate(kept):
            if _is_wrong_number(close, kept, k):
                counts[day, _IMPOSSIBLE] += 1
                continue
            is_merged = previous >= 0 and slots[1][i] <= bars.end_ns[at - 1]
            counts[day, _MERGED] += is_merged
            if is_merged and _is_stray(time, slots, kept, k):
                continue
            if not is_merged:
                bars.begin_ns[at], bars.end_ns[at] = slots[0][i], slots[1][i]
                at += 1
            if not is_merged or time[i] == time[previous]:  # a bar that replaces another brings its own open
                has_open = open_[i] > 0 and _ratio(open_[i], close[i]) < _EDGE_RATIO
                is_possible = has_open and not _is_outside_range(open_[i], high[i], low[i])
                bars.open[at - 1] = open_[i] if is_possible else np.nan
            bars.close[at - 1], bars.width[at - 1], previous = close[i], high[i] - low[i], i
        bars.offsets[day + 1] = at


@kernel
def _paths(bars: Bars, sessions: Ints, counts: Ints) -> tuple[Ints, Floats, Ints]:
    time = np.empty(bars.offsets[-1] + sessions.size, np.int64)
    price, offsets, at = np.empty(len(time)), np.zeros(len(sessions) + 1, np.int64), 0
    for day in range(len(sessions)):
        for i in range(bars.offsets[day], bars.offsets[day + 1]):
            if i == bars.offsets[day] or _has_break(sessions[day], bars.end_ns[i - 1], bars.begin_ns[i]):
                time[at], price[at] = bars.begin_ns[i], bars.open[i]
                at += bars.open[i] > 0
                counts[day, _LACKING] += not bars.open[i] > 0
            if bars.close[i] > 0:
                time[at], price[at] = bars.end_ns[i], bars.close[i]
                at += 1
        offsets[day + 1] = at
    return time[:at], price[:at], offsets
