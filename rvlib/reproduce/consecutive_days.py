"""What the tables on paths of many consecutive days share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rvlib.history.symbol import History
from rvlib.measures import measure_days
from rvlib.numerics.arrays import Days, Floats
from rvlib.reproduce.monte_carlo import on_threads


def over_paths(
    study: Callable[[np.random.Generator], ArrayLike], n_paths: int, seed: Sequence[int]
) -> Floats:
    """Run `study` once for each path, with its own random stream, and stack the figures on a last axis."""
    figures = on_threads(study, np.random.default_rng(seed).spawn(n_paths))
    return np.moveaxis(np.array(figures, dtype=np.float64), 0, -1)


def measured(days: Days, measure: str = "rv") -> History:
    estimates = measure_days([measure], days)[measure]
    return History.of(estimates.value, estimates.error_variance)


def mse_ratio(filtered: Floats, raw: Floats, truth: Floats) -> float:
    """Σ(X* − Y)²/Σ(X − Y)², over the days that have a filtered value."""
    is_known = ~np.isnan(filtered)
    return float(np.sum((filtered - truth)[is_known] ** 2) / np.sum((raw - truth)[is_known] ** 2))
