"""What does a timestamp mark: the start of a bar, its end, or the moment of a price?

Bars that are stamped at their start have a row at the open and none at the close. Those stamped at their end have
one at the close and none at the open. Snapshots have both. An auction can add a row, but never takes one away.
"""

from typing import Literal, NamedTuple

import numpy as np

from rvlib.intake.doubts import Doubt
from rvlib.intake.evidence.findings import Answer, Claims, Correction, Fit
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import LONG_SPAN, is_round_the_clock, session_frame, wider_frames
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE, step_label
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.readers.timestamps.clocks import to_wall

Mark = Literal["start", "end", "both"]
_HALF_HOUR = 30 * MINUTE
_SHORT_BAR = 15 * MINUTE  # longer bars begin and end at round times by chance
_ON_GRID = 0.95  # of the minutes, which leaves room for stray rows
_MOST = 0.8  # of the spans, which leaves room for one odd day in a week
_HALF_OF_MOST = _MOST / 2  # with a lunch break, an auction may give one half of each day a row at both edges
# This share of the spans with rows must have rows at their edges, or these are not the rows' hours; tuned.
_LEAST_SEEN = 1 / 4
_LEAST_SPANS, _LEAD = 3, 10  # spans for an end, and how many for each against it; tuned
_LEAST_BEFORE = 0.5  # bars before each open, on average, or there are no extended hours to compare; tuned
_NEXT_BARS = 4  # after the opening bar, to tell how busy the open is
# The bars before the open count as at most 10, and need 2, times quieter; tuned.
_LEAST_QUIET, _LEAST_SURGE = 0.1, 2
# Log likelihood ratios, for sizes of moves that are exponential.
_MOST_A_DAY = 2.0  # less than is decisive, so that no single day decides
# Odds of 20 to 1; 90 to 1, for rows with holes; 3,000 to 1.
_DECISIVE, _DECISIVE_SPARSE, _SURE = 3.0, 4.5, 8.0
_PER_DAY = 0.3  # a long file must not win on many faint hints; tuned
# A bar's range, as a multiple of the mean range. All are tuned.
_AUCTION_RANGE, _OPENING_RANGE, _NEAR_NEXT = 0.5, 1.3, 0.8
_FEW_FLAT = 0.1  # with more bars of one price, such a bar at the open need not be an auction
_NIGHT = 4 * HOUR  # longer than any lunch break
# Opens are often 3 times as variable as the rest, and 15 / days more by chance; tuned.
_LIVELY_OPEN, _CHANCE = 3, 15


class _Sign(NamedTuple):
    mark: Mark
    is_sure: bool = True
    frame: Ints | None = None
    """For `both`: the spans that have a row at either edge."""


def stamp_answer(trace: Trace, market: Market, kind: str, claims: Claims) -> Answer:
    is_grid = trace.step >= MINUTE and (trace.n_rows == 1).mean() > _ON_GRID and _is_aligned(trace)
    if not (trace.step and (kind == "bars" or (kind == "trades" and is_grid))):
        return None
    own = session_frame(market, trace)
    sign = _sign(trace, market, own)
    return _of_bars(trace, own, sign, claims) if kind == "bars" else _of_prices(trace, own, sign, claims)


def _of_bars(trace: Trace, own: Ints, sign: _Sign | None, claims: Claims) -> Answer:
    if sign is None or sign.frame is not None:
        by_moves = _sign_by_first_move(trace, own)
        if sign is not None and sign.frame is not None and by_moves is None:
            by_moves = _sign_by_extra_bar(trace, sign.frame)
        sign = by_moves
    if sign is None:
        return None
    mark, suggest = sign.mark, {"bar_stamp": sign.mark}
    if mark == (claims.bar_stamp or "start"):
        return Fit(f"the bars fit the hours when stamped at their {mark}")
    if claims.bar_stamp and not sign.is_sure:
        return None
    if mark == "both":
        seen = "there is a bar at both the open and the close, so either end may be stamped"
        has_ranges = np.isfinite(trace.bar_range).any()
        return Doubt("bar_stamp", seen, cure="either_end" if has_ranges else "either_end_or_snapshots")
    seen = f"the bars fit the trading hours only if stamped at their {mark}"
    if claims.bar_stamp or not sign.is_sure:
        return Doubt("bar_stamp", seen, suggest)
    return Correction(f"{seen}, so they are read that way", suggest)


