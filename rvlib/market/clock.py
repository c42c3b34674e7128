"""Parse durations and trading hours as people write them. This module loads no numerical library."""

import re

from rvlib.errors import SettingsError

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_UNITS = {"ms": SECOND // 1000, "s": SECOND, "sec": SECOND, "m": MINUTE, "min": MINUTE, "h": HOUR}


def parse_step(text: str) -> int:
    """The nanoseconds in a sampling step such as `5min`."""
    match = re.fullmatch(r"(\d+)\s*([a-z]+)", text.strip().lower())
    step = int(match[1]) * _UNITS.get(match[2], 0) if match else 0
    if not SECOND <= step <= 4 * HOUR:
        raise SettingsError(f"sampling is {text!r}. Give a step from 1s to 4h, such as 30s or 5min.")
    return step


def step_label(step_ns: int) -> str:
    """The name of a step in the tables: whole minutes if it can be, so `60s` is `1min` and `1h` is `60min`."""
    for unit in ("min", "s"):
        if step_ns % _UNITS[unit] == 0:
            return f"{step_ns // _UNITS[unit]}{unit}"
    return f"{step_ns / _UNITS['ms']:g}ms"


def parse_hours(text: str) -> tuple[int, ...]:
    """The open, the start and end of each break, and the close, in minutes after the trading day's midnight.

    Hours that cross midnight belong to the date on which they end, so their open is negative. If there is no
    break, the close is given three times, as if an empty break came at the end.
    """
    problem = SettingsError(
        f"hours is {text!r}. Write it as 09:00-22:00, as 18:00-17:00 across midnight, or as "
        "09:00-11:30,12:30-15:00 with a comma for each break. The times must be in order, within 24 hours."
    )
    clock = r"(?:[01]?\d|2[0-3]):[0-5]\d|24:00"
    if not re.fullmatch(rf"({clock})-({clock})(,({clock})-({clock}))*", text.replace(" ", "")):
        raise problem
    times: list[int] = []
    for hour, minute in re.findall(r"(\d+):(\d+)", text):
        time = int(hour) * 60 + int(minute)
        times.append(time + 1440 if times and time <= times[-1] else time)
    if times != sorted(set(times)) or times[-1] - times[0] > 1440:
        raise problem
    if times[-1] > 1440:
        times = [time - 1440 for time in times]
    return tuple(times + times[-1:] * (4 - len(times)))
