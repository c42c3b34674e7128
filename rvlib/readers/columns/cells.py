"""Rows as a file holds them, before any value is parsed."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rvlib.numerics.arrays import Ints
from rvlib.readers.batches import Codes


@dataclass(frozen=True)
class Cells:
    """Some columns of one piece of a file, keyed by their position."""

    columns: dict[int, pa.Array]
    line_numbers: Ints
    text_of: Callable[[int], str | None]
    """The text of a numbered line, or None for a line that holds no data."""
    broken: dict[int, str] = field(default_factory=dict)
    """Lines that could not be cut into fields, with the reason."""


Piece = tuple[Callable[[], Cells], float]
"""A function that cuts one piece into cells and may run on any thread, and the fraction of the file read so far."""


def as_text(column: pa.Array) -> pa.Array:
    """A column of any type as text without surrounding spaces or nulls. It may not be valid UTF-8."""
    if pa.types.is_nested(column.type):
        return pa.repeat("{}", len(column))
    if pa.types.is_binary(column.type):
        column = column.view(pa.string())
    text = column.cast(pa.string())
    return pc.ascii_trim(text.fill_null("") if text.null_count else text, ' \t"\0')


def distinct(column: pa.Array) -> tuple[list[bytes], Codes]:
    """The distinct texts of a column, and the index of each row among them."""
    is_list = pa.types.is_list(column.type) or pa.types.is_large_list(column.type)
    if is_list and not pa.types.is_nested(column.type.value_type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), ",")
    if not pa.types.is_dictionary(column.type) or column.null_count:
        text = column if pa.types.is_string(column.type) and not column.null_count else as_text(column)
        if _is_constant(text):
            return _texts(text.slice(0, 1)), np.zeros(len(text), dtype=np.int32)
        starts, characters = text_bytes(text)
        if len(text) == starts[-1] - starts[0] and (starts[1:] > starts[:-1]).all():
            return _distinct_letters(characters[starts[0] :].tobytes())
        column = text.dictionary_encode()
    return _texts(column.dictionary), column.indices.to_numpy().astype(np.int32, copy=False)


def text_bytes(text: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each text starts and the last one ends, and the bytes in which they lie."""
    _, offsets, data = text.buffers()
    starts = np.frombuffer(offsets, dtype=np.int32)[text.offset : text.offset + len(text) + 1]
    return starts, np.frombuffer(data or b"", dtype=np.uint8)[: starts[-1]]


def cell_text(column: pa.Array, row: int) -> bytes:
    values, codes = distinct(column.slice(row, 1))
    return values[codes[0]]


def _texts(column: pa.Array) -> list[bytes]:
    return as_text(column).view(pa.binary()).to_pylist()


def _distinct_letters(cells: bytes) -> tuple[list[bytes], Codes]:
    """`distinct` for cells of one byte each, as the codes of venues are. Far quicker than hashing."""
    letters, rest = b"", cells
    while rest:
        letters += bytes(dict.fromkeys(rest[:1000]))
        rest = rest.translate(None, letters)
    codes = cells.translate(bytes.maketrans(letters, bytes(range(len(letters)))))
    texts = _texts(pa.array([bytes([letter]) for letter in letters], pa.binary()))
    return texts, np.frombuffer(codes, np.uint8).astype(np.int32)


def _is_constant(text: pa.Array) -> bool:
    """Whether all texts are equal, as in most symbol columns and timestamp shapes. Far quicker than hashing."""
    if len(text) < 2 or text[0] != text[len(text) // 2]:
        return False
    starts, characters = text_bytes(text)
    is_even = (np.diff(starts) == starts[1] - starts[0]).all()
    return bool(is_even and (characters[starts[0] : starts[-2]] == characters[starts[1] :]).all())
