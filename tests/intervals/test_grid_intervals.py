import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import chdtr, ndtr, ndtri

from rvlib.errors import SettingsError
from rvlib.intervals import GRID_INTERVALS, bootstrap, interval_days, variance_interval, wald_intervals
from rvlib.intervals.edgeworth import edgeworth_bounds, estimated_shape, normalized, studentized, true_shape
from rvlib.intervals.quantiles import order_ranks, order_statistics
from rvlib.measures import Days
from tests.intervals.checks import assert_nested, assert_same_day, assert_sound, ends
from tests.measures.examples import awkward_days, noisy_day, ordinary_days, tick_days

R = np.array([0.12, -0.31, 0.05, 0.44, -0.18, -0.07, 0.26, -0.63, 0.09, 0.21, -0.15, 0.33])
LEVEL, LEVELS = np.array([0.95]), [0.8, 0.9, 0.95, 0.99]

pytestmark = pytest.mark.filterwarnings("error")


def every_method(days):
    return interval_days(GRID_INTERVALS, days, LEVELS, seed=1, draws=999)


@pytest.mark.parametrize(
    ("method", "expected", "flag"),
    [
        ("normal", (0.2337889184, 1.750211082, 1.628310798), None),
        ("log", (0.4619226349, 2.130365402, 1.884024472), None),
        ("edgeworth", (0, 2.058233846, 1.904018419), "lower end raised to 0"),
        ("chi2", (0.4997419516, 2.833854082, 2.367574333), None),
    ],
)
def test_worked_example(method, expected, flag):
    found = variance_interval(R, method)
    assert (found.estimate, *ends(found)) == pytest.approx((0.992, *expected), rel=1e-9)
    assert found.flag == flag


def test_expansions_worked_example():
    shape, rv = estimated_shape(R[None] ** 2), np.array([0.992])
    assert_allclose(np.ravel(shape[1:]), [0.3868494970, 0.8169057428, 0.5403524614], rtol=1e-9)
    t, s = studentized(shape), normalized(shape)
    assert_allclose(np.ravel(t[1:]), [-1.155279181, 8.622219949, -4.621116723, 48.93429038], rtol=1e-9)
    z1, z2 = ndtri([[0.95], [0.975]])
    terms = np.ravel([t.q1(z1), t.q2(z2), s.q1(z1), s.q2(z2)])
    assert_allclose(terms, [2.468865077, -9.554809311, -0.6567929481, 0.8126362514], rtol=1e-9)
    assert edgeworth_bounds(rv, shape.error, t, LEVEL).lower.item() == pytest.approx(-0.07423384623, rel=1e-9)
    mismatched = np.ravel(ends(edgeworth_bounds(rv, shape.error, s, LEVEL)))
    assert_allclose(mismatched, [0.2599862455, 1.724013754, 1.554964214], rtol=1e-9)


def test_bootstraps_worked_example():
    local = ends(variance_interval(R, draws=99_999))
    assert np.all(np.abs(np.subtract(local, [0.490, 3.27, 2.66])) < [0.007, 0.06, 0.04])
    assert ends(variance_interval(R, "iid_bootstrap", draws=399_999)) == pytest.approx(
        (0, 2.69, 2.69), abs=0.03
    )


def test_single_draws_worked_example():
    picked = (R**2 / 0.992)[None, [0, 0, 1, 3, 4, 4, 6, 7, 8, 10, 11, 11]]
    assert bootstrap.iid_statistic(picked.sum(1), (picked**2).sum(1), 12)[0] == pytest.approx(
        0.28309136, rel=1e-8
    )
    g = bootstrap.local_variances(R[None] ** 2)
    assert (g[0, 0], g[0, 1], g.sum()) == pytest.approx((0.05525, 0.03766666667, 0.9912166667), rel=1e-9)
    y = g / g.sum() * np.array([0.5, -1.2, 0.3, 0.8, -0.4, 1.7, -0.9, 0.1, -1.5, 0.6, 1.1, -0.2]) ** 2
    assert bootstrap.log_statistic(y.sum(1), (y**2).sum(1))[0] == pytest.approx(-0.5744210275, rel=1e-9)


def test_a_day_longer_than_the_kept_draws_is_near_the_log_interval():
    r = noisy_day(0, 1500, 0)
    assert ends(variance_interval(r)) == pytest.approx(ends(variance_interval(r, "log")), rel=0.01)


def test_the_edgeworth_cdf_beats_the_normal_on_a_chi_square():
    x, one = np.linspace(-3, 3, 13), np.ones(1)
    expansion = normalized(true_shape(48, one, one, one))
    exact = chdtr(48, 48 + x * 96**0.5)
    assert np.abs(expansion.cdf(x)[0] - exact).max() < 48**-1.5 < np.abs(ndtr(x) - exact).max()
    wild = normalized(true_shape(2, one, 9 * one, 90 * one)).cdf(x)
    assert (wild.min(), wild.max()) == (0, 1)


