"""Convert between local (wall-clock) time and UTC, through a table of each time zone's clock changes."""

from bisect import bisect_left
from datetime import UTC, datetime
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rvlib.errors import InputError
from rvlib.numerics.arrays import Bools, Ints
from rvlib.readers.timestamps.zones import find_zone

_SECOND = 10**9
_DAY = 86_400 * _SECOND
_LATE_ROW_NS = 60 * _SECOND  # a step back this small is a late row, not the clock being put back
_TIME_ZONE_ADVICE = (
    "If the timestamps are in another time zone, name it with --timezone "
    "(UTC, or a fixed offset such as UTC-5 for one with no daylight saving time)."
)


def to_wall(utc_ns: Ints, zone: str) -> Ints:
    """The local time of each UTC instant, in nanoseconds since 1970."""
    changes, offsets = _clock_changes(zone, utc_ns)
    return utc_ns + offsets[np.searchsorted(changes, utc_ns, side="right")]


def localize(wall_ns: Ints, zone: str, symbol_codes: NDArray[np.int32] | None = None) -> Ints:
    """Convert local timestamps to UTC. They must be in file order, which may be oldest or newest first.

    When the clocks go back, one hour comes twice. The place where the timestamps step back separates the two,
    either among all rows or among the rows of each symbol. Raises InputError if there is no such place, or if a
    timestamp lies in the hour that the clocks skip when they go forward.
    """
    changes, offsets = _clock_changes(zone, wall_ns)
    if not len(changes):
        return wall_ns - offsets[0]
    early, late = _periods(wall_ns, changes, offsets)
    if (early > late).any():
        raise InputError(
            f"{_time_text(wall_ns[early > late][0])} does not exist in {zone}, whose clocks skipped it. "
            f"{_TIME_ZONE_ADVICE}"
        )
    repeated = np.flatnonzero(early < late)
    if len(repeated):
        direction = _direction(wall_ns)
        breaks = np.flatnonzero((np.diff(repeated) > 1) | (np.diff(early[repeated]) != 0)) + 1
        for run in np.split(repeated, breaks):
            rows = run[:: direction or 1]
            is_second = _second_pass(wall_ns[rows], None if symbol_codes is None else symbol_codes[rows])
            if is_second is None or not direction:
                raise InputError(
                    f"{_time_text(wall_ns[rows[0]])} came twice in {zone}, when the clocks went back, and the "
                    f"order of the rows does not tell which is meant. {_TIME_ZONE_ADVICE}"
                )
            early[rows] += is_second
    return wall_ns - offsets[early]


def is_repeated(wall_ns: Ints, zone: str) -> Bools:
    """Whether the zone's clocks showed each time twice."""
    early, late = _periods(wall_ns, *_clock_changes(zone, wall_ns))
    return early < late


def past_skipped_hours(wall_ns: Ints, zone: str) -> Ints:
    """Move each time that the zone's clocks skipped to the moment when they went on."""
    changes, offsets = _clock_changes(zone, wall_ns)
    if not len(changes):
        return wall_ns
    early, late = _periods(wall_ns, changes, offsets)
    return np.where(early > late, (changes + offsets[1:]).take(late, mode="clip"), wall_ns)


def _periods(wall_ns: Ints, changes: Ints, offsets: Ints) -> tuple[Ints, Ints]:
    """For each local time, the first period between clock changes that has not ended and the last that has begun.

    The two differ only for a time that was repeated or skipped.
    """
    return (
        np.searchsorted(changes + offsets[:-1], wall_ns, side="right"),
        np.searchsorted(changes + offsets[1:], wall_ns, side="right"),
    )


def _direction(wall_ns: Ints) -> int:
    """1 if the timestamps rise over twice as often as they fall, -1 if it is the other way round, else 0."""
    steps = np.diff(wall_ns)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return int(rises > 2 * falls) - int(falls > 2 * rises)


def _second_pass(wall_ns: Ints, symbol_codes: NDArray[np.int32] | None) -> Bools | None:
    """Which rows of a repeated hour, oldest first, come after the clocks went back. None if unknown."""
    steps_back = np.flatnonzero(np.diff(wall_ns) < -_LATE_ROW_NS)
    if len(steps_back) == 1:
        return np.arange(len(wall_ns)) > steps_back[0]
    if symbol_codes is None:
        is_hourly = len(wall_ns) == 2 and wall_ns[0] == wall_ns[1] and wall_ns[0] % (60 * _SECOND) == 0
        return np.array([False, True]) if is_hourly else None
    is_second = np.zeros(len(wall_ns), dtype=bool)
    for code in np.unique(symbol_codes):
        is_later = _second_pass(wall_ns[symbol_codes == code], None)
        if is_later is None:
            return None
        is_second[symbol_codes == code] = is_later
    return is_second


def _clock_changes(zone: str, times_ns: Ints) -> tuple[Ints, Ints]:
    """The clock changes within a day of the times' span, and the UTC offsets before, between and after them."""
    first, last = (int(times_ns.min()) - _DAY, int(times_ns.max()) + _DAY) if len(times_ns) else (0, 0)
    first_year, last_year = (datetime.fromtimestamp(time // _SECOND, UTC).year for time in (first, last))
    changes = [
        change
        for year in range(first_year, last_year + 1)
        for change in _changes_in(zone, year)
        if first < change <= last
    ]
    offsets = [_offset(zone, time // _SECOND) for time in (first, *changes)]
    return np.array(changes, dtype=np.int64), np.array(offsets, dtype=np.int64)


@cache
def _changes_in(zone: str, year: int) -> tuple[int, ...]:
    start, end = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    offsets = {midnight: _offset(zone, midnight) for midnight in range(start, end + 1, 86_400)}
    return tuple(
        _change_between(zone, *day) for day in pairwise(offsets) if offsets[day[0]] != offsets[day[1]]
    )


def _change_between(zone: str, before: int, after: int) -> int:
    old = _offset(zone, before)
    seconds_on = bisect_left(range(before, after), True, key=lambda second: _offset(zone, second) != old)
    return (before + seconds_on) * _SECOND


def _offset(zone: str, utc_seconds: int) -> int:
    offset = datetime.fromtimestamp(utc_seconds, find_zone(zone)).utcoffset()
    return int(offset.total_seconds()) * _SECOND if offset else 0


def _time_text(wall_ns: int) -> str:
    return f"the time {datetime.fromtimestamp(wall_ns // _SECOND, UTC):%Y-%m-%d %H:%M:%S}"
