"""One figure of a reproduced table, compared with its target."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal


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
        How far `ours` may lie from the figure that it is compared with, and still agree. In the tables it is 3
        standard errors of the gap, plus the rounding of that figure.
    reference : float or None
        A figure from theory or from a separate simulation. It stands in where nothing was published, or where
        the published figure cannot be reproduced.
    note : str
        Why a reference stands in, or another remark.
    is_reproducible : bool
        Whether the published figure can be reproduced.
    nominal : float or None
        The percentage of days on which an interval or a test promises to be right.
    is_theory : bool
        Whether the reference is derived, and not simulated.
    limit : float or None
        How far from `target` we expect `ours` to be at most, even where they do not agree. By default it is the
        tolerance. With neither, the figure cannot fail.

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
    nominal: float | None = None
    is_theory: bool = False
    limit: float | None = None

    @property
    def target(self) -> float | None:
        """The figure that ours is expected near: the reference if there is one, and otherwise the published one."""
        return self.published if self.reference is None else self.reference

    @property
    def compared_with(self) -> float | None:
        """The published figure, or else the nominal level, or else the reference."""
        return next((one for one in (self.published, self.nominal, self.reference) if one is not None), None)

    @property
    def has_failed(self) -> bool:
        """Whether our figure is not what we expect: it is missing, or further from the target than the limit."""
        limit = self.tolerance if self.limit is None else self.limit
        if self.target is None or limit is None:
            return False
        return self.ours is None or math.isnan(self.ours) or abs(self.ours - self.target) > limit

    @property
    def verdict(self) -> str:
        """One of the keys of `VERDICTS`. Only agreement with a published figure or a nominal level is a "pass"."""
        if self.has_failed:
            return "FAIL"
        if not self.is_reproducible:
            return "not reproducible"
        if self.ours is None or self.compared_with is None or self.tolerance is None:
            return "not tested"
        gap = self.ours - self.compared_with
        agrees = abs(gap) <= self.tolerance
        if self.published is not None:
            return "pass" if agrees else "not reproduced"
        if self.nominal is not None:
            return "pass" if agrees else "does not hold" if gap < 0 else "conservative"
        if self.is_theory:
            return "as derived" if agrees else "near theory"
        return "as before" if agrees else "not reproduced"


VERDICTS = {
    "pass": "agrees with the published figure or the nominal level",
    "not reproduced": "differs by more than simulation error, as we expected",
    "not reproducible": "cannot be reproduced, for the reason in its note",
    "does not hold": "is right less often than its nominal level, as we expected",
    "conservative": "is right more often than its nominal level",
    "as derived": "agrees with a figure from theory",
    "near theory": "is near a figure from theory, which holds only in the limit",
    "as before": "agrees with an earlier simulation of our own, which is no outside check",
    "not tested": "has nothing to be compared with",
    "FAIL": "is not what we expect",
}


def with_strict_tolerances(cells: Iterable[Cell], size_ratio: float = 1, digits: int = 1) -> list[Cell]:
    """Give each simulated cell the tolerance that follows from its error. The one that it had becomes its limit.

    `size_ratio` is the size of our simulation over that of the one compared with, whose error follows from ours.
    The figures compared with were printed with at least `digits` decimals, unless they exceed 100.
    """
    return [_strict(cell, size_ratio, digits) for cell in cells]


def _strict(cell: Cell, size_ratio: float, digits: int) -> Cell:
    other, error, is_nominal = cell.compared_with, cell.monte_carlo_error, cell.nominal is not None
    if (
        other is None
        or error is None
        or cell.limit is not None
        or (cell.tolerance is None and not is_nominal)
    ):
        return cell
    if cell.published is None and (is_nominal or cell.is_theory):
        tolerance = 3 * error
    else:
        decimals = max(
            -int(Decimal(repr(other)).normalize().as_tuple().exponent), digits if other <= 100 else 0
        )
        tolerance = 3 * error * math.sqrt(1 + size_ratio) + 0.5 * 10**-decimals
    return replace(cell, tolerance=tolerance, limit=math.inf if cell.tolerance is None else cell.tolerance)


def out_of_reach(row: str, column: str, published: float | None, reason: str) -> Cell:
    """The cell of a published figure that we cannot compute at all."""
    return Cell(row, column, published, None, None, None, note=reason, is_reproducible=False)
