"""A delimited text file as a table. One line is one row, so a stray quotation mark spoils only its line."""

from collections.abc import Collection, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, Piece
from rvlib.readers.columns.roles import name_key
from rvlib.readers.containers.compression import Container, identify, read_chunks
from rvlib.readers.containers.discovery import companions
from rvlib.readers.containers.packing import Chunks
from rvlib.readers.limits import MAX_LINE_BYTES
from rvlib.readers.options import ReadOptions
from rvlib.readers.text.dialect import DELIMITERS, Dialect, detect_dialect, is_blank, split, trimmed_fields
from rvlib.readers.text.lines import (
    Block,
    cut_blocks,
    decode_text,
    detect_encoding,
    transcode,
)
from rvlib.readers.text.order_book import join_order_book

BLOCK_BYTES = 8 << 20
LARGE_BLOCK_LINES = 20_000  # for fewer lines, loading the compiled kernel costs more than it saves
_HEAD_BYTES = 2 * MAX_LINE_BYTES
_HEAD_LINES = 1_200


@dataclass(frozen=True)
class TextTable:
    container: Container
    encoding: str | None
    dialect: Dialect
    header_line: bytes

    @property
    def header(self) -> tuple[str, ...] | None:
        return self.dialect.header

    def describe(self) -> list[tuple[str, str]]:
        header = f"line {self.dialect.first_line - 1}" if self.header else "none"
        return [
            ("container", self.container.describe()),
            ("encoding", self.encoding or "UTF-8, or a code page that agrees with ASCII"),
            ("delimiter", DELIMITERS[self.dialect.delimiter]),
            ("header", header),
            *([("title lines", str(self.dialect.n_title_lines))] if self.dialect.n_title_lines else []),
        ]

    def pieces(
        self, path: Path, columns: Sequence[int], numbers: Collection[int] = ()
    ) -> Generator[Piece, None, None]:
        """Yield the file in pieces. `numbers` are columns with a decimal point, which may be returned as floats."""
        for whole in cut_blocks(text_chunks(path, self.container, self.encoding, BLOCK_BYTES)):
            block = whole.between(self.dialect.first_line)
            if len(block.ends):
                yield partial(self.cut, block, columns, numbers), block.fraction

    def cut(self, block: Block, columns: Sequence[int], numbers: Collection[int] = ()) -> Cells:
        """Cut a block into cells. Lines with the wrong number of fields are repaired or left out first."""
        filled = np.flatnonzero(block.ends > block.starts)
        text_of = partial(self._text_of, block)
        if len(filled) == len(block.ends) >= LARGE_BLOCK_LINES:
            from rvlib.readers.text.plain_lines import cut_plain

            if table := cut_plain(block, self.dialect.delimiter, self.dialect.width, columns, numbers):
                return Cells(table, filled + block.first_line, text_of)
        # Arrow silently closes a quotation mark that is still open at the end of its input.
        if len(filled) and split(block.line(filled[-1]).decode("latin-1"), self.dialect.delimiter):
            with suppress(pa.ArrowInvalid):
                table = self._parse(memoryview(block.data)[block.starts[0] : block.ends[-1] + 1], columns)
                if len(table[columns[0]]) == len(filled):
                    return Cells(table, filled + block.first_line, text_of)
        data, broken = self._repair_lines(block)
        kept = np.setdiff1d(filled + block.first_line, list(broken), assume_unique=True)
        return Cells(self._parse(data, columns) if len(kept) else _no_rows(columns), kept, text_of, broken)

    def _parse(self, data: bytes | memoryview, columns: Sequence[int]) -> dict[int, pa.Array]:
        names = list(map(str, columns))
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(
                column_names=list(map(str, range(self.dialect.width))),
                use_threads=False,
                block_size=len(data) + 2,
            ),
            csv.ParseOptions(delimiter=self.dialect.delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=names, check_utf8=False
            ),
        )
        return {
            column: cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
            for column, cells in zip(columns, table.columns, strict=True)
        }

    def _repair_lines(self, block: Block) -> tuple[bytes, dict[int, str]]:
        """The block with every line made regular or left out, and why each numbered line was left out."""
        if not len(block.ends):
            return b"", {}
        is_odd = (block.count(self.dialect.delimiter) != self.dialect.width - 1) | (block.count('"') > 0)
        parts, broken = [], {}
        done = block.starts[0]
        for index in np.flatnonzero(is_odd & (block.ends > block.starts)).tolist():
            parts.append(block.data[done : block.starts[index]])
            done = block.ends[index]
            try:
                parts.append(self._regular_line(block.line(index)))
            except ValueError as reason:
                broken[block.first_line + index] = str(reason)
        return b"".join([*parts, block.data[done : block.ends[-1] + 1]]), broken

    def _regular_line(self, line: bytes) -> bytes:
        """A line with its fields quoted, and with trailing delimiters added or dropped to give the width."""
        delimiter, width = self.dialect.delimiter, self.dialect.width
        needed = self.dialect.least_width
        fields = split(line.decode("latin-1"), delimiter)
        if fields is None:
            raise ValueError("a quotation mark is not closed")
        if len(fields) < needed or "".join(fields[width:]).strip():
            raise ValueError(f"it has {len(fields)} fields, not {needed}")
        quoted = ('"' + field.replace('"', '""') + '"' for field in (fields + [""] * width)[:width])
        return delimiter.join(quoted).encode("latin-1")

    def _text_of(self, block: Block, number: int) -> str | None:
        """The text of a line that did not parse. None if it is blank or repeats the header, as in joined files."""
        text = decode_text(block.line(number - block.first_line))
        if is_blank(text):
            return None
        if self.dialect.stack and self.dialect.stack.repeats(
            trimmed_fields(text, self.dialect.delimiter), number
        ):
            return None
        if self.header and not any(map(str.isdigit, text[:1])):
            keys = [name_key(field) for field in trimmed_fields(text, self.dialect.delimiter) if field]
            known = [name_key(name) for name in self.header if name]
            if keys == known:
                return None
            if sorted(keys) == sorted(known):
                raise InputError(
                    f"line {number} is a header with the columns in a new order. Split the file."
                )
        return text


