"""Ghysels, Mykland and Renault (2010), Tables 1 and 2: MSE ratios and mean weights of the filters.

Samples of 500 days, each fitted as a whole. The references come from a separate implementation.
"""

from functools import partial

import numpy as np

from rvlib.filtering import filter_whole_sample
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import measured, mse_ratio, over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_MODELS = ("garch", "two_factor")
_METHODS = ("rule_of_thumb", "gmr_v", "gmr_u", "gmr_unc", "gmr_hc", "gmr_exact")
_TOO_HIGH = "the published ratio is above what the paper's own weights imply"
_UNMATCHED = "the paper does not say how it estimates the weights, and our reading differs"

# (published, reference) for the raw MSE and then each method's ratio; a third entry bars the published one
_Entry = tuple[float, float] | tuple[float, float, str]
# fmt: off
_RATIOS: dict[tuple[str, int], list[_Entry]] = {
    ("garch", 1): [
        (.0007, .00079), (2.93, 2.93), (.95, 1.03, _UNMATCHED), (.95, .96), (.92, .92), (.93, .92)],
    ("garch", 5): [
        (.0038, .00396), (.99, .99), (.81, .80), (.87, .84), (.86, .77, _TOO_HIGH), (.84, .77, _TOO_HIGH)],
    ("garch", 10): [
        (.0077, .00786), (.73, .75), (.74, .72), (.83, .79, _UNMATCHED), (.79, .71, _TOO_HIGH),
        (.77, .71, _TOO_HIGH)],
    ("two_factor", 1): [(.0003, .00039), (6.25, 6.26), (.96, .96), (.99, 1.00), (.97, .96), (.97, .96)],
    ("two_factor", 5): [
        (.0020, .00196), (1.65, 1.65), (.87, .83, _UNMATCHED), (.93, .90, _UNMATCHED), (.89, .84, _TOO_HIGH),
        (.89, .84, _TOO_HIGH)],
    ("two_factor", 10): [
        (.0039, .00392), (1.07, 1.08), (.79, .75, _UNMATCHED), (.89, .83, _UNMATCHED), (.84, .76, _TOO_HIGH),
        (.83, .76, _TOO_HIGH)],
}
# The mean weights of v, u, unc and hc, (published, reference); then the exact weight's reference ratio
_WEIGHTS = {
    ("garch", 1): ([(.068, .066), (.184, .194), (.076, .075), (.095, .075)], .79),
    ("garch", 5): ([(.141, .140), (.217, .277), (.174, .174), (.192, .172)], .65),
    ("garch", 10): ([(.167, .167), (.251, .300), (.209, .209), (.214, .207)], .59),
    ("two_factor", 1): ([(.071, .040), (.145, .145), (.041, .041), (.055, .041)], .83),
    ("two_factor", 5): ([(.120, .121), (.188, .238), (.127, .129), (.166, .128)], .69),
    ("two_factor", 10): ([(.162, .163), (.224, .275), (.176, .177), (.194, .174)], .60),
}
# fmt: on


def run(*, quick: bool, seed: int) -> list[Cell]:
    n_samples, steps, intervals = (200, 288, (5, 10)) if quick else (600, 1440, (1, 5, 10))
    cells = []
    for index, model in enumerate(_MODELS[:1] if quick else _MODELS):
        figures = over_paths(partial(_study, model, steps, intervals), n_samples, [seed, index])
        for minutes, (ratios, weights) in zip(intervals, figures, strict=True):
            cells += _ratio_cells(model, minutes, ratios) + _weight_cells(model, minutes, weights)
    return with_strict_tolerances(cells, n_samples / 1000, digits=2)


def _study(model: str, steps: int, intervals: tuple[int, ...], generator: np.random.Generator) -> Floats:
    """[interval, ratio or weight, raw and then each method]."""
    path = simulate_history(model, 500, steps, seed=generator, steps=steps)
    figures = []
    for minutes in intervals:
        history = measured(path.days(1440 // minutes))
        results = filter_whole_sample(_METHODS, history, truth=path.variance).values()
        raw, truth = history.value[1:], path.variance[1:]
        ratios = [mse_ratio(result.value[1:], raw, truth) for result in results]
        weights = [result.weight[1:].mean() for result in results]
        figures.append([[np.mean((raw - truth) ** 2), *ratios], [0, *weights]])
    return np.array(figures)


def _ratio_cells(model: str, minutes: int, draws: Floats) -> list[Cell]:
    row = f"{model}, {minutes} min"
    (published, reference, *_), *entries = _RATIOS[model, minutes]
    raw = Figure.mean(draws[0])
    note = "the published figure has one or two digits"
    cells = [Cell(row, "raw MSE", published, raw.value, raw.error, 0.15 * reference, reference, note)]
    for method, entry, ratios in zip(_METHODS[:-1], entries, draws[1:-1], strict=True):
        published, reference = entry[:2]
        loose, tight = (0.05 * published, 0.04 * reference) if method == "rule_of_thumb" else (0.05, 0.02)
        if (model, minutes, method) == ("garch", 1, "gmr_v"):
            tight = 0.04  # a few turbulent samples dominate
        column, figure = f"ratio {method}", Figure.mean(ratios)
        cells += figure.against_both(row, column, (published, loose), (reference, tight), *entry[2:])
    exact = Figure.mean(draws[-1])
    return [*cells, exact.against_reference(row, "ratio gmr_exact", _WEIGHTS[model, minutes][1], 0.02)]


def _weight_cells(model: str, minutes: int, draws: Floats) -> list[Cell]:
    cells = []
    entries = _WEIGHTS[model, minutes][0]
    for method, (published, reference), weights in zip(_METHODS[1:-1], entries, draws[2:-1], strict=True):
        is_unmatched = method in ("gmr_u", "gmr_hc") or (model, minutes, method) == ("two_factor", 1, "gmr_v")
        row, column = f"{model}, {minutes} min", f"weight {method}"
        obstacle = _UNMATCHED if is_unmatched else None
        cells += Figure.mean(weights).against_both(
            row, column, (published, 0.006), (reference, 0.006), obstacle
        )
    return cells
