"""The time zones that a file's clock may be in, and moving timestamps from one to another."""

from datetime import date
from functools import lru_cache

import numpy as np

from rvlib.market.calendars import EPOCH
from rvlib.market.clock import DAY, HOUR
from rvlib.numerics.arrays import Ints
from rvlib.readers.timestamps.clocks import to_wall

USUAL_ZONES = (
    "UTC",
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "Europe/Moscow"),
    *("Asia/Dubai", "Asia/Kolkata", "Asia/Shanghai", "Asia/Tokyo", "Australia/Sydney", "America/Sao_Paulo"),
)
_FIXED_ZONES = tuple(f"UTC{hours:+d}" for hours in range(-12, 15) if hours)


def candidates(market_zone: str) -> tuple[str, ...]:
    """The likeliest first. The last ones are the market's own clock, moved by whole hours, as brokers keep it."""
    moved = (f"{market_zone}{hours:+d}" for hours in range(-12, 13) if hours and "/" in market_zone)
    return tuple(dict.fromkeys(("UTC", market_zone, *USUAL_ZONES, *_FIXED_ZONES, *moved)))


def offsets(zones: tuple[str, ...], time_ns: Ints) -> Ints:
    """A row for each zone: how far it is ahead of UTC on the date of each instant."""
    days = time_ns // DAY
    first, last = (
        int(np.datetime64(int(day), "D").astype("datetime64[Y]").astype(int))
        for day in (days.min(), days.max())
    )
    table = _daily_offsets(zones, 1970 + first, 1970 + last)
    return table[:, days - (date(1970 + first, 1, 1) - EPOCH).days]


def rezone(time_ns: Ints, read_as: str, zone: str) -> Ints:
    """The instants that timestamps mean in `zone`, given those that they were taken for in `read_as`."""
    return from_wall(to_wall(time_ns, read_as), zone)


def from_wall(wall_ns: Ints, zone: str) -> Ints:
    """Convert local times to UTC. Unlike the reader, this takes either meaning of a repeated or skipped time."""
    near = 2 * wall_ns - to_wall(wall_ns, zone)
    return wall_ns - (to_wall(near, zone) - near)


@lru_cache(maxsize=32)
def _daily_offsets(zones: tuple[str, ...], first_year: int, last_year: int) -> Ints:
    first, last = ((date(year, 1, 1) - EPOCH).days for year in (first_year, last_year + 1))
    noons = np.arange(first, last) * DAY + 12 * HOUR
    return np.array([to_wall(noons, zone) - noons for zone in zones])
