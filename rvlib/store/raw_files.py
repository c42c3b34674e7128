"""Writing and reading the Parquet files of raw rows. This needs no warehouse, so any worker can do it."""

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from rvlib.intake.delivery import Blocks
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.numerics.arrays import Ints
from rvlib.store.raw_folder import check_size, damaged, move_in
from rvlib.store.venues import numbered, proposed_number, venue_names
from rvlib.store.workspace import flush_to_disk

_ROW_GROUP = 65_536
_KEYS = {"block_id": pa.int64(), "seq": pa.int32(), "time_ns": pa.int64()}
_SCHEMAS = {
    kind: pa.schema(
        _KEYS
        | dict.fromkeys(prices, pa.float64())
        | {"venue_id": pa.int32(), "is_flagged": pa.bool_()}
        | ({"volume": pa.float32()} if kind == "bars" else {})
    )
    for kind, prices in PRICE_COLUMNS.items()
}


class RawFile(NamedTuple):
    """A file that is on disk, and waits to be entered in the catalogue."""

    raw_file: str
    kind: str
    n_rows: int
    size_bytes: int
    sha256: str
    places: pa.Table
    """The rows of work.raw_places."""
    venues: tuple[tuple[str, int], ...] = ()
    """The numbers that it gives to new venues."""


@dataclass(frozen=True)
class FileSink:
    """Each `write` makes one file."""

    subfolder: Path
    scratch: Path
    venues: Mapping[str, int]
    rows_per_write = 1_500_000

    def write(self, blocks: Blocks) -> RawFile:
        self.scratch.stat()  # it is gone once the run has ended
        numbers = {name: proposed_number(name, self.venues) for name in venue_names(blocks.rows)}
        file = write_file(self.subfolder, blocks.kind, numbered(blocks.rows, numbers.__getitem__))
        return file._replace(venues=tuple(pair for pair in numbers.items() if pair[0] not in self.venues))


def write_file(subfolder: Path, kind: str, rows: pa.Table) -> RawFile:
    """Write whole blocks. The name is new each time, so a task that Dask runs twice overwrites nothing."""
    schema, sink = _SCHEMAS[kind], pa.BufferOutputStream()
    columns = [rows[f.name] if f.name in rows.schema.names else pa.nulls(len(rows), f.type) for f in schema]
    rising = ("seq", "time_ns")
    pq.write_table(
        pa.Table.from_arrays(columns, schema=schema),
        sink,
        row_group_size=_ROW_GROUP,
        compression="zstd",
        compression_level=1,
        use_dictionary=[name for name in schema.names if name not in rising],
        column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
        write_statistics=["block_id", "time_ns"],
        write_page_checksum=True,
    )
    data, path = sink.getvalue(), subfolder / f"{kind}-{secrets.token_hex(8)}.parquet"
    subfolder.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_bytes(data)
    flush_to_disk(draft)
    move_in(draft, path)
    name = f"{subfolder.name}/{path.name}"
    return RawFile(name, kind, len(rows), len(data), hashlib.sha256(data).hexdigest(), _places(name, rows))


def _places(name: str, rows: pa.Table) -> pa.Table:
    ids, time_ns = rows["block_id"].to_numpy(), rows["time_ns"].to_numpy()
    starts = np.concatenate([[0], np.flatnonzero(ids[1:] != ids[:-1]) + 1])
    return pa.table(
        {
            "block_id": ids[starts],
            "raw_file": pa.repeat(name, len(starts)),
            "first_row": starts,
            "n_rows": np.diff(starts, append=len(ids)),
            "first_ns": np.minimum.reduceat(time_ns, starts),
            "last_ns": np.maximum.reduceat(time_ns, starts),
        }
    )


@dataclass(frozen=True)
class ParquetRows:
    """Where the rows of some blocks lie."""

    folder: Path
    places: pa.Table
    """The rows of sql/store/places.sql."""

    def read(self) -> pa.Table:
        """Raises `RawFileError` for a file that is missing or damaged."""
        names = self.places["raw_file"].combine_chunks().dictionary_encode()
        codes = names.indices.to_numpy()
        parts = [
            _read_file(self.folder / name, self.places.filter(codes == code))
            for code, name in enumerate(names.dictionary.to_pylist())
        ]
        return pa.concat_tables(parts or [_SCHEMAS["trades"].empty_table()], promote_options="default")

    def rewrite(self, subfolder: Path) -> RawFile:
        """Write the blocks of one file to a new one, which then holds nothing else."""
        return write_file(subfolder, self.places["kind"][0].as_py(), self.read())


def _read_file(path: Path, places: pa.Table) -> pa.Table:
    check_size(path, places["size_bytes"][0].as_py())
    ids, starts, sizes = (places[name].to_numpy() for name in ("block_id", "first_row", "n_rows"))
    with pa.OSFile(str(path)) as source:
        try:
            file = pq.ParquetFile(source, pre_buffer=False, page_checksum_verification=True)
            rows = _read_rows(file, starts, sizes)
            is_right = rows.schema.equals(_SCHEMAS[places["kind"][0].as_py()]) and np.array_equal(
                rows["block_id"].to_numpy(), np.repeat(ids, sizes)
            )
        except (pa.ArrowException, OSError, IndexError, UnicodeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None):
                raise
            raise damaged(path, str(error).partition("\n")[0].rstrip(". ")) from None
    if not is_right:
        raise damaged(path, "it does not hold the rows that the warehouse expects")
    return rows


def _read_rows(file: pq.ParquetFile, starts: Ints, sizes: Ints) -> pa.Table:
    """Read only the row groups in which some runs of rows lie."""
    counts = np.array([file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)], np.int64)
    ends = np.cumsum(counts)
    is_read = np.searchsorted(starts, ends) > np.searchsorted(starts + sizes, ends - counts, side="right")
    rows = file.read_row_groups(np.flatnonzero(is_read).tolist(), use_threads=False)
    starts = starts - np.cumsum(counts * ~is_read)[np.searchsorted(ends, starts, side="right")]
    if np.array_equal(starts[1:], (starts + sizes)[:-1]):
        return rows.slice(starts[0], sizes.sum())
    return rows.take(np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum()))
