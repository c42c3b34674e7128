"""Cutting a source's batches of rows into blocks, each row under its symbol's trading day."""

from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.intake.delivery import Blocks, Delivery, Sink
from rvlib.intake.digests import block_sums
from rvlib.intake.evidence.findings import Verdict
from rvlib.intake.readings import Reading, times_and_days
from rvlib.intake.selection import Selection
from rvlib.intake.sources import Form, Markets
from rvlib.market.calendars import EPOCH
from rvlib.numerics.arrays import Ints
from rvlib.readers.batches import Batch


class BlockCutter:
    """Writes the rows that are in scope, and keeps count of all in `delivery`."""

    def __init__(self, form: Form, market_of: Markets, sink: Sink, scope: Selection | None, key: int) -> None:
        self._form, self._market_of, self._sink, self._scope = form, market_of, sink, scope
        self._next_key = key
        self._waiting: list[dict[str, np.ndarray]] = []
        self._last: Batch | None = None
        self.delivery = Delivery(form, zone=market_of(form.symbol).zone)

    def count(self, batch: Batch) -> None:
        """A symbol that has no reading yet gets the one that the source claims."""
        delivery, form = self.delivery, self._form
        delivery.rejected += batch.rejected
        delivery.n_rows += len(batch)
        delivery.n_rejected += batch.n_rejected
        delivery.n_unselected += batch.n_unselected
        for symbol in [symbol for symbol in batch.symbols if len(batch) and symbol not in delivery.readings]:
            market = self._market_of(symbol)
            delivery.readings[symbol] = Reading(market, form.claims, Verdict())
            if form.layout and form.claims.zone is None and market.zone != delivery.zone:
                raise InputError(
                    f"its times carry no zone, and its symbols {form.symbol} and {symbol} trade in different ones. "
                    "Give the file's zone with --timezone."
                )

    def write(self, batch: Batch) -> None:
        """Take a batch that has rows, and has been counted."""
        readings = [self.delivery.readings[symbol] for symbol in batch.symbols]
        codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
        time_ns, days = times_and_days(readings, batch.time_ns, codes)
        self._note_span(readings, codes, time_ns, days)
        volume = None if batch.volume is None else batch.volume.astype(np.float32)
        columns: dict[str, Any] = {"day": days, "symbol": codes, "time_ns": time_ns}
        columns |= {"price" if name == "close" else name: prices for name, prices in batch.prices.items()}
        columns |= {"venue": batch.venue_codes, "volume": volume, "is_flagged": batch.is_flagged}
        columns = {name: column for name, column in columns.items() if column is not None}
        if scope := self._scope:
            is_wanted = np.array([not scope.symbols or symbol in scope.symbols for symbol in batch.symbols])
            in_dates = (days >= (scope.start - EPOCH).days) & (days <= (scope.end - EPOCH).days)
            is_taken = in_dates & is_wanted[0 if codes is None else codes]
            columns = {name: column[is_taken] for name, column in columns.items()}
        if len(columns["day"]):
            self._waiting.append(columns)
            self._last = batch
        if sum(len(own["day"]) for own in self._waiting) >= self._sink.rows_per_write:
            self.flush()

    def flush(self) -> None:
        if not (self._waiting and self._last):
            return
        waiting, self._waiting, delivery = self._waiting, [], self.delivery
        columns = waiting[0]
        if len(waiting) > 1:  # a batch has no codes while its source has shown just one symbol
            zeros = [np.broadcast_to(0, len(own["day"])) for own in waiting]
            columns = {
                name: np.concatenate([own.get(name, zero) for own, zero in zip(waiting, zeros, strict=True)])
                for name in waiting[-1]
            }
        rows, keys = _formed(self._next_key, columns, self._last)
        self._next_key += len(keys)
        delivery.staged.append(self._sink.write(Blocks(self._form.kind, rows, keys, delivery.readings)))
        delivery.blocks = pa.concat_tables([delivery.blocks, keys]) if delivery.blocks else keys

    def _note_span(self, readings: list[Reading], codes: Ints | None, time_ns: Ints, days: Ints) -> None:
        """Also refuses a new source's dates if their calendar does not know them."""
        markets = dict.fromkeys(reading.market for reading in readings)
        for market in markets:
            own = days[np.array([r.market == market for r in readings])[codes]] if len(markets) > 1 else days
            if len(own):
                self.delivery.extreme_dates += [EPOCH + timedelta(int(day)) for day in (own.min(), own.max())]
                if self._form.layout:
                    market.check_known(*self.delivery.extreme_dates[-2:])
        self.delivery.extreme_times += [int(time_ns.min()), int(time_ns.max())]


def _formed(first_key: int, columns: dict[str, np.ndarray], last: Batch) -> tuple[pa.Table, pa.Table]:
    """The `rows` and `keys` of `Blocks`. The last batch names the symbols and venues of all."""
    days, codes = columns.pop("day"), columns.pop("symbol", None)
    first_day = int(days.min())
    n_days = int(days.max()) - first_day + 1
    keys = days - first_day if codes is None else codes * n_days + (days - first_day)
    seq = np.arange(len(keys), dtype=np.int32)
    if (keys[1:] < keys[:-1]).any():
        seq = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable").astype(np.int32)
        keys, columns = keys[seq], {name: column[seq] for name, column in columns.items()}
    starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])
    block_ids = first_key + np.arange(len(starts))
    if "venue" in columns:
        columns["venue"] = pa.DictionaryArray.from_arrays(columns["venue"], [*map(str.upper, last.venues)])
    rows = pa.table({"block_id": block_ids.repeat(np.diff(starts, append=len(keys))), "seq": seq, **columns})
    blocks = {
        "block_id": block_ids,
        "symbol": pa.array(last.symbols, pa.string()).take(keys[starts] // n_days),
        "trade_date": pa.array((keys[starts] % n_days + first_day).astype(np.int32), pa.date32()),
    }
    return rows, pa.table(blocks | block_sums(rows, starts))
