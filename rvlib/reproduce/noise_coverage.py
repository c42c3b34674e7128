"""Coverage in percent of our nominal 95% shifted chi-square intervals, with all estimated from the day."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rvlib import simulation
from rvlib.intervals import noise_interval_days
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import (
    LEVEL,
    as_days,
    coverage_tolerance,
    covers,
    relative_length,
    simulate,
)
from rvlib.reproduce.monte_carlo import Figure
from rvlib.reproduce.zma_design import NOISE_VARIANCE


class _Design(NamedTuple):
    """`ratio` is the noise variance over IV. The Heston model has the paper's fixed noise instead."""

    model: str
    n: int
    ratio: float = 0.0
    noise: str = "gaussian"
    guard: bool = False

    def __str__(self) -> str:
        size = "" if self.model == "Heston" else f" {self.ratio:g}"
        return f"{self.model}, n = {self.n}, {self.noise} noise{size}" + (", guard on" if self.guard else "")


_COLUMNS = ("sparse", "rv_opt", "rv_avg", "tsrv", "tsrv one-sided")
_INDEPENDENT_NOISE = {  # coverage in each column, then the median length of the two-scale interval over IV
    _Design("Heston", 23_400): ((95.2, 95.5, 95.7, 95.7, 95.4), 0.23),
    _Design("Heston", 4_680): ((95.3, 95.6, 95.8, 95.0, 94.7), 0.33),
    _Design("Heston", 390): ((95.2, 95.5, 95.7, 95.0, 94.7), 0.69),
    _Design("two-factor", 23_400, 0.001): ((95.1, 95.0, 95.2, 94.6, 94.0), 0.22),
    _Design("two-factor", 4_680, 0.001, "skewed"): ((95.2, 94.8, 95.1, 94.1, 93.7), 0.33),
    _Design("two-factor at random times", 4_680, 0.001): ((94.9, 95.2, 95.1, 93.2, 92.9), 0.33),
    _Design("two-factor", 390, 0.001): ((94.1, 94.0, 93.0, 92.3, 91.7), 0.73),
    _Design("two-factor", 390, 0.01): ((94.4, 93.6, 93.4, 91.3, 90.7), 1.03),
    _Design("U-shaped", 4_680, 0.0001): ((95.0, 94.8, 94.8, 94.6, 94.6), 0.18),
    _Design("U-shaped", 4_680, 0.01): ((94.8, 95.5, 96.1, 95.0, 94.7), 0.53),
    _Design("U-shaped", 390): ((95.1, 95.5, 95.1, 94.9, 94.5), 0.53),
    _Design("U-shaped", 78, 0.001): ((95.0, 94.9, 94.9, 94.0, 93.9), 1.33),
}
_OTHER_NOISE = {  # references from as few as 2,000 days
    _Design("Heston", 4_680, noise="ma1"): (90.2, 92.2, 92.8, 0.1),
    _Design("Heston", 4_680, noise="ma1", guard=True): (95.0, 95.2, 95.8, 95.7),
    _Design("Heston", 4_680, noise="rounding"): (94.6, 94.2, 93.6, 82.9),
    _Design("Heston", 4_680, noise="rounding", guard=True): (94.9, 94.6, 94.2, 86.0),
    _Design("Heston", 23_400, noise="rounding", guard=True): (94.7, 92.7, 92.5, 77.6),
}
_NOTE = "our earlier measurement"


def _variances(design: _Design, rng: Generator, size: int) -> Floats:
    if design.model == "U-shaped":
        return simulation.u_shaped(simulation.garch_variances(rng, size, design.n))
    variances = simulation.two_factor_variances(rng, size, design.n)
    return variances if design.model == "two-factor" else simulation.at_random_times(rng, variances)


def _observe(design: _Design, rng: Generator, size: int) -> tuple[Floats, Floats]:
    """Each day's integrated variance and noisy returns."""
    if design.model == "Heston":
        variances, returns = simulation.heston_days(rng, size, design.n)
    else:
        variances = _variances(design, rng, size)
        returns = simulation.gaussian_returns(rng, variances)
    iv = variances.sum(axis=1)
    if design.noise == "rounding":
        return iv, simulation.with_rounding(returns)
    noise_variance = NOISE_VARIANCE if design.model == "Heston" else design.ratio * iv
    return iv, simulation.with_noise(rng, returns, noise_variance, design.noise)


def _chunk(design: _Design, rng: Generator, size: int) -> dict[str, NDArray[Any]]:
    iv, returns = _observe(design, rng, size)
    intervals = partial(
        noise_interval_days, methods=["shifted_chi2"], days=as_days(returns), levels=LEVEL, guard=design.guard
    )
    (sparse,) = intervals(["rv_opt"], sparse_returns=78).values()
    optimal, averaged, two_scale = intervals(["rv_opt", "rv_avg", "tsrv"]).values()
    hits = [covers(interval, iv)["two-sided"] for interval in (sparse, optimal, averaged, two_scale)]
    hits.append(covers(two_scale, iv)["one-sided"])
    return {**dict(zip(_COLUMNS, hits, strict=True)), "length": relative_length(two_scale, iv)}


def _cells(design: _Design, days: int, seed: int) -> list[Cell]:
    row, cells = str(design), []
    found = simulate(partial(_chunk, design), days, design.n, seed, row)
    references, length = _INDEPENDENT_NOISE.get(design) or (_OTHER_NOISE[design], None)
    for column, reference in zip(_COLUMNS, references, strict=False):
        tolerance = 1.2 if length else coverage_tolerance(reference, 2_000, days)
        cells.append(
            Figure.of(100.0 * found[column]).against_nominal(row, column, reference, tolerance, _NOTE)
        )
    if length:
        ours = Figure.of(found["length"], np.nanmedian)
        cells.append(
            ours.against_reference(row, "tsrv median length/IV", length, 0.005 + 0.04 * length, _NOTE)
        )
    return cells


def run(*, quick: bool, seed: int) -> list[Cell]:
    days = {design: 20_000 if design.n <= 390 else 10_000 for design in _INDEPENDENT_NOISE}
    days |= dict.fromkeys(_OTHER_NOISE, 2_000)
    if quick:
        days = {design: size for design, size in days.items() if design.n <= 390 or design.noise == "ma1"}
    return [cell for design, size in days.items() for cell in _cells(design, size, seed)]
