import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtri

from rvlib.errors import SettingsError
from rvlib.evaluation import crps
from rvlib.prediction import (
    CONDITIONINGS,
    PREDICTORS,
    ForecastOptions,
    History,
    density_day,
    forecast_days,
    measure_precision,
)
from tests.filtering.series import (
    assert_same,
    clean_history,
    dirty_histories,
    dirty_history,
    har_design,
    rows_of,
    scaled,
    worked_series,
)

RANGES = [(0, 8e-5), (8e-5, 2e-4), (2e-4, np.inf)]
every_method = pytest.mark.parametrize("method", PREDICTORS)
some_options = st.builds(
    ForecastOptions,
    window=st.sampled_from([60, 110]),
    kernel_window=st.just(50),
    conditioning=st.sampled_from(CONDITIONINGS),
    conformal=st.booleans(),
)


def quantiles_of(result, row=-1):
    return [result.lower[row, 0], result.median[row], result.upper[row, 0]]


def test_worked_har():
    result = forecast_days("har", worked_series(120), [0.9])
    assert quantiles_of(result) == pytest.approx([6.6656488999, 7.3010998171, 7.7859471277], abs=1e-10)
    assert result.flag[-1] is None and np.isnan(result.bandwidth[-1])
    normal = np.log(quantiles_of(forecast_days("har_normal", worked_series(120), [0.9])))
    assert normal[1] == pytest.approx(1.9837563234, abs=1e-10)
    assert ((normal[2] - normal[1]) / ndtri(0.95)) ** 2 == pytest.approx(0.0027383362, abs=1e-10)


def test_har_variants_equal_plain_versions_and_drop_a_pair_across_a_gap():
    history = clean_history(170)
    history.day[100:] += 6
    history.day[120:] += 5
    logs = np.log(history.value[-150:])
    design = har_design(logs)
    is_kept = np.arange(42, 170) != 100
    known, outcomes = design[:-1][is_kept], logs[22:][is_kept]
    beta = np.linalg.lstsq(known, outcomes)[0]
    mean, fitted = design[-1] @ beta, known @ beta
    shocked = mean + (outcomes - fitted) * np.sqrt(127 / 123)
    weights = np.exp(-(((fitted - mean) / (1.06 * fitted.std(ddof=1) * 127**-0.2)) ** 2) / 2)
    tails = [0.05, 0.5, 0.95]
    expected = {
        "har_empirical": np.quantile(shocked, tails, method="weibull"),
        "kernel_har_index": np.quantile(outcomes, tails, weights=weights, method="inverted_cdf"),
        "kernel_har_residual": np.quantile(shocked, tails, weights=weights, method="inverted_cdf"),
    }
    for method, quantiles in expected.items():
        result = forecast_days(method, history, [0.9], ForecastOptions(window=150))
        assert_allclose(np.log(quantiles_of(result)), quantiles, rtol=1e-11, err_msg=method)


def test_short_histories_fall_back_to_a_normal_ar1():
    history = clean_history(100)
    result, logs = forecast_days("har", history, [0.9]), np.log(history.value[:99])
    fallback = ["fewer than 100 days: normal AR(1) used"] * 69
    assert list(result.flag) == ["no forecast: fewer than 30 pairs of days"] * 30 + fallback + [None]
    line, (squares,), *_ = np.polyfit(logs[:-1], logs[1:], 1, full=True)
    expected = np.polyval(line, logs[-1]) + np.sqrt(squares / 96) * ndtri([0.05, 0.5, 0.95])
    assert_allclose(np.log(quantiles_of(result, 98)), expected)


@pytest.mark.parametrize("value", [np.full(130, 0.3), np.tile([1.0, 2.0], 65)])
def test_a_singular_or_perfect_regression_gives_no_forecast(value):
    result = forecast_days("har", History.of(value), [0.9], start=30)
    assert np.isnan(result.median).all()
    assert set(result.flag) == {"no forecast: the regression is singular"}


@every_method
def test_crps_scores_the_next_trading_day_only(method):
    history = clean_history(130)
    history.is_short[121], history.value[124] = True, np.nan
    history.day[127:] += 1
    result = forecast_days(method, history, (np.arange(100) + 0.5) / 100, start=119, stop=129)
    passed_on = [121] * (method == "ridge_har")  # on a shortened day it issues the last forecast again
    assert (119 + np.flatnonzero(~np.isnan(result.crps))).tolist() == [119, *passed_on, 122, 125, 127, 128]
    grid = np.concatenate([result.lower[0, ::-1], result.upper[0]])
    assert result.crps[0] == pytest.approx(crps(grid, history.value[120]))


@pytest.mark.parametrize("method", ["har", "har_normal"])
def test_probabilities_invert_the_quantiles(method):
    history = clean_history(200)
    low, _, high = quantiles_of(forecast_days(method, history, [0.8]))
    ranges = [(low, high), (history.value[-1], np.inf), (0, np.inf)]
    result = forecast_days(method, history, [], ranges=ranges, start=199)
    assert_allclose(result.probability[0], [0.8, result.prob_up[0], 1])
    assert result.standard_error[0, 0] == pytest.approx(np.sqrt(0.8 * 0.2 / 178))


