import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.errors import SettingsError
from rvlib.filtering import DEFAULT_FILTERS, FILTERS, History, filter_days, filter_whole_sample
from tests.filtering.series import (
    assert_same,
    clean_history,
    dirty_histories,
    har_design,
    rows_of,
    scaled,
    worked_series,
)

NINE_DAYS = History.of(
    [1, 1.2, 1.5, 1.4, 1.8, 1.6, 1.3, 1.1, 1.7], [0.02, 0.03, 0.05, 0.04, 0.07, 0.05, 0.04, 0.03, 0.06]
)


@pytest.mark.parametrize(
    ("method", "weight", "value"),
    [
        ("gmr_unc", 0.3271651464, 1.5568964665),
        ("gmr_hc", 0.3911505618, 1.5289089528),
        ("gmr_v", 0.4491585711, 1.5035359838),
        ("gmr_u", 0.2132781527, 1.6067111592),
        ("gmr_plugin", 0.2346791630, 1.5973502593),
        ("gmr_linear", 0.9464675079, 1.2860107771),
        ("rule_of_thumb", 0.5, 1.4),
    ],
)
def test_worked_weights(method, weight, value):
    result = filter_days([method], NINE_DAYS, window=8, min_days=8)[method]
    assert (result.weight[8], result.value[8]) == pytest.approx((weight, value), abs=1e-10)
    assert np.isnan(result.lower[8])


def test_worked_state_space_filters():
    results = filter_days(FILTERS, worked_series(121), window=120, start=120)
    har = results["log_har"]
    figures = [har.weight[0], har.value[0], har.lower[0], har.upper[0]]
    assert figures == pytest.approx([0.2809233114, 7.1160054039, 6.7935516709, 7.4496424944], abs=1e-10)
    assert results["kalman"].value[0] == pytest.approx(7.0545062332, abs=1e-10)
    assert results["kalman_levels"].value[0] == pytest.approx(7.0625105750, abs=1e-10)


def test_worked_shrinkage():
    history = History.of(
        [0.8, 1.5, 1.1, 2.4, 1.9, 0.7, 1.2, 2.0], [0.03, 0.10, 0.05, 0.25, 0.16, 0.02, 0.06, 0.17]
    )
    result = filter_whole_sample(["shrinkage"], history)["shrinkage"]
    assert (1 - result.weight[7], result.value[7]) == pytest.approx((0.6744186047, 1.8209302326), abs=1e-10)


@pytest.mark.parametrize("today", [30, 99, 100, 150, 230])
def test_log_har_equals_a_plain_regression(today):
    history = clean_history(today + 1)
    r = (history.error_variance / history.value**2)[-151:]
    y = np.log(history.value[-151:]) + r / 2
    design = har_design(y[:-1]) if today >= 100 else np.column_stack([np.ones(today), y[:-1]])
    rows = len(design) - 1
    beta, (squares,), *_ = np.linalg.lstsq(design[:-1], y[-rows - 1 : -1])
    noise = r[-rows - 1 : -1].mean()
    weight = r[-1] / (r[-1] + max(squares / (rows - len(beta)) - noise, noise / 10))
    expected = np.exp((1 - weight) * (y[-1] + r[-1] / 2) + weight * design[-1] @ beta)
    assert filter_days(["log_har"], history, window=150)["log_har"].value[-1] == pytest.approx(
        expected, 1e-11
    )


def test_exact_weight_uses_the_latent_surprise():
    value, errors = NINE_DAYS.value, NINE_DAYS.error_variance
    truth, centred = value + np.linspace(-0.1, 0.1, 9), value - value.mean()
    slope = centred[1:] @ centred[:-1] / (centred[:-1] @ centred[:-1])
    surprise = truth[1:] - value.mean() - slope * (truth[:-1] - value.mean())
    result = filter_whole_sample(["gmr_exact"], NINE_DAYS, truth=truth)["gmr_exact"]
    assert_allclose(result.weight[1:], errors[1:] / (errors[1:] + slope**2 * errors[:-1] + surprise**2))
    assert (result.value[0], result.flag[0]) == (1, "not filtered: first day")


def test_early_days_pass_through_with_their_own_band():
    history = clean_history(31)
    results = filter_days(FILTERS, history)
    for result in results.values():
        assert (result.value[:30] == history.value[:30]).all() and not result.weight[:30].any()
        assert list(result.flag) == ["not filtered: fewer than 30 earlier days"] * 30 + [None]
    relative = history.error_variance[0] / history.value[0] ** 2
    upper = history.value[0] * np.exp(relative / 2 + 1.959963985 * np.sqrt(relative))
    assert results["log_har"].upper[0] == pytest.approx(upper)


