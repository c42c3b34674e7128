"""The numbers under which venues are stored. A block's digest depends on them, so they never change."""

import zlib
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rvlib.store.warehouse import Warehouse

_LEAST_PROPOSED = 1 << 30  # above all numbers that are handed out in turn


class Venues:
    """The table work.venues."""

    def __init__(self, db: Warehouse) -> None:
        self._db = db
        self.known: dict[str, int] = dict(db.rows("SELECT venue, venue_id FROM work.venues"))

    def ids(self, names: Sequence[str]) -> NDArray[np.int32]:
        names = [name.upper() for name in names]
        for name in names:
            if name not in self.known:
                self._add(name, len(self.known))
        return np.array([self.known[name] for name in names], np.int32)

    def adopt(self, proposed: Mapping[str, int]) -> bool:
        """Enter a worker's numbers. Gives False if one was taken, so that its rows must be written again."""
        for name, number in proposed.items():
            if name not in self.known:
                self._add(name, len(self.known) if number in self.known.values() else number)
        return all(self.known[name] == number for name, number in proposed.items())

    def _add(self, name: str, number: int) -> None:
        self.known[name] = number
        self._db.insert("work.venues", pa.table({"venue_id": [number], "venue": [name]}))


class ProposedVenues:
    """A worker numbers a new venue by its name, so that all workers agree without asking each other."""

    def __init__(self, known: Mapping[str, int]) -> None:
        self._known = known
        self.proposed: dict[str, int] = {}

    def ids(self, names: Sequence[str]) -> NDArray[np.int32]:
        names = [name.upper() for name in names]
        for name in names:
            if name not in self._known:
                self.proposed[name] = _LEAST_PROPOSED + zlib.crc32(name.encode()) % _LEAST_PROPOSED
        return np.array([self.proposed.get(name) or self._known[name] for name in names], np.int32)
