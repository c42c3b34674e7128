"""The filters as the pipeline runs them, on the models of Ghysels, Mykland and Renault (2010).

MSE ratios over the last 1,000 days of paths of 1,500. The paper has no such table, so the references come
from a separate implementation.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from rvlib.filtering import filter_days
from rvlib.history.symbol import History
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import measured, mse_ratio, over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_DAYS, _UNSCORED = 1500, 500
_NOISE_VARIANCE = 0.001
_MODELS = ("garch", "two_factor")
_MINUTES = (5, 10)
_BEST_PUBLISHED = ((0.81, 0.73), (0.87, 0.79))
_RATIOS = {  # [model, minutes]
    "rule_of_thumb": ((0.990, 0.746), (1.640, 1.071)),
    "gmr_unc": ((0.769, 0.707), (0.839, 0.760)),
    "gmr_hc": ((0.769, 0.708), (0.837, 0.760)),
    "gmr_v": ((0.821, 0.734), (0.836, 0.752)),
    "gmr_u": ((0.845, 0.794), (0.898, 0.833)),
    "gmr_plugin": ((0.845, 0.792), (0.903, 0.833)),
    "gmr_linear": ((0.745, 0.657), (0.829, 0.729)),
    "kalman_levels": ((1.240, 1.151), (0.879, 0.807)),
    "kalman": ((0.746, 0.645), (0.826, 0.722)),
    "log_har": ((0.740, 0.641), (0.825, 0.722)),
}
_BY_WINDOW = {30: 0.815, 60: 0.770, 100: 0.780, 250: 0.748}
_BY_MEASURE = {"bv": 0.71, "bq": 0.71, "rk": 0.69, "msrv": 0.69, "tsrv": 0.68}


def run(*, quick: bool, seed: int) -> list[Cell]:
    n_paths, steps = (120, 288) if quick else (300, 1440)
    cells = []
    for index, model in enumerate(_MODELS[:1] if quick else _MODELS):
        figures = over_paths(partial(_study, model, steps), n_paths, [seed, index])
        for column, minutes in enumerate(_MINUTES):
            for method, draws in zip(_RATIOS, figures[column], strict=True):
                row, reference = f"{model}, {minutes} min", _RATIOS[method][index][column]
                tolerance = 0.1 if method == "kalman_levels" else 0.025
                note = f"the paper's best scheme has {_BEST_PUBLISHED[index][column]}"
                cells.append(Figure.mean(draws).against_reference(row, method, reference, tolerance, note))
    return with_strict_tolerances(
        cells if quick else cells + _default_filter_cells(seed), n_paths / 100, digits=2
    )


def _study(model: str, steps: int, generator: np.random.Generator) -> list[list[float]]:
    path = simulate_history(model, _DAYS, 288, seed=generator, steps=steps)
    return [
        _ratios(list(_RATIOS), measured(path.days(1440 // minutes)), path.variance) for minutes in _MINUTES
    ]


def _ratios(methods: list[str], history: History, truth: Floats, window: int = 500) -> list[float]:
    results = filter_days(methods, history, window=window, start=_UNSCORED).values()
    return [mse_ratio(result.value, history.value[_UNSCORED:], truth[_UNSCORED:]) for result in results]


def _default_filter_cells(seed: int) -> list[Cell]:
    """`log_har` on the GARCH diffusion: its band, shorter windows and other measures."""
    targets = [
        ("garch, 5 min", "log_har 95% coverage", 0.947, 0.01),
        *((f"garch, 5 min, window {days}", "log_har", ratio, 0.025) for days, ratio in _BY_WINDOW.items()),
        *((f"garch, {measure}", "log_har", ratio, 0.05) for measure, ratio in _BY_MEASURE.items()),
    ]
    figures = over_paths(_study_default_filter, 100, [seed, len(_MODELS)])
    band, *others = (
        Figure.mean(draws).against_reference(row, column, reference, tolerance)
        for (row, column, reference, tolerance), draws in zip(targets, figures, strict=True)
    )
    return [replace(band, nominal=0.95), *others]


def _study_default_filter(generator: np.random.Generator) -> list[float]:
    path = simulate_history("garch", _DAYS, 1440, seed=generator)
    sparse = path.days(288)
    noisy = path.days(noise=generator.normal(0, np.sqrt(_NOISE_VARIANCE), (_DAYS, 1441)))
    history, truth = measured(sparse), path.variance
    band = filter_days(["log_har"], history)["log_har"]
    figures = [float(np.mean(((band.lower <= truth) & (truth <= band.upper))[_UNSCORED:]))]
    for window in _BY_WINDOW:
        figures += _ratios(["log_har"], history, truth, window)
    for measure in _BY_MEASURE:
        days = sparse if measure in ("bv", "bq") else noisy
        figures += _ratios(
            ["log_har"], measured(days, measure), path.quarticity if measure == "bq" else truth
        )
    return figures
