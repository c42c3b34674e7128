"""Is the file's clock the one that it was read with?"""

from dataclasses import replace

import numpy as np

from rvlib.intake.doubts import Doubt
from rvlib.intake.evidence.calendar import other_exchange
from rvlib.intake.evidence.edges import SLACK, activity_within, explains, met_edges, surges, weekend_shifts
from rvlib.intake.evidence.findings import Answer, Claims, Correction, Fit
from rvlib.intake.evidence.footprint import LONGEST_PAUSE, Trace
from rvlib.intake.evidence.frames import is_round_the_clock, session_frame, wider_frames
from rvlib.intake.evidence.zones import USUAL_ZONES, candidates, offsets
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE
from rvlib.numerics.arrays import Ints
from rvlib.readers.options import Keys
from rvlib.readers.timestamps.clocks import to_wall

_SHORTEST_BREAK = LONGEST_PAUSE + MINUTE  # a shorter break ends no run of rows
_WEEKEND = 40 * HOUR  # longer than a holiday's pause, and shorter than the 48 hours of FX
_CLEAR_GAIN = 4  # another zone must meet this many times the edges that it moves; tuned
# How far off one end of the week must be alone, as some feeds begin early on Sunday.
_WITHIN_WEEKEND = 3 * HOUR
_ENDS_AGREE = 2 * HOUR  # brokers cut the two ends of the week short by different times, up to about this
_OFF_STATED = 2 * HOUR  # a stated offset is doubted only beyond the hour that summer time can explain
_MOST_WEEKS = 0.6  # a clear majority, which leaves room for holiday weeks
_END_WEIGHTS = [2, 3]  # of Friday's close and Sunday's open, in choosing a zone; tuned
_STEEP_SURGE, _CLEAR_SURGE, _NO_SURGE = np.log(4), np.log(1.5), np.log(1.25)  # factors of trading; tuned
_SIGNIFICANT = 2.5  # standard errors, which chance exceeds about once in 160
_RIVAL_SHARE = 0.5  # the hours as read stand if they show this share of the best zone's surge; tuned
_RIVAL_ERROR = 2  # unless their standard error is this many times its own, from a quarter of the rows
_TIED = 0.95  # among zones that score so nearly alike, the likeliest is taken
_DAYS_AGAINST_STATED = 3  # news can move one day's trading, so a clock that was stated takes more to doubt
_EDGES_FIT = Fit("the rows begin and end with the market's hours")
_SURGES_FIT = Fit("trading rises at the open and falls at the close")


