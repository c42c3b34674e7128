"""Read symbols from cells, and apply --symbol to a table that has a symbol column."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import InputError
from rvlib.readers.batches import Codes
from rvlib.readers.columns.cells import as_text, distinct
from rvlib.readers.columns.roles import quoted_list
from rvlib.readers.text.lines import decode_text
from rvlib.readers.timestamps.parsing import TimestampFormat
from rvlib.readers.timestamps.shapes import NO_TIME

_NO_SUFFIX = ("", "NA", "None", "nan", "NULL")


@dataclass(frozen=True)
class SymbolColumn:
    root: int
    suffix: int | None = None
    only: str | None = None
    """The symbol whose rows are wanted, if not all are."""

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.root,) if self.suffix is None else (self.root, self.suffix)

    def texts(self, columns: Mapping[int, pa.Array]) -> tuple[list[bytes], Codes]:
        """The distinct cells, with any share class after a point, and the index of each row among them."""
        if self.suffix is None:
            return distinct(columns[self.root])
        root, suffix = as_text(columns[self.root]), as_text(columns[self.suffix])
        is_plain = pc.is_in(suffix, pa.array(_NO_SUFFIX))
        return distinct(pc.if_else(is_plain, root, pc.binary_join_element_wise(root, suffix, ".")))

    def distinct_in_order(self, columns: Mapping[int, pa.Array], timestamps: TimestampFormat) -> list[bytes]:
        """The distinct cells in order of appearance, without those of totals and repeated headers."""
        texts, codes = self.texts(columns)
        if len(texts) == 1:
            return texts
        dated = pa.array(codes[timestamps.parse(columns) != NO_TIME])
        return [texts[code] for code in dated.unique().to_pylist()]


def symbol_name(cell: bytes) -> str | None:
    """A cell as a symbol, or None if it is empty or not plain text.

    A symbol that is all in lower case is changed to upper case. Mixed case is kept, because `BCpC` and `BCPC`
    are different securities.
    """
    try:
        name = unicodedata.normalize("NFKC", cell.decode()).strip()
    except UnicodeDecodeError:
        return None
    if not name or not name.isprintable():
        return None
    return name.upper() if name.islower() else name


def why_no_symbol(cell: bytes) -> str:
    if not cell:
        return "the symbol is empty (--symbol names a file that has none)"
    if decode_text(cell).encode() != cell:
        return f"the symbol {cell[:40]!r} is not UTF-8 (name the code page with --encoding, such as cp1252)"
    return f"the symbol {decode_text(cell[:40])!r} holds characters that cannot be printed"


def apply_symbol(
    wanted: str, column: SymbolColumn, pieces: Iterable[list[bytes]]
) -> tuple[SymbolColumn | None, list[str]]:
    """Select the rows of `wanted` if the table has any; else rename a table of one symbol; else refuse.

    `pieces` are the distinct symbol cells of the table, piece by piece. They are read only as far as
    is needed. Returns the symbol column, which is None for a renamed table, and the notes to print.
    """
    spelling = symbol_name(wanted.encode())
    seen: set[str] = set()
    for cells in pieces:
        seen.update(symbol_name(cell) or decode_text(cell) for cell in cells if cell)
        if spelling in seen:
            notes = [f"The file holds several symbols, and only {wanted} is read."] if len(seen) > 1 else []
            return SymbolColumn(column.root, column.suffix, only=spelling), notes
    if len(seen) > 1:
        raise InputError(
            f"it holds {len(seen):,} symbols ({quoted_list(sorted(seen), 5)}), and --symbol {wanted} is not one "
            "of them. Leave --symbol out to read them all, or name one of them."
        )
    return None, [f"The file's symbol {name!r} is stored as {wanted}." for name in seen]
