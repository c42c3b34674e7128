"""Coverage in percent of our nominal 95% intervals without noise, on the models of Gonçalves and Meddahi."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rvlib.intervals import GRID_INTERVALS, interval_days
from rvlib.numerics.arrays import Bools
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import (
    LEVEL,
    MODELS,
    as_days,
    coverage_tolerance,
    covers,
    new_seed,
    relative_length,
    simulate,
)
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import gaussian_returns, two_factor_variances

_STEPS, _DAYS, _SIZES = 3744, 40_000, (12, 48, 78, 288)
_COVERAGE = {  # GARCH, then two-factor, at each n
    ("two-sided", "normal"): ((85.9, 92.0, 93.4, 94.4), (79.3, 88.0, 90.0, 93.2)),
    ("two-sided", "log"): ((90.5, 93.5, 94.3, 94.8), (85.5, 90.9, 92.3, 93.9)),
    ("two-sided", "edgeworth"): ((90.6, 94.0, 94.8, 94.9), (85.2, 91.1, 92.6, 94.3)),
    ("two-sided", "iid_bootstrap"): ((93.7, 94.8, 95.3, 95.1), (90.2, 93.0, 93.8, 94.8)),
    ("two-sided", "chi2"): ((95.9, 95.7, 95.6, 95.3), (92.5, 93.2, 93.4, 94.2)),
    ("two-sided", "local_bootstrap"): ((95.5, 95.6, 95.7, 95.2), (94.0, 94.9, 94.9, 94.9)),
    ("one-sided", "log"): ((88.5, 92.4, 93.3, 94.1), (82.7, 88.7, 90.0, 92.5)),
    ("one-sided", "iid_bootstrap"): ((93.1, 94.4, 95.0, 94.9), (89.9, 92.7, 93.4, 94.5)),
    ("one-sided", "chi2"): ((95.9, 95.5, 95.7, 95.2), (91.6, 92.1, 92.7, 93.6)),
    ("one-sided", "local_bootstrap"): ((96.5, 96.8, 96.7, 96.0), (93.7, 95.1, 95.4, 95.7)),
}
_LENGTH = {  # the median over IV at n = 48: GARCH, then two-factor
    "normal": (0.76, 0.92),
    "log": (0.78, 0.95),
    "edgeworth": (0.85, 1.10),
    "iid_bootstrap": (0.90, 1.29),
    "chi2": (0.89, 1.07),
    "local_bootstrap": (0.96, 1.32),
}
_NOTE = "our earlier measurement"


def _chunk(
    model: str, sizes: tuple[int, ...], rng: Generator, size: int
) -> dict[tuple[Any, ...], NDArray[Any]]:
    variances = MODELS[model](rng, size, _STEPS)
    iv, seed = variances.sum(axis=1), new_seed(rng)
    found: dict[tuple[Any, ...], NDArray[Any]] = {}
    for n in sizes:
        days = as_days(gaussian_returns(rng, variances, n))
        for method, interval in interval_days(GRID_INTERVALS, days, LEVEL, seed=seed, draws=999).items():
            found |= {(side, method, n): hits for side, hits in covers(interval, iv).items()}
            found["length", method, n] = relative_length(interval, iv)
    return found


def _cells(place: int, model: str, sizes: tuple[int, ...], days: int, seed: int) -> list[Cell]:
    found, cells = simulate(partial(_chunk, model, sizes), days, _STEPS, seed, model), []
    for (side, method), references in _COVERAGE.items():
        for n in sizes:
            reference, ours = references[place][_SIZES.index(n)], Figure.of(100.0 * found[side, method, n])
            tolerance = coverage_tolerance(reference, _DAYS, days)
            cells.append(
                ours.against_nominal(f"{model}, {side}, n = {n}", method, reference, tolerance, _NOTE)
            )
    for method, lengths in _LENGTH.items():
        ours, row = Figure.of(found["length", method, 48], np.nanmedian), f"{model}, median length/IV, n = 48"
        cells.append(ours.against_reference(row, method, lengths[place], 0.04 * lengths[place], _NOTE))
    return cells


def _default_cell(days: int, seed: int) -> Cell:
    """The default as the pipeline runs it: one seed and 9,999 draws for all days."""

    def chunk(rng: Generator, size: int) -> dict[str, Bools]:
        variances = two_factor_variances(rng, size, 1152)
        returns = as_days(gaussian_returns(rng, variances, 48))
        interval = interval_days(["local_bootstrap"], returns, LEVEL, seed=seed)["local_bootstrap"]
        return covers(interval, variances.sum(axis=1))

    ours = Figure.of(100.0 * simulate(chunk, days, 1152, seed, "default")["two-sided"])
    note = "we expect 94.4 to 95.5; the paper's best is 92.83"
    return ours.against_nominal("two-factor, two-sided, n = 48", "default, 9,999 draws", 94.95, 0.55, note)


def run(*, quick: bool, seed: int) -> list[Cell]:
    sizes, days = ((48,), 4_000) if quick else (_SIZES, _DAYS)
    cells = [cell for place, model in enumerate(MODELS) for cell in _cells(place, model, sizes, days, seed)]
    return [*cells, _default_cell(20_000 if quick else 100_000, seed)]
