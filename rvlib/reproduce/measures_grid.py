"""Mean and variance of each grid measure on Brownian motion with IV = IQ = 1 and 390 returns a day."""

import numpy as np
from numpy.random import Generator

from rvlib.measures import GRID_MEASURES, measure_days
from rvlib.measures.power import block_quarticity
from rvlib.measures.sample import Sample
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import as_days, simulate
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import gaussian_returns

_N, _DAYS = 390, 20_000
_THEORY = {  # mean, and n times the variance
    "rv": (1, 2),
    "bv": (1, 2.609),
    "tpv": (1, 3.061),
    "rs_down": (0.5, 1.25),
    "rs_up": (0.5, 1.25),
    "medrv": (1, 2.96),
    "minrv": (1, 3.81),
    "rq": (1, 10.67),
    "tq": (1, 13.65),
    "qq": (1, 14.92),
    "bq, blocks of 13": (1, 8.533),
    "medrq": (1, 14.16),
    "minrq": (1, 18.54),
    "rskew": (0, 14.77),
    "rkurt": (2.985, 23.10),
}


def _chunk(rng: Generator, size: int) -> dict[str, Floats]:
    days = as_days(gaussian_returns(rng, np.full((size, _N), 1 / _N)))
    values = {name: estimates.value for name, estimates in measure_days(GRID_MEASURES, days).items()}
    return values | {"bq, blocks of 13": block_quarticity.of_sample(Sample(days), block=13).value}


def run(*, quick: bool, seed: int) -> list[Cell]:
    values = simulate(_chunk, _DAYS if quick else 5 * _DAYS, _N, seed, "Brownian")
    cells = []
    for name, (mean, variance) in _THEORY.items():
        spread = Figure.of(values[name], lambda x: _N * x.var())
        cells.append(Figure.of(values[name]).against_theory(name, "mean", mean, 0.01))
        cells.append(spread.against_theory(name, "n × variance", variance, 0.05 * variance))
    return cells
