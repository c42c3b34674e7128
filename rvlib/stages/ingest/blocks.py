"""Storing one file's batches of rows, each row under its symbol's trading day."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from rvlib._arrays import Bools, Ints
from rvlib.errors import InputError
from rvlib.market.calendars import EPOCH, Market
from rvlib.readers.batches import Batch, RejectedLine
from rvlib.readers.layout import Layout
from rvlib.runtime.request import Selection
from rvlib.runtime.tables import with_columns
from rvlib.store.ticks import Columns, TickWriter


@dataclass(frozen=True)
class RowForm:
    """What holds for all rows of a file."""

    kind: str
    symbol: str
    """Its first symbol. Timestamps without a time zone are in that of this symbol's market."""
    has_zone: bool
    is_end_stamped: bool = False
    side: str | None = None

    @classmethod
    def of(cls, layout: Layout) -> "RowForm":
        is_end_stamped = layout.kind == "bars" and layout.bar_stamp == "end"
        return cls(layout.kind, layout.symbol, layout.zone is not None, is_end_stamped, layout.side)


class FileBlocks:
    """Writes the rows that are in scope, and keeps count of all."""

    def __init__(
        self, writer: TickWriter, form: RowForm, market_of: Callable[[str], Market], scope: Selection | None
    ) -> None:
        self._writer, self._form, self._market_of, self._scope = writer, form, market_of, scope
        self._blocks: list[pa.Table] = []
        self.markets: dict[str, Market] = {}
        self.rejected: list[RejectedLine] = []
        self.n_rows = self.n_taken = self.n_rejected = self.n_unselected = 0
        self.first_date, self.last_date = date.max, date.min
        self.extreme_times: list[int] = []

    def add(self, batch: Batch) -> None:
        self.rejected += batch.rejected
        self.n_rejected += batch.n_rejected
        self.n_unselected += batch.n_unselected
        if not len(batch):
            return
        self._meet(batch.symbols)
        codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
        days, columns = self._trade_days(batch, codes), self._columns(batch)
        self.n_rows += len(batch)
        self.extreme_times += [int(batch.time_ns.min()), int(batch.time_ns.max())]
        if self._scope:
            taken = _in_scope(self._scope, batch.symbols, codes, days)
            days, codes = days[taken], None if codes is None else codes[taken]
            columns = {name: column[taken] for name, column in columns.items()}
        if len(days):
            self.n_taken += len(days)
            self._blocks.append(self._writer.write(self._form.kind, columns, batch.symbols, codes, days))

    def table(self, file_id: int) -> pa.Table | None:
        """The rows of work.blocks."""
        if not self._blocks:
            return None
        blocks, form = pa.concat_tables(self._blocks), self._form
        zone = None if form.has_zone else self._market_of(form.symbol).zone
        keys = {symbol: market.key for symbol, market in self.markets.items()}
        return with_columns(
            blocks,
            file_id=file_id,
            kind=form.kind,
            side=pa.scalar(form.side, pa.string()),
            is_end_stamped=form.is_end_stamped,
            calendar_zone=pa.scalar(zone, pa.string()),
            is_withdrawn=False,
            market=pa.array([keys[symbol] for symbol in blocks["symbol"].to_pylist()]),
        )

    def _meet(self, symbols: tuple[str, ...]) -> None:
        first = self._form.symbol
        for symbol in symbols[len(self.markets) :]:
            market = self.markets[symbol] = self._market_of(symbol)
            if not self._form.has_zone and market.zone != self._market_of(first).zone:
                raise InputError(
                    f"its times carry no zone, and its symbols {first} and {symbol} trade in different ones. "
                    "Give the file's zone with --timezone."
                )

    def _trade_days(self, batch: Batch, codes: Ints | None) -> Ints:
        time_ns = batch.time_ns - 1 if self._form.is_end_stamped else batch.time_ns
        markets = [self.markets[symbol] for symbol in batch.symbols]
        if codes is None or len(set(markets)) == 1:
            return self._days_on(markets[0], time_ns)
        days = np.empty(len(time_ns), np.int64)
        for market in set(markets):
            rows = np.array([other == market for other in markets])[codes]
            if rows.any():
                days[rows] = self._days_on(market, time_ns[rows])
        return days

    def _days_on(self, market: Market, time_ns: Ints) -> Ints:
        days = market.trade_days(time_ns)
        first, last = EPOCH + timedelta(int(days.min())), EPOCH + timedelta(int(days.max()))
        market.check_known(first, last)
        self.first_date, self.last_date = min(self.first_date, first), max(self.last_date, last)
        return days

    def _columns(self, batch: Batch) -> Columns:
        columns: Columns = {"time_ns": batch.time_ns}
        columns |= {"price" if name == "close" else name: prices for name, prices in batch.prices.items()}
        if batch.venue_codes is not None:
            columns["venue_id"] = self._writer.venue_ids(batch.venues)[batch.venue_codes]
        if batch.is_flagged is not None:
            columns["is_flagged"] = batch.is_flagged
        return columns


def _in_scope(scope: Selection, symbols: tuple[str, ...], codes: Ints | None, days: Ints) -> Bools:
    is_wanted = np.array([not scope.symbols or symbol in scope.symbols for symbol in symbols])
    in_dates = (days >= (scope.start - EPOCH).days) & (days <= (scope.end - EPOCH).days)
    return in_dates & is_wanted[0 if codes is None else codes]
