"""The tuned kernel, against worked examples, a plain version and simulated markets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.intervals import flag_tick_intervals, interval_days, noise_interval_days, wald_intervals
from rvlib.intervals.doubts import ROUNDED
from rvlib.measures import Days, measure_days, tuned_kernel_days
from rvlib.measures.kernels import realized_kernel
from rvlib.measures.ladder import RUNGS, ladder_of
from rvlib.measures.sample import Sample
from rvlib.measures.tuned import degrees_of_freedom
from rvlib.simulation import simulate_market
from tests.measures.examples import TWELVE, awkward_days, is_covered

pytestmark = pytest.mark.filterwarnings("error")


def ladder(*days, durations=None):
    sample = Sample(Days.of(days))
    return ladder_of(sample, np.ones(len(sample.returns)) if durations is None else durations)


@pytest.mark.parametrize(
    ("eighth", "rung", "expected"),
    [
        (0.6, 2, [0.871127, 0.563009, 0, 0.568023, 2.695737, 0.267693, 15.313290]),
        (3, 0, [10.14, 17.1366, 9, 0.607572, 56.547104, 7.238308, 15.226443]),
    ],
)
def test_the_worked_examples(eighth, rung, expected):
    found = ladder([*TWELVE[:7], eighth, *TWELVE[8:]])
    value, variance, unevenness = (
        found.value[:, rung],
        found.error_variance[:, rung],
        found.unevenness[:, rung],
    )
    freedom = degrees_of_freedom(value, variance, unevenness, found.lone_variance)
    interval = wald_intervals("chi2", value, 2 * value**2 / freedom, 0.95).at(0, 0)
    figures = np.concatenate([value, variance, found.lone_variance, unevenness, freedom])
    assert_allclose([*figures, interval.lower, interval.upper], expected, atol=1e-6)


@pytest.mark.parametrize("n", [9, 390, 3000])  # the last takes its autocovariances from a Fourier transform
def test_each_rung_against_a_plain_version(n):
    returns = np.random.default_rng(n).uniform(1, 2, n) * np.random.default_rng(0).choice([-1, 1], n)
    found = ladder([0.1, 0.2], returns)
    for rung, bandwidth in enumerate(np.minimum(RUNGS, RUNGS[n / 4 >= RUNGS].max()).tolist()):
        expected = realized_kernel(returns, bandwidth=bandwidth).value if bandwidth else returns @ returns
        weights = np.sin(np.pi / 2 * (1 - np.arange(bandwidth) / max(bandwidth, 1)) ** 2) ** 2
        m = round(0.9 * (1 + 2 * weights @ weights))
        y = np.convolve(returns, np.convolve(np.ones(m), np.ones(m)))
        assert found.value[1, rung] == pytest.approx(expected, rel=1e-10)
        assert found.unevenness[1, rung] == pytest.approx(n * np.sum(y**4) / (3 * (y @ y) ** 2), rel=1e-8)


def test_a_large_move_after_a_long_wait_is_not_lone():
    returns, waits = np.append(np.tile([1.0, -1.0], 10), 4), np.ones(21)
    assert ladder(returns, durations=waits).lone_variance == 16
    assert ladder(returns, durations=np.append(waits[1:], 4)).lone_variance == 0
    assert ladder(np.insert(returns, 20, [0, 0, 0])).lone_variance == 0


def test_the_choice_of_the_bandwidth_against_a_plain_version():
    market = simulate_market("cent20", 90)
    found = tuned_kernel_days(market.days(60))
    rungs = ladder(*market.days(60).returns.reshape(90, -1))
    for day in range(90):
        window = slice(max(day - 59, 0), day + 1)
        values, size = rungs.value[window] / rungs.value[window, :1], min(day + 1, 60)

        def is_biased(rung, values=values, size=size):
            gaps = values[:, rung + 1 : rung + 7] - values[:, [rung]]
            return (np.abs(gaps.mean(axis=0)) > 3 * gaps.std(axis=0, ddof=1) / np.sqrt(size) + 1e-7).any()

        floor = np.argmax(RUNGS >= 390 / 40)
        if size >= 20:
            first = next(rung for rung in range(len(RUNGS)) if not is_biased(rung))
            floor = first and first + 1
        best = (
            floor
            + (rungs.error_variance[window] / rungs.value[window, :1] ** 2).mean(axis=0)[floor:].argmin()
        )
        assert (found.bandwidth[day], found.value[day]) == (
            RUNGS[best],
            pytest.approx(rungs.value[day, best]),
        )


@given(st.integers(1, 69))
def test_a_day_uses_no_later_day_and_none_of_another_kind(cut):
    days = simulate_market("bounce", 70).days(60).returns.reshape(70, -1)
    whole, kinds = tuned_kernel_days(Days.of(days)), ["bars"] * cut + ["ticks"] * (70 - cut)
    early, late = tuned_kernel_days(Days.of(days[:cut])), tuned_kernel_days(Days.of(days[cut:]))
    assert_allclose(early.error_variance, whole.error_variance[:cut], rtol=1e-12)
    changed = tuned_kernel_days(Days.of(days), kinds=kinds)
    assert_allclose(changed.error_variance[cut:], late.error_variance, rtol=1e-12)


def test_a_figure_is_usable_or_flagged():
    found = tuned_kernel_days(awkward_days())
    assert not np.isinf(found.value).any() and all(found.flag[~(found.error_variance > 0)])


@pytest.mark.parametrize(
    ("name", "fails"), [("cent100", False), ("cent5", True), ("dependent", True), ("stale", True)]
)
def test_the_other_intervals_are_flagged_where_they_fail(name, fails):
    market = simulate_market(name, 150)
    ticks, kernel = market.days(), measure_days("rk", market.days())["rk"]
    others = noise_interval_days(["tsrv", "rv_avg"], "shifted_chi2", ticks, 0.95).values()
    for intervals in (*others, wald_intervals("log", kernel.value, kernel.error_variance, 0.95)):
        flags = flag_tick_intervals(intervals, 0.95, tuned_kernel_days(ticks, market.durations)).flag[:, 0]
        share = np.mean(["use rk_tuned" in (flag or "") for flag in flags[20:]])
        assert (is_covered(intervals, market.quadratic_variation).mean() < 0.75) == fails
        assert share > 0.95 if fails else share < 0.1


@pytest.mark.parametrize(
    ("name", "is_flagged"), [("cent100", False), ("cent20", False), ("stale", False), ("cent5", True)]
)
def test_the_headline_interval_is_flagged_where_rounding_biases_it(name, is_flagged):
    flags = interval_days("chi2", simulate_market(name, 150).days(300), 0.95, seed=0)["chi2"].flag[:, 0]
    assert np.mean(flags == ROUNDED) == pytest.approx(float(is_flagged), abs=0.06)
