"""Small files for the readers' tests, and all that is read from one."""

import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvlib.readers.layout import Layout
from rvlib.readers.options import ReadOptions
from rvlib.readers.probing import probe
from rvlib.readers.reading import read

NEW_YORK = "America/New_York"


@dataclass
class Loaded:
    layout: Layout
    batches: list

    @property
    def times(self):
        return np.concatenate([batch.time_ns for batch in self.batches]).tolist()

    @property
    def prices(self):
        roles = self.batches[0].prices
        return {role: np.concatenate([b.prices[role] for b in self.batches]).tolist() for role in roles}

    @property
    def symbols(self):
        return [
            batch.symbols[code]
            for batch in self.batches
            for code in ([0] * len(batch) if batch.symbol_codes is None else batch.symbol_codes)
        ]

    @property
    def venues(self):
        named = [batch for batch in self.batches if batch.venue_codes is not None]
        return [batch.venues[code] for batch in named for code in batch.venue_codes]

    @property
    def flags(self):
        return [bool(flag) for b in self.batches if b.is_flagged is not None for flag in b.is_flagged]

    @property
    def rejected(self):
        return [line for batch in self.batches for line in batch.rejected]

    @property
    def rows(self):
        return self.times, self.prices, self.symbols, self.venues


def load(path, **options):
    layout = probe(path, ReadOptions(**options))
    return Loaded(layout, list(read(path, layout, NEW_YORK)))


def write(folder, content, name="prices.csv"):
    """Write text or bytes. A name such as `day.zip/day.csv` makes an archive."""
    data = content.encode() if isinstance(content, str) else content
    archive, is_archive, member = name.partition(".zip/")
    path = folder / (f"{archive}.zip" if is_archive else name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if is_archive:
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as file:
            file.writestr(member, data)
    else:
        path.write_bytes(data)
    return path


def trades(timestamps, header="time"):
    """A table of one symbol's trades at the given timestamps."""
    return f"{header},symbol,price\n" + "".join(
        f"{timestamp},A,{10 + i}\n" for i, timestamp in enumerate(timestamps)
    )


def utc(*texts):
    return [pd.Timestamp(text, tz="UTC").value for text in texts]
