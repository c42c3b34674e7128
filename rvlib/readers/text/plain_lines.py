"""Cutting a large block of plain lines into cells, at several times the speed of Arrow's general CSV parser.

Plain lines have no quotation mark and just the right number of fields. Any other block is left to Arrow.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from rvlib.readers.text.bytewise import cut_lines, gather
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
    tried = np.array([column for column in columns if column in numbers], np.int64)
    edges = np.empty((width + 1, n_lines), np.int32)
    values, is_simple = np.empty((len(tried), n_lines)), np.ones(len(tried), bool)
    if not cut_lines(data, block.starts, block.ends, ord(delimiter), edges, (tried, values, is_simple)):
        return None
    cells = {column: pa.array(values[k]) for k, column in enumerate(tried.tolist()) if is_simple[k]}
    for column in set(columns) - cells.keys():
        offsets, text = gather(data, edges[column], edges[column + 1])
        cells[column] = pa.StringArray.from_buffers(n_lines, pa.py_buffer(offsets), pa.py_buffer(text))
    return cells