def test_a_failing_expansion_falls_back_to_the_normal_quantile():
    one = np.ones(1)
    bounds = edgeworth_bounds(one, one, normalized(true_shape(12, one, 5 * one, 30 * one)), LEVEL)
    assert bounds.one_sided.item() == pytest.approx(1 + ndtri(0.95))
    assert bounds.doubts["expansion fails, normal quantile used"].all()


@given(st.integers(0, 999), st.sampled_from([0.01, 1, 50]), st.integers(0, 3))
def test_order_statistics_are_those_of_a_sort(seed, scale, decimals):
    rng = np.random.default_rng(seed)
    values, ranks = (
        np.round(scale * rng.normal(size=(3, 500)), decimals),
        np.append(rng.integers(500, size=5), [0, 499]),
    )
    assert np.array_equal(order_statistics(values, ranks), np.sort(values)[:, ranks])


@pytest.mark.parametrize(("n", "draws"), [(6, 9999), (78, 9999), (390, 9999), (78, 199)])
def test_screening_in_single_precision_changes_no_bound(n, draws, monkeypatch):
    returns = np.random.default_rng(n).standard_t(3, size=(40, n))
    returns[::7, 1:] *= 1e-10
    shares = returns**2 / (returns**2).sum(axis=1, keepdims=True)
    screened = bootstrap.local_bootstrap_bounds(shares, np.array(LEVELS), 0, draws)
    monkeypatch.setattr(bootstrap, "_MOST_SCREENED", 0)
    plain = bootstrap.local_bootstrap_bounds(shares, np.array(LEVELS), 0, draws)
    for name in ("lower", "upper", "one_sided"):
        np.testing.assert_allclose(getattr(screened, name), getattr(plain, name), rtol=1e-12)


def test_ranks_round_away_from_the_median():
    assert list(order_ranks(np.array([(1 - 0.95) / 2, (1 + 0.95) / 2, 1 - 0.9]), 999) + 1) == [25, 975, 100]
    assert list(order_ranks(np.array([0.025, 0.975]), 100) + 1) == [2, 99]


@given(ordinary_days, st.sampled_from([1e-120, 0.03, 1e120]))
def test_scaling(r, factor):
    for found in every_method(Days.of([r, factor * r])).values():
        for end in ends(found):
            assert_allclose(end[1], factor**2 * end[0], rtol=1e-9)


@given(ordinary_days)
def test_levels_nest_around_the_estimate(r):
    for found in every_method(Days.of([r])).values():
        assert_nested(found)
        assert np.all((found.lower <= r @ r) & (r @ r <= found.one_sided))


@given(st.lists(tick_days, max_size=4).map(Days.of) | st.just(awkward_days()))
def test_an_interval_is_ordered_or_flagged(days):
    for found in every_method(days).values():
        assert_sound(found)


def test_a_day_does_not_depend_on_its_batch():
    days = awkward_days()
    together = every_method(days)
    for day in range(len(days)):
        assert_same_day(every_method(Days.of([days.day(day)])), together, day)


def test_days_keep_their_place_across_blocks():
    days = Days.of(noisy_day(seed, 78 if seed % 5 else 42) for seed in range(4200))
    assert_same_day(every_method(Days.of([days.day(4199)])), every_method(days), 4199)


def test_the_seed_decides_the_draws():
    assert variance_interval(R, seed=1) == variance_interval(R, seed=1) != variance_interval(R, seed=2)


@pytest.mark.parametrize(
    ("returns", "method", "has_interval", "flag"),
    [
        (R[:5], "log", False, "fewer than 6 returns"),
        (R[:11], "log", True, "fewer than 12 returns"),
        (0 * R, "log", False, "flat prices"),
        (R * (np.arange(12) < 5), "log", True, "stale prices"),
        (np.sign(R), "iid_bootstrap", False, "interval is empty"),
        (np.eye(12)[0], "iid_bootstrap", False, "interval is unbounded"),
    ],
)
def test_edge_cases(returns, method, has_interval, flag):
    found = variance_interval(returns, method)
    assert (found.estimate, found.flag) == (pytest.approx(returns @ returns), flag)
    assert np.isfinite(found.upper) == has_interval


@pytest.mark.parametrize("method", ["normal", "log"])
def test_wald_intervals(method):
    found = wald_intervals(method, [0.992, np.nan, -1, 1], [0.3868494970**2, 1, 1, np.nan], LEVEL)
    assert ends(found.at(0, 0)) == pytest.approx(ends(variance_interval(R, method)), rel=1e-9)
    assert list(found.flag[:, 0]) == [None, "no estimate", "estimate is not positive", "no error variance"]
    assert_sound(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: variance_interval(R, level=95), "`level` is 95"),
        (lambda: variance_interval(R, "boot"), "no interval method 'boot'"),
        (lambda: variance_interval(R, draws=38), "`draws` is 38.*at least 39"),
        (lambda: variance_interval(R, seed=-1), "`seed` is -1"),
        (lambda: variance_interval([*R, np.inf]), r"returns\[12\]` is inf"),
        (lambda: wald_intervals("edgeworth", 1, 1, 0.95), "'edgeworth'"),
        (lambda: wald_intervals("log", [1, 2], [1], 0.95), "shape"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(SettingsError, match=message):
        call()
