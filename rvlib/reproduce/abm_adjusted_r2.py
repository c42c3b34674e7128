"""The adjusted R² of Andersen, Bollerslev and Meddahi (2002) recovers the R² of the true variance.

AR(5) forecasts fitted to whole paths of 2,500 days of 48 returns. The last rows give the MSE ratio of the
paper's shrinkage estimator, against a separate implementation's figures.
"""

from functools import partial

import numpy as np

from rvlib.evaluation import TRANSFORMS, evaluate_forecasts
from rvlib.filtering import filter_whole_sample
from rvlib.history.symbol import History
from rvlib.numerics.arrays import Floats
from rvlib.numerics.rolling import fit_windows, lag_regressors
from rvlib.prediction.point import AR_LAGS, sum_ar_path
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import measured, mse_ratio, over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_DAYS = 2500
_MODELS = ("garch", "two_factor", "log_normal")
_HORIZONS = (1, 10)
_SHRINKAGE = {"garch": {48: 0.854, 288: 0.971}, "two_factor": {48: 0.685, 288: 0.927}}


def run(*, quick: bool, seed: int) -> list[Cell]:
    cells = []
    for index, model in enumerate(_MODELS[:1] if quick else _MODELS):
        figures = over_paths(partial(_study, model), 20 if quick else 100, [seed, index])
        for horizon, by_transform in zip(_HORIZONS, figures, strict=True):
            for transform, (ordinary, adjusted, true) in zip(TRANSFORMS, by_transform, strict=True):
                paired = adjusted - true + true.mean()  # the same mean, with the error of the gap
                row, figure = f"{model}, horizon {horizon}", Figure.mean(paired)
                note = f"against the R² of the true variance; unadjusted {ordinary.mean():.3f}"
                cells.append(figure.against_theory(row, transform, float(true.mean()), 0.02, note))
    return with_strict_tolerances(cells if quick else cells + _shrinkage_cells(seed), digits=3)


def _study(model: str, generator: np.random.Generator) -> Floats:
    """[horizon, transform, ordinary or adjusted or true]."""
    path = simulate_history(model, _DAYS, 48, seed=generator)
    history, exact = measured(path.days()), History.of(path.variance, np.zeros(_DAYS))
    lags = lag_regressors(np.log(history.value), AR_LAGS)
    fit = fit_windows(lags[:, :-1], lags[0, 1:], np.array([AR_LAGS - 1]), np.array([_DAYS - 1]))
    figures = []
    for horizon in _HORIZONS:
        forecasts = {"ar5": sum_ar_path(fit, lags, horizon)}
        noisy, true = (
            evaluate_forecasts(forecasts, days, horizon=horizon)["ar5"].regressions
            for days in (history, exact)
        )
        figures.append(
            [(noisy[f].r_squared, noisy[f].adjusted_r_squared, true[f].r_squared) for f in TRANSFORMS]
        )
    return np.array(figures)


def _shrinkage_cells(seed: int) -> list[Cell]:
    cells = []
    for index, (model, ratios) in enumerate(_SHRINKAGE.items(), start=len(_MODELS)):
        figures = over_paths(partial(_study_shrinkage, model), 100, [seed, index])
        for (n, ratio), draws in zip(ratios.items(), figures, strict=True):
            row = f"{model}, n = {n}"
            cells.append(Figure.mean(draws).against_reference(row, "shrinkage MSE ratio", ratio, 0.02))
    return cells


def _study_shrinkage(model: str, generator: np.random.Generator) -> list[float]:
    path = simulate_history(model, _DAYS, 288, seed=generator)
    histories = [measured(path.days(n)) for n in _SHRINKAGE[model]]
    return [
        mse_ratio(filter_whole_sample(["shrinkage"], days)["shrinkage"].value, days.value, path.variance)
        for days in histories
    ]
