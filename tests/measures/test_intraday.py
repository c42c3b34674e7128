"""Jump times, the time-of-day pattern and the truncated variance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from rvlib.measures import Days, intraday_jump_days
from rvlib.simulation import simulate_market
from tests.measures.examples import TWELVE, awkward_days

pytestmark = pytest.mark.filterwarnings("error")


def test_the_worked_example():
    found = intraday_jump_days(Days.of([[*TWELVE[:7], 3, *TWELVE[8:]]]))
    assert found.is_jump.nonzero()[0].tolist() == [7]
    figures = [(3 / found.statistic[7]) ** 2, found.threshold[7], found.rv_trunc.value[0]]
    assert_allclose(figures, [0.103636, 6.047961, 1.243636], atol=1e-6)


def plain_pattern(days):
    usual = np.maximum(
        np.pi / 2 * np.abs(days[:, 1:] * days[:, :-1]).mean(axis=1), (days**2).mean(axis=1) / 4
    )
    scaled = days**2 / usual[:, None]
    pattern = scaled.mean(axis=0)
    for _ in range(2):
        pattern = np.minimum(scaled, 9 * pattern).mean(axis=0)
    pattern = np.maximum(pattern, pattern.mean() / 10)
    return pattern / pattern.mean()


@pytest.mark.parametrize("day", [39, 40, 100, 299])
def test_a_day_against_a_plain_version_that_sees_only_the_earlier_days(day):
    days = simulate_market("all", 300).days(300).returns.reshape(300, 78)
    is_short = np.arange(300) == 100
    found, own = intraday_jump_days(Days.of(days), is_short=is_short), slice(78 * day, 78 * day + 78)
    has_pattern = day >= 40 and not is_short[day]
    pattern = plain_pattern(days[:day][~is_short[:day]][-250:]) if has_pattern else np.ones(78)
    assert_allclose(found.pattern[own], pattern, rtol=1e-12)
    assert ("no time-of-day pattern" in (found.flag[day] or "")) != has_pattern
    r = days[day]
    for i in range(78):
        near = [j for j in range(78) if 0 < abs(j - i) <= 12]
        wait = i - max((j for j in range(i) if r[j]), default=-1)
        deviation = np.sqrt(wait * pattern[i] * np.mean(r[near] ** 2 / pattern[near]))
        threshold = stats.t.isf(0.001 / 156, np.count_nonzero(r[near]))
        assert_allclose(
            [found.statistic[own][i], found.threshold[own][i]], [r[i] / deviation, threshold], rtol=1e-9
        )


def test_a_figure_is_usable_or_flagged():
    found = intraday_jump_days(awkward_days())
    is_tested = found.rv_trunc.value > 0
    assert all(found.flag[~is_tested]) and not found.n_jumps[~is_tested].any()


def test_the_test_says_when_zero_returns_blind_it():
    days = simulate_market("illiquid", 30).days(300)
    is_stale = (days.returns.reshape(30, 78) == 0).mean(axis=1) > 0.3
    assert ["only very large jumps" in flag for flag in intraday_jump_days(days).flag] == is_stale.tolist()
    assert 0 < is_stale.sum() < 30


def test_most_large_jumps_are_found():
    market = simulate_market("jumps", 600)
    is_large = market.quadratic_variation > 1.25 * market.integrated_variance
    assert (intraday_jump_days(market.days(300)).n_jumps > 0)[is_large].mean() > 0.55
