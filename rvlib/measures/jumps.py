"""The jump test of Barndorff-Nielsen and Shephard (2006), in its adjusted ratio form."""

from __future__ import annotations

from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from rvlib.measures.flags import describe
from rvlib.measures.jump_robust import STALE_SHARE, bipower_variation, tripower_quarticity
from rvlib.measures.sample import FLAT, Sample
from rvlib.numerics.arguments import as_level
from rvlib.numerics.arrays import Bools, Days, Flags, Floats, Ints, one_day


@dataclass(frozen=True)
class JumpTest:
    """The result of testing one day for a jump in its price.

    Attributes
    ----------
    statistic : float
        About standard normal on a day without jumps, and large on a day with one. It is NaN if the day cannot
        be tested.
    p_value : float
        The one-sided probability of so large a statistic on a day without jumps.
    is_jump : bool
        Whether the statistic is significant at the level asked for.
    jump : float
        The daily variance due to jumps. It is realized variance less bipower variation if `is_jump`, and
        otherwise 0.
    continuous : float
        The rest of the day's realized variance.
    flag : str or None
        Why the figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures import jump_test
    >>> test = jump_test([0.001, -0.001] * 39)
    >>> test.is_jump, test.jump, round(test.continuous, 6)
    (False, 0.0, 7.8e-05)
    """

    statistic: float
    p_value: float
    is_jump: bool
    jump: float
    continuous: float
    flag: str | None


@dataclass(frozen=True)
class JumpTests:
    """The results of testing many days for jumps. Each field has an entry for each day.

    Attributes
    ----------
    statistic, p_value : array of float
        The test statistic, which is about standard normal without jumps, and its one-sided p-value.
    is_jump : array of bool
        Whether the statistic is significant at the level asked for.
    jump, continuous : array of float
        The daily variance due to jumps, which is 0 unless `is_jump`, and the rest of realized variance.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures import Days, jump_days
    >>> jump_days(Days.of([[0.01], [0.0] * 78]), 0.999).flag.tolist()
    ['fewer than 3 returns', 'flat prices']
    """

    statistic: Floats
    p_value: Floats
    is_jump: Bools
    jump: Floats
    continuous: Floats
    flag: Flags


def ratio_statistic(rv: Floats, bv: Floats, tq: Floats, n: Ints) -> Floats:
    """√n·(1 − BV/RV) / √((π²/4 + π − 5)·max(1, TQ/BV²)): standard normal without jumps, large with them."""
    return (1 - bv / rv) * np.sqrt(n / ((pi**2 / 4 + pi - 5) * np.fmax(1, tq / bv**2)))


@np.errstate(all="ignore")
def jump_days(days: Days, level: float) -> JumpTests:
    """Test each of many days for a jump in its price.

    Parameters
    ----------
    days : Days
        The log returns of each day. Build it with `Days.of`.
    level : float
        The probability that a day without jumps passes the test, such as 0.999.

    Returns
    -------
    JumpTests
        The arrays `statistic`, `p_value`, `is_jump` and `flag`, and the two parts of each day's variance,
        `jump` and `continuous`.

    Notes
    -----
    `jump_test` gives the formula and its source.

    Examples
    --------
    >>> from rvlib.measures import Days, jump_days
    >>> calm = [0.001, -0.001] * 39
    >>> jump_days(Days.of([calm, [*calm, 0.03]]), 0.999).is_jump.tolist()
    [False, True]
    """
    level = as_level(level)
    sample = Sample(days)
    bv = bipower_variation.of_sample(sample).value
    statistic = ratio_statistic(sample.rv, bv, tripower_quarticity.of_sample(sample).value, sample.n)
    is_flat = sample.rv == 0
    is_missing, flag = describe(bv.shape, {**sample.unusable(3), FLAT: is_flat}, sample.stale(STALE_SHARE))
    statistic[is_missing] = np.nan
    p_value = ndtr(-statistic)
    is_jump = (p_value < 1 - level) & (statistic > 0)
    jump = np.where(is_jump, sample.rv - bv, 0.0)
    jump[is_missing & (flag != FLAT)] = np.nan
    return JumpTests(statistic, p_value, is_jump, jump, sample.rv - jump, flag)


def jump_test(returns: ArrayLike, level: float = 0.999) -> JumpTest:
    """Test one day for a jump in its price.

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.
    level : float
        The probability that a day without jumps passes the test.

    Returns
    -------
    JumpTest
        `statistic`, `p_value` and `is_jump` give the verdict. `jump` and `continuous` are the two parts of the
        day's variance. `flag` says why the result is missing or doubtful.

    Notes
    -----
    Let RV be the realized variance of the n returns, BV their bipower variation and TQ their tripower
    quarticity. The test is one-sided, on the adjusted ratio statistic of Barndorff-Nielsen and Shephard (2006):

        √n·(1 − BV/RV) / √((π²/4 + π − 5)·max(1, TQ/BV²))

    Examples
    --------
    >>> from rvlib.measures import jump_test
    >>> jump_test([0.001, -0.001] * 39 + [0.03]).is_jump
    True
    """
    return JumpTest(**{name: days.item(0) for name, days in vars(jump_days(one_day(returns), level)).items()})
