"""Names of time zones: IANA names, and fixed offsets with the sign that people expect."""

import difflib
import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from rvlib.errors import SettingsError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)
_MOVED = re.compile(r"(\w+/[A-Za-z_/-]+)([+-]\d\d?)")


class _MovedZone(tzinfo):
    """A clock that is some hours ahead of a zone's all year, and so changes on the same dates."""

    def __init__(self, zone: tzinfo, hours: int) -> None:
        self._zone, self._ahead = zone, timedelta(hours=hours)

    def utcoffset(self, time: datetime | None) -> timedelta | None:
        offset = time and (time - self._ahead).replace(tzinfo=self._zone, fold=time.fold).utcoffset()
        return None if offset is None else offset + self._ahead

    def fromutc(self, time: datetime) -> datetime:
        local = self._zone.fromutc(time.replace(tzinfo=self._zone))
        return (local + self._ahead).replace(tzinfo=self, fold=local.fold)

    def dst(self, time: datetime | None) -> None:
        return None

    def tzname(self, time: datetime | None) -> None:
        return None


@cache
def find_zone(name: str) -> tzinfo:
    """The time zone called `name`. `UTC-5` and `-05:00` are five hours behind UTC all year."""
    if offset := _OFFSET.fullmatch(name.strip()):
        sign, hours, minutes = offset.groups()
        return timezone(int(f"{sign}1") * timedelta(hours=int(hours), minutes=int(minutes or 0)))
    if (moved := _MOVED.fullmatch(name)) and not name.lower().startswith("etc/") and abs(int(moved[2])) <= 12:
        return _MovedZone(find_zone(moved[1]), int(moved[2]))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = _known_zones()
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    nearest = [known[key] for key in difflib.get_close_matches(name.lower(), known, n=1)]
    raise SettingsError(
        f"--timezone {name!r} is not a time zone. Give an IANA name such as "
        f"{nearest[0] if nearest else 'America/New_York'}, UTC, or a fixed offset such as UTC-5 or +02:00."
    )


def is_zone(name: str) -> bool:
    """Whether it is an IANA name, in any case."""
    return name.lower() in _known_zones()


@cache
def _known_zones() -> dict[str, str]:
    return {key.lower(): key for key in available_timezones()}