def test_invalid_and_short_days_enter_no_window():
    history = clean_history(140)
    history.value[[50, 51]], history.error_variance[70], history.is_short[90] = (np.nan, -1), 0, True
    kept = np.setdiff1d(np.arange(140), [50, 51, 70, 90])
    without = filter_days(FILTERS, rows_of(history, kept))
    for method, result in filter_days(FILTERS, history).items():
        assert_same(without[method], result, kept)
        assert np.isnan(result.value[[50, 51, 70]]).all()
        assert (result.value[90], result.weight[90]) == (history.value[90], 0)
        flags = ["measure missing or not positive", "no error variance", "shortened trading day"]
        assert list(result.flag[[51, 70, 90]]) == flags


@pytest.mark.parametrize(("missing", "is_filtered"), [(5, True), (6, False)])
def test_a_long_gap_stops_the_filter_for_one_day(missing, is_filtered):
    history = clean_history(60)
    history.day[50:] += missing
    for result in filter_days(FILTERS, history).values():
        assert (result.weight[50] > 0) == is_filtered == (result.flag[50] is None)
        assert result.weight[51] > 0


def test_a_constant_window_is_not_filtered():
    history = History.of([0.1] * 120 + [0.3], np.linspace(0.001, 0.002, 121))
    for result in filter_days(FILTERS, history, start=120).values():
        assert (result.value[0], result.flag[0]) == (0.3, "not filtered: constant history")


def test_a_singular_regression_is_not_filtered():
    value = np.tile([1.0, 2.0], 61)
    result = filter_days(["log_har"], History.of(value, value**2 / 39))["log_har"]
    assert (result.value == value).all()
    assert set(result.flag[30:]) == {"not filtered: the model cannot be fitted"}


@given(dirty_histories())
def test_every_day_has_a_figure_or_a_reason_and_bands_are_nested(history):
    narrow, wide = filter_days(FILTERS, history, level=0.9), filter_days(FILTERS, history)
    for method, result in narrow.items():
        is_known = ~np.isnan(result.value)
        assert all(result.flag[~is_known | (result.weight == 0)])
        assert (result.value[is_known] > 0).all()
        assert ((result.weight >= 0) & (result.weight <= 1))[is_known].all()
        if method in ("log_har", "kalman"):
            chain = [wide[method].lower, result.lower, result.value, result.upper, wide[method].upper]
            assert (np.diff(chain, axis=0)[:, is_known] > 0).all()


@given(dirty_histories(), st.sampled_from([1e-6, 3.7, 1e4]))
def test_scaling(history, factor):
    results = filter_days(FILTERS, history)
    for method, result in filter_days(FILTERS, scaled(history, factor)).items():
        assert_allclose(result.value, factor * results[method].value, rtol=1e-9)
        assert_allclose(result.weight, results[method].weight, rtol=1e-8)


@given(dirty_histories(least=1), st.floats(0, 1), st.sampled_from([40, 110]))
def test_a_row_depends_on_its_window_alone(history, place, window):
    row = int(place * (len(history) - 1))
    errors = history.error_variance
    earlier = np.flatnonzero((history.is_valid & (errors > 0) & np.isfinite(errors))[:row])
    first = earlier[-window] if len(earlier) > window else 0
    alone = filter_days(FILTERS, rows_of(history, slice(first, row + 1)), window=window, start=row - first)
    for method, result in filter_days(FILTERS, history, window=window).items():
        assert_same(alone[method], result, slice(row, row + 1))


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=8))
def test_any_numbers_give_finite_or_flagged_results(days):
    history = History.of([day[0] for day in days], [day[1] for day in days])
    for result in filter_days(FILTERS, history, window=3, min_days=2).values():
        assert all(result.flag[~np.isfinite(result.value)])


def test_read_only_columns_give_the_same_results():
    history, expected = clean_history(40), filter_days(DEFAULT_FILTERS, clean_history(40))
    for column in vars(history).values():
        if column is not None:
            column.flags.writeable = False
    for method, result in filter_days(DEFAULT_FILTERS, history).items():
        assert_same(result, expected[method])


@pytest.mark.parametrize(
    ("methods", "arguments", "message"),
    [
        (["loghar"], {}, "no filter 'loghar'.*log_har, kalman"),
        (["kalman"], {"window": 10}, "`window` is 10"),
        (["kalman"], {"level": 95}, "`level` is 95"),
        (["kalman"], {"start": 3, "stop": 10}, "`stop` is 10"),
    ],
)
def test_wrong_arguments_are_named(methods, arguments, message):
    with pytest.raises(SettingsError, match=message):
        filter_days(methods, NINE_DAYS, **arguments)
