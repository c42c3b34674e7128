"""Hearing the evidence of one file's rows, batch by batch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rvlib.errors import InputError
from rvlib.intake.evidence.examining import examine
from rvlib.intake.evidence.findings import Claims, Clock, Verdict
from rvlib.intake.evidence.footprint import Footprint, minutes_of
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY
from rvlib.numerics.arrays import Floats, Ints
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.settings.sources import Keys
from rvlib.stages.ingest.readings import SymbolReading


@dataclass(frozen=True)
class RowForm:
    """What holds for all rows of a file."""

    kind: str
    symbol: str
    """Its first symbol. Timestamps without a time zone are in that of this symbol's market."""
    claims: Claims
    side: str | None = None

    @classmethod
    def of(cls, layout: Layout, keys: Keys) -> "RowForm":
        """`keys` are the reading options that gave the layout."""
        is_stamp_stated = layout.kind == "bars" and ("bar_stamp" in keys or layout.bar_stamp == "end")
        stamp = layout.bar_stamp if is_stamp_stated else None
        claims = Claims(
            _clock(layout, keys), layout.zone, stamp, "price" in keys.get("map", {}), layout.doubt
        )
        return cls(layout.kind, layout.symbol, claims, layout.side)


class Summary(NamedTuple):
    """All that an examination needs of one batch that has rows."""

    symbols: tuple[str, ...]
    minutes: tuple[Ints, Floats]
    first_ns: int
    last_ns: int

    @classmethod
    def of(cls, batch: Batch) -> "Summary":
        codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
        minutes = minutes_of(batch.time_ns, stored_prices(batch.prices), codes, batch.volume)
        return cls(batch.symbols, minutes, int(batch.time_ns.min()), int(batch.time_ns.max()))


class Examination:
    def __init__(self, form: RowForm, market_of: Callable[[str], Market]) -> None:
        self._form, self._market_of, self._footprint = form, market_of, Footprint()
        self._extreme_times: list[int] = []
        self._codes: dict[str, int] = {}
        self.readings: dict[str, SymbolReading] = {}
        """For each symbol met so far, in the order of their codes. Until `conclude`, they take the file at its word."""

    def add(self, batch: Batch) -> None:
        if len(batch):
            self.add_summary(Summary.of(batch))

    def add_summary(self, summary: Summary) -> None:
        """Summaries must come in file order. Those of different parts may number their symbols differently."""
        self.meet(summary.symbols)
        codes = np.array([self._codes[symbol] for symbol in summary.symbols], np.int64)
        self._footprint.add_minutes(
            *summary.minutes, codes if (codes != np.arange(len(codes))).any() else None
        )
        self._extreme_times += [summary.first_ns, summary.last_ns]

    def conclude(self) -> None:
        if self.readings:
            form, markets = self._form, [reading.market for reading in self.readings.values()]
            days = range(min(self._extreme_times) // DAY - 1, max(self._extreme_times) // DAY + 3)
            verdicts = examine(self._footprint, markets, form.kind, form.claims, days)
            for symbol, market, verdict in zip(list(self.readings), markets, verdicts, strict=True):
                self.readings[symbol] = SymbolReading(market, form.claims, verdict)

    def meet(self, symbols: tuple[str, ...]) -> None:
        first, claims = self._form.symbol, self._form.claims
        for symbol in [symbol for symbol in symbols if symbol not in self._codes]:
            market, self._codes[symbol] = self._market_of(symbol), len(self._codes)
            self.readings[symbol] = SymbolReading(market, claims, Verdict())
            if claims.zone is None and market.zone != self._market_of(first).zone:
                raise InputError(
                    f"its times carry no zone, and its symbols {first} and {symbol} trade in different ones. "
                    "Give the file's zone with --timezone."
                )


def stored_prices(prices: Mapping[str, Floats]) -> dict[str, Floats]:
    """A batch's prices under the names that the warehouse gives them."""
    return {"price" if name == "close" else name: column for name, column in prices.items()}


def _clock(layout: Layout, keys: Keys) -> Clock:
    timestamps = layout.recipe.timestamps
    if timestamps.place or (timestamps.is_utc and layout.zone == "UTC"):
        return "epoch" if timestamps.form.startswith("epoch") else "offset"
    return "flag" if "timezone" in keys else "named" if layout.zone else "calendar"
