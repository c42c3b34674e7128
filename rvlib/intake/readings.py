"""How each symbol's rows of a source are read, given the evidence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.intake.doubts import Doubt, as_json, stored
from rvlib.intake.evidence.examining import corrected
from rvlib.intake.evidence.findings import Claims, Correction, Verdict, lasting_options
from rvlib.market.calendars import Market
from rvlib.numerics.arrays import Ints
from rvlib.numerics.tables import array, with_columns
from rvlib.readers.options import as_arguments, as_flags

_OPTIONS = ("suggested_clock_options", "suggested_stamp_options")
_COLUMNS = pa.schema(
    dict.fromkeys(("market", "calendar_zone", "night_zone", "calendar_doubt", *_OPTIONS), pa.string())
    | dict.fromkeys(("is_end_stamped", "is_closes"), pa.bool_())
)


@dataclass(frozen=True)
class Reading:
    market: Market
    claims: Claims
    verdict: Verdict

    @property
    def is_end_stamped(self) -> bool:
        return self.claims.bar_stamp == "end" or self.verdict.corrections.is_end_stamped

    @cached_property
    def doubts(self) -> list[Doubt]:
        """All but that about the default calendar, which a calendar that is given later ends."""
        verdict, seen = self.verdict, self.claims.doubt
        answers = (seen and Doubt("symbol", seen, cure="map_id"), verdict.clock, verdict.stamps)
        return [answer for answer in answers if isinstance(answer, Doubt)]

    def times_and_days(self, time_ns: Ints) -> tuple[Ints, Ints]:
        """The true instant and the trading day of each row, given its timestamp as the reader took it."""
        time_ns = corrected(time_ns, self.verdict.corrections, self.market)
        return time_ns, self.market.trade_days(time_ns - 1 if self.is_end_stamped else time_ns)

    def block_columns(self) -> dict[str, Any]:
        verdict, corrections, zone = self.verdict, self.verdict.corrections, self.market.zone
        options = map(lasting_options, (verdict.clock, verdict.stamps))
        return {
            "market": self.market.key,
            "calendar_zone": (corrections.zone or zone) if self.claims.zone is None else None,
            "night_zone": zone if corrections.is_night_moved else None,
            "calendar_doubt": stored([verdict.calendar]) if verdict.calendar else None,
            **{name: as_json(own) for name, own in zip(_OPTIONS, options, strict=True) if own is not None},
            "is_end_stamped": self.is_end_stamped,
            "is_closes": corrections.is_closes,
        }


Readings = dict[str, Reading]
"""By symbol."""


def times_and_days(readings: list[Reading], time_ns: Ints, codes: Ints | None) -> tuple[Ints, Ints]:
    """`Reading.times_and_days` for the rows of several symbols. `codes` index `readings`."""
    keys = [(reading.market, reading.verdict.corrections) for reading in readings]
    alike = dict(zip(keys, readings, strict=True))
    if codes is None or len(alike) == 1:
        return readings[0].times_and_days(time_ns)
    true_ns, days = np.empty((2, len(codes)), np.int64)
    for key, reading in alike.items():
        if (rows := np.array([other == key for other in keys])[codes]).any():
            true_ns[rows], days[rows] = reading.times_and_days(time_ns[rows])
    return true_ns, days


def with_readings(blocks: pa.Table, readings: Readings) -> pa.Table:
    """Add the columns of work.blocks that say how each block was read."""
    symbols, days = blocks["symbol"].to_pylist(), array(blocks, "trade_date", np.int64).tolist()
    doubts = [
        stored(doubt for doubt in readings[symbol].doubts if doubt.days is None or day in doubt.days)
        for symbol, day in zip(symbols, days, strict=True)
    ]
    codes = {symbol: code for code, symbol in enumerate(readings)}
    columns = pa.Table.from_pylist([reading.block_columns() for reading in readings.values()], _COLUMNS)
    own = columns.take([codes[symbol] for symbol in symbols])
    return with_columns(
        blocks, **{name: own[name] for name in own.column_names}, doubts=pa.array(doubts, pa.string())
    )


def correction_notices(readings: Readings, *, is_python: bool = False) -> list[str]:
    """Say what the evidence has corrected, once for all symbols that it holds for."""
    symbols: dict[str, list[str]] = {}
    for symbol, reading in readings.items():
        for found in (answer for answer in reading.verdict.answers if isinstance(answer, Correction)):
            options = (as_arguments if is_python else as_flags)(dict.fromkeys(found.suggest))
            options += " or --map price=NAME" if found.is_closes and not is_python else ""
            text = f"{found.seen}." + (f" To overrule that, give {options}." if options else "")
            symbols.setdefault(text, []).append(symbol)
    more = {text: f" and {len(names) - 1:,} more" if names[1:] else "" for text, names in symbols.items()}
    return [f"{names[0]}{more[text]}: {text}" for text, names in symbols.items()]
