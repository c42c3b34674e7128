"""Regular expressions for timestamps written as text.

They are matched against a timestamp's shape, in which every digit is 0, and their named groups say where each
field lies. `first` and `second` are a day and a month in an order that is inferred elsewhere.
"""

import re
from functools import cache

from rvlib.errors import SettingsError

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
NAMED_FORMATS = (
    *(f"epoch_{unit}" for unit in NANOSECONDS),
    "dayfirst",
    "monthfirst",
    *(f"midnight_{unit}" for unit in NANOSECONDS),
    "excel",
)

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Hours ahead of UTC. Abbreviations with several meanings (CST, IST, BST) are left out.
ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt"), 0),
    **{"est": -5, "edt": -4, "pdt": -7, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "hkt": 8, "jst": 9},
}

_MONTH_NAME = rf"(?P<month_name>{'|'.join(MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_HALF_DAY = r"(?P<half_day>[ap])\.?m\.?"
_OFFSET = (
    r"(?:(?:utc|gmt)?(?P<sign>[+-])(?P<offset_hour>\d\d?)(?::?(?P<offset_minute>\d\d))?"
    rf"|(?P<zone_name>{'|'.join(ZONE_HOURS)})"
    r"|(?P<place>[a-z]+(?:/[a-z_-]+){1,2}|japan|hongkong|singapore|israel|met))"
)
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}(?!\d)",
    rf"(?P<day>\d\d?)[-/ ]?{_MONTH_NAME}[-/ ]?{_YEAR}(?!\d)",
    rf"{_MONTH_NAME} (?P<day>\d\d?),? {_YEAR}(?!\d)",
    rf"(?P<year>\d{{4}})[-/ ]{_MONTH_NAME}[-/ ](?P<day>\d\d?)(?!\d)",
)
_CLOCKS = (
    # A date column may carry a midnight of its own in front of the time column.
    r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?= \d))?(?:,? +|[TD_:-])"
    rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<sec>\d\d)(?:[.,:](?P<fraction>\d+))?)?(?: *{_HALF_DAY})?",
    r"[ T_-]?(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<sec>\d\d)(?P<fraction>(?:\d{3})+)?)?",
    r"[ T_-]?(?P<hour>\d\d?)(?P<minute>\d\d)(?P<sec>\d\d)[.,](?P<fraction>\d+)",
    r" (?P<hour>\d\d)(?P<minute>\d\d)(?P<sec>\d\d) (?P<fraction>\d{3,9})",
    rf"[ T](?P<hour>\d\d?)[- ]?{_HALF_DAY}",
    r"(?P<hour>\d\d)",
)
USUAL_TIMESTAMPS = tuple(
    rf"(?:{_WEEKDAY},? )?{date}{clock}"
    for date in _DATES
    for clock in (*(rf"{clock}(?: *{_OFFSET})?" for clock in _CLOCKS), "")
)
NUMBER = (r"(?P<whole>\d{1,19})(?:[.,](?P<fraction>\d*))?",)

_TWO_DIGITS = {"m": "month", "d": "day", "H": "hour", "I": "hour", "M": "minute", "S": "sec"}
_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d\d)",
    "f": r"(?P<fraction>\d+)",
    "p": _HALF_DAY,
    "%": "%",
    **dict.fromkeys("bB", _MONTH_NAME),
    **dict.fromkeys("aA", _WEEKDAY),
    **dict.fromkeys("zZ", _OFFSET),
}


@cache
def strptime_pattern(time_format: str) -> str:
    """Translate a strptime pattern. `%f` takes up to nanoseconds, and may be absent with its point."""
    text = time_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    tokens = re.findall(r"[.,]%f|%.?|\s+|.", text)
    pattern = "".join(map(_translate, tokens, ["", *tokens]))
    try:
        fields = set(re.compile(pattern).groupindex)
    except re.error:  # a field that is given twice
        fields = set()
    if not ({"year", "day", "hour"} <= fields and fields & {"month", "month_name"}):
        raise SettingsError(
            f"--time-format {time_format!r} is not usable. Give a strptime pattern with the year, month, day "
            f"and hour once each, such as '%d/%m/%Y %H:%M:%S', or one of {', '.join(NAMED_FORMATS)}."
        )
    return pattern


def _translate(token: str, previous: str) -> str:
    if token in (".%f", ",%f"):
        return rf"(?:{re.escape(token[0])}{_DIRECTIVES['f']})?"
    if token == ",":  # a date column and a time column are joined by a space
        return "[, ]"
    if not token.startswith("%"):
        return " +" if token.isspace() else re.escape("0" if token.isdigit() else token)
    code = token[1:]
    if code in _TWO_DIGITS:
        follows_digits = previous.startswith("%") and previous[1:] in ("Y", "y", *_TWO_DIGITS)
        return rf"(?P<{_TWO_DIGITS[code]}>\d\d{'' if follows_digits else '?'})"
    if code not in _DIRECTIVES:
        known = " ".join(f"%{code}" for code in sorted({*_TWO_DIGITS, *_DIRECTIVES, "F", "T"}))
        raise SettingsError(f"--time-format has the unknown directive {token!r}. Choose from {known}.")
    return _DIRECTIVES[code]
