"""Table 2 of Gonçalves and Meddahi (2006): coverage of nominal 95% intervals, in percent."""

from dataclasses import replace
from functools import partial

from numpy.random import Generator

from rvlib.intervals import interval_days
from rvlib.numerics.arrays import Bools
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.gm_design import PUBLISHED_DAYS, STEPS, Statistics
from rvlib.reproduce.independent_days import (
    LEVEL,
    MODELS,
    as_days,
    coverage_tolerance,
    covers,
    new_seed,
    simulate,
)
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import gaussian_returns, integrals

_METHODS = ("AT-S", "EE-S-inf", "EE-S-feas", "AT-T", "EE-T-inf", "EE-T-feas", "bootstrap")
_PUBLISHED = {
    ("GARCH", "one-sided", 12): (98.34, 95.18, 79.34, 82.69, 89.87, 87.93, 93.27),
    ("GARCH", "one-sided", 48): (96.31, 95.07, 87.96, 89.74, 93.47, 92.98, 92.74),
    ("GARCH", "one-sided", 288): (95.56, 95.07, 92.37, 93.03, 94.82, 94.79, 94.33),
    ("GARCH", "one-sided", 1152): (95.89, 95.61, 94.40, 94.01, 95.57, 95.58, 94.56),
    ("GARCH", "two-sided", 12): (95.68, 94.85, 84.42, 86.08, 93.14, 90.13, 93.75),
    ("GARCH", "two-sided", 48): (95.50, 95.28, 91.94, 92.32, 94.59, 93.99, 94.87),
    ("GARCH", "two-sided", 288): (95.32, 95.26, 94.47, 94.57, 95.01, 95.00, 95.18),
    ("GARCH", "two-sided", 1152): (95.14, 95.14, 95.30, 94.81, 95.41, 95.40, 94.97),
    ("two-factor", "one-sided", 12): (99.90, 95.42, 72.67, 75.69, 89.34, 82.18, 93.27),
    ("two-factor", "one-sided", 48): (98.28, 95.52, 81.90, 84.52, 92.45, 88.95, 94.63),
    ("two-factor", "one-sided", 288): (96.36, 95.26, 90.27, 90.27, 94.64, 93.65, 95.10),
    ("two-factor", "one-sided", 1152): (95.76, 95.29, 92.71, 93.20, 95.04, 94.83, 95.02),
    ("two-factor", "two-sided", 12): (96.08, 93.48, 78.08, 78.94, 96.88, 84.98, 90.13),
    ("two-factor", "two-sided", 48): (95.71, 95.00, 86.85, 87.95, 95.44, 90.50, 92.83),
    ("two-factor", "two-sided", 288): (95.32, 95.17, 93.48, 92.83, 95.37, 94.66, 94.59),
    ("two-factor", "two-sided", 1152): (95.11, 95.07, 94.41, 94.64, 95.22, 95.05, 95.20),
}
_EXCHANGED = {
    ("GARCH", "one-sided", 48): 94.6,
    ("two-factor", "one-sided", 12): 90.2,
    ("two-factor", "one-sided", 48): 92.7,
}
_EDGE_ROW = ("GARCH", "one-sided", 1152)
_EDGE_REFERENCES = dict(zip(_METHODS, (95.20, 94.95, 93.72, 93.96, 94.87, 94.85), strict=False))


def _chunk(model: str, sizes: list[int], rng: Generator, size: int) -> dict[tuple[str, int, str], Bools]:
    variances = MODELS[model](rng, size, STEPS)
    truth = integrals(variances)
    hits: dict[tuple[str, int, str], Bools] = {}
    for n in sizes:
        returns = gaussian_returns(rng, variances, n)
        resampled = interval_days(["iid_bootstrap"], as_days(returns), LEVEL, seed=new_seed(rng), draws=999)
        intervals = Statistics(returns, truth).bounds | {"bootstrap": resampled["iid_bootstrap"]}
        for method, interval in intervals.items():
            hits |= {(side, n, method): hit for side, hit in covers(interval, truth.iv).items()}
    return hits


def _cell(key: tuple[str, str, int], method: str, published: float, hits: Bools) -> Cell:
    cell = Figure.of(100.0 * hits).against_published("{}, {}, n = {}".format(*key), method, published, None)
    if method == "bootstrap" and key in _EXCHANGED:
        note = "the paper exchanged the two models in this column"
        cell = replace(cell, reference=_EXCHANGED[key], note=note, is_reproducible=False)
    elif key == _EDGE_ROW and method in _EDGE_REFERENCES:
        note = "the printed row is about three standard errors high; the reference is from 100,000 days"
        cell = replace(cell, reference=_EDGE_REFERENCES[method], note=note)
    return replace(cell, tolerance=coverage_tolerance(cell.reference or published, PUBLISHED_DAYS, len(hits)))


def run(*, quick: bool, seed: int) -> list[Cell]:
    sizes, days = ([12, 48], 4_000) if quick else ([12, 48, 288, 1152], 40_000)
    hits = {model: simulate(partial(_chunk, model, sizes), days, STEPS, seed, model) for model in MODELS}
    cells = [
        _cell((model, side, n), method, published, hits[model][side, n, method])
        for (model, side, n), row in _PUBLISHED.items()
        if n in sizes
        for method, published in zip(_METHODS, row, strict=True)
    ]
    return with_strict_tolerances(cells, days / PUBLISHED_DAYS, digits=2)
