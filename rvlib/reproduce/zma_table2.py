"""Table 2 of Zhang, Mykland and Aït-Sahalia (2009): percent of standardized errors below a quantile."""

from scipy.special import ndtri

from rvlib.intervals.cornish_fisher import cornish_fisher_quantile
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.monte_carlo import Figure
from rvlib.reproduce.zma_design import simulate_errors, tolerance_factor

_REFERENCES = {  # probability: (normal, Cornish-Fisher) for each estimator, then the tolerance
    0.90: (((89.9, 90.0), (89.6, 90.1), (89.7, 90.2), (89.6, 90.2), (89.7, 89.8)), 0.7),
    0.95: (((94.8, 94.9), (94.3, 95.2), (94.0, 95.1), (94.0, 95.1), (94.8, 95.0)), 0.5),
    0.99: (((98.9, 99.0), (98.3, 99.0), (98.2, 99.1), (98.0, 99.0), (98.8, 98.9)), 0.3),
}
_NOTE = "our earlier measurement, with the corrected cumulants"


def run(*, quick: bool, seed: int) -> list[Cell]:
    simulated, cells = simulate_errors(quick, seed), []
    for probability, (pairs, tolerance) in _REFERENCES.items():
        for (name, errors), references in zip(simulated.items(), pairs, strict=True):
            expanded = cornish_fisher_quantile(probability, errors.cumulants).value
            quantiles = {"normal": ndtri(probability), "Cornish-Fisher": expanded}
            for (kind, quantile), reference in zip(quantiles.items(), references, strict=True):
                ours, row = Figure.of(100.0 * (errors.standardized <= quantile)), f"{probability:.0%}, {kind}"
                cells.append(
                    ours.against_nominal(
                        row, name, reference, tolerance * tolerance_factor(quick), _NOTE, 100 * probability
                    )
                )
    return cells