def _of_prices(trace: Trace, own: Ints, sign: _Sign | None, claims: Claims) -> Answer:
    grid = f"the prices lie on a {step_label(trace.step)} grid"
    if claims.is_price_mapped and is_round_the_clock(own):  # a snapshot at the close would be the next day's
        return None
    if sign is None:
        goes_beyond = (
            trace.has_rows(own[:, 0] - HOUR, own[:, 0] - 1) | trace.has_rows(own[:, 1] + 1, own[:, 1] + HOUR)
        ).any()
        if claims.is_price_mapped or is_round_the_clock(own) or not goes_beyond:
            return None
        return Doubt("kind", f"{grid}, so they may be the closes of bars", cure="closes_or_snapshots")
    if sign.frame is not None:
        if _opens_are_stale(trace, sign.frame):
            seen = "each day's first price is the last one of the day before, so its first return holds the night"
            return Doubt("bar_stamp", seen, {"bar_stamp": "end"}, "skip_opens")
        return Fit(f"{grid} from the open to the close, as snapshots do")
    seen, suggest = f"{grid}, as closes of bars stamped at their {sign.mark} do", {"bar_stamp": sign.mark}
    if claims.is_price_mapped or not sign.is_sure:
        return Doubt("kind", seen, suggest, "map_bars")
    return Correction(f"{seen}, so they are read as such", suggest, is_closes=True)


def _is_aligned(trace: Trace) -> bool:
    """Whether the rows keep to one second of the minute, as those of ticks do not."""
    return bool(
        np.unique(trace.first_ns % MINUTE, return_counts=True)[1].max() > _ON_GRID * len(trace.first_ns)
    )


def _sign(trace: Trace, market: Market, own: Ints) -> _Sign | None:
    """Ask the market's hours, then the wider hours that its files often keep, and then the rows' own round times."""
    for frame in (own, *wider_frames(market, trace), _round_runs(trace, own)):
        if sign := _sign_in(trace, frame):
            return sign
    sign = _sign_in(trace, _whole_days(trace, market))
    # A download of the last so many long bars ends at midnight now and then by chance.
    return sign and sign._replace(is_sure=sign.is_sure and (trace.step <= _SHORT_BAR or sign.mark == "start"))


def _sign_in(trace: Trace, frame: Ints) -> _Sign | None:
    step, opens, closes = trace.step, frame[:, 0], frame[:, 1]
    if is_round_the_clock(frame):  # a file may hold the two sides of a pause, and no whole span
        opens, closes = np.concatenate([opens, opens[1:]]), np.concatenate([closes, closes[:-1]])
    at_open, after_open = trace.has_rows(opens - step + 1, opens), trace.has_rows(opens + 1, opens + step)
    at_close, before_close = (
        trace.has_rows(closes, closes + step - 1),
        trace.has_rows(closes - step, closes - 1),
    )
    is_seen = (at_open | after_open) & (at_close | before_close)
    # A row that lies in a short break is the neighbouring span's.
    reach = max(2 * step, min(HOUR, int(np.min(frame[1:, 0] - frame[:-1, 1], initial=HOUR)) - step))
    is_bare = ~trace.has_rows(opens - reach + 1, opens - step) & ~trace.has_rows(
        closes + step, closes + reach - 1
    )
    starts, ends = at_open & before_close & ~at_close, after_open & at_close & ~at_open
    both = at_open & at_close & is_bare
    n_seen, is_full = int(is_seen.sum()), trace.is_full
    n_whole = trace.has_rows(frame[:, 0], frame[:, 1]).sum() - 2  # a file is cut at both ends
    if n_seen < _LEAST_SEEN * n_whole:
        return None
    votes: tuple[tuple[Mark, Bools, Bools], ...] = (("start", starts, ends), ("end", ends, starts))
    for mark, own, other in votes:
        is_most = own.sum() >= _HALF_OF_MOST * n_seen and (own | both).sum() >= _MOST * n_seen
        if own.any() and is_most and _LEAD * other.sum() <= own.sum():
            is_halved = own.sum() < _MOST * n_seen
            if (own.sum() >= _LEAST_SPANS or (is_full and (own & is_bare).any())) and (
                is_full or not is_halved
            ):
                return _Sign(mark)
    if both.any() and both.sum() >= _MOST * n_seen:
        return _Sign("both", False, np.column_stack([opens, closes])[both & (opens < closes)])
    return None


