"""Scores of single forecasts, and tests on a run of them.

Bounds, quantiles, forecasts and outcomes are variances. Lower scores are better; a missing input gives NaN.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, rel_entr

from rvlib._arguments import as_floats, as_level, as_probabilities, check_aligned, wrong
from rvlib._arrays import Floats
from rvlib._history import is_positive
from rvlib.errors import SettingsError


@dataclass(frozen=True)
class Kupiec:
    """A small p-value says that the intervals miss more often, or less often, than their level promises."""

    n_days: int
    coverage: float
    statistic: float
    p_value: float


@dataclass(frozen=True)
class HitRate:
    n_days: int
    rate: float
    standard_error: float


def winkler(lower: ArrayLike, upper: ArrayLike, outcome: ArrayLike, level: float) -> Floats:
    """Winkler's (1972) score on logs: the interval's width, plus 2/(1 − level) times any distance outside."""
    low, high, actual = _log("lower", lower), _log("upper", upper), _log("outcome", outcome)
    coverage = as_probabilities("level", level)
    check_aligned(lower=low, upper=high, outcome=actual, level=coverage)
    if np.any(low > high):
        raise SettingsError("`lower` lies above `upper`. Pass the lower end of each interval first.")
    return high - low + 2 / (1 - coverage) * (np.maximum(low - actual, 0) + np.maximum(actual - high, 0))


def crps(quantiles: ArrayLike, outcome: ArrayLike) -> Floats:
    """The continuous ranked probability score on logs, from J quantiles along the last axis.

    They stand at a_j = (j − 1/2)/J, and CRPS = (2/J)·Σ (y − Q(a_j))·(a_j − 1{y < Q(a_j)}).
    """
    logs, actual = _log("quantiles", quantiles), _log("outcome", outcome)
    if not logs.ndim or not logs.shape[-1]:
        raise wrong("quantiles", quantiles, "Pass the quantiles of each forecast along the last axis.")
    check_aligned(**{"quantiles[..., 0]": logs[..., 0]}, outcome=actual)
    return crps_of_logs(logs, actual)


def crps_of_logs(quantiles: Floats, outcome: Floats) -> Floats:
    excess = outcome[..., None] - quantiles
    count = quantiles.shape[-1]
    return (excess * (crps_probabilities(count) - (excess < 0))).sum(axis=-1) * (2 / count)


def crps_probabilities(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


@np.errstate(all="ignore")
def qlike(forecast: ArrayLike, outcome: ArrayLike) -> Floats:
    """X/F − ln(X/F) − 1. Noise in an unbiased outcome does not disturb its ranking (Patton, 2011)."""
    predicted, actual = _log("forecast", forecast), _log("outcome", outcome)
    check_aligned(forecast=predicted, outcome=actual)
    log_ratio = actual - predicted
    return np.expm1(log_ratio) - log_ratio


def kupiec(is_covered: ArrayLike, level: float) -> Kupiec:
    """Kupiec's (1995) likelihood ratio for coverage equal to `level`; χ² with one degree of freedom.

    With c the share covered of T days, LR = 2·T·(c·ln(c/level) + (1−c)·ln((1−c)/(1−level))).
    NaN entries are left out.
    """
    level, hits = as_level(level), as_floats("is_covered", is_covered)
    hits = hits[~np.isnan(hits)]
    others = hits[(hits != 0) & (hits != 1)]
    if len(others):
        raise SettingsError(f"`is_covered` holds {others[0]}. Pass True or False for each day, or NaN.")
    statistic, p_value = kupiec_from_counts(hits.sum(), len(hits), level)
    return Kupiec(len(hits), _mean(hits), float(statistic), float(p_value))


@np.errstate(all="ignore")
def kupiec_from_counts(hits: ArrayLike, n: ArrayLike, level: ArrayLike) -> tuple[Floats, Floats]:
    """Kupiec's statistic and p-value for `hits` covered days out of `n`, which are NaN where `n` is 0.

    The three arguments broadcast against each other, so one call tests every row of a table.
    """
    hits, n, level = (np.asarray(column, dtype=np.float64) for column in (hits, n, level))
    coverage = hits / n
    divergence = rel_entr(coverage, level) + rel_entr(1 - coverage, 1 - level)
    statistic = 2 * n * np.maximum(divergence, 0)
    return statistic, chdtrc(1, statistic)


def hit_rate(prob_up: ArrayLike, today: ArrayLike, tomorrow: ArrayLike) -> HitRate:
    """How often "a rise if prob_up > 1/2" is right, over the days on which all three are known.

    `today` and `tomorrow` may be another measure than the one forecast (Corradi, Distaso and Swanson, 2010).
    """
    chance, before, after = as_floats("prob_up", prob_up), _log("today", today), _log("tomorrow", tomorrow)
    check_aligned(prob_up=chance, today=before, tomorrow=after)
    if np.any((chance < 0) | (chance > 1)):
        raise wrong("prob_up", prob_up, "Pass probabilities from 0 to 1, not percentages.")
    chance, change = np.broadcast_arrays(chance, after - before)
    hits = ((chance > 0.5) == (change > 0))[~np.isnan(chance + change)]
    rate = _mean(hits.astype(np.float64))
    return HitRate(len(hits), rate, float(np.sqrt(rate * (1 - rate) / max(len(hits), 1))))


def _log(name: str, variances: ArrayLike) -> Floats:
    """The logarithm of the argument with this name, or NaN where it is not a positive number."""
    values = as_floats(name, variances)
    return np.asarray(np.log(np.where(is_positive(values), values, np.nan)))


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan
