"""The jump test of Barndorff-Nielsen and Shephard (2006), in its adjusted ratio form."""

from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from rvlib._arguments import as_level
from rvlib._arrays import Bools, Days, Flags, Floats, Ints, one_day
from rvlib.measures.flags import describe
from rvlib.measures.jump_robust import STALE_SHARE, bipower_variation, tripower_quarticity
from rvlib.measures.sample import FLAT, Sample


@dataclass(frozen=True)
class JumpTest:
    """`jump` is RV − BV on a significant day and 0 on any other; `jump + continuous` is RV."""

    statistic: float
    p_value: float
    is_jump: bool
    jump: float
    continuous: float
    flag: str | None


@dataclass(frozen=True)
class JumpTests:
    """The fields of `JumpTest`, with an entry for each day."""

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
    """Test each day on one side. A day without jumps passes with probability `level`, such as 0.999."""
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
    """`jump_days` for one day's returns."""
    return JumpTest(**{name: days.item(0) for name, days in vars(jump_days(one_day(returns), level)).items()})
