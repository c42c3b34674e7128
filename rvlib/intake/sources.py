"""Where rows come from. A source lists its parts, fingerprints them and gives their rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa

from rvlib.errors import InputError
from rvlib.intake import arrivals
from rvlib.intake.evidence.findings import Claims, Clock
from rvlib.market.calendars import Market
from rvlib.readers.batches import Batch
from rvlib.readers.containers.typed_table import open_in_memory
from rvlib.readers.layout import Layout
from rvlib.readers.options import LAYOUT_KEY, Keys, read_options, reading_keys
from rvlib.readers.parts import PartTally, cut_into_parts, read_part
from rvlib.readers.probing import probe
from rvlib.readers.reading import read

Markets = Callable[[str], Market]
"""Gives a symbol's market."""
Remembered = Callable[[str], Keys]
"""Gives the options that are remembered for a symbol."""
Progress = Callable[[float], None] | None


@dataclass(frozen=True)
class Form:
    """What holds for all rows of a source."""

    kind: str
    symbol: str
    """Its first symbol. Timestamps without a time zone are in that of this symbol's market."""
    claims: Claims
    options: Keys = field(default_factory=dict)
    """The reading options in force."""
    layout: Layout | None = None
    """None for rows that were taken before and are stored. Those are never refused."""


class Source(Protocol):
    def fingerprint(self) -> str:
        """Differs after any change to its rows, and costs far less than reading them."""

    def sha256(self) -> str | None:
        """The hash of its content. None if that cannot be read."""

    def form(self, options: Keys, remembered: Remembered) -> Form: ...

    def parts(self, form: Form, part_bytes: int) -> Sequence[Any]:
        """Parts that can be read apart from each other. There are none if it must be read whole."""

    def rows(self, form: Form, zone: str, part: Any, tally: PartTally, progress: Progress) -> Iterator[Batch]:
        """The rows of a part, or with None all rows. `zone` is that of timestamps that have none."""


@dataclass(frozen=True)
class FileSource:
    """A table on disk, in an archive or in a bucket."""

    path: Path
    known_sha256: str | None = None

    def fingerprint(self) -> str:
        return str(arrivals.file_fingerprint(self.path, is_fresh=True))

    def sha256(self) -> str | None:
        return self.known_sha256 or arrivals.sha256(self.path)

    def form(self, options: Keys, remembered: Remembered) -> Form:
        """Remembered options fill in what is not given, but only for a file that needs them or has the layout
        that they were given for: one vendor's zone must not be applied to another's timestamps.
        """
        try:
            plain, symbol = self._probe(options), None
        except InputError as error:
            plain, symbol, failure = None, options.get("symbol"), error
        known = remembered(plain.symbol if plain else symbol or "")
        keys = reading_keys(known) | options
        if keys != options and (plain is None or plain.format == known.get(LAYOUT_KEY)):
            with suppress(InputError):
                return _form(self._probe(keys), keys)
        if plain is None:
            raise failure
        return _form(plain, options)

    def parts(self, form: Form, part_bytes: int) -> Sequence[Any]:
        assert form.layout
        return cut_into_parts(self.path, form.layout, part_bytes)

    def rows(self, form: Form, zone: str, part: Any, tally: PartTally, progress: Progress) -> Iterator[Batch]:
        assert form.layout
        if part is None:
            return read(self.path, form.layout, zone, progress)
        return read_part(self.path, form.layout, zone, part, tally)

    def _probe(self, options: Keys) -> Layout:
        return probe(self.path, read_options(options))


@dataclass(frozen=True, kw_only=True)
class FrameSource(FileSource):
    """A table in memory, whose columns mean what they would in a file. `path` only names it in messages."""

    table: pa.Table
    path: Path = Path("prices")

    def fingerprint(self) -> str:
        return ""

    sha256 = fingerprint

    def _probe(self, options: Keys) -> Layout:
        return probe(self.path, read_options(options), open_in_memory(self.table))


def _form(layout: Layout, keys: Keys) -> Form:
    timestamps = layout.recipe.timestamps
    clock: Clock = "flag" if "timezone" in keys else "named" if layout.zone else "calendar"
    if timestamps.place or (timestamps.is_utc and layout.zone == "UTC"):
        clock = "epoch" if timestamps.form.startswith("epoch") else "offset"
    is_stamp_stated = layout.kind == "bars" and ("bar_stamp" in keys or layout.bar_stamp == "end")
    stamp = layout.bar_stamp if is_stamp_stated else None
    claims = Claims(clock, layout.zone, stamp, "price" in keys.get("map", {}), layout.doubt)
    return Form(layout.kind, layout.symbol, claims, keys, layout)
