"""One figure of a reproduced table, compared with its target."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """Our figure beside the published one. All figures have the unit of the paper's table.

    Attributes
    ----------
    row, column : str
        Where the figure stands in the table.
    published : float or None
        The paper's figure, if it has one.
    ours, monte_carlo_error : float or None
        Our figure and its standard error, if we can compute it.
    tolerance : float or None
        How far `ours` may lie from `target`. With None the figure is not tested.
    reference : float or None
        A figure from theory or from a separate simulation. It stands in where nothing was published, or where
        the published figure cannot be reproduced.
    note : str
        Why a reference stands in, or another remark.
    is_reproducible : bool
        Whether the published figure can be reproduced.

    Examples
    --------
    >>> from rvlib.reproduce import Cell
    >>> Cell("n = 48", "coverage", published=95.0, ours=94.8, monte_carlo_error=0.1, tolerance=0.5).verdict
    'pass'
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
        """The figure that ours is tested against: the reference if there is one, and otherwise the published one."""
        return self.published if self.reference is None else self.reference

    @property
    def has_failed(self) -> bool:
        """Whether our figure is tested, and is missing or further from the target than the tolerance."""
        if self.target is None or self.tolerance is None:
            return False
        return self.ours is None or math.isnan(self.ours) or abs(self.ours - self.target) > self.tolerance

    @property
    def verdict(self) -> str:
        """One of "pass", "FAIL", "not reproducible" and "not tested"."""
        if self.has_failed:
            return "FAIL"
        if not self.is_reproducible:
            return "not reproducible"
        return "not tested" if self.target is None or self.tolerance is None else "pass"


def out_of_reach(row: str, column: str, published: float | None, reason: str) -> Cell:
    """The cell of a published figure that we cannot compute at all."""
    return Cell(row, column, published, None, None, None, note=reason, is_reproducible=False)
