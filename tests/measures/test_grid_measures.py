from math import gamma, pi

import numpy as np
import pytest
from hypothesis import given
from numpy.lib.stride_tricks import sliding_window_view

from rvlib.errors import SettingsError
from rvlib.measures import GRID_MEASURES, Days, jump_days, jump_test, measure_days, subsampled_days
from rvlib.measures.jump_robust import bipower_variation, median_variance
from rvlib.measures.power import block_quarticity, downside_semivariance, realized_variance
from rvlib.measures.sample import Sample, neighbour_sums
from rvlib.measures.subsampled import subsampled_variance
from tests.measures.examples import TWELVE, awkward_days, noisy_day, ordinary_days, tick_days

RQ, TQ, QQ = 1.308, 1.7092923036, 2.3292266387


@pytest.mark.parametrize(
    ("name", "value", "n_times_variance"),
    [
        ("rv", 1.5, 2 * RQ),
        ("rs_down", 0.5, 1.25 * RQ),
        ("rs_up", 1.0, 1.25 * RQ),
        ("bv", 1.6279161932, 2.6089937539 * QQ),
        ("tpv", 1.7913528810, 3.0613103328 * QQ),
        ("rq", RQ, 32 / 3 * RQ**2),
        ("tq", TQ, 13.6495180579 * TQ**2),
        ("qq", QQ, 14.9160322138 * QQ**2),
    ],
)
def test_worked_example(name, value, n_times_variance):
    found = measure_days([name], Days.of([TWELVE]))[name]
    assert found.value[0] == pytest.approx(value, rel=1e-10)
    assert 12 * found.error_variance[0] == pytest.approx(n_times_variance, rel=1e-9)
    assert (found.n_returns[0], found.flag[0]) == (12, None)


@pytest.mark.parametrize(("block", "value"), [(1, RQ), (4, 1.5372), (5, 1.8435047619)])
def test_block_quarticity_worked_example(block, value):
    found = block_quarticity(TWELVE, block=block)
    assert found.value == pytest.approx(value, rel=1e-10)
    assert found.error_variance == pytest.approx(8 * (block + 3) / (block + 2) * value**2 / 12)


@given(ordinary_days | tick_days.filter(lambda r: len(r) > 3 and r.any()))
def test_agrees_with_plain_numpy(r):
    n, rv = len(r), r @ r
    two, three, four = (sliding_window_view(np.abs(r), k) for k in (2, 3, 4))
    mu = {a: 2 ** (a / 2) * gamma((a + 1) / 2) / gamma(0.5) for a in (2 / 3, 4 / 3)}
    expected = {
        "bv": pi / 2 * n * two.prod(1).mean(),
        "tpv": n * np.mean(three.prod(1) ** (2 / 3)) / mu[2 / 3] ** 3,
        "tq": n * n * np.mean(three.prod(1) ** (4 / 3)) / mu[4 / 3] ** 3,
        "qq": (n * pi / 2) ** 2 * four.prod(1).mean(),
        "minrv": pi / (pi - 2) * n * np.mean(two.min(1) ** 2),
        "medrv": pi / (6 - 4 * 3**0.5 + pi) * n * np.mean(np.median(three, 1) ** 2),
        "minrq": pi / (3 * pi - 8) * n * n * np.mean(two.min(1) ** 4),
        "medrq": 3 * pi / (9 * pi + 72 - 52 * 3**0.5) * n * n * np.mean(np.median(three, 1) ** 4),
        "rskew": n**0.5 * np.sum(r**3) / rv**1.5,
        "rkurt": n * np.sum(r**4) / rv**2,
    }
    for name, found in measure_days(list(expected), Days.of([r])).items():
        assert found.value[0] == pytest.approx(expected[name], rel=1e-12, abs=1e-14 * (name == "rskew")), name


def test_the_cube_root_is_accurate_at_every_magnitude():
    for product in np.append(np.logspace(-200, 200, 2001), np.linspace(1, 8, 2001)):
        found = neighbour_sums(Sample(Days.of([[product, -1, 1]]))).triples_two_thirds[0]
        assert found == pytest.approx(np.cbrt(product) ** 2, rel=3e-14, abs=0)


