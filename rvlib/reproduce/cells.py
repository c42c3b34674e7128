"""One compared figure of an acceptance table."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """Our figure beside the published one.

    `ours` must lie within `tolerance` of `reference` if there is one, else of `published`. A reference stands
    in where nothing was published, or where the published figure cannot be reproduced; `note` then says why.
    """

    row: str
    column: str
    published: float | None
    ours: float | None
    monte_carlo_error: float | None
    tolerance: float | None
    reference: float | None = None
    note: str = ""
    is_reproducible: bool = True

    @property
    def target(self) -> float | None:
        return self.published if self.reference is None else self.reference

    @property
    def has_failed(self) -> bool:
        if self.target is None or self.tolerance is None:
            return False
        return self.ours is None or math.isnan(self.ours) or abs(self.ours - self.target) > self.tolerance

    @property
    def verdict(self) -> str:
        if self.has_failed:
            return "FAIL"
        if not self.is_reproducible:
            return "not reproducible"
        return "not tested" if self.target is None or self.tolerance is None else "pass"


def out_of_reach(row: str, column: str, published: float | None, reason: str) -> Cell:
    """The cell of a published figure that we cannot compute at all."""
    return Cell(row, column, published, None, None, None, note=reason, is_reproducible=False)
