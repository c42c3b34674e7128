"""The names of calendars. Imports exchange_calendars, which is slow, only for a less common name."""

import difflib
from typing import NamedTuple

from rvlib.errors import SettingsError

DEFAULT_CALENDAR = "XNYS"


class RoundTheClock(NamedTuple):
    zone: str
    hours: str
    weekmask: str
    days_per_year: int
    holidays: tuple[str, ...] = ()


ROUND_THE_CLOCK = {
    "FX": RoundTheClock("America/New_York", "17:00-17:00", "1111100", 260, ("01-01", "12-25")),
    "24/5": RoundTheClock("UTC", "00:00-24:00", "1111100", 260),
    "24/7": RoundTheClock("UTC", "00:00-24:00", "1111111", 365),
}
NO_NIGHT_BEFORE_HOLIDAYS = "XSHG"
"""China's futures exchanges hold no night session on the eve of a holiday."""
_COMMON = ("XNYS", "XNAS", "CMES", "XLON", "XETR", "XPAR", "XTKS", "XHKG")


def check_calendar(name: str) -> None:
    if name not in ROUND_THE_CLOCK and name not in _COMMON:
        exchange_name(name)


def exchange_name(name: str) -> str:
    """The name as exchange_calendars spells it."""
    import exchange_calendars

    names: dict[str, str] = {known.upper(): known for known in exchange_calendars.get_calendar_names()}
    if name.upper() not in names:
        near = difflib.get_close_matches(name.upper(), [*names, "FX"], n=3)
        hint = f" Did you mean {' or '.join(near)}?" if near else ""
        raise SettingsError(
            f"The calendar {name!r} is unknown. Give FX, 24/7 or an exchange_calendars code such as "
            f"XNYS, XLON or XTKS.{hint}"
        )
    return names[name.upper()]
