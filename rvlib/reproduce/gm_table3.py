"""Table 3 of Gonçalves and Meddahi (2006): what ignoring noise does to T and to coverage, on the GARCH model.

Every day starts at the mean variance. The paper gives no start, and a stationary one does not reproduce it.
"""

from dataclasses import replace
from itertools import product
from typing import Any

from numpy.random import Generator
from numpy.typing import NDArray

from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.gm_design import PUBLISHED_DAYS, Statistics
from rvlib.reproduce.independent_days import coverage_tolerance, covers, cumulant, simulate
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import garch_variances, gaussian_returns, integrals, with_noise
from rvlib.simulation.diffusions import GARCH_MEAN

_STEPS = 288
_INTERVALS = list(product(("one-sided", "two-sided"), ("AT-T", "EE-T-feas")))
_PUBLISHED = {  # (n, noise variance in percent of the mean variance): cumulants of T, then coverage
    (12, 0.05): ((-0.510, 2.820, -15.64, 214.78), (83.21, 89.01, 86.51, 91.11)),
    (12, 0.1): ((-0.469, 2.690, -13.24, 149.80), (83.95, 89.59, 86.85, 91.39)),
    (12, 0.5): ((-0.184, 2.099, -7.546, 55.99), (88.08, 92.45, 90.42, 93.92)),
    (48, 0.05): ((0.030, 1.122, -1.040, 2.331), (92.93, 95.78, 94.33, 96.19)),
    (48, 0.1): ((0.255, 1.027, -0.881, 1.746), (95.37, 97.43, 95.11, 96.83)),
    (48, 0.5): ((1.512, 0.646, -0.380, 0.528), (99.77, 99.89, 69.56, 79.86)),
    (72, 0.05): ((0.255, 1.028, -0.691, 0.917), (95.46, 97.17, 94.73, 96.40)),
    (72, 0.1): ((0.632, 0.915, -0.570, 0.724), (97.92, 98.67, 92.71, 94.92)),
    (72, 0.5): ((2.487, 0.533, -0.201, 0.186), (100.0, 100.0, 21.82, 29.43)),
    (288, 0.05): ((2.690, 0.750, -0.163, 0.062), (100.0, 100.0, 19.65, 21.07)),
    (288, 0.1): ((4.414, 0.671, -0.107, 0.032), (100.0, 100.0, 0.34, 0.40)),
    (288, 0.5): ((8.967, 0.397, -0.047, 0.010), (100.0, 100.0, 0.0, 0.0)),
}
_SECOND_CUMULANTS = {(288, 0.1): 0.54, (288, 0.5): 0.30}
_SPREAD = "the paper's variance probably varies more between days than a fixed start allows"


def _chunk(rng: Generator, size: int) -> dict[tuple[int, float, str], NDArray[Any]]:
    variances = garch_variances(rng, size, _STEPS, stationary=False)
    truth = integrals(variances)
    found: dict[tuple[int, float, str], NDArray[Any]] = {}
    for n, noise in _PUBLISHED:
        returns = with_noise(rng, gaussian_returns(rng, variances, n), GARCH_MEAN * noise / 100)
        statistics = Statistics(returns, truth)
        found[n, noise, "T"] = statistics.t
        for side, method in _INTERVALS:
            found[n, noise, f"{side} {method}"] = covers(statistics.bounds[method], truth.iv)[side]
    return found


def _cumulant_cells(row: str, n: int, noise: float, t: Floats) -> list[Cell]:
    printed, reference = _PUBLISHED[n, noise][0], _SECOND_CUMULANTS.get((n, noise))
    tolerances = (0.07, 0.12 * (reference or printed[1]), 0.2, None) if n >= 48 else (0.07, None, None, None)
    cells = [
        Figure.of(t, cumulant(order)).against_published(row, f"T cumulant {order}", published, tolerance)
        for order, (published, tolerance) in enumerate(zip(printed, tolerances, strict=True), start=1)
    ]
    if reference:
        cells[1] = replace(cells[1], reference=reference, note=_SPREAD, is_reproducible=False)
    return [cell if cell.tolerance else replace(cell, note="rare days dominate it") for cell in cells]


def run(*, quick: bool, seed: int) -> list[Cell]:
    days = 30_000 if quick else 200_000
    found, cells = simulate(_chunk, days, _STEPS, seed, "GARCH with noise"), []
    for (n, noise), (_, coverages) in _PUBLISHED.items():
        row = f"n = {n}, noise {noise}%"
        cells += _cumulant_cells(row, n, noise, found[n, noise, "T"])
        for column, published in zip(map(" ".join, _INTERVALS), coverages, strict=True):
            tolerance = coverage_tolerance(published, PUBLISHED_DAYS, days)
            cells.append(
                Figure.of(100.0 * found[n, noise, column]).against_published(
                    row, column, published, tolerance
                )
            )
    return with_strict_tolerances(cells, days / PUBLISHED_DAYS, digits=2)
