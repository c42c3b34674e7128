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
# Names that people use and exchange_calendars lacks. An exchange with no calendar of its own is listed under
# the one that has the same hours and holidays.
_OTHER_NAMES = {
    "FX": "FOREX",
    "24/7": "CRYPTO 24X7",
    "XNYS": "AMEX ARCA NYSEARCA NEWYORK",
    "CMES": "GLOBEX XCME XCBT XNYM XCEC",
    "XBOM": "NSE XNSE NSEI INDIA MUMBAI",
    "XSHG": "SZSE XSHE SHSE SHANGHAI SHENZHEN",
    "XTKS": "TYO TOKYO",
    "XHKG": "SEHK HKSE HONGKONG",
    "XKRX": "KRX KOSPI KOSDAQ XKOS",
    "XTAI": "TWSE TAIWAN",
    "XSES": "SGX SINGAPORE",
    "XKLS": "KLSE BURSA",
    "XIDX": "IDX",
    "XBKK": "SET",
    "XNZE": "NZX",
    "XLON": "LONDON",
    "XETR": "XETRA",
    "XEUR": "EUREX",
    "XPAR": "PARIS EURONEXTPARIS",
    "XAMS": "AMSTERDAM EURONEXTAMSTERDAM",
    "XMIL": "MILAN BORSAITALIANA",
    "XMAD": "BME MADRID",
    "XSWX": "SWX",
    "XWAR": "GPW WSE",
    "XIST": "BIST",
    "XMOS": "MOEX MISX",
    "XJSE": "JSE",
    "XSAU": "TADAWUL",
    "XTSE": "TORONTO TSXV",
    "XMEX": "BMV",
    "BVMF": "B3 BOVESPA",
}
_ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}
_AMBIGUOUS = {
    "TSE": "XTKS for Tokyo or XTSE for Toronto",
    "EURONEXT": "XPAR for Paris, XAMS for Amsterdam, XBRU for Brussels or XLIS for Lisbon",
}


def usual_name(name: str) -> str:
    """A calendar's name in capitals, or its code if it goes by a name that exchange_calendars lacks."""
    name = name.strip().upper()
    return _ALIASES.get(name.replace(" ", ""), name)


def check_calendar(name: str) -> None:
    if name not in ROUND_THE_CLOCK and name not in _COMMON:
        exchange_name(name)


def exchange_name(name: str) -> str:
    """The name as exchange_calendars spells it."""
    import exchange_calendars

    names: dict[str, str] = {known.upper(): known for known in exchange_calendars.get_calendar_names()}
    if name.upper() not in names:
        near = difflib.get_close_matches(name.upper(), [*names, "FX"], n=3)
        meant = _AMBIGUOUS.get(name.upper()) or " or ".join(near)
        hint = f" Did you mean {meant}?" if meant else ""
        raise SettingsError(
            f"The calendar {name!r} is unknown. Give FX, 24/7 or an exchange_calendars code such as "
            f"XNYS, XLON or XTKS.{hint}"
        )
    return names[name.upper()]