def sniff_text(path: Path, container: Container, given_encoding: str | None) -> tuple[str | None, bytes]:
    """The encoding, and the first bytes once converted from it."""
    with closing(read_chunks(path, container, 1024)) as chunks:
        encoding = detect_encoding(next(chunks, (b"", 1.0))[0], given_encoding)
    with closing(transcode(read_chunks(path, container, 1024), encoding)) as chunks:
        return encoding, next(chunks, (b"", 1.0))[0]


def first_lines(path: Path, container: Container, encoding: str | None) -> Block:
    with closing(cut_blocks(text_chunks(path, container, encoding, _HEAD_BYTES))) as blocks:
        head = next(blocks, None)
        if head is None:
            raise InputError("it is empty.")
        if len(head.ends) < _HEAD_LINES and (last := next(blocks, None)):
            head = next(cut_blocks(chunk for chunk in [(head.data + last.data, 1.0)]))
    return head.between(1, _HEAD_LINES)


def open_text(
    path: Path, container: Container, encoding: str | None, options: ReadOptions
) -> tuple[TextTable, Cells]:
    """The table, and every column of its first rows."""
    head = first_lines(path, container, encoding)
    lines = [decode_text(head.line(index)) for index in range(len(head.ends))]
    dialect = detect_dialect(lines, list((options.map or {}).values()))
    header_line = head.line(dialect.first_line - 2) if dialect.header else b""
    table = TextTable(container, encoding, dialect, header_line)
    return table, table.cut(head.between(dialect.first_line), range(dialect.width))


def _no_rows(columns: Sequence[int]) -> dict[int, pa.Array]:
    return dict.fromkeys(columns, pa.array([], pa.string()))


def text_chunks(path: Path, container: Container, encoding: str | None, size: int) -> Chunks:
    chunks = transcode(read_chunks(path, container, size), encoding)
    for book in companions(path):
        chunks = join_order_book(chunks, transcode(read_chunks(book, identify(book), size), encoding))
    return chunks
