"""The part of its sources that a backfill takes."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from rvlib.errors import SettingsError


@dataclass(frozen=True)
class Selection:
    """The dates and symbols of a backfill. No symbols means all."""

    start: date
    end: date
    symbols: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.start > self.end:
            raise SettingsError(f"--start {self.start} is after --end {self.end}. Swap them.")

    @property
    def as_json(self) -> dict[str, Any]:
        return {"start": str(self.start), "end": str(self.end), "symbols": sorted(self.symbols)}
