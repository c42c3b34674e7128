"""How one symbol's rows of a file are read, once the evidence has been heard."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.intake.evidence.examining import corrected
from rvlib.intake.evidence.findings import Answer, Claims, Finding, Verdict
from rvlib.market.calendars import Market
from rvlib.numerics.arrays import Bools, Ints
from rvlib.numerics.tables import array, with_columns
from rvlib.stages.ingest.layouts import as_flags

_TEXTS = ("market", "calendar_zone", "night_zone", "calendar_doubt", "clock_lesson", "stamp_lesson")
_COLUMNS = pa.schema(
    dict.fromkeys(_TEXTS, pa.string()) | dict.fromkeys(("is_end_stamped", "is_closes"), pa.bool_())
)


@dataclass(frozen=True)
class SymbolReading:
    market: Market
    claims: Claims
    verdict: Verdict

    @property
    def is_end_stamped(self) -> bool:
        return self.claims.bar_stamp == "end" or self.verdict.corrections.is_end_stamped

    def times_and_days(self, time_ns: Ints) -> tuple[Ints, Ints]:
        """The true instant and the trading day of each row, given its timestamp as the reader took it."""
        time_ns = corrected(time_ns, self.verdict.corrections, self.market)
        return time_ns, self.market.trade_days(time_ns - 1 if self.is_end_stamped else time_ns)

    def doubt_on(self, day: int) -> str | None:
        return "; ".join(filter(None, (self.claims.doubt, self.verdict.doubt_on(day)))) or None

    def block_columns(self) -> dict[str, Any]:
        corrections, zone = self.verdict.corrections, self.market.zone
        return {
            "market": self.market.key,
            "calendar_zone": (corrections.zone or zone) if self.claims.zone is None else None,
            "night_zone": zone if corrections.is_night_moved else None,
            "calendar_doubt": self.verdict.calendar_doubt,
            "clock_lesson": _lesson(self.verdict.clock),
            "stamp_lesson": _lesson(self.verdict.stamps),
            "is_end_stamped": self.is_end_stamped,
            "is_closes": corrections.is_closes,
        }


def rows_read_alike(
    readings: list[SymbolReading], codes: Ints | None
) -> Iterator[tuple[SymbolReading, Bools | slice]]:
    """The rows of each group of symbols whose timestamps get the same treatment. `codes` index `readings`."""
    keys = [(reading.market, reading.verdict.corrections) for reading in readings]
    alike = dict(zip(keys, readings, strict=True))
    if codes is None or len(alike) == 1:
        yield readings[0], slice(None)
        return
    for key, reading in alike.items():
        rows = np.array([other == key for other in keys])[codes]
        if rows.any():
            yield reading, rows


def with_readings(blocks: pa.Table, readings: dict[str, SymbolReading]) -> pa.Table:
    """Add the columns of work.blocks that say how each block was read."""
    symbols = list(readings)
    codes = {symbol: code for code, symbol in enumerate(symbols)}
    rows = [codes[symbol] for symbol in blocks["symbol"].to_pylist()]
    columns = pa.Table.from_pylist([reading.block_columns() for reading in readings.values()], _COLUMNS)
    days = array(blocks, "trade_date", "datetime64[D]").astype(int).tolist()
    doubts = [readings[symbols[code]].doubt_on(day) for code, day in zip(rows, days, strict=True)]
    own = {name: columns[name].take(rows) for name in columns.column_names}
    return with_columns(blocks, **own, reading_doubt=pa.array(doubts, pa.string()))


def _lesson(finding: Finding) -> str | None:
    if finding.answer is Answer.FITS:
        return ""
    return as_flags(dict(finding.flags)) if finding.is_lasting and finding.flags else None


def settled_notices(readings: dict[str, SymbolReading]) -> list[str]:
    """Say what the evidence has settled, once for all symbols that it holds for."""
    symbols: dict[str, list[str]] = {}
    for symbol, reading in readings.items():
        for finding in reading.verdict.findings:
            if finding.answer is Answer.SETTLED:
                flags = " and ".join(f"--{name.replace('_', '-')}" for name, _ in finding.flags)
                flags += " or --map price=NAME" if ("is_closes", True) in finding.corrections else ""
                text = f"{finding.text}." + (f" To overrule that, give {flags}." if flags else "")
                symbols.setdefault(text, []).append(symbol)
    more = {text: f" and {len(names) - 1:,} more" if names[1:] else "" for text, names in symbols.items()}
    return [f"{names[0]}{more[text]}: {text}" for text, names in symbols.items()]
