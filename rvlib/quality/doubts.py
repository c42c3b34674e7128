"""The doubts about a day's reading: those of its files, and those that its own profile raises."""

import json
from collections.abc import Callable
from itertools import groupby
from statistics import mode
from typing import Any, NamedTuple

from rvlib.intake.doubts import LEAST_SHIFTED_SHARE, Doubt, Kind, for_terminal, restored, shifted_rows
from rvlib.readers.options import as_flags

Day = dict[str, Any]
"""A row of sql/stages/check/day_profile.sql."""


class DayDoubt(NamedTuple):
    day: Day
    doubt: Doubt

    @property
    def row(self) -> dict[str, Any]:
        """That of the table doubts."""
        day, doubt = self
        own = {
            "symbol": day["symbol"],
            "trade_date": day["trade_date"],
            "kind": doubt.kind,
            "seen": doubt.seen,
        }
        return own | {"message": for_terminal(doubt), "options": as_flags(doubt.suggest)}


def of_files(day: Day) -> list[Doubt]:
    by_file = sorted(map(restored, day["file_doubts"]), key=lambda doubts: list(map(for_terminal, doubts)))
    return [doubt for doubts in by_file for doubt in doubts]


def unlike_earlier(day: Day) -> list[Doubt]:
    options = json.loads(day["earlier_options"])
    seen = "the symbol's recent files needed other options, and this day's file shows nothing"
    return [Doubt("timezone" if "timezone" in options else "bar_stamp", seen, options, "like_earlier")]


def shifted(day: Day) -> list[Doubt]:
    return [shifted_rows(day["hours_off"])]


def _seen(kind: Kind, cure: str, seen: str) -> Callable[[Day], list[Doubt]]:
    return lambda day: [Doubt(kind, seen.format(**day), cure=cure)]


misstamped = _seen(
    "bar_stamp", "other_end", "the bars fit the trading hours only if stamped at their other end"
)
stale_open = _seen(
    "bar_stamp",
    "skip_open",
    "the first price is the last one of the day before, so the first return holds the night",
)
no_open = _seen(
    "kind", "map_open", "the bars have no open, so the figures lack the first {lacking_minutes:.0f} minutes"
)
two_levels = _seen(
    "symbol",
    "map_symbol",
    "prices alternate between two levels, which multiplies the variance by {two_level_ratio:.3g}, so two "
    "instruments may be mixed",
)


def doubt_notices(found: list[DayDoubt], n_days: dict[str, int], word: Callable[[Doubt], str]) -> list[str]:
    """One doubt for each symbol in `n_days` whose whole source seems misread: its files say so, or many days do."""
    notices, found = [], sorted(found, key=lambda own: (own.day["symbol"], own.day["trade_date"]))
    for symbol, own in groupby(found, lambda own: own.day["symbol"]):
        days = list(own)
        of_files = [doubt for day, doubt in days if day["is_reading_doubted"]]
        shifts = [doubt for _, doubt in days if doubt.cure in ("unknown_zone", "other_end")]
        if symbol in n_days and (of_files or len(shifts) >= LEAST_SHIFTED_SHARE * n_days[symbol]):
            notices.append(f"{symbol}: {word(mode(of_files or shifts))}.")
    return notices
