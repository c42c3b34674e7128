"""A Parquet file as a table. Its line numbers are row numbers."""

from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, Piece, cell_text
from rvlib.readers.limits import MAX_COLUMNS
from rvlib.readers.text.lines import decode_text

_BATCH_ROWS = 1 << 18
_HEAD_ROWS = 1_000


@dataclass(frozen=True)
class ParquetTable:
    header: tuple[str, ...]

    def describe(self) -> list[tuple[str, str]]:
        return [("container", "parquet")]

    def pieces(
        self, path: Path, columns: Sequence[int], numbers: Collection[int] = ()
    ) -> Generator[Piece, None, None]:
        with path.open("rb") as raw:
            file = _open(raw)
            names = [self.header[column] for column in columns]
            done = 0
            for batch in _batches(file, names, _BATCH_ROWS):
                done += len(batch)
                arrays = dict(zip(columns, map(batch.column, names), strict=True))
                yield partial(_cells, arrays, done - len(batch), done), done / file.metadata.num_rows


def open_parquet(path: Path) -> tuple[ParquetTable, Cells]:
    """The table, and every column of its first rows."""
    with path.open("rb") as raw:
        file = _open(raw)
        names = tuple(file.schema_arrow.names)
        if len(names) > MAX_COLUMNS:
            raise InputError(f"it has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}.")
        if len(set(names)) < len(names):
            raise InputError("two of its columns have the same name. Rename one.")
        head = next(_batches(file, None, _HEAD_ROWS), None)
    if head is None:
        raise InputError("it has no rows.")
    return ParquetTable(names), _cells(dict(enumerate(head.columns)), 0, len(head))


def _open(raw: object) -> pq.ParquetFile:
    return pq.ParquetFile(raw, buffer_size=1 << 18, pre_buffer=False, page_checksum_verification=True)


def _batches(file: pq.ParquetFile, names: list[str] | None, size: int) -> Iterator[pa.RecordBatch]:
    return filter(len, file.iter_batches(size, columns=names, use_threads=False))


def _cells(columns: dict[int, pa.Array], start: int, end: int) -> Cells:
    def text_of(number: int) -> str:
        return ",".join(decode_text(cell_text(column, number - start - 1)) for column in columns.values())

    return Cells(columns, np.arange(start + 1, end + 1), text_of)
