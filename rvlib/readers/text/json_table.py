"""JSON Lines as a table: one line is one object, and its keys are the columns."""

import json
import re
from collections import Counter
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, Piece
from rvlib.readers.containers.compression import Container
from rvlib.readers.limits import MAX_COLUMNS, MAX_LINE_BYTES
from rvlib.readers.text import text_table
from rvlib.readers.text.lines import Block, cut_blocks, decode_text

_Key = tuple[str, ...]
"""The names that lead to a value through nested objects."""
_LEAST_ARROW_LINES = 2_000
_MOST_NESTING = 8


class _Number(str):
    """A number as it is written, so that no digit of an epoch in nanoseconds is lost."""


def _fraction(text: str) -> _Number:
    is_large = re.search(r"[eE]\+?\d\d?$", text)
    return _Number(f"{Decimal(text):f}" if is_large else text)


_DECODER = json.JSONDecoder(parse_float=_fraction, parse_int=_Number, parse_constant=_Number)


@dataclass(frozen=True)
class JsonTable:
    container: Container
    encoding: str | None
    header: tuple[str, ...]
    keys: tuple[_Key, ...]
    numeric: frozenset[int]
    """The columns whose first values are numbers, and not text."""

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("container", f"JSON Lines, {self.container.describe()}"),
            ("encoding", self.encoding or "UTF-8"),
        ]

    def pieces(
        self, path: Path, columns: Sequence[int], numbers: Collection[int] = ()
    ) -> Generator[Piece, None, None]:
        chunks = text_table.text_chunks(path, self.container, self.encoding, text_table.BLOCK_BYTES)
        for block in cut_blocks(chunks):
            yield partial(self.cut, block, columns, numbers), block.fraction

    def cut(self, block: Block, columns: Sequence[int], numbers: Collection[int] = ()) -> Cells:
        text_of = partial(_text_of, block)
        if len(block.ends) >= _LEAST_ARROW_LINES and (table := self._by_arrow(block, columns, numbers)):
            return Cells(table, np.arange(len(block.ends)) + block.first_line, text_of)
        rows, broken = _parse_lines(block)
        cells = {
            column: pa.array([_cell(row.get(self.keys[column])) for row in rows.values()], pa.binary())
            for column in columns
        }
        texts = {column: values.view(pa.string()) for column, values in cells.items()}
        return Cells(texts, np.array(list(rows), np.int64), text_of, broken)

    def _by_arrow(
        self, block: Block, columns: Sequence[int], numbers: Collection[int]
    ) -> dict[int, pa.Array] | None:
        """Arrow's parser is far quicker, but needs whole objects on every line and one type for each key."""
        data = np.frombuffer(block.data, np.uint8)
        is_whole = (data[block.starts] == ord("{")) & (data[block.ends - 1] == ord("}"))
        if not is_whole.all() or any(len(self.keys[column]) > 1 for column in columns):
            return None
        # No type is left to Arrow, which would turn text into timestamps and drop their offsets.
        types = {
            self.keys[column][0]: (pa.float64() if column in numbers else pa.int64())
            if column in self.numeric
            else pa.string()
            for column in columns
        }
        with suppress(pa.ArrowInvalid):
            table = pyarrow.json.read_json(
                pa.BufferReader(block.data),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(block.data) + 2),
                pyarrow.json.ParseOptions(pa.schema(types), unexpected_field_behavior="ignore"),
            )
            if len(table) == len(block.ends):
                return {column: table[self.keys[column][0]].combine_chunks() for column in columns}
        return None


def is_json(start: bytes) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*(\[\s*[-\d"]|\{|\]|-?\d[\d.]*\s*,))', start))


def open_json(path: Path, container: Container, encoding: str | None) -> tuple[JsonTable, Cells]:
    """The table, and every column of its first rows. Any other JSON is refused."""
    with closing(text_table.text_chunks(path, container, encoding, 2 * MAX_LINE_BYTES)) as chunks:
        start = next(chunks)[0].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start.startswith(b"{") or len(start.splitlines()[0]) > MAX_LINE_BYTES:
        raise _other_json(start)
    head = text_table.first_lines(path, container, encoding)
    rows, broken = _parse_lines(head)
    first = next(iter(rows.values()), {})
    is_document = len(rows) == 1 and any(
        isinstance(value, list) or len(key) > 1 for key, value in first.items()
    )
    if not first or is_document or (len(broken) > len(rows) and not start.splitlines()[0].endswith(b"}")):
        raise _other_json(start)
    keys = tuple(dict.fromkeys(key for row in rows.values() for key in row))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"it has {len(keys):,} keys, and the limit is {MAX_COLUMNS:,}.")
    n_named = Counter(key[-1] for key in keys)
    header = tuple(
        _cell(key[-1] if n_named[key[-1]] == 1 else ".".join(key)).decode(errors="replace") for key in keys
    )
    numbers = {key for row in rows.values() for key, value in row.items() if isinstance(value, _Number)}
    numeric = frozenset(at for at, key in enumerate(keys) if key in numbers)
    table = JsonTable(container, encoding, header, keys, numeric)
    return table, table.cut(head, range(len(keys)))


def _other_json(start: bytes) -> InputError:
    return InputError(
        f"it is a JSON document, which begins with {decode_text(start[:60])!r}. Of JSON, only JSON Lines can be "
        "read, with one object on each line. Export the table in that form, or as CSV."
    )


def _parse_lines(block: Block) -> tuple[dict[int, dict[_Key, Any]], dict[int, str]]:
    """The values of each numbered line, and why the others have none."""
    rows, broken = {}, {}
    for index in range(len(block.ends)):
        text = block.line(index).decode(errors="surrogateescape").strip().lstrip("\ufeff").removesuffix(",")
        try:
            value = _DECODER.decode(text)
        except (ValueError, RecursionError):
            value = None
        if isinstance(value, dict):
            rows[block.first_line + index] = dict(_flattened(value, ()))
        elif text:
            broken[block.first_line + index] = "it is not one whole JSON object"
    return rows, broken


def _flattened(values: dict[str, Any], above: _Key) -> Iterator[tuple[_Key, Any]]:
    for name, value in values.items():
        if isinstance(value, dict) and len(above) < _MOST_NESTING:
            yield from _flattened(value, (*above, name))
        else:
            yield (*above, name), value


def _cell(value: object) -> bytes:
    """A value as text. Bytes that were not UTF-8 stay as they were, so that a symbol with such is refused."""
    if isinstance(value, list) and all(isinstance(one, str) for one in value):
        value = f"[{','.join(value)}]"
    text = (
        ""
        if value is None
        else value
        if isinstance(value, str)
        else str(value)
        if isinstance(value, bool)
        else "{}"
    )
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:
        return text.encode(errors="surrogatepass")


def _text_of(block: Block, number: int) -> str | None:
    return decode_text(block.line(number - block.first_line)).strip(" \t\x1a") or None
