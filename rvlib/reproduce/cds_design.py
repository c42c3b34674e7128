"""The design of Tables 2 and 4 of Corradi, Distaso and Swanson (2010), under three readings fitted to them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rvlib.measures import measure_days
from rvlib.numerics.arrays import Days, Floats
from rvlib.prediction.distributions import ROOT_TWO_PI, ROUGHNESS
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_WINDOW, _SAMPLES_A_PATH, _STEPS, _N = 100, 25, 576, 288
_TODAY, _MEAN, _DEVIATION = -3.75, -3.364, 0.426
_TRUE_PROBABILITIES = {0.125: 0.0997, 0.25: 0.1974}
_JUMP_RATES = {3: 1 / 5, 2: 1 / 2, 1: 1}
_MEASURES = ("rv", "bv", "tpv", "rk")
_FITTED = (
    "fitted to the tables, and not stated by the authors: the bandwidth 1.06·99^(−1/5) with no standard deviation, "
    "the conditioning value −3.75, and 0.2 as the mean variance in the size of the jumps"
)


@dataclass(frozen=True)
class Design:
    bandwidth: float = 1
    """As a multiple of the usual one."""
    noise: float = 0
    jump_size: int = 0
    """The paper's a. Larger jumps are rarer."""
    half_width: float = 0.125
    """Of the range whose probability is tested, in standard deviations."""


Rates = tuple[tuple[float, float], ...]
"""For each measure, the published share of rejections and that of a separate implementation."""


def rejection_cells(table: Mapping[str, tuple[Design, Rates]], *, quick: bool, seed: int) -> list[Cell]:
    rows = dict(list(table.items())[-2:] if quick else table)
    designs = [design for design, _ in rows.values()]
    figures = over_paths(partial(_study, designs), 30 if quick else 160, [seed])
    cells = []
    for (row, (_, rates)), by_measure in zip(rows.items(), figures, strict=True):
        for measure, (published, reference), draws in zip(_MEASURES, rates, by_measure, strict=True):
            figure = Figure.mean(draws)
            limit = max(0.04, 4 * figure.error)
            against = figure.against_reference(row, measure, reference, limit, _FITTED)
            cells.append(replace(against, published=published))
    return with_strict_tolerances(cells, digits=3)


def _study(designs: list[Design], generator: np.random.Generator) -> list[list[float]]:
    n_days = _WINDOW * _SAMPLES_A_PATH
    path = simulate_history("fast_heston", n_days, _N, seed=generator, steps=_STEPS)
    shocks, found = generator.standard_normal((n_days, _N + 1)), {}
    for noise, size in dict.fromkeys((design.noise, design.jump_size) for design in designs):
        days = path.days(_N, noise * shocks)
        returns = days.returns.copy()
        places = generator.integers(len(returns), size=generator.poisson(n_days * _JUMP_RATES.get(size, 0)))
        np.add.at(returns, places, generator.normal(0, np.sqrt(0.64 * size * 0.2), len(places)))
        found[noise, size] = measure_days(_MEASURES, Days(returns, days.offsets))
    return [
        [_rejection_rate(one.value, design) for one in found[design.noise, design.jump_size].values()]
        for design in designs
    ]


@np.errstate(all="ignore")
def _rejection_rate(variances: Floats, design: Design) -> float:
    """The share of samples whose Nadaraya-Watson probability lies over 1.96 standard errors from the truth."""
    logs = np.log(np.maximum(variances, 1e-6)).reshape(-1, _WINDOW)
    bandwidth = design.bandwidth * 1.06 * (_WINDOW - 1) ** -0.2
    weights = np.exp(-(((logs[:, :-1] - _TODAY) / bandwidth) ** 2) / 2) / ROOT_TWO_PI
    is_inside = np.abs(logs[:, 1:] - _MEAN) <= design.half_width * _DEVIATION
    chance = (weights * is_inside).sum(axis=1) / weights.sum(axis=1)
    error = np.sqrt(ROUGHNESS * chance * (1 - chance) / weights.sum(axis=1))
    return float(np.mean(~(np.abs(chance - _TRUE_PROBABILITIES[design.half_width]) <= 1.96 * error)))
