"""The numbers under which venues are stored."""

import zlib
from collections.abc import Callable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from rvlib.store.warehouse import Warehouse

_LEAST_PROPOSED = 1 << 30  # above all numbers that are handed out in turn


class Venues:
    """The table work.venues."""

    def __init__(self, db: Warehouse) -> None:
        self._db = db
        self.known: dict[str, int] = dict(db.rows("SELECT venue, venue_id FROM work.venues"))

    def number(self, name: str, proposed: int = 0) -> int:
        """A new venue gets the number that is proposed for it if that is free, and otherwise the next in turn."""
        if name not in self.known:
            self.known[name] = proposed if proposed not in (0, *self.known.values()) else len(self.known)
            self._db.insert("work.venues", pa.table({"venue_id": [self.known[name]], "venue": [name]}))
        return self.known[name]

    def named(self, rows: pa.Table) -> pa.Table:
        """Undo `numbered`."""
        places = pc.index_in(rows["venue_id"], pa.array(self.known.values(), pa.int32())).combine_chunks()
        names = pa.array(self.known, pa.string())
        return rows.append_column("venue", pa.DictionaryArray.from_arrays(places, names))


def proposed_number(name: str, known: Mapping[str, int]) -> int:
    """A worker numbers a new venue by its name, so that all workers agree without asking each other."""
    return known.get(name, _LEAST_PROPOSED + zlib.crc32(name.encode()) % _LEAST_PROPOSED)


def venue_names(rows: pa.Table) -> list[str]:
    return rows["venue"].chunk(0).dictionary.to_pylist() if "venue" in rows.column_names else []


def numbered(rows: pa.Table, number: Callable[[str], int]) -> pa.Table:
    """The rows of a delivery, with venue_id in place of the names."""
    if not (names := venue_names(rows)):
        return rows
    numbers = pa.array(map(number, names), pa.int32()).take(rows["venue"].chunk(0).indices)
    return rows.drop_columns("venue").append_column("venue_id", numbers)