def _round_runs(trace: Trace, own: Ints) -> Ints:
    """Extended hours of unknown length: runs that enclose a session, and begin and end at about a half hour."""
    starts, ends = trace.runs
    if trace.step > _SHORT_BAR or not len(own):
        return own[:0]
    frame = np.column_stack([starts // _HALF_HOUR, -(-ends // _HALF_HOUR)]) * _HALF_HOUR
    inner = own[np.minimum(np.searchsorted(own[:, 0], frame[:, 0]), len(own) - 1)]
    encloses = (frame[:, 0] <= inner[:, 0]) & (frame[:, 1] >= inner[:, 1]) & (frame != inner).any(axis=1)
    is_round = (starts - frame[:, 0] <= trace.step) & (frame[:, 1] - ends <= trace.step)
    chosen = encloses & (ends - starts < LONG_SPAN)
    if chosen.sum() < _LEAST_SPANS:  # thin trading outside the hours begins and ends at round times by chance
        is_whole = (frame % HOUR == 0).all(axis=1) & (frame != inner).all(axis=1)
        n_rows = np.diff(np.flatnonzero(np.append(trace.is_after_pause, True)))
        is_complete = ends - starts <= max(trace.step, MINUTE) * n_rows - trace.step
        is_round &= is_complete & (is_whole | (starts == frame[:, 0]))
    return frame[chosen] if (chosen & is_round).sum() >= _MOST * chosen.sum() else own[:0]


def _whole_days(trace: Trace, market: Market) -> Ints:
    """The file itself, if it runs with no weekend from the start of one day to the start of another."""
    ends = np.array([trace.first_ns[0], trace.last_ns[-1]])
    starts, stops = trace.runs
    is_long = (stops - starts).max() >= LONG_SPAN and (starts[1:] - stops[:-1] < DAY).all()
    for zone, minute in ((market.zone, market.day_start_minute), (market.zone, 0), ("UTC", 0)):
        past = (to_wall(ends, zone) - minute * MINUTE + trace.step) % DAY - trace.step
        if is_long and (past <= trace.step).all():
            return (ends - past)[None]
    return np.empty((0, 2), np.int64)


def _values_at(trace: Trace, times: Ints, values: Floats) -> Floats:
    """The value of the row at each time, or NaN."""
    rows = np.minimum(np.searchsorted(trace.first_ns, times), len(values) - 1)
    return np.where(trace.first_ns[rows] == times, values[rows], np.nan)


def _sign_by_first_move(trace: Trace, own: Ints) -> _Sign | None:
    """Under extended hours: is the bar stamped at the open as quiet as those before it, or as busy as the next?"""
    if trace.step < MINUTE or not len(own):
        return None
    near = _values_at(trace, own[:, :1] + trace.step * np.arange(1 + _NEXT_BARS), trace.activity)
    has_activity = (near[:, 1:] > 0).all(axis=1)
    opens, near = own[has_activity, 0], np.nan_to_num(near[has_activity])  # an absent bar is the quietest
    starts, stops = (
        np.searchsorted(trace.first_ns, opens - before) for before in (max(HOUR, _NEXT_BARS * trace.step), 0)
    )
    n_before, totals = (stops - starts).sum(), np.concatenate([[0], np.cumsum(trace.activity)])
    if n_before < max(2, _LEAST_BEFORE * len(near)):
        return None
    busy = near[:, 1:].mean()
    quiet = max((totals[stops] - totals[starts]).sum() / n_before, _LEAST_QUIET * busy)
    if busy < _LEAST_SURGE * quiet:
        return None
    log_odds = np.log(busy / quiet) - near[:, 0] * (1 / quiet - 1 / busy)
    for_end = np.clip(log_odds, -_MOST_A_DAY, _MOST_A_DAY).sum()
    if -_DECISIVE < for_end < max(_DECISIVE if trace.is_full else _DECISIVE_SPARSE, _PER_DAY * len(near)):
        return None
    return _Sign("end" if for_end > 0 else "start", is_sure=abs(for_end) >= _SURE)


def _sign_by_extra_bar(trace: Trace, frame: Ints) -> _Sign | None:
    """There is one bar too many. The odd one holds an auction, or trading outside the hours, and moves less."""
    if not np.isfinite(trace.bar_range).any():
        return _Sign("both", False)
    times = np.column_stack([frame[:, 0], frame[:, 0] + trace.step, frame[:, 1]])
    ranges = _values_at(trace, times, trace.bar_range)
    ranges, usual = ranges[np.isfinite(ranges).all(axis=1)], np.nanmean(trace.bar_range)
    if not len(ranges) or not usual > 0:
        return None
    first, second, last = ranges.mean(axis=0) / usual
    if first < _AUCTION_RANGE < last and (first == 0 or len(ranges) >= _LEAST_SPANS) and trace.is_full:
        return _Sign("end", is_sure=(trace.bar_range == 0).mean() < _FEW_FLAT)
    if last < _AUCTION_RANGE < first or first > max(_OPENING_RANGE, _NEAR_NEXT * second):
        return _Sign("start", is_sure=False)
    return _Sign("both", False) if len(ranges) >= 2 else None


def _opens_are_stale(trace: Trace, frame: Ints) -> bool:
    rows = np.searchsorted(trace.first_ns, frame[:, 0])
    rows = rows[(rows > 0) & (rows + 1 < len(trace.price))]
    rows = rows[trace.first_ns[rows] - trace.last_ns[rows - 1] > _NIGHT]
    is_carried = trace.price[rows] == trace.price[rows - 1]
    if is_carried.sum() < max(2, _MOST * len(rows)):
        return False
    squares = np.diff(np.log(trace.price)) ** 2
    others = np.delete(squares, np.concatenate([rows, rows - 1])).mean()
    return bool(np.median(squares[rows[is_carried]]) > (_LIVELY_OPEN + _CHANCE / is_carried.sum()) * others)
