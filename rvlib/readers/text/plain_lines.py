"""Cutting a large block of plain lines into cells, at twice the speed of Arrow's general CSV parser.

Plain lines have no quotation mark and just the right number of fields. Any other block is left to Arrow.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rvlib._arrays import Floats, Ints
from rvlib._jit import kernel
from rvlib.readers.text.lines import Block

Bytes = NDArray[np.uint8]
_ZERO, _POINT = b"0."
_EXACT_DIGITS = 15
_POWERS = 10.0 ** np.arange(_EXACT_DIGITS + 1)
Places = NDArray[np.int32]


def cut_plain(
    block: Block, delimiter: str, width: int, columns: Sequence[int], numbers: Collection[int]
) -> dict[int, pa.Array] | None:
    """The cells of some columns, or None if any line is not plain.

    A column in `numbers` is returned as floats if all its cells are simple numbers. Other columns are text.
    """
    if block.data.find(b'"', block.starts[0]) >= 0:
        return None
    data, n_lines = np.frombuffer(block.data, np.uint8), len(block.starts)
    edges = np.empty((n_lines, width + 1), np.int32)
    if not _find_edges(data, block.starts, block.ends, ord(delimiter), edges):
        return None
    cells = {}
    for column in columns:
        values = np.empty(n_lines if column in numbers else 0)
        if len(values) and _simple_numbers(data, edges, column, values):
            cells[column] = pa.array(values)
            continue
        offsets, text = _gather(data, edges, column)
        cells[column] = pa.StringArray.from_buffers(n_lines, pa.py_buffer(offsets), pa.py_buffer(text))
    return cells


@kernel
def _find_edges(data: Bytes, starts: Ints, ends: Ints, delimiter: int, edges: Places) -> bool:
    """Field j of line i lies strictly between edges[i, j] and edges[i, j + 1]."""
    width, flat = np.uint64(edges.shape[1] - 1), edges.reshape(-1)
    at = np.uint64(0)  # unsigned indexes spare the check for negative ones, and the loop has no branch
    for line in range(len(starts)):
        if ends[line] - starts[line] >= len(flat) - np.int64(at):  # near the end: count before writing
            found = 0
            for i in range(starts[line], ends[line]):
                found += data[i] == delimiter
            if found != width - 1:
                return False
        flat[at] = starts[line] - 1
        last, at = at + width, at + np.uint64(1)
        for place in range(np.uint64(starts[line]), np.uint64(ends[line])):
            flat[at] = place
            at += np.uint64(data[place] == delimiter)
        if at != last:
            return False
        flat[at] = ends[line]
        at += np.uint64(1)
    return True


@kernel
def _gather(data: Bytes, edges: Places, column: int) -> tuple[Places, Bytes]:
    offsets = np.zeros(len(edges) + 1, np.int32)
    for line in range(len(edges)):
        offsets[line + 1] = offsets[line] + edges[line, column + 1] - edges[line, column] - 1
    text = np.empty(offsets[-1], np.uint8)
    for line in range(len(edges)):
        source, target = np.uint64(edges[line, column] + 1), np.uint64(offsets[line])
        for k in range(np.uint64(offsets[line + 1] - offsets[line])):
            text[target + k] = data[source + k]
    return offsets, text


@kernel
def _simple_numbers(data: Bytes, edges: Places, column: int, values: Floats) -> bool:
    """Parse a column into `values`, and return whether every cell is up to 15 digits with an optional point.

    With so few digits, both sides of the division are exact, so the result is correctly rounded.
    """
    for line in range(len(edges)):
        start, end = edges[line, column] + 1, edges[line, column + 1]
        digits, point = 0, end
        for place in range(np.uint64(start), np.uint64(end)):
            if _ZERO <= data[place] <= _ZERO + 9:
                digits = 10 * digits + (int(data[place]) - _ZERO)
            elif data[place] == _POINT and point == end:
                point = np.int32(place)
            else:
                return False
        if not 0 < end - start - (point < end) <= _EXACT_DIGITS:
            return False
        values[line] = digits / _POWERS[max(0, end - point - 1)]
    return True
