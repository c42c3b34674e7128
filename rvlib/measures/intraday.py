"""The time-of-day pattern of volatility, the times of jumps, and the variance without them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from rvlib.measures.flags import describe
from rvlib.measures.power import realized_variance
from rvlib.measures.sample import FLAT, Estimates, Measure, Sample, offsets_of
from rvlib.measures.windows import MIN_RETURNS, as_kinds
from rvlib.numerics.arguments import as_level, as_switches
from rvlib.numerics.arrays import Bools, Days, Flags, Floats, Ints
from rvlib.numerics.jit import kernel

PATTERN_WINDOW = 250
_FEWEST_PATTERN_DAYS = 40
_REACH = 12
_TRUNCATION_LEVEL = 0.99
_BLINDING_SHARE = 0.3
_BLIND = "many returns are zero, so only very large jumps are found"


@dataclass(frozen=True)
class IntradayJumps:
    """The jumps within consecutive days of one symbol.

    Attributes
    ----------
    pattern : array of float, [return]
        The usual variance at each return's time of day, as a multiple of the day's mean. It is 1 without a pattern.
    statistic, threshold : array of float, [return]
        Each return in units of the local standard deviation, and the size of that above which it is a jump.
    is_jump : array of bool, [return]
        Whether the return is a jump.
    truncated : Days
        The returns, with those that are jumps at the level 0.99 cut down to one local standard deviation.
    rv_trunc : Estimates
        Their realized variance on each day, which estimates the variance apart from jumps.
    n_jumps, n_pattern_days : array of int, [day]
        The number of jumps, and of earlier days behind the pattern.
    flag : array of str or None, [day]
        Why a day has no test, or a doubtful one. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures import Days, intraday_jump_days
    >>> found = intraday_jump_days(Days.of([[0.001, -0.001] * 38 + [0.03, 0.001]]))
    >>> found.n_jumps.tolist(), round(float(found.statistic[76]))
    ([1], 30)
    """

    pattern: Floats
    statistic: Floats
    threshold: Floats
    is_jump: Bools
    truncated: Days
    rv_trunc: Estimates
    n_jumps: Ints
    n_pattern_days: Ints
    flag: Flags


def intraday_jump_days(
    days: Days, level: float = 0.999, is_short: ArrayLike | None = None, kinds: ArrayLike | None = None
) -> IntradayJumps:
    """Find which returns of each day are jumps, and estimate the variance without them (`rv_trunc`).

    Parameters
    ----------
    days : Days
        The log returns of one symbol's days, in order of time, on a grid such as 5 minutes.
    level : float
        The nominal probability that a day without jumps is found to have none.
    is_short : array of bool, optional
        Which trading days were shortened. They neither use nor enter the time-of-day pattern.
    kinds : list, optional
        A label for each day. A day's pattern comes from the days with its own label and number of returns.

    Returns
    -------
    IntradayJumps
        `is_jump` and `statistic` are laid out like `days.returns`. `n_jumps` and `rv_trunc` have an entry for each
        day. A day's figures use that day and earlier days only.

    Notes
    -----
    Each return is compared with the 24 around it, as in Lee and Mykland (2008), allowing for the time-of-day
    pattern of the last 250 days, as in Boudt, Croux and Laurent (2011), and for zero returns just before it.
    docs/methods/robust.md has the formulas.

    Examples
    --------
    >>> from rvlib.measures import Days, intraday_jump_days
    >>> found = intraday_jump_days(Days.of([[0.001, -0.001] * 38 + [0.03, 0.001]]))
    >>> found.is_jump.nonzero()[0].tolist(), found.rv_trunc.value.round(6).tolist()
    ([76], [7.8e-05])
    """
    sample = Sample(days)
    short = np.zeros(len(days), bool) if is_short is None else as_switches("is_short", is_short, len(days))
    return find_jumps(sample, as_level(level), short, as_kinds(kinds, len(days)), sample.n >= 0)


@Measure
def truncated_variance(sample: Sample) -> Estimates:
    """Estimate one day's variance apart from jumps, as on a symbol's first day (`rv_trunc`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, on a grid such as 5 minutes.

    Returns
    -------
    Estimate
        `value` is a daily variance. With no earlier days there is no time-of-day pattern, so prefer
        `intraday_jump_days`.

    Examples
    --------
    >>> from rvlib.measures.intraday import truncated_variance
    >>> round(truncated_variance([0.001, -0.001] * 38 + [0.03, 0.001]).value, 6)
    7.8e-05
    """
    return intraday_jump_days(Days(sample.returns, sample.offsets), is_short=sample.n >= 0).rv_trunc


def has_enough_moves(sample: Sample) -> Bools:
    return (sample.n >= MIN_RETURNS) & (sample.rv > 0) & (sample.rv < np.inf)


@np.errstate(all="ignore")
def find_jumps(sample: Sample, level: float, is_short: Bools, kinds: Ints, is_wanted: Bools) -> IntradayJumps:
    """The figures of the wanted days."""
    n, full = sample.n[is_wanted], np.flatnonzero(has_enough_moves(sample) & ~is_short)
    patterns, n_days = _patterns(sample.returns, sample.offsets, full, kinds, is_wanted)
    own, is_own = slice(sample.offsets[0], sample.offsets[-1]), np.repeat(is_wanted, sample.n)
    returns, pattern, offsets, n_days = (
        sample.returns[own][is_own],
        patterns[own][is_own],
        offsets_of(n),
        n_days[is_wanted],
    )
    fatal = {
        words: days[is_wanted]
        for words, days in {**sample.unusable(MIN_RETURNS), FLAT: sample.rv == 0}.items()
    }
    (is_stale,) = sample.stale(_BLINDING_SHARE).values()
    doubts = {"no time-of-day pattern": n_days == 0, _BLIND: is_stale[is_wanted]}
    is_missing, flag = describe(n.shape, fatal, doubts)
    deviation, n_moves = _local_deviations(returns, pattern, offsets)
    n_moves[np.repeat(is_missing, n)] = 0
    statistic = np.where(n_moves > 0, returns / deviation, np.nan)
    threshold, for_truncation = (_thresholds(n, n_moves, one) for one in (level, _TRUNCATION_LEVEL))
    is_jump = np.abs(statistic) > threshold
    is_cut = np.abs(statistic) > for_truncation
    truncated = Days(np.where(is_cut, np.copysign(deviation, returns), returns), offsets)
    cut = Sample(truncated)
    whole = realized_variance.of_sample(cut)
    rv_trunc = cut.estimates(whole.value, whole.error_variance, min_returns=MIN_RETURNS)
    n_jumps = np.diff(np.append(0, is_jump.cumsum())[offsets])
    return IntradayJumps(pattern, statistic, threshold, is_jump, truncated, rv_trunc, n_jumps, n_days, flag)


def _thresholds(n: Ints, n_moves: Ints, level: float) -> Floats:
    sizes, which = np.unique(n, return_inverse=True)
    table = np.array([_student_quantiles(size, level) for size in sizes.tolist()]).reshape(-1, 2 * _REACH + 1)
    return table[np.repeat(which, n), n_moves]


@cache
def _student_quantiles(n_returns: int, level: float) -> Floats:
    """By degrees of freedom, with NaN for none."""
    return np.asarray(-stdtrit(np.arange(2 * _REACH + 1), (1 - level) / (2 * max(n_returns, 1))))


@kernel
def _patterns(
    returns: Floats, offsets: Ints, full: Ints, kinds: Ints, is_wanted: Bools
) -> tuple[Floats, Ints]:
    """A mean of scaled squared returns that is capped twice, so that jumps hardly enter it."""
    scaled = np.empty(len(returns))
    for day in full:
        r, products, rv = returns[offsets[day] : offsets[day + 1]], 0.0, 0.0
        for i in range(len(r)):
            products += abs(r[i] * r[i - 1]) if i else 0.0
            rv += r[i] ** 2
        usual = max(np.pi / 2 * products / (len(r) - 1), rv / (4 * len(r)))
        for i in range(len(r)):
            scaled[offsets[day] + i] = r[i] ** 2 / usual
    patterns, n_days = np.ones(len(returns)), np.zeros(len(offsets) - 1, np.int64)
    firsts = np.empty(PATTERN_WINDOW, np.int64)
    for at, day in enumerate(full):
        n, count = offsets[day + 1] - offsets[day], 0
        for earlier in full[max(at - PATTERN_WINDOW, 0) : at if is_wanted[day] else 0]:
            if kinds[earlier] == kinds[day] and offsets[earlier + 1] - offsets[earlier] == n:
                firsts[count] = offsets[earlier]
                count += 1
        if count < _FEWEST_PATTERN_DAYS:
            continue
        cap, total = np.full(n, np.inf), np.empty(n)
        for _ in range(3):
            total[:] = 0.0
            for first in firsts[:count]:
                squares = scaled[first : first + n]
                for i in range(n):
                    total[i] += squares[i] if squares[i] < cap[i] else cap[i]
            for i in range(n):
                cap[i] = 9 * total[i] / count
        least = total.sum() / (10 * n)
        if least > 0:
            for i in range(n):
                total[i] = max(total[i], least)
            mean, n_days[day] = total.sum() / n, count
            for i in range(n):
                patterns[offsets[day] + i] = total[i] / mean
    return patterns, n_days


@kernel
def _local_deviations(returns: Floats, pattern: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """Each return's standard deviation from its neighbours, and how many of those are not zero."""
    deviation, n_moves = np.empty(len(returns)), np.empty(len(returns), np.int64)
    levelled = returns * returns / pattern
    for day in range(len(offsets) - 1):
        wait = 1
        for i in range(offsets[day], offsets[day + 1]):
            first, stop = max(i - _REACH, offsets[day]), min(i + _REACH + 1, offsets[day + 1])
            total, moves = 0.0, 0
            for j in range(first, stop):
                if j != i:
                    total += levelled[j]
                    moves += levelled[j] > 0
            deviation[i], n_moves[i] = np.sqrt(wait * pattern[i] * total / (stop - first - 1)), moves
            wait = wait + 1 if returns[i] == 0 else 1
    return deviation, n_moves
