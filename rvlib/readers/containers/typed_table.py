"""A Parquet or Feather file, or an Arrow table in memory, as a table. Its line numbers are row numbers."""

import io
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, Piece, cell_text
from rvlib.readers.containers import access
from rvlib.readers.containers.compression import Container, open_unpacked
from rvlib.readers.containers.packing import check_expansion
from rvlib.readers.limits import MAX_COLUMNS
from rvlib.readers.text.lines import decode_text

_BATCH_ROWS = 1 << 18
_BATCH_CELLS = 16 * _BATCH_ROWS
_HEAD_ROWS = 1_000

_Batches = Iterator[tuple[pa.RecordBatch, float]]
"""Batches of rows, each with the fraction of the file that has been read so far."""


@dataclass(frozen=True)
class TypedTable:
    container: Container
    header: tuple[str, ...]
    in_memory: pa.Table | None = None
    """The rows, if they are in no file."""

    def describe(self) -> list[tuple[str, str]]:
        return [("container", self.container.describe())]

    def pieces(
        self,
        path: Path,
        columns: Sequence[int],
        numbers: Collection[int] = (),
        row_groups: range | None = None,
    ) -> Generator[Piece, None, None]:
        """Yield the file in pieces, or just some row groups of a Parquet file."""
        names = [self.header[column] for column in columns]
        size = min(_BATCH_ROWS, _BATCH_CELLS // len(names))
        done = _rows_before(path, row_groups.start) if row_groups else 0
        if self.in_memory is None:
            batches: _Batches = _batches(path, self.container, names, size, row_groups)
        else:
            batches = ((batch, 0.0) for batch in self.in_memory.to_batches(size))
        for batch, fraction in batches:
            done += len(batch)
            arrays = dict(zip(columns, map(batch.column, names), strict=True))
            yield partial(_cells, arrays, done - len(batch), done), fraction


def open_typed(path: Path, container: Container) -> tuple[TypedTable, Cells]:
    """The table, and every column of its first rows."""
    with closing(_batches(path, container, None, _HEAD_ROWS)) as batches:
        head, _ = next(batches, (None, 1.0))
    if head is None:
        raise InputError("it has no rows.")
    return TypedTable(container, tuple(head.schema.names)), _cells(
        dict(enumerate(head.columns)), 0, len(head)
    )


def open_in_memory(table: pa.Table) -> tuple[TypedTable, Cells]:
    _check_names(table.column_names)
    table = table.combine_chunks()
    head = table.to_batches(_HEAD_ROWS)[0]
    opened = TypedTable(Container("plain", content="arrow"), tuple(table.column_names), table)
    return opened, _cells(dict(enumerate(head.columns)), 0, len(head))


def _batches(
    path: Path, container: Container, names: list[str] | None, size: int, row_groups: range | None = None
) -> Generator[tuple[pa.RecordBatch, float], None, None]:
    with open_unpacked(path, container) as raw:
        is_parquet = container.content == "parquet"
        batches = _parquet(raw, names, size, row_groups) if is_parquet else _feather(raw, names, size)
        yield from ((batch, fraction) for batch, fraction in batches if len(batch))


def _rows_before(path: Path, row_group: int) -> int:
    with access.open_bytes(path) as raw:
        metadata = pq.read_metadata(raw)
    return sum(metadata.row_group(group).num_rows for group in range(min(row_group, metadata.num_row_groups)))


def _check_names(names: Sequence[str]) -> None:
    if len(names) > MAX_COLUMNS:
        raise InputError(f"it has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}.")
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same name. Rename one.")


def _parquet(raw: IO[bytes], names: list[str] | None, size: int, row_groups: range | None) -> _Batches:
    file = pq.ParquetFile(raw, buffer_size=1 << 18, pre_buffer=False, page_checksum_verification=True)
    _check_names(file.schema_arrow.names)
    done = 0
    for batch in file.iter_batches(size, row_groups, columns=names, use_threads=False):
        done += len(batch)
        yield batch, done / max(file.metadata.num_rows, 1)


def _feather(raw: IO[bytes], names: list[str] | None, size: int) -> _Batches:
    stored, unpacked = raw.seek(0, io.SEEK_END), 0
    for table in _gathered(_stored_batches(raw), size):
        _check_names(table.column_names)
        table.validate(full=True)  # Arrow trusts the offsets in a file, and would read beyond a damaged one
        unpacked += table.nbytes
        check_expansion(unpacked, stored)
        for batch in table.select(names or table.column_names).combine_chunks().to_batches(size):
            yield batch, min(1.0, raw.tell() / stored)


def _stored_batches(raw: IO[bytes]) -> Iterator[pa.RecordBatch]:
    raw.seek(0)
    start = raw.read(4)
    raw.seek(0)
    options = pa.ipc.IpcReadOptions(use_threads=False)
    if start == b"FEA1":
        from pyarrow import feather

        yield from feather.read_table(raw, use_threads=False).to_batches()
    elif start == b"ARRO":
        file = pa.ipc.open_file(raw, options=options)
        yield from map(file.get_batch, range(file.num_record_batches))
    else:
        yield from pa.ipc.open_stream(raw, options=options)


def _gathered(batches: Iterator[pa.RecordBatch], size: int) -> Iterator[pa.Table]:
    """Join small batches, which a program that appends to a file leaves."""
    waiting, n_rows = [], 0
    for batch in batches:
        waiting.append(batch)
        n_rows += max(0, batch.num_rows)
        if n_rows >= size:
            yield pa.Table.from_batches(waiting)
            waiting, n_rows = [], 0
    if waiting:
        yield pa.Table.from_batches(waiting)


def _cells(columns: dict[int, pa.Array], start: int, end: int) -> Cells:
    def text_of(number: int) -> str:
        return ",".join(decode_text(cell_text(column, number - start - 1)) for column in columns.values())

    columns = {at: _usual_type(column) for at, column in columns.items()}
    return Cells(columns, np.arange(start + 1, end + 1), text_of)


def _usual_type(column: pa.Array) -> pa.Array:
    """Polars writes text as views, and pandas may write any column as categories."""
    if pa.types.is_dictionary(column.type):
        values = _usual_type(column.dictionary)
        if not pa.types.is_string(values.type):
            return values.take(column.indices)
        return pa.DictionaryArray.from_arrays(column.indices, values)
    if pa.types.is_string_view(column.type):
        return column.cast(pa.string())
    return column.cast(pa.string()) if pa.types.is_null(column.type) else column