def clock_answer(trace: Trace, market: Market, claims: Claims, days: range) -> Answer:
    """`days` holds all of the file's dates, also those that the trace leaves out."""
    own = session_frame(market, trace, _SHORTEST_BREAK)
    if len(own) < 2:  # the market never closes
        return None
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
        isinstance(by_surges, Fit) or (surges(trace, own[None])[0] > _CLEAR_SURGE).all()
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
            is_clear = _CLEAR_GAIN * met[0][differs].sum() < met[at][differs].sum()
            if counts[at] > most and is_clear and explains(self._trace, int(counts[at])):
                # Data that states its offset is often cut into weeks at a midnight an hour from the market's.
                is_near = np.median(np.abs(shifted[at] - frame)[met[at]]) <= HOUR
                if not (self._claims.clock == "offset" and is_round_the_clock(frame) and is_near):
                    best, most = self._zones[at], int(counts[at])
        return best

    def found_by_edges(self, zone: str) -> Answer:
        is_unstated = self._claims.clock == "calendar"
        if not is_unstated or self._is_cut_at_midnight() or not self._is_likely(zone):
            doubt = self._doubt(zone, "the rows sit {} off the trading hours")
            return replace(doubt, is_decisive=self._trace.is_full)
        seen = (
            f"the rows fit the market's hours only if the timestamps are in {zone}, so they are read that way"
        )
        return Correction(seen, {"timezone": zone})

    def by_weekends(self, frame: Ints) -> Answer:
        """A file may show only one end of the week."""
        is_weekend = frame[1:, 0] - frame[:-1, 1] > _WEEKEND
        weekends = np.column_stack([frame[:-1, 1], frame[1:, 0]])[is_weekend]
        shifts = weekend_shifts(self._trace, weekends)
        shifts = shifts[np.isfinite(shifts).any(axis=1)]
        is_alone = np.isnan(shifts).any(axis=1)
        least = _OFF_STATED if self._claims.clock == "offset" else HOUR
        nearest, farthest = np.fmin.reduce(shifts, axis=1), np.fmax.reduce(shifts, axis=1)
        is_late = np.where(is_alone, shifts[:, 0] >= _WITHIN_WEEKEND, nearest >= least)
        is_early = np.where(
            is_alone,
            (shifts[:, 1] <= -_WITHIN_WEEKEND) & (self._claims.clock == "calendar"),
            farthest <= -least,
        )
        is_off = (is_late | is_early) & (farthest - nearest <= _ENDS_AGREE)
        if not is_off.any() or is_off.mean() < _MOST_WEEKS:
            return None
        moved = self._shifted(weekends)
        met = [(weekend_shifts(self._trace, own) == 0).sum(axis=0) @ _END_WEIGHTS for own in moved]
        if np.argmax(met) == 0:
            return None
        doubt = self._doubt(self._zones[int(np.argmax(met))], "the week sits {} off the market's")
        return replace(doubt, is_decisive=True)

    def by_surges(self, frame: Ints) -> Answer:
        shifted = self._shifted(frame)
        (factors, errors), held = surges(self._trace, shifted), activity_within(self._trace, shifted)
        # Thin trading after the close moves much, so a steep open needs only a significant fall.
        least = np.where(factors[:, :1] > _STEEP_SURGE, 0, _CLEAR_SURGE)
        is_clear = (factors - np.maximum(least, _SIGNIFICANT * errors)).min(axis=1) > 0
        is_clear &= held >= held[0]
        if is_clear[0] and factors[0].min() >= _RIVAL_SHARE * factors[is_clear].min(axis=1).max():
            return _SURGES_FIT
        if not is_clear.any():
            return None
        scores = np.where(is_clear, factors.min(axis=1) + factors.sum(axis=1), 0)
        # A zone that is a day off fits as well, on fewer days.
        scores *= (errors[is_clear].max(axis=1).min() / errors.max(axis=1)) ** 2
        at = int(np.flatnonzero(scores >= _TIED * scores.max())[0])
        is_stated = self._claims.clock != "calendar"
        n_days = len(np.unique(self._trace.first_ns // DAY))
        may_fit = factors[0].min() > max(_NO_SURGE, _RIVAL_SHARE * factors[at].min())
        may_fit &= errors[0].max() < _RIVAL_ERROR * errors[at].max()
        if may_fit or (is_stated and n_days < _DAYS_AGAINST_STATED):
            return None
        return self._doubt(self._zones[at], "trading rises and falls {} off the open and the close")

    def _shifted(self, frame: Ints) -> Ints:
        ahead = offsets(self._zones, frame.ravel()).reshape(-1, *frame.shape)
        return frame + ahead - ahead[0]

    def _is_likely(self, zone: str) -> bool:
        """An odd zone may stand for another market with hours as long. No other has a round-the-clock week."""
        return zone in USUAL_ZONES or is_round_the_clock(session_frame(self._market, self._trace))

    def _is_cut_at_midnight(self) -> bool:
        """Whether most runs of rows end with the date. Dropping the weekend's dates does that in any time zone."""
        starts, ends = (to_wall(times, self._read_as) for times in self._trace.runs)
        slack = max(self._trace.step, SLACK)
        return all(((times + slack) % DAY <= 2 * slack).mean() >= 0.5 for times in (starts, ends))

    def _doubt(self, zone: str, seen: str) -> Doubt:
        days = np.array(self._days)
        read_as, ahead = offsets((self._read_as, zone), days * DAY)
        shifts = ahead - read_as
        hours = " or ".join(f"{shift / HOUR:+g} h" for shift in np.unique(shifts[shifts != 0]).tolist())
        suggest: Keys = {"timezone": zone}
        cure = "give_zone"
        if self._claims.clock == "offset":
            suggest, cure = {}, "own_offset"
        elif self._claims.clock == "epoch":
            suggest, cure = suggest | {"epoch_is_local": True}, "local_epochs"
        shifted = None if shifts.all() else frozenset(days[shifts != 0].tolist())
        return Doubt("timezone", seen.format(hours), suggest, cure, shifted)