@every_method
def test_a_density_integrates_to_one_and_follows_the_cdf(method):
    history = clean_history(300, seed=1)
    result = density_day(method, history, 280, points=401)
    area = np.cumsum(result.density) * np.diff(np.log(result.variance))[0]
    assert area[-1] == pytest.approx(1, abs=0.01)
    assert np.abs(area - result.cdf).max() < 0.2
    assert (result.standard_error >= 0).all()
    assert len(density_day(method, history, 8).density) == 0


@pytest.mark.parametrize("method", ["har", "kernel"])
def test_conformal_levels_follow_the_misses(method):
    history, miss = clean_history(330), 0.1
    history.is_short[200] = True
    result = forecast_days(method, history, [0.9], ForecastOptions(conformal=True))
    for row in np.flatnonzero(~np.isnan(result.median[:-1])):
        low, _, high = quantiles_of(forecast_days(method, history, [1 - miss], start=row, stop=row + 1))
        assert (result.lower[row, 0], result.upper[row, 0]) == pytest.approx((low, high), rel=1e-10)
        if row != 199:
            miss += 0.005 * (0.1 - (not low <= history.value[row + 1] <= high))
    assert abs(miss - 0.1) > 0.002


@every_method
@given(history=dirty_histories(), options=some_options)
def test_bounds_are_ordered_and_nested_or_a_reason_is_given(method, history, options):
    result = forecast_days(method, history, [0.95, 0.5, 0.949], options, ranges=RANGES)
    is_made = ~np.isnan(result.median)
    may_be_made = history.value > 0 if method == "ridge_har" else history.is_valid
    assert all(result.flag[~is_made]) and not is_made[~may_be_made].any()
    chain = np.column_stack([result.lower[:, [0, 2, 1]], result.median, result.upper[:, [1, 2, 0]]])[is_made]
    assert (chain > 0).all() and (np.diff(chain) >= 0).all()
    assert_allclose(result.probability[is_made].sum(axis=1), 1)
    chances = np.array([result.probability_lower, result.probability, result.probability_upper])[:, is_made]
    assert (np.diff(chances, axis=0, prepend=0, append=1) >= 0).all()


@given(st.sampled_from(PREDICTORS), dirty_histories(100), some_options, st.sampled_from([1e-5, 3.7, 1e4]))
def test_scaling(method, history, options, factor):
    plain = forecast_days(method, history, [0.9], options)
    result = forecast_days(method, scaled(history, factor), [0.9], options)
    assert_allclose([result.lower, result.upper], factor * np.array([plain.lower, plain.upper]), rtol=1e-9)
    assert_allclose([result.prob_up, result.crps], [plain.prob_up, plain.crps], atol=1e-8)


@every_method
@given(history=dirty_histories(least=1), options=some_options, place=st.floats(0, 1))
def test_a_row_depends_on_its_lookback_alone(method, history, options, place):
    row = int((1 - place) * (len(history) - 1))
    earlier = np.flatnonzero(history.is_valid[:row])
    lookback = None if method == "ridge_har" else options.lookback
    first = earlier[-lookback] if lookback and len(earlier) > lookback else 0
    known = rows_of(history, slice(first, row + 1))
    alone = forecast_days(method, known, [0.9], options, ranges=RANGES, start=row - first)
    whole = forecast_days(method, history, [0.9], options, ranges=RANGES)
    assert_same(alone, whole, slice(row, row + 1), skip=["crps"])


@pytest.mark.parametrize("conformal", [False, True])
@pytest.mark.parametrize("method", ["har", "local_linear"])
def test_a_long_history_agrees_from_any_start(method, conformal):
    history, options = dirty_history(1300), ForecastOptions(conformal=conformal)
    late = forecast_days(method, history, [0.9], options, start=700, stop=1290)
    assert_same(late, forecast_days(method, history, [0.9], options), slice(700, 1290))


@given(st.sampled_from(PREDICTORS), st.lists(st.floats() | st.floats(0, 1), max_size=30))
def test_any_numbers_give_a_forecast_or_a_reason(method, values):
    result = forecast_days(method, History.of(values), [0.9], ForecastOptions(min_pairs=3))
    assert all(result.flag[np.isnan(result.median)])


def test_precision_of_each_family():
    figures = [measure_precision(measure, [64]).item() for measure in ("rv", "bv", "tsrv", "msrv", "rk")]
    assert figures == pytest.approx([64, 64, 4, 8, 8])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda days: forecast_days("nw", days, [0.9]), "no predictor 'nw'.*har, kernel"),
        (lambda days: forecast_days("har", days, [90]), r"`levels` is \[90\]"),
        (lambda days: forecast_days("har", days, [], ranges=[(2, 1)]), "runs from 2 to 1"),
        (lambda days: forecast_days("har", days, [], precision=np.ones(2)), "`precision` has shape"),
        (lambda days: density_day("har", days, 3), "`row` is 3"),
        (lambda days: ForecastOptions(conditioning="last"), "no conditioning 'last'"),
        (lambda days: ForecastOptions(kernel_window=20), "`kernel_window` is 20"),
        (
            lambda days: forecast_days("kernel", days, [], ForecastOptions(conditioning="semivariance")),
            "rs_down",
        ),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(SettingsError, match=message):
        call(History.of([1, 2, 3]))
