"""What all simulated tables share: running the simulations on threads, and comparing their figures."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from rvlib.numerics.arrays import Floats
from rvlib.numerics.cores import usable_cores
from rvlib.reproduce.cells import Cell

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_THREADS = 8
_BATCHES = 25


def on_threads(work: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
    """Do the jobs in parallel, and return their results in order.

    Each job must have its own random stream, so that the results do not depend on the number of threads.
    """
    with threadpool_limits(1), ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        return list(pool.map(work, jobs))


@dataclass(frozen=True)
class Figure:
    """One of our simulated figures, with its Monte Carlo standard error."""

    value: float
    error: float

    @classmethod
    def mean(cls, draws: Floats) -> "Figure":
        """The mean of independent draws."""
        return cls(float(draws.mean()), float(draws.std(ddof=1) / np.sqrt(len(draws))))

    @classmethod
    def median(cls, draws: Floats) -> "Figure":
        """The error is half the distance between the quantiles one binomial standard error to either side."""
        low, middle, high = np.quantile(draws, 0.5 + np.array([-0.5, 0, 0.5]) / np.sqrt(len(draws)))
        return cls(float(middle), float(high - low) / 2)

    @classmethod
    def of(cls, draws: NDArray[Any], statistic: Callable[[Any], Any] = np.mean) -> "Figure":
        """Any statistic of many draws. Its error comes from its spread over 25 batches of them."""
        batches = [statistic(batch) for batch in np.array_split(draws, _BATCHES)]
        return cls(float(statistic(draws)), float(np.std(batches, ddof=1)) / sqrt(_BATCHES))

    def against_published(
        self, row: str, column: str, published: float, tolerance: float | None, note: str = ""
    ) -> Cell:
        return Cell(row, column, published, self.value, self.error, tolerance, note=note)

    def against_reference(
        self, row: str, column: str, reference: float, tolerance: float | None, note: str = "not published"
    ) -> Cell:
        return Cell(row, column, None, self.value, self.error, tolerance, reference, note)

    def against_theory(
        self, row: str, column: str, derived: float, limit: float, note: str = "theory"
    ) -> Cell:
        return replace(self.against_reference(row, column, derived, limit, note), is_theory=True)

    def against_nominal(
        self, row: str, column: str, expected: float, limit: float | None, note: str, nominal: float = 95
    ) -> Cell:
        """A coverage in percent. `expected` is what we have measured before, which may fall short of `nominal`."""
        return replace(self.against_reference(row, column, expected, limit, note), nominal=nominal)

    def against_both(
        self,
        row: str,
        column: str,
        published: tuple[float, float],
        reference: tuple[float, float],
        obstacle: str | None = None,
    ) -> list[Cell]:
        """Compare with a published figure and a reference, each given with its tolerance.

        An `obstacle` says why the published figure cannot be reproduced. Then only the reference counts.
        """
        note = obstacle or "a separate implementation's figure"
        checked = self.against_reference(row, column, *reference, note=note)
        if obstacle:
            return [replace(checked, published=published[0], is_reproducible=False)]
        return [
            self.against_published(row, column, *published),
            replace(checked, column=f"{column} (reference)"),
        ]
