import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.errors import SettingsError
from rvlib.filtering import LEVERAGE_FILTERS, History, filter_leverage, leverage_days
from rvlib.numerics.arrays import Days
from rvlib.simulation.histories import simulate_history
from tests.filtering.series import assert_same, rows_of

RETURNS = np.array([0.3, 0.1, -0.2, 0.5, 0.2, -0.4, -0.1, 0.6, 0.3, -0.2, 0.4, -0.5])


def noisy_history(n_days, seed=0):
    rng = np.random.default_rng(seed)
    return History.of(rng.normal(-0.1, 1, n_days), rng.uniform(0.5, 1.5, n_days))


def test_worked_example_with_leftover_returns_and_scaling():
    result = leverage_days(Days.of([RETURNS, [*RETURNS, 9.0, 9.0], -2 * RETURNS]), block_size=3)
    assert_allclose(result.value, -1.6426666667 * np.array([1, 1, -8]), rtol=1e-10)
    assert_allclose(result.error_variance, 15.8607928889 * np.array([1, 1, 64]), rtol=1e-10)
    assert leverage_days(Days.of([RETURNS])).value[0] == result.value[0]


def test_days_without_an_estimate_say_why():
    result = leverage_days(Days.of([[], RETURNS[:3], np.zeros(9), [np.nan, *RETURNS]]))
    assert np.isnan([result.value, result.error_variance]).all()
    few = "too few returns for two blocks"
    assert list(result.flag) == [few, few, "flat prices", "a return is not finite"]


def test_error_variance_is_unbiased_under_constant_volatility():
    """With σ = 1 and M = 5 the variance is 16/4·78/77; the printed formula gives 0.59 of that."""
    returns = np.random.default_rng(0).standard_normal((10_000, 390)) / np.sqrt(390)
    result = leverage_days(Days.of(returns), block_size=5)
    assert result.error_variance.mean() == pytest.approx(4 * 78 / 77, rel=0.01)
    assert result.value.var() == pytest.approx(4 * 78 / 77, rel=0.05)


def test_the_mean_recovers_a_simulated_leverage():
    path = simulate_history("leverage", 20_000, 390, steps=1560)
    daily, truth = leverage_days(path.days(), block_size=26), -0.6 * 0.2 * path.variance
    error = np.sqrt(daily.error_variance.mean() / len(truth))
    assert daily.value.mean() == pytest.approx(truth.mean(), abs=3 * error)
    history = History.of(daily.value, daily.error_variance)
    ratios = [
        np.mean((filter_leverage(history, method=method).value - truth)[500:] ** 2)
        / np.var(daily.value - truth)
        for method in ("mean", "gmr_linear", "gmr_v", "gmr_plugin")
    ]
    assert ratios == sorted(ratios) and ratios[0] < 0.02 and ratios[-1] < 0.6


def test_the_default_is_the_mean_of_earlier_days():
    history = noisy_history(80)
    history.value[60], history.is_short[61] = np.nan, True
    result, window = filter_leverage(history, window=40), np.r_[37:60, 62:79]
    assert result.value[79] == pytest.approx(history.value[window].mean())
    assert result.standard_error[79] == pytest.approx(np.sqrt(history.error_variance[window].mean() / 40))
    assert (result.value[29], result.value[61]) == (history.value[29], history.value[61])
    assert result.standard_error[29] == np.sqrt(history.error_variance[29])
    assert list(result.flag[[29, 30, 60, 61]]) == [
        "not filtered: fewer than 30 earlier days",
        None,
        "estimate missing",
        "shortened trading day",
    ]


def test_rule_of_thumb_has_the_error_of_a_mean_of_two():
    history = noisy_history(40)
    result = filter_leverage(history, method="rule_of_thumb", start=39)
    assert result.standard_error[0] == pytest.approx(np.sqrt(history.error_variance[38:].sum()) / 2)


@given(st.sampled_from(LEVERAGE_FILTERS), st.integers(0, 99))
def test_a_row_depends_on_its_window_alone(method, row):
    history, first = noisy_history(100), max(row - 40, 0)
    alone = filter_leverage(
        rows_of(history, slice(first, row + 1)), window=40, method=method, start=row - first
    )
    assert_same(alone, filter_leverage(history, window=40, method=method), slice(row, row + 1))


def test_filters_in_logs_are_refused():
    with pytest.raises(SettingsError, match="no leverage filter 'log_har'"):
        filter_leverage(noisy_history(5), method="log_har")
