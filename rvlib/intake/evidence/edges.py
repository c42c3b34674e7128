"""The two signs that a market opens and closes at some times: the rows begin and end there, or the trading does."""

import numpy as np

from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import is_round_the_clock
from rvlib.market.clock import HOUR, MINUTE
from rvlib.numerics.arrays import Bools, Floats, Ints

SLACK = 15 * MINUTE  # auctions and brokers begin and end a little off the hour
_AUCTION = 5 * MINUTE + 1  # the closing auction, often the busiest moment, is reported after the close
_LEAST_EXPLAINED = 0.6  # a clear majority, which leaves room for outages and thin days
_LONG_PAUSE = 24 * HOUR  # longer than any night
_FARTHEST = 14 * HOUR  # the largest offset of any time zone
# Trading beyond an edge counts as at least this share of that inside, so that a bare edge cannot outweigh the other.
_LEAST_OUTER = 0.1
_MINUTE_ERROR = 1.2  # the standard error of one minute's log activity; tuned


def met_edges(trace: Trace, frames: Ints) -> Bools:
    """For a stack of frames, the opens and closes at which the rows begin and end, whichever end of a bar is meant.

    An edge counts only together with a neighbour, since files are cut, and thin trading stops, at any time.
    """
    starts, ends = trace.runs
    outward, inward = max(trace.step, SLACK) - 1, max(trace.step, SLACK - 1)
    opens = _any_within(starts, frames[..., 0] - outward, frames[..., 0] + inward)
    closes = _any_within(ends, frames[..., 1] - inward, frames[..., 1] + outward)
    met = np.stack([opens & closes] * 2, axis=-1)
    if is_round_the_clock(frames[0]):
        around_pause = closes[:, :-1] & opens[:, 1:]
        met[:, :-1, 1] |= around_pause
        met[:, 1:, 0] |= around_pause
    return met


def explains(trace: Trace, n_met: int) -> bool:
    """Whether so many edges are most of those that the rows have. The file's own two ends may be anywhere."""
    return n_met >= max(2, _LEAST_EXPLAINED * (2 * len(trace.runs[0]) - 2))


def weekend_shifts(trace: Trace, weekends: Ints) -> Floats:
    """For each close and open of a weekend, by how many whole hours (in nanoseconds) the rows stop or start later.

    NaN if they do neither within 14 hours.
    """
    starts, ends = trace.runs
    before = np.concatenate([starts[1:] - ends[:-1], [_LONG_PAUSE]]) >= _LONG_PAUSE
    shifts = np.full(weekends.shape, np.nan)
    for column, times in enumerate((ends[before] + trace.step // 2, starts[np.roll(before, 1)])):
        found = times[np.minimum(np.searchsorted(times, weekends[:, column] - _FARTHEST), len(times) - 1)]
        distance = found - weekends[:, column]
        shifts[:, column] = np.where(np.abs(distance) <= _FARTHEST, np.round(distance / HOUR) * HOUR, np.nan)
    return shifts


def surges(trace: Trace, frames: Ints) -> tuple[Floats, Floats]:
    """For a stack of frames, by what log factor trading rises at the opens and falls at the closes.

    Gives those two columns, and their standard errors for prices that move alike all day.
    """
    width = max(HOUR, 2 * trace.step)
    totals = np.concatenate([[0], np.cumsum(trace.activity)])
    frames = frames + np.array([0, _AUCTION])
    before, at, after = (np.searchsorted(trace.first_ns, frames + shift) for shift in (-width, 0, width))
    earlier, later = (totals[at] - totals[before]).sum(axis=1), (totals[after] - totals[at]).sum(axis=1)
    is_open = np.array([True, False])
    inner, outer = np.where(is_open, later, earlier), np.where(is_open, earlier, later)
    n_inner = np.where(is_open, after - at, at - before).sum(axis=1)
    floor = _LEAST_OUTER * inner + 1e-300
    return np.log((inner + floor) / (outer + floor)), _MINUTE_ERROR / np.sqrt(np.maximum(n_inner, 1))


def activity_within(trace: Trace, frames: Ints) -> Floats:
    """For a stack of frames, how much trading each holds."""
    totals = np.concatenate([[0], np.cumsum(trace.activity)])[np.searchsorted(trace.first_ns, frames)]
    return np.asarray((totals[..., 1] - totals[..., 0]).sum(axis=1))


def _any_within(times: Ints, start: Ints, stop: Ints) -> Bools:
    return np.searchsorted(times, start) < np.searchsorted(times, stop, side="right")
