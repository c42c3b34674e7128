"""The realized kernel, MSRV and others with automatic bandwidths: Brownian motion, IV = 1, Gaussian noise."""

from functools import partial

import numpy as np
from numpy.random import Generator

from rvlib.measures import measure_days
from rvlib.measures.kernels import flat_top_bandwidth, multi_scale_bandwidth
from rvlib.measures.sample import Sample
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import as_days, simulate
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import gaussian_returns, with_noise

_DESIGNS = {  # (n, noise variance): the median bandwidth and the standard deviation of each estimator
    (390, 0.0): {"rk": (5, 0.141), "msrv": (3, 0.137)},
    (390, 0.001): {"rk": (6, 0.161), "msrv": (4, 0.157)},
    (2340, 0.0001): {"rk": (5, 0.0631), "msrv": (4, 0.0606)},
    (2340, 0.001): {"rk": (10, 0.0840), "msrv": (6, 0.0839)},
    (23400, 0.0001): {"rk": (10, 0.0270), "msrv": (7, 0.0269)},
}
_MEASURES = ("rk", "msrv", "tsrv", "pav", "rk_parzen")
_NOTE = "our earlier measurement"


def _chunk(n: int, noise: float, rng: Generator, size: int) -> dict[tuple[str, str], Floats]:
    days = as_days(with_noise(rng, gaussian_returns(rng, np.full((size, n), 1 / n)), noise))
    sample = Sample(days)
    found = {
        ("rk", "bandwidth"): flat_top_bandwidth(sample).astype(float),
        ("msrv", "bandwidth"): multi_scale_bandwidth(sample).astype(float),
    }
    for name, estimates in measure_days(_MEASURES, days).items():
        found[name, "value"] = estimates.value
        found[name, "coverage"] = 100.0 * (
            np.abs(estimates.value - 1) <= 1.96 * np.sqrt(estimates.error_variance)
        )
    return found


def _cells(n: int, noise: float, days: int, seed: int) -> list[Cell]:
    row = f"n = {n}, noise {noise:g}"
    found = simulate(partial(_chunk, n, noise), days, n, seed, row)
    cells = []
    for name, (bandwidth, deviation) in _DESIGNS[n, noise].items():
        values, widths = found[name, "value"], Figure.of(found[name, "bandwidth"], np.median)
        cells += [
            widths.against_reference(row, f"{name} median bandwidth", bandwidth, None, _NOTE),
            Figure.of(values).against_theory(row, f"{name} mean", 1, 0.015, "the true value"),
            Figure.of(values, np.std).against_reference(
                row, f"{name} st. dev.", deviation, 0.08 * deviation, _NOTE
            ),
        ]
    for name in _MEASURES:
        coverage = Figure.of(found[name, "coverage"])
        if name in ("rk", "msrv", "tsrv"):
            cells.append(
                coverage.against_nominal(row, f"{name} coverage", 94.25, 2.25, "we expect 92 to 96.5")
            )
        else:
            cells.append(coverage.against_nominal(row, f"{name} coverage", 95, None, "nominal"))
    return cells


def run(*, quick: bool, seed: int) -> list[Cell]:
    designs = list(_DESIGNS)[:2] if quick else list(_DESIGNS)
    return [cell for n, noise in designs for cell in _cells(n, noise, 20_000 if n == 390 else 4_000, seed)]
