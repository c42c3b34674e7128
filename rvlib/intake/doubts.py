"""A doubt about how rows were read. It is kept as data, and is worded last, for the terminal or for Python."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from rvlib.readers.options import Keys, as_arguments, as_flags

Kind = Literal["timezone", "calendar", "bar_stamp", "kind", "symbol"]
LEAST_SHIFTED_SHARE = 0.2
"""The share of a symbol's days that must sit off the hours for that to be announced. A few thin days do by chance."""
MOST_OUTSIDE_SHARE = 0.5
_WRONG_CLOCK = "{seen}, so the time zone or the calendar is probably wrong"
_NEW_YORK_ONLY = (
    "{seen}, but no calendar was given, so only New York's stock market hours are measured: give "
)
_OR_NEW_YORK = " (or {calendar=XNYS} if those hours are meant)"
_EITHER_END = "give {bar_stamp=start} or {bar_stamp=end}"
# A field is `seen`, the suggested `options`, the name of an option, or an option with a value. The keys are stored.
_SENTENCES = {
    "give": "{seen}: give {options}",
    "give_zone": _WRONG_CLOCK + ": give {options}",
    "local_epochs": _WRONG_CLOCK + ": if the epochs count local time, give --tz {zone} --epoch-is-local",
    "own_offset": _WRONG_CLOCK
    + ": the timestamps state their own zone, so correct them in the file, or see {calendar}",
    "unknown_zone": _WRONG_CLOCK + ": see {timezone} and {calendar}",
    "every_day": _NEW_YORK_ONLY + "{options}" + _OR_NEW_YORK,
    "weekdays": _NEW_YORK_ONLY + "{options}, or CMES for futures" + _OR_NEW_YORK,
    "unknown_week": _NEW_YORK_ONLY + "{options}, FX or CMES" + _OR_NEW_YORK,
    "other_exchange": "{seen}, so the calendar is probably wrong: give {options} or that of the right exchange "
    "(or {hours}, if the calendar is right)",
    "other_end": "{seen}: see {bar_stamp}",
    "either_end": "{seen}: " + _EITHER_END,
    "either_end_or_snapshots": "{seen}: " + _EITHER_END + ", or --map price=NAME if the prices are not bars",
    "closes_or_snapshots": "{seen}: " + _EITHER_END + " if they are, and --map price=NAME if they are not",
    "map_bars": "{seen}: give --map open=NAME --map close=NAME in place of price, or else {options}",
    "skip_opens": "{seen}: give {options} to leave it out",
    "skip_open": "{seen}: leave it out of the file, or for prices on a grid give {bar_stamp=end}",
    "map_open": "{seen}: deliver the opens, or name their column with --map open=NAME",
    "map_symbol": "{seen}: name the column that tells them apart with --map symbol=NAME",
    "map_id": "{seen}: export the file with map_symbols, or give --map symbol=instrument_id if the ids do not change",
    "like_earlier": "the symbol's recent files were found to need {options}, and this day's file is too short to "
    "show whether it does: give {options}",
}
# Python has no --map: the names of a frame's columns say what they hold.
_PYTHON_SENTENCES = _SENTENCES | {
    "local_epochs": _WRONG_CLOCK + ": if the epochs count local time, give {options}",
    "either_end_or_snapshots": "{seen}: " + _EITHER_END + " if the prices are bars",
    "closes_or_snapshots": "{seen}: " + _EITHER_END + " if they are",
    "map_bars": "{seen}: pass columns called open and close, or else give {options}",
    "map_open": "{seen}: pass them in a column called open",
    "map_symbol": "{seen}: call the column that tells them apart symbol",
    "map_id": "{seen}: export the data with map_symbols, or call that column symbol if the ids do not change",
}


@dataclass(frozen=True)
class Doubt:
    kind: Kind
    """What may have been read wrongly."""
    seen: str
    """What the rows show, as a clause. A doubt of a whole file holds no counts, which would change as it grows."""
    suggest: Keys = field(default_factory=dict, hash=False)
    """The options that would cure it, if the rows show which."""
    cure: str = "give"
    """Names the sentence that it is worded with."""
    days: frozenset[int] | None = None
    """The trading days that it concerns, as days since 1970. None means all."""
    is_decisive: bool = False
    """Whether it rests on evidence that chance does not give."""


def shifted_rows(hours: int) -> Doubt:
    """One day's rows would fit the trading hours if they were moved, which does not say what their zone is."""
    return Doubt("timezone", f"the rows sit {hours:+d} h off the trading hours", cure="unknown_zone")


def rows_outside(share: float) -> Doubt:
    return Doubt("timezone", f"{share:.0%} of the rows are outside trading hours", cure="unknown_zone")


def for_terminal(doubt: Doubt) -> str:
    return _SENTENCES[doubt.cure].format_map(_Fields(doubt, is_python=False))


def as_reason(doubt: Doubt) -> str:
    """Among a day's reasons, a clock that nothing is known about gets no advice."""
    return _WRONG_CLOCK.format(seen=doubt.seen) if doubt.cure == "unknown_zone" else for_terminal(doubt)


def for_python(doubt: Doubt) -> str:
    return _PYTHON_SENTENCES[doubt.cure].format_map(_Fields(doubt, is_python=True))


class _Fields:
    def __init__(self, doubt: Doubt, *, is_python: bool) -> None:
        self._spell = as_arguments if is_python else as_flags
        self._own = {
            "seen": doubt.seen,
            "options": self._spell(doubt.suggest),
            "zone": doubt.suggest.get("timezone"),
        }

    def __getitem__(self, key: str) -> str:
        name, _, value = key.partition("=")
        return self._own.get(key) or self._spell({name: value or None})


def as_json(value: object) -> str:
    """In the form that DuckDB writes, so that what a migration has converted compares equal."""
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def stored(doubts: Iterable[Doubt]) -> str | None:
    """The doubts of one block, as work.blocks holds them."""
    rows = [{name: getattr(doubt, name) for name in ("kind", "seen", "suggest", "cure")} for doubt in doubts]
    return as_json(rows) if rows else None


@lru_cache(maxsize=256)
def restored(text: str) -> tuple[Doubt, ...]:
    return tuple(Doubt(**row) for row in json.loads(text))
