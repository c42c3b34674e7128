"""Hearing the evidence of one file's rows, batch by batch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rvlib._arrays import Floats
from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY
from rvlib.market.evidence.examining import examine
from rvlib.market.evidence.findings import Claims, Clock, Verdict
from rvlib.market.evidence.footprint import Footprint
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.sources import Keys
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


class Examination:
    def __init__(self, form: RowForm, market_of: Callable[[str], Market]) -> None:
        self._form, self._market_of, self._footprint = form, market_of, Footprint()
        self._extreme_times: list[int] = []
        self.readings: dict[str, SymbolReading] = {}
        """For each symbol met so far, in the order of their codes. Until `conclude`, they take the file at its word."""

    def add(self, batch: Batch) -> None:
        if len(batch):
            self._meet(batch.symbols)
            codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
            self._footprint.add(batch.time_ns, stored_prices(batch.prices), codes, batch.volume)
            self._extreme_times += [int(batch.time_ns.min()), int(batch.time_ns.max())]

    def conclude(self) -> None:
        if self.readings:
            form, markets = self._form, [reading.market for reading in self.readings.values()]
            days = range(min(self._extreme_times) // DAY - 1, max(self._extreme_times) // DAY + 3)
            verdicts = examine(self._footprint, markets, form.kind, form.claims, days)
            for symbol, market, verdict in zip(list(self.readings), markets, verdicts, strict=True):
                self.readings[symbol] = SymbolReading(market, form.claims, verdict)

    def _meet(self, symbols: tuple[str, ...]) -> None:
        first, claims = self._form.symbol, self._form.claims
        for symbol in symbols[len(self.readings) :]:
            market = self._market_of(symbol)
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
