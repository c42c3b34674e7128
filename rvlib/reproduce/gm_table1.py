"""Table 1 of Gonçalves and Meddahi (2006): cumulants of the normalized (S) and studentized (T) statistics."""

from dataclasses import replace
from functools import partial
from math import sqrt

from numpy.random import Generator

from rvlib.intervals.edgeworth import normalized, studentized
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.gm_design import PUBLISHED_DAYS, STEPS, Statistics
from rvlib.reproduce.independent_days import MODELS, cumulant, simulate
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation import gaussian_returns, integrals

# Cumulants up to the fourth. The first two of S in theory are 0 and 1, and were not printed.
# fmt: off
_PUBLISHED = {
    ("GARCH", 12): {
        "S sample": (-0.024, 1.005, 0.860, 1.136), "T sample": (-0.590, 2.873, -14.032, 171.46),
        "S theory": (0.820, 1.014), "T theory": (-0.410, 2.066, -1.641, 5.716),
        "S estimated": (0.586, 0.422), "T estimated": (-0.293, 1.579, -1.172, 3.309)},
    ("GARCH", 48): {
        "S sample": (-0.019, 0.985, 0.428, 0.419), "T sample": (-0.166, 1.288, -1.398, 3.400),
        "S theory": (0.410, 0.253), "T theory": (-0.145, 1.267, -0.821, 1.429),
        "S estimated": (0.359, 0.173), "T estimated": (-0.134, 1.216, -0.717, 1.208)},
    ("GARCH", 288): {
        "S sample": (-0.004, 0.988, 0.124, 0.017), "T sample": (-0.088, 1.040, -0.412, 0.448),
        "S theory": (0.168, 0.042), "T theory": (-0.084, 1.044, -0.335, 0.238),
        "S estimated": (0.162, 0.038), "T estimated": (-0.081, 1.043, -0.324, 0.233)},
    ("GARCH", 1152): {
        "S sample": (0.027, 0.995, 0.110, -0.010), "T sample": (-0.014, 1.000, -0.141, 0.041),
        "S theory": (0.084, 0.011), "T theory": (-0.042, 1.011, -0.168, 0.060),
        "S estimated": (0.083, 0.010), "T estimated": (-0.042, 1.011, -0.166, 0.059)},
    ("two-factor", 12): {
        "S sample": (-0.016, 0.870, 1.155, 2.901), "T sample": (-1.005, 6.107, -67.825, 1735.303),
        "S theory": (1.689, 5.588), "T theory": (-0.845, 5.779, -3.378, 23.987),
        "S estimated": (0.670, 0.542), "T estimated": (-0.335, 1.763, -1.339, 4.381)},
    ("two-factor", 48): {
        "S sample": (-0.016, 0.969, 0.750, 0.824), "T sample": (-0.451, 1.920, -4.102, 17.854),
        "S theory": (0.845, 1.397), "T theory": (-0.422, 2.195, -1.689, 5.997),
        "S estimated": (0.491, 0.322), "T estimated": (-0.245, 1.421, -0.981, 2.379)},
    ("two-factor", 288): {
        "S sample": (0.020, 0.984, 0.292, 0.182), "T sample": (-0.146, 1.148, -0.833, 1.133),
        "S theory": (0.345, 0.233), "T theory": (-0.172, 1.199, -0.690, 1.000),
        "S estimated": (0.279, 0.122), "T estimated": (-0.140, 1.139, -0.558, 0.759)},
    ("two-factor", 1152): {
        "S sample": (0.024, 1.002, 0.169, -0.004), "T sample": (-0.063, 1.044, -0.365, 0.184),
        "S theory": (0.172, 0.058), "T theory": (-0.086, 1.050, -0.345, 0.250),
        "S estimated": (0.159, 0.044), "T estimated": (-0.079, 1.044, -0.317, 0.236)},
}
# fmt: on
_CORRECTED = {
    ("GARCH, n = 48", "T sample 1"): -0.219,
    ("GARCH, n = 48", "T theory 1"): -0.205,
    ("GARCH, n = 48", "T estimated 1"): -0.179,
}
_MISPRINT = "the printed figure belongs to n = 96"


def _chunk(model: str, sizes: list[int], rng: Generator, size: int) -> dict[tuple[int, str], Floats]:
    variances = MODELS[model](rng, size, STEPS)
    truth, found = integrals(variances), {}
    for n in sizes:
        statistics = Statistics(gaussian_returns(rng, variances, n), truth)
        found[n, "S sample"], found[n, "T sample"] = statistics.s, statistics.t
        for kind, shape in (("theory", statistics.true), ("estimated", statistics.estimated)):
            found[n, f"S {kind}"] = normalized(shape).cumulants().T
            found[n, f"T {kind}"] = studentized(shape).cumulants().T
    return found


def _tolerance(model: str, n: int, kind: str, order: int, target: float) -> float | None:
    """None where rare days dominate a sample cumulant."""
    if "sample" not in kind:
        return 0.002 + (0.015 if model == "GARCH" else 0.05) * abs(target)
    if order == 1:
        return 0.05 * sqrt(_PUBLISHED[model, n][kind][1])
    if order == 4 or (n == 12 and kind == "T sample"):
        return None
    return 0.1 * target if order == 2 else 0.12 + 0.15 * abs(target)


def _cells(model: str, n: int, kind: str, values: Floats) -> list[Cell]:
    cells, printed = [], _PUBLISHED[model, n][kind]
    for order, published in enumerate(printed, start=5 - len(printed)):
        row, column = f"{model}, n = {n}", f"{kind} {order}"
        ours = Figure.of(values, cumulant(order)) if "sample" in kind else Figure.of(values[:, order - 1])
        corrected = _CORRECTED.get((row, column))
        cell = ours.against_published(
            row, column, published, _tolerance(model, n, kind, order, corrected or published)
        )
        if corrected:
            cell = replace(cell, reference=corrected, note=_MISPRINT, is_reproducible=False)
        cells.append(cell if cell.tolerance else replace(cell, note="rare days dominate it"))
    return cells


def run(*, quick: bool, seed: int) -> list[Cell]:
    models, sizes, days = (
        (["GARCH"], [48, 288], 20_000) if quick else (list(MODELS), [12, 48, 288, 1152], 100_000)
    )
    cells = []
    for model in models:
        for (n, kind), values in simulate(partial(_chunk, model, sizes), days, STEPS, seed, model).items():
            cells += _cells(model, n, kind, values)
    return with_strict_tolerances(cells, days / PUBLISHED_DAYS, digits=3)
