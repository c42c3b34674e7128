"""Storing one file's batches of rows, each row under its symbol's trading day."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from rvlib.intake.evidence.findings import Corrections
from rvlib.market.calendars import EPOCH, Market
from rvlib.numerics.arrays import Bools, Ints
from rvlib.numerics.tables import with_columns
from rvlib.readers.batches import Batch, RejectedLine
from rvlib.runtime.request import Selection
from rvlib.stages.ingest.examination import Examination, RowForm, Summary, stored_prices
from rvlib.stages.ingest.readings import SymbolReading, rows_read_alike, with_readings
from rvlib.store.blocks import BlockWriter, Columns

_MOST_ROWS_HELD = 500_000
Readings = dict[str, SymbolReading]


@dataclass
class Contents:
    """What was found in a file, or in a part of one, and the blocks that were written of it."""

    form: RowForm
    readings: Readings = field(default_factory=dict)
    rejected: list[RejectedLine] = field(default_factory=list)
    n_rows: int = 0
    n_rejected: int = 0
    n_unselected: int = 0
    blocks: list[pa.Table] = field(default_factory=list)
    extreme_dates: list[date] = field(default_factory=list)
    extreme_times: list[int] = field(default_factory=list)

    @property
    def n_taken(self) -> int:
        return sum(int(blocks["n_rows"].to_numpy().sum()) for blocks in self.blocks)

    def table(self, file_id: int) -> pa.Table | None:
        """The rows of work.blocks."""
        if not self.blocks:
            return None
        form = self.form
        return with_columns(
            with_readings(pa.concat_tables(self.blocks), self.readings),
            file_id=file_id,
            kind=form.kind,
            side=pa.scalar(form.side, pa.string()),
            claims=form.claims.as_json,
            is_withdrawn=False,
        )


def is_corrected(readings: Readings) -> bool:
    return any(reading.verdict.corrections != Corrections() for reading in readings.values())


class FileBlocks:
    """Writes the rows that are in scope, and keeps count of all."""

    def __init__(
        self, writer: BlockWriter, form: RowForm, market_of: Callable[[str], Market], scope: Selection | None
    ) -> None:
        self._writer, self._scope = writer, scope
        self._examination = Examination(form, market_of)
        self._waiting: list[tuple[Columns, Ints | None, Ints]] = []
        self._symbols: tuple[str, ...] = ()
        self.contents = Contents(form, self._examination.readings)

    def add_all(self, batches: Iterable[Batch], read_again: Callable[[], Iterable[Batch]]) -> None:
        """Examine the file's rows, and store them as the evidence says.

        A small file waits in memory for the verdict. A large one is stored as it comes, and is read a second time
        only if the evidence corrects it.
        """
        first_block, held, contents = self._writer.next_block_id, [], self.contents
        for batch in batches:
            self._examination.add(batch)
            self._count(batch)
            held.append(batch)
            while held and contents.n_rows > _MOST_ROWS_HELD:
                self._write(held.pop(0))
        self._examination.conclude()
        is_read_again = is_corrected(contents.readings) and not held
        if is_read_again:
            self._writer.discard_from(first_block)
            self._waiting, contents.blocks, contents.extreme_dates, contents.extreme_times = [], [], [], []
        for batch in read_again() if is_read_again else held:
            self._write(batch)
        self._write_waiting()

    def add_part(
        self, batches: Iterable[Batch], readings: Readings | None, keep: Callable[[Summary], None]
    ) -> None:
        """Store a part of a file as `readings` say. With none, take it at its word, and `keep` its evidence."""
        self.contents.readings = readings or self._examination.readings
        for batch in batches:
            self._count(batch)
            if len(batch) and not readings:
                self._examination.meet(batch.symbols)
                keep(Summary.of(batch))
            self._write(batch)
        self._write_waiting()

    def _count(self, batch: Batch) -> None:
        self.contents.rejected += batch.rejected
        self.contents.n_rows += len(batch)
        self.contents.n_rejected += batch.n_rejected
        self.contents.n_unselected += batch.n_unselected

    def _write(self, batch: Batch) -> None:
        if not len(batch):
            return
        codes = None if batch.symbol_codes is None else batch.symbol_codes.astype(np.int64)
        time_ns, days = self._times_and_days(batch, codes)
        columns = {"time_ns": time_ns} | self._columns(batch)
        self.contents.extreme_times += [int(time_ns.min()), int(time_ns.max())]
        if self._scope:
            taken = _in_scope(self._scope, batch.symbols, codes, days)
            days, codes = days[taken], None if codes is None else codes[taken]
            columns = {name: column[taken] for name, column in columns.items()}
        if len(days):
            self._symbols = batch.symbols
            self._waiting.append((columns, codes, days))
        if sum(len(days) for *_, days in self._waiting) >= self._writer.rows_per_write:
            self._write_waiting()

    def _write_waiting(self) -> None:
        if self._waiting:
            columns, codes, days = self._waiting[0] if len(self._waiting) == 1 else _joined(self._waiting)
            self._waiting = []
            blocks = self._writer.write(self.contents.form.kind, columns, self._symbols, codes, days)
            self.contents.blocks.append(blocks)

    def _times_and_days(self, batch: Batch, codes: Ints | None) -> tuple[Ints, Ints]:
        # A symbol is unknown only if the file has changed since it was examined, and then its rows are discarded.
        readings = self.contents.readings
        first = next(iter(readings.values()))
        groups = list(rows_read_alike([readings.get(symbol, first) for symbol in batch.symbols], codes))
        if len(groups) == 1:
            return self._dated(groups[0][0], batch.time_ns)
        time_ns, days = np.empty((2, len(batch)), np.int64)
        for reading, rows in groups:
            time_ns[rows], days[rows] = self._dated(reading, batch.time_ns[rows])
        return time_ns, days

    def _dated(self, reading: SymbolReading, time_ns: Ints) -> tuple[Ints, Ints]:
        time_ns, days = reading.times_and_days(time_ns)
        first, last = EPOCH + timedelta(int(days.min())), EPOCH + timedelta(int(days.max()))
        reading.market.check_known(first, last)
        self.contents.extreme_dates += [first, last]
        return time_ns, days

    def _columns(self, batch: Batch) -> Columns:
        columns: Columns = {**stored_prices(batch.prices)}
        if batch.venue_codes is not None:
            columns["venue_id"] = self._writer.venue_ids(batch.venues).take(batch.venue_codes)
        if batch.volume is not None:
            columns["volume"] = batch.volume.astype(np.float32)
        if batch.is_flagged is not None:
            columns["is_flagged"] = batch.is_flagged
        return columns


def _joined(batches: list[tuple[Columns, Ints | None, Ints]]) -> tuple[Columns, Ints | None, Ints]:
    columns = {name: np.concatenate([own[name] for own, *_ in batches]) for name in batches[0][0]}
    days = np.concatenate([days for *_, days in batches])
    if batches[-1][1] is None:  # the file has shown just one symbol so far
        return columns, None, days
    codes = [np.zeros(len(days), np.int64) if codes is None else codes for _, codes, days in batches]
    return columns, np.concatenate(codes), days


def _in_scope(scope: Selection, symbols: tuple[str, ...], codes: Ints | None, days: Ints) -> Bools:
    is_wanted = np.array([not scope.symbols or symbol in scope.symbols for symbol in symbols])
    in_dates = (days >= (scope.start - EPOCH).days) & (days <= (scope.end - EPOCH).days)
    return in_dates & is_wanted[0 if codes is None else codes]
