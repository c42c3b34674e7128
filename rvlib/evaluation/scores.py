"""Scores of single forecasts, and tests on a run of them.

Bounds, quantiles, forecasts and outcomes are variances. Lower scores are better; a missing input gives NaN.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, rel_entr

from rvlib.errors import SettingsError
from rvlib.history.symbol import is_positive
from rvlib.numerics.arguments import as_floats, as_level, as_probabilities, check_aligned, wrong
from rvlib.numerics.arrays import Floats


@dataclass(frozen=True)
class Kupiec:
    """The result of testing whether intervals cover as often as they promise.

    Attributes
    ----------
    n_days : int
        How many days were tested.
    coverage : float
        The fraction of those days on which the interval held the outcome.
    statistic, p_value : float
        The likelihood ratio and its p-value. A small p-value means that the intervals miss too often or too
        rarely.

    Examples
    --------
    >>> from rvlib.evaluation import kupiec
    >>> kupiec([True, False], 0.5)
    Kupiec(n_days=2, coverage=0.5, statistic=0.0, p_value=1.0)
    """

    n_days: int
    coverage: float
    statistic: float
    p_value: float


@dataclass(frozen=True)
class HitRate:
    """How often the direction of the next day's variance was forecast correctly.

    Attributes
    ----------
    n_days : int
        How many days were judged.
    rate, standard_error : float
        The fraction of those days on which the direction was right, and its standard error.

    Examples
    --------
    >>> from rvlib.evaluation import hit_rate
    >>> hit_rate([0.9, 0.9, 0.9, 0.9], today=2.0, tomorrow=[3.0, 1.0, 3.0, 1.0])
    HitRate(n_days=4, rate=0.5, standard_error=0.25)
    """

    n_days: int
    rate: float
    standard_error: float


def winkler(lower: ArrayLike, upper: ArrayLike, outcome: ArrayLike, level: float) -> Floats:
    """Score predictive intervals by their width and their misses. Lower is better.

    Parameters
    ----------
    lower, upper, outcome : float or array of float
        The ends of each interval and the outcome, as variances.
    level : float
        The probability that the intervals should cover, such as 0.95.

    Returns
    -------
    array of float
        Each interval's score, in units of log variance. It is NaN where an input is missing or not positive.

    Notes
    -----
    On logarithms, the score is the interval's width, plus 2/(1 − level) times the distance by which the outcome
    lies outside it (Winkler 1972).

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.evaluation import winkler
    >>> winkler(np.exp(0), np.exp(1), np.exp([0.5, 2.0]), level=0.9).round(6).tolist()
    [1.0, 21.0]
    """
    low, high, actual = _log("lower", lower), _log("upper", upper), _log("outcome", outcome)
    coverage = as_probabilities("level", level)
    check_aligned(lower=low, upper=high, outcome=actual, level=coverage)
    if np.any(low > high):
        raise SettingsError("`lower` lies above `upper`. Pass the lower end of each interval first.")
    return high - low + 2 / (1 - coverage) * (np.maximum(low - actual, 0) + np.maximum(actual - high, 0))


def crps(quantiles: ArrayLike, outcome: ArrayLike) -> Floats:
    """Score whole predictive distributions by the continuous ranked probability score. Lower is better.

    Parameters
    ----------
    quantiles : array of float, [day, quantile]
        J quantiles of each forecast, as variances. Quantile j is at the probability a[j] = (j − 1/2)/J, for j =
        1..J.
    outcome : float or array of float
        The outcome of each forecast, as a variance.

    Returns
    -------
    array of float
        Each forecast's score, in units of log variance. It is NaN where an input is missing or not positive.

    Notes
    -----
    With the log outcome y and the log quantiles Q[j], the score is (2/J)·Σ(y − Q[j])·(a[j] − 1{y < Q[j]}).

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.evaluation import crps
    >>> crps(np.exp([[0.0, 2.0]]), np.exp([1.0])).round(6).tolist()
    [0.5]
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
    """Score point forecasts by the QLIKE loss. Lower is better, and a perfect forecast scores 0.

    Parameters
    ----------
    forecast, outcome : float or array of float
        The forecast F and the outcome X, as variances.

    Returns
    -------
    array of float
        Each forecast's loss, which has no unit. It is NaN where an input is missing or not positive.

    Notes
    -----
    The loss is X/F − ln(X/F) − 1. Measurement error in an unbiased outcome does not change how it ranks
    forecasts (Patton 2011).

    Examples
    --------
    >>> from rvlib.evaluation import qlike
    >>> qlike([1.0, 1.0], [1.0, 2.0]).round(4).tolist()  # 0 and 1 − ln 2
    [0.0, 0.3069]
    """
    predicted, actual = _log("forecast", forecast), _log("outcome", outcome)
    check_aligned(forecast=predicted, outcome=actual)
    log_ratio = actual - predicted
    return np.expm1(log_ratio) - log_ratio


def kupiec(is_covered: ArrayLike, level: float) -> Kupiec:
    """Test whether intervals cover the outcome as often as they promise.

    Parameters
    ----------
    is_covered : array of bool
        Whether each day's interval held its outcome. NaN entries are left out.
    level : float
        The probability that the intervals should cover, such as 0.95.

    Returns
    -------
    Kupiec
        `n_days` counts the days, and `coverage` is the fraction covered. `statistic` is the likelihood ratio. A
        small `p_value` means that the intervals miss too often or too rarely.

    Notes
    -----
    If a fraction c of T days is covered, the statistic is 2·T·(c·ln(c/level) + (1 − c)·ln((1 − c)/(1 −
    level))). It is compared with a chi-square with one degree of freedom (Kupiec 1995).

    Examples
    --------
    >>> from rvlib.evaluation import kupiec
    >>> test = kupiec([True] * 80 + [False] * 20, level=0.95)
    >>> test.coverage, test.p_value < 0.001
    (0.8, True)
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
    return statistic, erfc(np.sqrt(statistic / 2))  # the tail of a chi-square with one degree of freedom


def hit_rate(prob_up: ArrayLike, today: ArrayLike, tomorrow: ArrayLike) -> HitRate:
    """Measure how often the direction of the next day's variance was forecast correctly.

    Parameters
    ----------
    prob_up : array of float
        Each day's forecast probability of a rise, from 0 to 1. Above 1/2 counts as forecasting a rise.
    today, tomorrow : array of float
        The variance on the day of the forecast and on the next day. They may be another measure than the one
        that was forecast, as in Corradi, Distaso and Swanson (2010).

    Returns
    -------
    HitRate
        `n_days` counts the days on which all three are known, `rate` is the fraction of them that were right,
        and `standard_error` is √(rate·(1 − rate)/n_days).

    Examples
    --------
    >>> from rvlib.evaluation import hit_rate
    >>> hit_rate([0.8, 0.3], today=[1.0, 2.0], tomorrow=[2.0, 1.0]).rate
    1.0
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
