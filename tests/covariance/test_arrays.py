"""The formulas, against a worked example, plain versions and their own invariants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rvlib.covariance import (
    covariance_loss,
    forecast_covariance_days,
    kernel_covariance,
    realized_betas,
    realized_covariance,
    refresh_kernel,
    refresh_times,
)
from rvlib.reproduce import reproduce

pytestmark = pytest.mark.filterwarnings("error")

X = np.array([0.3, 0.1, -0.2, 0.5, 0.2, -0.4, -0.1, 0.6, 0.3, -0.2, 0.4, -0.5])
Y = np.array([0.2, -0.1, -0.3, 0.4, 0.3, -0.2, 0.2, 0.5, -0.1, -0.4, 0.3, -0.6])
seeds = st.integers(0, 10**6)


def figures(found, name):
    return [getattr(found, f"{name}{end}").item() for end in ("_lower", "", "_upper")]


def with_correlations(matrix, n=78):
    return np.eye(n)[:, : len(matrix)] @ np.linalg.cholesky(matrix).T


def factor_days(seed, n_days, n_steps, size):
    random = np.random.default_rng(seed)
    common = random.standard_normal((n_days, n_steps, 1)) * random.uniform(-1, 2, size)
    return (common + random.standard_normal((n_days, n_steps, size))) * random.lognormal(
        -7, 0.3, (n_days, 1, size)
    )


def assert_semi_definite(matrix):
    own = np.isfinite(np.diag(matrix))
    matrix = matrix[np.ix_(own, own)]
    assert (matrix == matrix.T).all()
    assert np.linalg.eigvalsh(matrix).min(initial=0) >= -1e-12 * np.trace(matrix)


def test_the_worked_example_of_one_day():
    found, matrices = realized_betas(Y, X), realized_covariance(np.column_stack([X, Y]))
    assert matrices.covariance == approx(np.array([[1.5, 1.2], [1.2, 1.34]]))
    for part, value in {"positive": 0.74, "negative": 0.52, "mixed": -0.06}.items():
        assert getattr(found, part) == approx([value]) and getattr(matrices, part)[0, 1] == approx(value)
    assert found.downside_beta == approx([1]) and found.flag[0] is None
    assert figures(found, "covariance") == approx([0.5370124, 1.2, 3.4583280], abs=1e-7)
    assert figures(found, "beta") == approx([0.5207695, 0.8, 1.0792305], abs=1e-7)
    assert figures(found, "correlation") == approx([0.4953138, 0.8464147, 0.9598238], abs=1e-7)
    kernel = kernel_covariance(np.column_stack([X, Y]), 2).covariance
    assert kernel[np.triu_indices(2)] == approx([1.1570370, 0.7070370, 0.9592593], abs=1e-7)


def test_the_worked_example_of_the_forecast():
    first = with_correlations([[1, 0.8, 0.2], [0.8, 1, 0.4], [0.2, 0.4, 1]])
    second = np.column_stack([with_correlations([[1, 0.6], [0.6, 1]]), np.full(78, np.nan)])
    found = forecast_covariance_days([first, second])
    assert found.shrinkage[1] == approx(0.0881577, abs=1e-7)
    assert found.correlation[1][np.triu_indices(3, 1)] == approx([0.6711150, 0.1921111, 0.4171361], abs=1e-7)
    assert "absent" in found.flag[1, 2] and "absent" not in found.flag[1, 0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["covariance-coverage", "covariance-ticks"])
def test_the_whole_simulated_tables_are_as_expected(name):
    cells = reproduce(name)
    assert len(cells) >= 9 and all(cell.limit or cell.tolerance for cell in cells)
    assert [cell for cell in cells if cell.has_failed] == []


@given(seeds)
def test_tripling_a_symbol_triples_its_beta_and_covariance(seed):
    x, y = factor_days(seed, 1, 30, 2)[0].T
    once, thrice = realized_betas(y, x), realized_betas(3 * y, x)
    for name, factor in {"beta": 3, "covariance": 3, "correlation": 1}.items():
        assert figures(thrice, name) == approx(factor * np.array(figures(once, name)), rel=1e-9)
        assert figures(once, name) == sorted(figures(once, name))


@given(seeds, st.integers(2, 30), st.floats(0, 0.6))
def test_every_matrix_is_semi_definite_with_absences_and_more_symbols_than_steps(seed, size, absent):
    days = factor_days(seed, 45, 13, size)
    days.transpose(0, 2, 1)[np.random.default_rng(seed).random((45, size)) < absent] = np.nan
    found = forecast_covariance_days(days)
    for matrix in (realized_covariance(days[0]).covariance, kernel_covariance(days[0]).covariance):
        assert_semi_definite(matrix)
    for matrix in (*found.correlation, found.covariance[-1]):
        assert_semi_definite(matrix)


@given(st.lists(st.lists(st.integers(0, 40), max_size=25).map(sorted), min_size=1, max_size=4))
def test_refresh_times_follow_their_definition(times):
    expected, last = [], -1
    while all(later := [[time for time in own if time > last] for own in times]):
        expected.append(last := max(own[0] for own in later))
    assert refresh_times(times).tolist() == expected


def test_the_variance_forecast_equals_a_plain_one_and_uses_no_later_day():
    days = factor_days(1, 620, 13, 2)
    found, variances = forecast_covariance_days(days), (days[:, :, 0] ** 2).sum(axis=1)
    assert np.isnan(found.covariance[28]).all()
    assert found.covariance[98, 0, 0] == approx(
        np.average(variances[:99], weights=0.8 ** -np.arange(99)), rel=1e-9
    )
    for day in (99, 619):
        y = np.log(variances[: day + 1][-500:])
        terms = np.array(
            [[1, y[s], y[s - 4 : s + 1].mean(), y[s - 21 : s + 1].mean()] for s in range(21, len(y))]
        )
        slopes = np.linalg.lstsq(terms[:-1], y[22:])[0]
        expected = np.exp(terms[-1] @ slopes) * np.exp(y[22:] - terms[:-1] @ slopes).mean()
        assert found.covariance[day, 0, 0] == approx(expected, rel=1e-9)
    np.testing.assert_allclose(
        forecast_covariance_days(days[:150]).covariance, found.covariance[:150], rtol=1e-12
    )


def test_the_loss_equals_a_plain_one():
    earlier, today = factor_days(2, 2, 40, 4)
    forecast = earlier.T @ earlier
    expected = (np.linalg.slogdet(forecast)[1] + np.trace(np.linalg.inv(forecast) @ today.T @ today)) / 4
    assert covariance_loss(forecast, today) == approx(expected, rel=1e-12)
    assert np.isnan(covariance_loss(np.ones((4, 4)), today))


@pytest.mark.parametrize(
    ("x", "y", "words", "has_interval"),
    [
        (X[:11], Y[:11], "fewer than 12 returns", False),
        (X, -2 * X, "exactly alike", False),
        (np.eye(12)[0], Y, "one return holds all", False),
        (X, Y * (np.arange(12) > 1), "thin", True),
        (abs(X), Y, "never fell", True),
        (X, 0 * Y, "absent", False),
        (X * np.nan, Y, "absent", False),
        (X[:0], Y[:0], "absent", False),
    ],
)
def test_edge_cases_are_flagged(x, y, words, has_interval):
    found = realized_betas(y, x)
    assert words in found.flag[0] and np.isnan(found.beta[0]) == (words == "absent")
    for name in ("beta", "correlation", "covariance"):
        assert np.isfinite(figures(found, name)).all() == has_interval


def test_duplicate_symbols_and_an_absent_one_get_a_flagged_forecast():
    days = factor_days(3, 32, 20, 1).repeat(3, axis=2)
    days[-1, :, 2] = np.nan
    found = forecast_covariance_days(days)
    assert found.correlation[-1] == approx(np.ones((3, 3))) and "pseudo-inverse" in found.flag[-1, 2]


def test_a_symbol_that_was_long_absent_stays_flagged_for_some_days():
    days = factor_days(5, 60, 20, 3)
    days[35:50, :, 2] = np.nan
    assert [flag is not None for flag in forecast_covariance_days(days).flag[49:, 2]] == [True] * 5 + [
        False
    ] * 6


def test_the_kernel_needs_thirty_refresh_times():
    prices = np.exp(factor_days(4, 1, 30, 2)[0].cumsum(axis=0)).T
    assert refresh_kernel([np.arange(30)] * 2, prices).flag is None
    assert np.isnan(refresh_kernel([np.arange(29)] * 2, prices[:, 1:]).covariance).all()
