"""What does a timestamp mark: the start of a bar, its end, or the moment of a price?

Bars that are stamped at their start have a row at the open and none at the close. Those stamped at their end have
one at the close and none at the open. Snapshots have both. An auction can add a row, but never takes one away.
"""

from typing import Literal, NamedTuple

import numpy as np

from rvlib.intake.evidence.findings import UNKNOWN, Answer, Claims, Finding
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import LONG_SPAN, is_round_the_clock, session_frame, wider_frames
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE, step_label
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.readers.timestamps.clocks import to_wall

Mark = Literal["start", "end", "both"]
_MOST = 0.8
_HALF_HOUR = 30 * MINUTE


class _Sign(NamedTuple):
    mark: Mark
    is_sure: bool = True
    frame: Ints | None = None
    """For `both`: the spans that have a row at either edge."""


def stamp_finding(trace: Trace, market: Market, kind: str, claims: Claims) -> Finding:
    is_grid = trace.step >= MINUTE and (trace.n_rows == 1).mean() > 0.95 and _is_aligned(trace)
    if not (trace.step and (kind == "bars" or (kind == "trades" and is_grid))):
        return UNKNOWN
    own = session_frame(market, trace)
    sign = _sign(trace, market, own)
    return _of_bars(trace, own, sign, claims) if kind == "bars" else _of_prices(trace, own, sign, claims)


def _of_bars(trace: Trace, own: Ints, sign: _Sign | None, claims: Claims) -> Finding:
    if sign is None or sign.frame is not None:
        by_moves = _sign_by_first_move(trace, own)
        if sign is not None and sign.frame is not None and by_moves is None:
            by_moves = _sign_by_extra_bar(trace, sign.frame)
        sign = by_moves
    if sign is None:
        return UNKNOWN
    mark, flags = sign.mark, (("bar_stamp", sign.mark),)
    if mark == (claims.bar_stamp or "start"):
        return Finding(Answer.FITS, f"the bars fit the hours when stamped at their {mark}")
    if claims.bar_stamp and not sign.is_sure:
        return UNKNOWN
    if mark == "both":
        snapshots = (
            "" if np.isfinite(trace.bar_range).any() else ", or --map price=NAME if the prices are not bars"
        )
        text = "there is a bar at both the open and the close, so either end may be stamped"
        return Finding(Answer.DOUBT, f"{text}: give --bar-stamp start or --bar-stamp end{snapshots}")
    seen = f"the bars fit the trading hours only if stamped at their {mark}"
    if claims.bar_stamp or not sign.is_sure:
        return Finding(Answer.DOUBT, f"{seen}: give --bar-stamp {mark}", flags)
    return Finding(Answer.SETTLED, f"{seen}, so they are read that way", flags, (("is_end_stamped", True),))


def _of_prices(trace: Trace, own: Ints, sign: _Sign | None, claims: Claims) -> Finding:
    grid = f"the prices lie on a {step_label(trace.step)} grid"
    if claims.is_price_mapped and is_round_the_clock(own):  # a snapshot at the close would be the next day's
        return UNKNOWN
    if sign is None:
        goes_beyond = (
            trace.has_rows(own[:, 0] - HOUR, own[:, 0] - 1) | trace.has_rows(own[:, 1] + 1, own[:, 1] + HOUR)
        ).any()
        if claims.is_price_mapped or is_round_the_clock(own) or not goes_beyond:
            return UNKNOWN
        cure = "give --bar-stamp start or --bar-stamp end if they are, and --map price=NAME if they are not"
        return Finding(Answer.DOUBT, f"{grid}, so they may be the closes of bars: {cure}")
    if sign.frame is not None:
        if _opens_are_stale(trace, sign.frame):
            seen = "each day's first price is the last one of the day before, so its first return holds the night"
            return Finding(
                Answer.DOUBT, f"{seen}: give --bar-stamp end to leave it out", (("bar_stamp", "end"),)
            )
        return Finding(Answer.FITS, f"{grid} from the open to the close, as snapshots do")
    seen, flags = f"{grid}, as closes of bars stamped at their {sign.mark} do", (("bar_stamp", sign.mark),)
    if claims.is_price_mapped or not sign.is_sure:
        cure = f"give --map open=NAME --map close=NAME in place of price, or else --bar-stamp {sign.mark}"
        return Finding(Answer.DOUBT, f"{seen}: {cure}", flags)
    corrections = (("is_closes", True), ("is_end_stamped", sign.mark == "end"))
    return Finding(Answer.SETTLED, f"{seen}, so they are read as such", flags, corrections)


def _is_aligned(trace: Trace) -> bool:
    """Whether the rows keep to one second of the minute, as those of ticks do not."""
    return bool(np.unique(trace.first_ns % MINUTE, return_counts=True)[1].max() > 0.95 * len(trace.first_ns))


