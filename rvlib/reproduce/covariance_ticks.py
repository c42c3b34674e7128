"""The mean estimate of a correlation of 0.6, from two symbols that tick at random seconds and carry noise.

A day has 23,400 seconds, the usual pattern of volatility, and a variance of 1 in squared percent.
"""

import numpy as np

from rvlib.covariance import realized_covariance, refresh_kernel
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.monte_carlo import Figure, on_threads
from rvlib.reproduce.realistic_markets import EARLIER
from rvlib.simulation import u_shaped

_ESTIMATORS = ("5 minutes", "1 minute", "kernel")
_REFERENCES = {  # by the mean seconds between each symbol's ticks, and the variance of the noise
    (5, 10, 0.0): (0.583, 0.519, 0.598),
    (5, 10, 0.001): (0.506, 0.292, 0.586),
    (15, 60, 0.001): (0.428, 0.167, 0.579),
}
_SECONDS = 23_400
_DAYS = 1000


def run(*, quick: bool, seed: int) -> list[Cell]:
    designs = list(_REFERENCES)[-1:] if quick else list(_REFERENCES)
    return [cell for cells in on_threads(lambda design: _study(design, seed), designs) for cell in cells]


def _study(design: tuple[int, int, float], seed: int) -> list[Cell]:
    random, (*gaps, noise) = np.random.default_rng([seed, list(_REFERENCES).index(design)]), design
    pattern = u_shaped(np.ones((1, _SECONDS)))[0]
    deviations, estimates = np.sqrt(pattern / pattern.sum()), np.empty((len(_ESTIMATORS), _DAYS))
    for day in range(_DAYS):
        shared, own = deviations * random.standard_normal((2, _SECONDS))
        times = [np.flatnonzero(np.append(True, random.random(_SECONDS) < 1 / gap)) for gap in gaps]
        logs = [
            np.append(0, returns.cumsum())[seen] + random.normal(0, np.sqrt(noise), len(seen))
            for returns, seen in zip((shared, 0.6 * shared + 0.8 * own), times, strict=True)
        ]
        for at, step in enumerate((300, 60)):
            grid = np.arange(0, _SECONDS + 1, step)
            sampled = [
                path[seen.searchsorted(grid, "right") - 1] for path, seen in zip(logs, times, strict=True)
            ]
            estimates[at, day] = realized_covariance(np.diff(sampled).T).correlation[0, 1]
        estimates[2, day] = refresh_kernel(times, [np.exp(path / 100) for path in logs]).correlation[0, 1]
    row = f"gaps {gaps[0]} s and {gaps[1]} s, noise {noise:g}"
    return [
        Figure.mean(own).against_reference(row, name, reference, 0.02, EARLIER)
        for name, own, reference in zip(_ESTIMATORS, estimates, _REFERENCES[design], strict=True)
    ]
