"""Is the file's clock the one that it was read with?"""

from dataclasses import replace

import numpy as np

from rvlib.intake.evidence.calendar import other_exchange
from rvlib.intake.evidence.edges import activity_within, explains, met_edges, surges, weekend_shifts
from rvlib.intake.evidence.findings import UNKNOWN, Answer, Claims, Finding
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import is_round_the_clock, session_frame, wider_frames
from rvlib.intake.evidence.zones import USUAL_ZONES, candidates, offsets
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE
from rvlib.numerics.arrays import Ints
from rvlib.readers.timestamps.clocks import to_wall

_SHORTEST_BREAK = 45 * MINUTE
_WEEKEND = 40 * HOUR
_STEEP_SURGE, _CLEAR_SURGE, _NO_SURGE = np.log(4), np.log(1.5), np.log(1.25)
_EDGES_FIT = Finding(Answer.FITS, "the rows begin and end with the market's hours")
_SURGES_FIT = Finding(Answer.FITS, "trading rises at the open and falls at the close")


def clock_finding(trace: Trace, market: Market, claims: Claims, days: range) -> Finding:
    """`days` holds all of the file's dates, also those that the trace leaves out."""
    own = session_frame(market, trace, _SHORTEST_BREAK)
    if len(own) < 2:  # the market never closes
        return UNKNOWN
    question = _Question(trace, market, claims, days)
    frames = [frame for frame in (own, *wider_frames(market, trace, _SHORTEST_BREAK)) if len(frame) > 1]
    n_met = max(int(met_edges(trace, frame[None]).sum()) for frame in frames)
    if n_met == 2 * len(trace.runs[0]):
        return _EDGES_FIT
    by_edges = question.zone_by_edges(frames, n_met)
    if by_edges in USUAL_ZONES:
        return question.found_by_edges(by_edges)
    if by_edges is None and explains(trace, n_met):
        return _EDGES_FIT
    if is_round_the_clock(own):
        return question.found_by_edges(by_edges) if by_edges else question.by_weekends(own)
    by_surges = question.by_surges(own)
    if by_edges is None and (
        by_surges.answer is Answer.FITS or (surges(trace, own[None])[0] > _CLEAR_SURGE).all()
    ):
        return by_surges
    by_clock = question.found_by_edges(by_edges) if by_edges else by_surges
    return other_exchange(trace, market, claims, own) or by_clock


