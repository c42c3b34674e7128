"""Opening a file as a table, whatever its type."""

from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells
from rvlib.readers.containers.compression import identify
from rvlib.readers.containers.typed_table import TypedTable, open_typed
from rvlib.readers.options import ReadOptions
from rvlib.readers.text.json_table import JsonTable, is_json, open_json
from rvlib.readers.text.text_table import TextTable, open_text, sniff_text

Table = TextTable | TypedTable | JsonTable


def open_table(path: Path, options: ReadOptions) -> tuple[Table, Cells]:
    """The table, and every column of its first rows. There is at least one such row."""
    container = identify(path)
    table: Table
    if container.content in ("parquet", "feather"):
        return open_typed(path, container)
    encoding, start = sniff_text(path, container, options.encoding)
    if is_json(start):
        table, head = open_json(path, container, encoding)
    else:
        table, head = open_text(path, container, encoding, options)
    if not len(head.line_numbers):
        for number, reason in head.broken.items():
            line = (head.text_of(number) or "")[:100]
            raise InputError(f"none of its first rows can be read. In line {number}, {line!r}, {reason}.")
        raise InputError("it has a header but no rows.")
    return table, head
