"""Andersen, Bollerslev and Meddahi (2002), Table A.1: corrected variances, as medians over 2,500-day paths.

At one return a day the two expansions fail, here as in the paper.
"""

from functools import partial

import numpy as np

from rvlib.evaluation import TRANSFORMS, corrected_variance
from rvlib.history.symbol import History
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import measured, over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_TRUE = 0  # in place of a number of returns: the integrated variance itself
_TOLERANCES = (0.25, 0.15, 0.15)
_RATIO_TOLERANCES = {288: 0.01, 48: 0.035}
# fmt: off
_MEDIANS = {
    "square_root": {_TRUE: (.169, .0655, .137), 48: (.170, .0656, .138)},
    "garch": {_TRUE: (.125, .0400, .0594), 48: (.127, .0406, .0604)},
    "two_factor": {
        _TRUE: (.0260, .0125, .0262), 288: (.0260, .0126, .0262), 96: (.0263, .0127, .0261),
        48: (.0260, .0128, .0266), 1: (.0256, .1368, 1.064),
    },
    "log_normal": {
        _TRUE: (.147, .0536, .110), 288: (.148, .0534, .110), 96: (.147, .0534, .111),
        48: (.148, .0538, .110), 1: (.145, .1759, 1.149),
    },
    "log_normal_leverage": {
        _TRUE: (.147, .0536, .110), 288: (.146, .0536, .110), 96: (.146, .0532, .110),
        48: (.146, .0535, .111), 1: (.147, .1773, 1.155),
    },
}
# fmt: on


def run(*, quick: bool, seed: int) -> list[Cell]:
    cells, n_paths = [], 100 if quick else 200
    for index, model in enumerate(["square_root"] if quick else _MEDIANS):
        figures = over_paths(partial(_study, model), n_paths, [seed, index])
        for n, draws in zip(_MEDIANS[model], figures, strict=True):
            row = f"{model}, " + ("true variance" if n == _TRUE else f"n = {n}")
            for column, transform in enumerate(TRANSFORMS):
                figure, target = Figure.median(draws[column]), _MEDIANS[model][n][column]
                cells.append(_compare(figure, row, transform, model, target, _TOLERANCES[column]))
                if n in _RATIO_TOLERANCES:
                    name, ratio = f"{transform}, over true", Figure.median(draws[column] / figures[0, column])
                    cells.append(ratio.against_theory(row, name, 1, _RATIO_TOLERANCES[n], "path by path"))
    return with_strict_tolerances(cells, n_paths / 100, digits=3)


def _compare(figure: Figure, row: str, column: str, model: str, target: float, share: float) -> Cell:
    if model == "garch":
        return figure.against_reference(
            row, column, target, share * target, "a separate implementation's figure"
        )
    note = "printed as the GARCH diffusion" if model == "square_root" else ""
    return figure.against_published(row, column, target, share * target, note)


def _study(model: str, generator: np.random.Generator) -> Floats:
    grids, steps = _MEDIANS[model], 48 if model == "square_root" else 1440
    path = simulate_history(model, 2500, max(grids), seed=generator, steps=steps)
    exact = History.of(path.variance, np.zeros(2500))
    histories = [exact if n == _TRUE else measured(path.days(n)) for n in grids]
    return np.array(
        [
            [corrected_variance(days.value, days.error_variance, name).corrected for name in TRANSFORMS]
            for days in histories
        ]
    )