class _Question:
    """Tries each time zone in turn: where would the market's hours lie, had the file been written in that one?"""

    def __init__(self, trace: Trace, market: Market, claims: Claims, days: range) -> None:
        self._trace, self._market, self._claims, self._days = trace, market, claims, days
        self._read_as = claims.zone or market.zone
        self._zones = (self._read_as, *candidates(market.zone))

    def zone_by_edges(self, frames: list[Ints], n_met_as_read: int) -> str | None:
        best, most = None, n_met_as_read
        for frame in frames:
            shifted = self._shifted(frame)
            met = met_edges(self._trace, shifted)
            counts = met.sum(axis=(1, 2))
            at = int(counts.argmax())
            differs = shifted[at] != shifted[0]
            is_clear = 4 * met[0][differs].sum() < met[at][differs].sum()
            if counts[at] > most and is_clear and explains(self._trace, int(counts[at])):
                # Data that states its offset is often cut into weeks at a midnight an hour from the market's.
                is_near = np.median(np.abs(shifted[at] - frame)[met[at]]) <= HOUR
                if not (self._claims.clock == "offset" and is_round_the_clock(frame) and is_near):
                    best, most = self._zones[at], int(counts[at])
        return best

    def found_by_edges(self, zone: str) -> Finding:
        is_unstated = self._claims.clock == "calendar"
        if not is_unstated or self._is_cut_at_midnight() or not self._is_likely(zone):
            doubt = self._doubt(zone, "the rows sit {} off the trading hours")
            return replace(doubt, is_plain=self._trace.is_full)
        text = (
            f"the rows fit the market's hours only if the timestamps are in {zone}, so they are read that way"
        )
        return Finding(Answer.SETTLED, text, (("timezone", zone),), (("zone", zone),))

    def by_weekends(self, frame: Ints) -> Finding:
        """A file may show only one end of the week, and brokers cut the two ends short by different times."""
        is_weekend = frame[1:, 0] - frame[:-1, 1] > _WEEKEND
        weekends = np.column_stack([frame[:-1, 1], frame[1:, 0]])[is_weekend]
        shifts = weekend_shifts(self._trace, weekends)
        shifts = shifts[np.isfinite(shifts).any(axis=1)]
        is_alone, least = np.isnan(shifts).any(axis=1), 2 * HOUR if self._claims.clock == "offset" else HOUR
        nearest, farthest = np.fmin.reduce(shifts, axis=1), np.fmax.reduce(shifts, axis=1)
        # One end alone must lie well within the weekend. Some feeds do begin early on Sunday.
        is_late = np.where(is_alone, shifts[:, 0] >= 3 * HOUR, nearest >= least)
        is_early = np.where(
            is_alone, (shifts[:, 1] <= -3 * HOUR) & (self._claims.clock == "calendar"), farthest <= -least
        )
        is_off = (is_late | is_early) & (farthest - nearest <= 2 * HOUR)
        if not is_off.any() or is_off.mean() < 0.6:
            return UNKNOWN
        moved = self._shifted(weekends)
        met = [(weekend_shifts(self._trace, own) == 0).sum(axis=0) @ [2, 3] for own in moved]
        if np.argmax(met) == 0:
            return UNKNOWN
        doubt = self._doubt(self._zones[int(np.argmax(met))], "the week sits {} off the market's")
        return replace(doubt, is_plain=True)

    def by_surges(self, frame: Ints) -> Finding:
        shifted = self._shifted(frame)
        (factors, errors), held = surges(self._trace, shifted), activity_within(self._trace, shifted)
        # Thin trading after the close moves much, so a steep open needs only a significant fall.
        least = np.where(factors[:, :1] > _STEEP_SURGE, 0, _CLEAR_SURGE)
        is_clear = (factors - np.maximum(least, 2.5 * errors)).min(axis=1) > 0
        is_clear &= held >= held[0]
        if is_clear[0]:
            best = factors[is_clear].min(axis=1).max()
            if factors[0].min() >= 0.5 * best:
                return _SURGES_FIT
        if not is_clear.any():
            return UNKNOWN
        scores = np.where(is_clear, factors.min(axis=1) + factors.sum(axis=1), 0)
        # A zone that is a day off fits as well, on fewer days.
        scores *= (errors[is_clear].max(axis=1).min() / errors.max(axis=1)) ** 2
        at = int(np.flatnonzero(scores >= 0.95 * scores.max())[0])
        is_stated = self._claims.clock != "calendar"
        n_days = len(np.unique(self._trace.first_ns // DAY))
        # News can move one day's trading. A clock that was stated takes more than that to doubt.
        may_fit = factors[0].min() > max(_NO_SURGE, 0.5 * factors[at].min())
        may_fit &= errors[0].max() < 2 * errors[at].max()  # not if an edge rests on a few rows
        if may_fit or (is_stated and n_days < 3):
            return UNKNOWN
        return self._doubt(self._zones[at], "trading rises and falls {} off the open and the close")

    def _shifted(self, frame: Ints) -> Ints:
        ahead = offsets(self._zones, frame.ravel()).reshape(-1, *frame.shape)
        return frame + ahead - ahead[0]

    def _is_likely(self, zone: str) -> bool:
        """An odd zone may stand for another market with hours as long. No other has a round-the-clock week."""
        return zone in USUAL_ZONES or is_round_the_clock(session_frame(self._market, self._trace))

    def _is_cut_at_midnight(self) -> bool:
        """Whether the rows end with the date. Dropping the weekend's dates does that in any time zone."""
        starts, ends = (to_wall(times, self._read_as) for times in self._trace.runs)
        slack = max(self._trace.step, 15 * MINUTE)
        return all(((times + slack) % DAY <= 2 * slack).mean() >= 0.5 for times in (starts, ends))

    def _doubt(self, zone: str, seen: str) -> Finding:
        days = np.array(self._days)
        read_as, ahead = offsets((self._read_as, zone), days * DAY)
        shifts = ahead - read_as
        hours = " or ".join(f"{shift / HOUR:+g} h" for shift in np.unique(shifts[shifts != 0]).tolist())
        flags: tuple[tuple[str, object], ...] = (("timezone", zone),)
        if self._claims.clock == "offset":
            flags, cure = (
                (),
                "the timestamps state their own zone, so correct them in the file, or see --calendar",
            )
        elif self._claims.clock == "epoch":
            flags += (("epoch_is_local", True),)
            cure = f"if the epochs count local time, give --tz {zone} --epoch-is-local"
        else:
            cure = f"give --timezone {zone}"
        text = f"{seen.format(hours)}, so the time zone or the calendar is probably wrong: {cure}"
        return Finding(
            Answer.DOUBT, text, flags, days=None if shifts.all() else frozenset(days[shifts != 0].tolist())
        )
