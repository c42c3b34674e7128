import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rvlib.errors import SettingsError
from rvlib.simulation.histories import simulate_history


@pytest.mark.parametrize(
    ("model", "mean", "variance"),
    [
        ("garch", 0.636, 0.636**2 / (2 * 0.035 / 0.144**2 - 1)),
        ("square_root", 0.636, 0.636 * 0.144**2 / 0.07),
        ("two_factor", 0.5043, 0.3257 * 0.2286**2 / 1.1416 + 0.1786 * 0.1096**2 / 0.1514),
        ("fast_heston", 0.04, 0.04 * 0.25 / 10),
        ("log_normal", 0.5478, 0.5478**2 * np.expm1(0.115**2 / 0.028)),
    ],
)
def test_spot_variance_has_its_stationary_moments(model, mean, variance):
    path = simulate_history(model, 200_000, 1, steps=48)
    assert path.variance.mean() == pytest.approx(mean, rel=0.05)
    assert path.quarticity.mean() == pytest.approx(mean**2 + variance, rel=0.12)
    assert path.closing_variance.var() == pytest.approx(variance, rel=0.3)


def test_returns_carry_the_variance_drift_and_correlation():
    path = simulate_history("log_normal_leverage", 20_000, 48, steps=96)
    assert np.mean((path.returns**2).sum(axis=1) / path.variance) == pytest.approx(1, abs=0.005)
    assert path.returns.sum(axis=1).mean() == pytest.approx(0.031, abs=0.015)
    shocks = path.returns.sum(axis=1) / np.sqrt(path.variance)
    assert np.corrcoef(shocks[1:], np.diff(np.log(path.closing_variance)))[0, 1] == pytest.approx(
        -0.576, abs=0.02
    )


def test_a_coarser_grid_sums_returns_and_adds_price_noise():
    path = simulate_history("garch", 3, 12, seed=5)
    noise = np.random.default_rng(0).normal(size=(3, 5))
    prices = np.cumsum(np.insert(path.returns, 0, 0, axis=1), axis=1)[:, ::3] + noise
    assert_allclose(path.days(4, noise).day(2), np.diff(prices[2]))
    assert_array_equal(path.days().day(1), simulate_history("garch", 3, 12, seed=5).returns[1])


def test_a_grid_must_divide_the_steps():
    with pytest.raises(SettingsError, match="`n_returns` is 78"):
        simulate_history("garch", 1, 78)
