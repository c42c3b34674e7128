"""Cutting one large file into parts that can be read apart from each other.

One line of text is one row, whatever its quotation marks, so any line end can part them. Text is cut just where a
whole reading cuts it into batches. What only the whole file can show is left to `Part`'s user: if a part raises an
`InputError`, or `fit_together` says no, the file has to be read whole, which also words any error rightly.
"""

import codecs
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow.parquet as pq

from rvlib.errors import InputError
from rvlib.readers.batches import Batch, RejectedLine
from rvlib.readers.columns.cells import Piece
from rvlib.readers.containers import access
from rvlib.readers.containers.discovery import companions
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.containers.packing import Chunks, kind_of_file
from rvlib.readers.containers.typed_table import TypedTable
from rvlib.readers.layout import Layout
from rvlib.readers.limits import MAX_LINE_BYTES, MAX_REJECTED_TEXTS
from rvlib.readers.reading import Tally, batches_of
from rvlib.readers.text import text_table
from rvlib.readers.text.lines import cut_blocks
from rvlib.readers.text.text_table import TextTable
from rvlib.readers.timestamps.clocks import is_repeated, to_wall

_MOST_PACKED = 16  # Parquet is seldom more than this many times smaller than text
_BYTES_PER_ROW = 50  # a row of Parquet is about as much work as this much text


@dataclass(frozen=True)
class Part:
    edges: tuple[int, ...]
    """In text, the bytes at which its chunks start, and its end. In Parquet, the same in row groups."""
    is_last: bool


@dataclass
class PartTally(Tally):
    n_text_lines: int = 0
    """A part of a text file numbers its lines from 1, because it cannot know how many came before."""


def may_be_cut(path: Path, size: int, part_bytes: int) -> bool:
    """A quick look, which spares most files the search for their layout."""
    if size * _MOST_PACKED < part_bytes or not access.is_on_disk(path):
        return False
    with suppress(InputError), as_input_errors(path), access.open_bytes(path) as file:
        kind = kind_of_file(file)
        return kind == "parquet" or (kind == "plain" and size > part_bytes)
    return False


def cut_into_parts(path: Path, layout: Layout, part_bytes: int) -> list[Part]:
    """Parts of about this size, or none if the file is too small or can only be read from its start."""
    table = layout.recipe.table
    if table.container.kind != "plain" or layout.recipe.is_one_sided or not access.is_on_disk(path):
        return []
    edges: list[tuple[int, ...]] = []
    with as_input_errors(path), access.open_bytes(path) as file:
        if table.container.content == "parquet":
            edges = _row_groups(file, max(1, part_bytes // _BYTES_PER_ROW))
        elif isinstance(table, TextTable) and table.container.content == "text" and not table.encoding:
            edges = [] if companions(path) else _byte_ranges(file, part_bytes)
    return [Part(own, own is edges[-1]) for own in edges] if len(edges) > 1 else []


def read_part(path: Path, layout: Layout, default_zone: str, part: Part, tally: PartTally) -> Iterator[Batch]:
    """Like `read`. The codes of symbols and venues are the part's own."""
    zone, last_ns = layout.zone or default_zone, np.empty(0, np.int64)
    pieces = _pieces(path, layout, part, tally)
    with closing(batches_of(path, pieces, layout, zone, tally.counted, lambda fraction: None)) as batches:
        for batch in batches:
            last_ns = batch.time_ns[-1:] if len(batch) else last_ns
            yield batch
    if len(last_ns) and not part.is_last and zone != "UTC" and is_repeated(to_wall(last_ns, zone), zone)[0]:
        raise InputError("the part ends in an hour that came twice, and needs the rest of that hour.")


def fit_together(tallies: Sequence[PartTally]) -> bool:
    """Whether a whole reading is sure to take the file too."""
    whole = Tally()
    for tally in tallies:
        whole.n_rejected += tally.n_rejected
        if whole.is_hopeless:
            return False
        whole.n_rows += tally.n_rows
        whole.stated += tally.stated
        whole.has_price |= tally.has_price
        whole.first = whole.first or tally.first
    return whole.refusal() is None


def renumbered(
    rejected: Iterable[Sequence[RejectedLine]], tallies: Iterable[PartTally]
) -> list[RejectedLine]:
    """The rejected lines of all parts, under their numbers in the file."""
    lines, n_before = [], 0
    for own, tally in zip(rejected, tallies, strict=True):
        lines += [replace(line, line_number=n_before + line.line_number) for line in own]
        n_before += tally.n_text_lines
    return lines[:MAX_REJECTED_TEXTS]


def _byte_ranges(file: IO[bytes], part_bytes: int) -> list[tuple[int, ...]]:
    size, block = file.seek(0, 2), text_table.BLOCK_BYTES
    step, starts = max(1, part_bytes // block) * block, [(0, 0)]
    for edge in range(step, size - step // 2, step):
        before = file.seek(edge - min(block, MAX_LINE_BYTES))
        data = file.read(edge - before + len(codecs.BOM_UTF8))
        start = data.rfind(b"\n", 0, edge - before) + 1
        if start and not data.startswith(codecs.BOM_UTF8, start):  # a reader drops such a mark at its start
            starts.append((before + start, edge))
    return [
        (start, *range(edge + block, next_edge, block), stop)
        for (start, edge), (stop, next_edge) in pairwise([*starts, (size, size)])
    ]


def _row_groups(file: IO[bytes], part_rows: int) -> list[tuple[int, ...]]:
    metadata, starts, n_rows = pq.read_metadata(file), [0], 0
    for group in range(metadata.num_row_groups):
        if n_rows >= part_rows:
            starts.append(group)
            n_rows = 0
        n_rows += metadata.row_group(group).num_rows
    return list(pairwise([*starts, metadata.num_row_groups]))


def _pieces(path: Path, layout: Layout, part: Part, tally: PartTally) -> Generator[Piece, None, None]:
    recipe, table = layout.recipe, layout.recipe.table
    if isinstance(table, TypedTable):
        yield from table.pieces(path, recipe.columns, row_groups=range(*part.edges))
        return
    assert isinstance(table, TextTable)
    first_line = 1 if part.edges[0] else table.dialect.first_line
    for whole in cut_blocks(_chunks(path, part)):
        tally.n_text_lines += len(whole.ends)
        block = whole.between(first_line)
        if len(block.ends):
            yield partial(table.cut, block, recipe.columns, recipe.numbers), 0.0
    if tally.n_text_lines < first_line:
        raise InputError("the part ends before the first row.")


def _chunks(path: Path, part: Part) -> Chunks:
    with access.open_bytes(path) as file:
        file.seek(part.edges[0])
        for start, stop in pairwise(part.edges):
            yield file.read(stop - start), 0.0