@given(ordinary_days)
def test_identities(r):
    value = {name: found.value[0] for name, found in measure_days(GRID_MEASURES, Days.of([r])).items()}
    assert value["rs_down"] + value["rs_up"] == pytest.approx(value["rv"], rel=1e-13)
    assert value["rv"] ** 2 / 3 <= value["rq"] <= len(r) * value["rv"] ** 2 / 3


def test_stale_prices_are_flagged_and_keep_an_error_variance():
    r = np.tile([0.1, 0.2, 0.1, 0.0], 10)  # no four returns in a row move, so the quadpower quarticity is 0
    found = bipower_variation(r)
    assert found.flag == "over 10% of returns are zero"
    assert found.error_variance == pytest.approx(2.6089937539 * found.value**2 / 3 / 40)
    assert realized_variance(r).flag is None


def test_a_measure_wiped_out_by_zeros_has_no_error_variance():
    found = median_variance(np.tile([0.1, 0.0, 0.0], 10))
    assert (found.value, found.flag) == (0, "estimate is not positive; over 10% of returns are zero")
    assert np.isnan(found.error_variance)


def test_a_day_that_only_rises_has_a_true_downside_of_zero():
    found = downside_semivariance(np.abs(TWELVE))
    assert (found.value, found.flag) == (0, None)


@pytest.mark.parametrize(("n", "step"), [(390, 5), (103, 5), (40, 1)])
def test_subsampling_is_the_mean_of_rescaled_subgrids(n, step):
    r = noisy_day(4, n)
    prices = np.append(0, np.cumsum(r))
    expected = np.mean([n / step * np.mean(np.diff(prices[offset::step]) ** 2) for offset in range(step)])
    assert subsampled_variance(r, step).value == pytest.approx(expected, rel=1e-12)


def test_subsampling_knows_its_error_variance():
    found = subsampled_days(Days.of(noisy_day(seed, 390, 0) for seed in range(4000)), 5)
    assert found.error_variance.mean() == pytest.approx(found.value.var(), rel=0.08)


def test_subsampling_needs_a_return_on_every_subgrid():
    found = subsampled_days(Days.of([TWELVE[:8], TWELVE[:9], []]), 5)
    assert list(found.flag) == ["fewer than 9 returns", None, "fewer than 9 returns"]


def test_a_jump_is_found_and_split_off():
    r = noisy_day(5, 390, 0)
    assert jump_test(r).jump == 0
    r[100] += 1
    found = jump_test(r)
    assert found.is_jump and found.p_value < 1e-3
    assert found.continuous == pytest.approx(bipower_variation(r).value)
    assert found.jump + found.continuous == pytest.approx(r @ r)


def test_the_jump_test_has_its_nominal_size():
    found = jump_days(Days.of(noisy_day(seed, 390, 0) for seed in range(4000)), 0.95)
    assert found.is_jump.mean() == pytest.approx(0.05, abs=0.015)


def test_the_jump_test_explains_every_missing_statistic():
    found = jump_days(awkward_days(), 0.999)
    is_missing = np.isnan(found.statistic)
    assert all(found.flag[is_missing]) and not found.is_jump[is_missing].any()
    assert (found.jump[3], found.continuous[3], found.flag[3]) == (0, 0, "flat prices")
    assert np.isnan(found.jump[0]) and np.isnan(found.continuous[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: realized_variance([0.1, np.nan]), r"returns\[1\]` is nan"),
        (lambda: realized_variance([[0.1, 0.2]]), r"shape \(1, 2\)"),
        (lambda: block_quarticity(TWELVE, block=0), "`block` is 0"),
        (lambda: subsampled_variance(TWELVE, 2.5), "`step` is 2.5"),
        (lambda: jump_test(TWELVE, 99.9), "`level` is 99.9"),
        (lambda: measure_days(["rvv"], Days.of([])), "no measure 'rvv'"),
        (lambda: measure_days(["rv"], Days(TWELVE, np.array([0, 13]))), "`offsets`"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(SettingsError, match=message):
        call()
