"""Judging forecasts of variance, when the outcome is itself measured with error.

`evaluate_forecasts` gives the R² of point forecasts on each of `TRANSFORMS`, adjusted for that error. `qlike`,
`winkler` and `crps` score single forecasts, and `kupiec` and `hit_rate` judge a run of them. See
docs/methods/evaluation.md.
"""

from rvlib.evaluation.corrections import TRANSFORMS, CorrectedVariance, corrected_variance
from rvlib.evaluation.regression import Evaluation, MincerZarnowitz, evaluate_forecasts, future_sums
from rvlib.evaluation.scores import HitRate, Kupiec, crps, hit_rate, kupiec, qlike, winkler
from rvlib.history.symbol import History

__all__ = [
    "TRANSFORMS",
    "CorrectedVariance",
    "Evaluation",
    "History",
    "HitRate",
    "Kupiec",
    "MincerZarnowitz",
    "corrected_variance",
    "crps",
    "evaluate_forecasts",
    "future_sums",
    "hit_rate",
    "kupiec",
    "qlike",
    "winkler",
]
