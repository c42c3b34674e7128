"""Cutting a large block of plain lines into cells, at several times the speed of Arrow's general CSV parser.

Plain lines have no quotation mark and just the right number of fields. Any other block is left to Arrow.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from rvlib.readers.text.bytewise import find_all, gather, simple_numbers
from rvlib.readers.text.lines import Block


def cut_plain(
    block: Block, delimiter: str, width: int, columns: Sequence[int], numbers: Collection[int]
) -> dict[int, pa.Array] | None:
    """The cells of some columns, or None if any line is not plain.

    A column in `numbers` is returned as floats if all its cells are simple numbers. Other columns are text.
    """
    if block.data.find(b'"', block.starts[0]) >= 0:
        return None
    data, n_lines = np.frombuffer(block.data, np.uint8), len(block.starts)
    inner = np.empty((n_lines, width - 1), np.int32)
    if find_all(data, ord(delimiter), block.starts[0], block.ends[-1], inner.reshape(-1)) != inner.size:
        return None
    if width > 1 and ((inner[:, 0] < block.starts).any() or (inner[:, -1] >= block.ends).any()):
        return None

    outer = np.empty((n_lines, 2), np.int32)
    outer[:, 0], outer[:, 1] = block.starts - 1, block.ends
    edges = [outer[:, 0], *inner.T, outer[:, 1]]  # field j lies strictly between edge j and edge j + 1
    cells = {}
    for column in columns:
        values = np.empty(n_lines if column in numbers else 0)
        if len(values) and simple_numbers(data, edges[column], edges[column + 1], values):
            cells[column] = pa.array(values)
            continue
        offsets, text = gather(data, edges[column], edges[column + 1])
        cells[column] = pa.StringArray.from_buffers(n_lines, pa.py_buffer(offsets), pa.py_buffer(text))
    return cells
