"""Coverage in percent of quadratic variation by the nominal 95% intervals, on the 15 realistic markets."""

import numpy as np

from rvlib.intervals import interval_days, noise_interval_days, wald_intervals
from rvlib.measures import measure_days, tuned_kernel_days
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import LEVEL
from rvlib.reproduce.monte_carlo import Figure
from rvlib.reproduce.realistic_markets import EARLIER, SCORED, coverage_cell, over_markets
from rvlib.simulation import SimulatedMarket

_COLUMNS = ("rv, 5 min", "tsrv", "rv_avg", "rk", "rk_parzen", "rk_tuned", "rk_tuned, 1 min")
_REFERENCES = {  # coverage in each column, then the two tuned kernels' root mean squared error in percent
    "clean": ((95.5, 92.4, 92.8, 90.3, 91.8, 96.2, 94.0), (3.2, 8.3)),
    "cent100": ((94.7, 90.8, 90.8, 88.6, 92.7, 94.8, 95.1), (4.6, 8.6)),
    "jumps": ((96.2, 93.2, 93.9, 89.6, 92.8, 96.4, 95.5), (4.4, 8.4)),
    "voljump": ((94.2, 91.7, 92.5, 85.3, 88.4, 95.9, 94.5), (4.9, 9.5)),
    "open": ((93.5, 91.9, 92.4, 86.9, 90.0, 95.4, 95.2), (4.8, 10.6)),
    "news": ((94.8, 89.5, 90.2, 83.7, 88.9, 94.6, 94.4), (5.4, 9.7)),
    "rough": ((94.9, 88.8, 90.2, 82.7, 89.3, 95.1, 95.6), (5.5, 9.8)),
    "cent20": ((95.5, 65.6, 92.5, 79.9, 91.2, 95.3, 93.6), (8.1, 14.1)),
    "cent5": ((66.8, 21.3, 48.8, 26.7, 77.5, 96.2, 93.3), (23.2, 23.4)),
    "bounce": ((87.9, 86.7, 94.8, 88.6, 92.4, 95.6, 96.0), (8.6, 15.4)),
    "dependent": ((91.5, 1.1, 2.3, 2.2, 88.3, 95.6, 94.5), (21.0, 17.7)),
    "lagged": ((95.7, 95.5, 95.5, 92.6, 91.0, 95.9, 95.4), (15.0, 13.6)),
    "stale": ((94.4, 48.3, 48.6, 36.4, 71.2, 94.5, 94.3), (17.8, 19.0)),
    "illiquid": ((92.8, 90.8, 91.9, 89.9, 90.7, 94.1, 95.2), (28.2, 24.5)),
    "all": ((92.6, 88.7, 95.0, 84.1, 88.5, 95.5, 95.1), (8.7, 19.1)),
}


def run(*, quick: bool, seed: int) -> list[Cell]:
    return over_markets(_study, quick=quick, seed=seed)


def _study(name: str, market: SimulatedMarket) -> list[Cell]:
    ticks, truth, (coverages, errors) = market.days(), market.quadratic_variation, _REFERENCES[name]
    tuned = tuned_kernel_days(ticks, market.durations), tuned_kernel_days(market.days(60))
    kernels = measure_days(["rk", "rk_parzen"], ticks).values()
    intervals = [
        *interval_days(["local_bootstrap"], market.days(300), LEVEL, seed=0).values(),
        *noise_interval_days(["tsrv", "rv_avg"], ["shifted_chi2"], ticks, LEVEL).values(),
        *(wald_intervals("log", one.value, one.error_variance, LEVEL) for one in kernels),
        *(wald_intervals("chi2", one.value, one.error_variance, LEVEL) for one in tuned),
    ]
    cells = [
        coverage_cell(name, column, found, truth, reference)
        for column, found, reference in zip(_COLUMNS, intervals, coverages, strict=True)
    ]
    for column, found, reference in zip(_COLUMNS[-2:], tuned, errors, strict=True):
        figure = Figure.of((found.value / truth - 1)[SCORED], lambda gaps: 100 * np.sqrt(np.mean(gaps**2)))
        limit = 4 * np.sqrt(2) * figure.error
        cells.append(figure.against_reference(name, f"{column}: RMSE", reference, limit, EARLIER))
    return cells