def _sign(trace: Trace, market: Market, own: Ints) -> _Sign | None:
    """Ask the market's hours, then the wider hours that its files often keep, and then the rows' own round times."""
    for frame in (own, *wider_frames(market, trace), _round_runs(trace, own)):
        if sign := _sign_in(trace, frame):
            return sign
    sign = _sign_in(trace, _whole_days(trace, market))
    # A download of the last so many long bars ends at midnight now and then by chance.
    return sign and sign._replace(
        is_sure=sign.is_sure and (trace.step <= 15 * MINUTE or sign.mark == "start")
    )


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
    if 4 * n_seen < trace.has_rows(frame[:, 0], frame[:, 1]).sum() - 2:  # then these are not the rows' hours
        return None
    votes: tuple[tuple[Mark, Bools, Bools], ...] = (("start", starts, ends), ("end", ends, starts))
    for mark, own, other in votes:
        # With a lunch break, an auction may give one half of each day a row at both edges.
        is_most = own.sum() >= 0.4 * n_seen and (own | both).sum() >= _MOST * n_seen
        if own.any() and is_most and 10 * other.sum() <= own.sum():
            is_halved = own.sum() < _MOST * n_seen
            if (own.sum() >= 3 or (is_full and (own & is_bare).any())) and (is_full or not is_halved):
                return _Sign(mark)
    if both.any() and both.sum() >= _MOST * n_seen:
        return _Sign("both", False, np.column_stack([opens, closes])[both & (opens < closes)])
    return None


def _round_runs(trace: Trace, own: Ints) -> Ints:
    """Extended hours of unknown length: runs that enclose a session, and begin and end at about a half hour."""
    starts, ends = trace.runs
    if trace.step > 15 * MINUTE or not len(own):
        return own[:0]
    frame = np.column_stack([starts // _HALF_HOUR, -(-ends // _HALF_HOUR)]) * _HALF_HOUR
    inner = own[np.minimum(np.searchsorted(own[:, 0], frame[:, 0]), len(own) - 1)]
    encloses = (frame[:, 0] <= inner[:, 0]) & (frame[:, 1] >= inner[:, 1]) & (frame != inner).any(axis=1)
    is_round = (starts - frame[:, 0] <= trace.step) & (frame[:, 1] - ends <= trace.step)
    chosen = encloses & (ends - starts < LONG_SPAN)
    if chosen.sum() < 3:  # thin trading outside the hours begins and ends at round times by chance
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
    near = _values_at(trace, own[:, :1] + trace.step * np.arange(5), trace.activity)
    is_told = (near[:, 1:] > 0).all(axis=1)
    opens, near = (
        own[is_told, 0],
        np.nan_to_num(near[is_told]),
    )  # a bar without a trade is the quietest of all
    starts, stops = (
        np.searchsorted(trace.first_ns, opens - before) for before in (max(HOUR, 4 * trace.step), 0)
    )
    n_before, totals = (stops - starts).sum(), np.concatenate([[0], np.cumsum(trace.activity)])
    if n_before < max(2, len(near) / 2):
        return None
    busy = near[:, 1:].mean()
    quiet = max((totals[stops] - totals[starts]).sum() / n_before, 0.1 * busy)
    if busy < 2 * quiet:
        return None
    # The log likelihood ratio, for sizes that are exponential. No single day can decide it.
    for_end = np.clip(np.log(busy / quiet) - near[:, 0] * (1 / quiet - 1 / busy), -2, 2).sum()
    if -3 < for_end < max(3 if trace.is_full else 4.5, 0.3 * len(near)):
        return None
    return _Sign("end" if for_end > 0 else "start", is_sure=abs(for_end) >= 8)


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
    if first < 0.5 < last and (first == 0 or len(ranges) >= 3) and trace.is_full:
        return _Sign("end", is_sure=(trace.bar_range == 0).mean() < 0.1)
    if last < 0.5 < first or first > max(1.3, 0.8 * second):
        return _Sign("start", is_sure=False)
    return _Sign("both", False) if len(ranges) >= 2 else None


def _opens_are_stale(trace: Trace, frame: Ints) -> bool:
    rows = np.searchsorted(trace.first_ns, frame[:, 0])
    rows = rows[(rows > 0) & (rows + 1 < len(trace.price))]
    rows = rows[trace.first_ns[rows] - trace.last_ns[rows - 1] > 4 * HOUR]
    is_carried = trace.price[rows] == trace.price[rows - 1]
    if is_carried.sum() < max(2, _MOST * len(rows)):
        return False
    squares = np.diff(np.log(trace.price)) ** 2
    others = np.delete(squares, np.concatenate([rows, rows - 1])).mean()
    # The opening minutes are often three or four times as variable as the rest, and a few days more so by chance.
    return bool(np.median(squares[rows[is_carried]]) > (3 + 15 / is_carried.sum()) * others)
