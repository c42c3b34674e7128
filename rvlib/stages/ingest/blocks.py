"""Storing one file's batches of rows, each row under its symbol's trading day."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from rvlib._arrays import Bools, Ints
from rvlib.market.calendars import EPOCH, Market
from rvlib.market.evidence.findings import Corrections
from rvlib.readers.batches import Batch, RejectedLine
from rvlib.runtime.request import Selection
from rvlib.runtime.tables import with_columns
from rvlib.stages.ingest.examination import Examination, RowForm, stored_prices
from rvlib.stages.ingest.readings import SymbolReading, with_readings
from rvlib.store.ticks import Columns, TickWriter

__all__ = ["FileBlocks", "RowForm"]

_MOST_ROWS_HELD = 500_000


class FileBlocks:
    """Writes the rows that are in scope, and keeps count of all."""

    def __init__(
        self, writer: TickWriter, form: RowForm, market_of: Callable[[str], Market], scope: Selection | None
    ) -> None:
        self._writer, self._form, self._scope = writer, form, scope
        self._examination = Examination(form, market_of)
        self.rejected: list[RejectedLine] = []
        self.n_rows = self.n_rejected = self.n_unselected = 0
        self._start_writing()

    @property
    def readings(self) -> dict[str, SymbolReading]:
        return self._examination.readings

    def add_all(self, batches: Iterable[Batch], read_again: Callable[[], Iterable[Batch]]) -> None:
        """Examine the file's rows, and store them as the evidence says.

        A small file waits in memory for the verdict. A large one is stored as it comes, and is read a second time
        only if the evidence corrects it.
        """
        first_block, held = self._writer.next_block_id, []
        for batch in batches:
            self._examination.add(batch)
            self.rejected += batch.rejected
            self.n_rows += len(batch)
            self.n_rejected += batch.n_rejected
            self.n_unselected += batch.n_unselected
            held.append(batch)
            while held and self.n_rows > _MOST_ROWS_HELD:
                self._write(held.pop(0))
        self._examination.conclude()
        is_corrected = any(reading.verdict.corrections != Corrections() for reading in self.readings.values())
        if is_corrected and not held:
            self._writer.discard_from(first_block)
            self._start_writing()
        for batch in read_again() if is_corrected and not held else held:
            self._write(batch)

    def table(self, file_id: int) -> pa.Table | None:
        """The rows of work.blocks."""
        if not self._blocks:
            return None
        form = self._form
        return with_columns(
            with_readings(pa.concat_tables(self._blocks), self.readings),
            file_id=file_id,
            kind=form.kind,
            side=pa.scalar(form.side, pa.string()),
            claims=form.claims.as_json,
            is_withdrawn=False,
        )

    def _start_writing(self) -> None:
        self._blocks: list[pa.Table] = []
        self.n_taken = 0
        self.first_date, self.last_date = date.max, date.min
        self.extreme_times: list[int] = []

    def _write(self, batch: Batch) -> None:
        if not len(batch):
            return
        codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
        time_ns, days = self._times_and_days(batch, codes)
        columns = {"time_ns": time_ns} | self._columns(batch)
        self.extreme_times += [int(time_ns.min()), int(time_ns.max())]
        if self._scope:
            taken = _in_scope(self._scope, batch.symbols, codes, days)
            days, codes = days[taken], None if codes is None else codes[taken]
            columns = {name: column[taken] for name, column in columns.items()}
        if len(days):
            self.n_taken += len(days)
            self._blocks.append(self._writer.write(self._form.kind, columns, batch.symbols, codes, days))

    def _times_and_days(self, batch: Batch, codes: Ints | None) -> tuple[Ints, Ints]:
        # A symbol is unknown only if the file has changed since it was examined, and then its rows are discarded.
        first = next(iter(self.readings.values()))
        readings = [self.readings.get(symbol, first) for symbol in batch.symbols]
        keys = [(reading.market, reading.verdict.corrections) for reading in readings]
        alike = dict(zip(keys, readings, strict=True))
        if codes is None or len(alike) == 1:
            return self._dated(readings[0], batch.time_ns)
        time_ns, days = np.empty(len(batch), np.int64), np.empty(len(batch), np.int64)
        for key, reading in alike.items():
            rows = np.array([other == key for other in keys])[codes]
            if rows.any():
                time_ns[rows], days[rows] = self._dated(reading, batch.time_ns[rows])
        return time_ns, days

    def _dated(self, reading: SymbolReading, time_ns: Ints) -> tuple[Ints, Ints]:
        time_ns, days = reading.times_and_days(time_ns)
        first, last = EPOCH + timedelta(int(days.min())), EPOCH + timedelta(int(days.max()))
        reading.market.check_known(first, last)
        self.first_date, self.last_date = min(self.first_date, first), max(self.last_date, last)
        return time_ns, days

    def _columns(self, batch: Batch) -> Columns:
        columns: Columns = {**stored_prices(batch.prices)}
        if batch.venue_codes is not None:
            columns["venue_id"] = self._writer.venue_ids(batch.venues)[batch.venue_codes]
        if batch.volume is not None:
            columns["volume"] = batch.volume.astype(np.float32)
        if batch.is_flagged is not None:
            columns["is_flagged"] = batch.is_flagged
        return columns


def _in_scope(scope: Selection, symbols: tuple[str, ...], codes: Ints | None, days: Ints) -> Bools:
    is_wanted = np.array([not scope.symbols or symbol in scope.symbols for symbol in symbols])
    in_dates = (days >= (scope.start - EPOCH).days) & (days <= (scope.end - EPOCH).days)
    return in_dates & is_wanted[0 if codes is None else codes]
