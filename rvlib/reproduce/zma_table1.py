"""Table 1 of Zhang, Mykland and Aït-Sahalia (2009): bias (× 1e-5) and moments of the standardized error."""

from dataclasses import replace

import numpy as np

from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.independent_days import cumulant
from rvlib.reproduce.monte_carlo import Figure
from rvlib.reproduce.zma_design import ESTIMATORS, Errors, simulate_errors, tolerance_factor

_PUBLISHED = {  # the figure for each estimator, then the tolerance
    "sample bias": ((1171, 3.89, 2.23, 1.918, 0.00001), 0.1),
    "theoretical bias": ((1170, 3.90, 2.19, 1.923, 0), 0.02),
    "sample mean": ((0.001, 0.002, 0.01, 0.002, 0.002), 0.03),
    "sample st. dev.": ((0.9997, 1.006, 1.006, 0.996, 1.01), 0.02),
    "sample skewness": ((0.023, 0.341, 0.493, 0.509, 0.049), 0.06),
    "theoretical skewness": ((0.025, 0.340, 0.490, 0.511, 0.043), 0.035),
    "sample kurtosis": ((3.002, 3.16, 3.42, 3.44, 3.004), 0.2),
    "theoretical kurtosis": ((3.001, 3.17, 3.41, 3.37, 3.005), 0.06),
}
_BIAS_TOLERANCES = {"all": 1.5, "two-scale": 0.02}


def _figures(errors: Errors) -> dict[str, Figure]:
    t, cumulants = errors.standardized, errors.cumulants
    return {
        "sample bias": Figure.of(1e5 * errors.error),
        "theoretical bias": Figure.of(1e5 * cumulants.bias),
        "sample mean": Figure.of(t),
        "sample st. dev.": Figure.of(t, np.std),
        "sample skewness": Figure.of(t, lambda x: cumulant(3)(x) / x.var() ** 1.5),
        "theoretical skewness": Figure.of(cumulants.skewness),
        "sample kurtosis": Figure.of(t, lambda x: 3 + cumulant(4)(x) / x.var() ** 2),
        "theoretical kurtosis": Figure.of(3 + cumulants.excess_kurtosis),
    }


def _cell(row: str, estimator: str, ours: Figure, factor: float) -> Cell:
    figures, tolerance = _PUBLISHED[row]
    published = figures[ESTIMATORS.index(estimator)]
    if row == "sample bias":
        tolerance = _BIAS_TOLERANCES.get(estimator, tolerance)
    elif row == "theoretical bias":
        tolerance *= published
    cell = ours.against_published(row, estimator, published, tolerance * factor)
    if (row, estimator) == ("theoretical kurtosis", "optimal averaged"):
        return replace(
            cell, reference=3.55, note="the paper has 1888/105 for 2416/105", is_reproducible=False
        )
    return cell


def run(*, quick: bool, seed: int) -> list[Cell]:
    figures = {name: _figures(errors) for name, errors in simulate_errors(quick, seed).items()}
    cells = [
        _cell(row, name, figures[name][row], tolerance_factor(quick))
        for row in _PUBLISHED
        for name in figures
    ]
    return with_strict_tolerances(cells, digits=2)
