"""Ghysels, Mykland and Renault (2010), Table 3: predicting option-implied variance with filtered measures.

The R² of the log at-the-money implied variance of a 22-day option, k days later, on the log 5-minute measure.
The stated parameters do not give the published figures, so only their order is tested.
"""

from dataclasses import replace

import numpy as np

from rvlib.filtering import filter_whole_sample
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.consecutive_days import measured, over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_LEADS = (1, 5, 20)
_PUBLISHED = {
    "true variance": (0.98, 0.91, 0.72),
    "rv": (0.93, 0.87, 0.69),
    "gmr_v": (0.93, 0.86, 0.68),
    "gmr_u": (0.94, 0.88, 0.70),
}
_FILTERS = ("gmr_v", "gmr_u")
_DECAY, _MEAN = 22 * 0.6901 / 252, 0.0096 / 252
_OBSTACLE = "the stated parameters do not give even the true variance's figure"


def run(*, quick: bool, seed: int) -> list[Cell]:
    figures = dict(zip(_PUBLISHED, over_paths(_study, 10 if quick else 40, [seed]), strict=True))
    cells = []
    for index, lead in enumerate(_LEADS):
        row, r_squared = f"{lead} days ahead", {name: draws[index] for name, draws in figures.items()}
        for name, published in _PUBLISHED.items():
            ours = Figure.mean(r_squared[name])
            cells.append(
                Cell(row, name, published[index], ours.value, ours.error, None, None, _OBSTACLE, False)
            )
        gap = np.mean(r_squared["true variance"] - r_squared["rv"])
        for name in _FILTERS:
            share = Figure.mean((r_squared[name] - r_squared["rv"]) / gap)
            note = "between 0 and 1 if rv < filtered < true variance"
            cell = share.against_theory(row, f"{name}: share of gap closed", 0.5, 0.5, note)
            cells.append(replace(cell, limit=0.5))
    return cells


def _study(generator: np.random.Generator) -> Floats:
    path = simulate_history("slow_heston", 2000, 288, seed=generator)
    history = measured(path.days())
    implied = np.log(_MEAN + (path.closing_variance - _MEAN) * -np.expm1(-_DECAY) / _DECAY)
    filtered = [result.value for result in filter_whole_sample(_FILTERS, history).values()]
    logs = np.log([path.variance, history.value, *filtered])
    return np.array([np.corrcoef(implied[lead:], logs[:, :-lead])[0, 1:] ** 2 for lead in _LEADS]).T
