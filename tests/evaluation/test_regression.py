import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.errors import SettingsError
from rvlib.evaluation import TRANSFORMS, History, corrected_variance, evaluate_forecasts, future_sums
from rvlib.evaluation.regression import mincer_zarnowitz
from tests.filtering.series import clean_history, dirty_histories, scaled

OUTCOME = np.array([0.8, 1.5, 1.1, 2.4, 1.9, 0.7, 1.2, 2.0])
ERRORS = np.array([0.03, 0.10, 0.05, 0.25, 0.16, 0.02, 0.06, 0.17])
FORECAST = np.array([1.0, 1.1, 1.4, 1.5, 2.0, 1.3, 0.9, 1.4])


def evaluate(outcome=OUTCOME, errors=ERRORS, forecast=FORECAST, **options):
    history = History.of([np.nan, *outcome], [np.nan, *errors])
    return evaluate_forecasts({"f": [*forecast, np.nan]}, history, **{"min_rows": 8, **options})["f"]


@pytest.mark.parametrize(
    ("transform", "scale", "expected"),
    [
        ("variance", lambda x: x, (0.3225000000, 0.2175000000, 0.3045536833, 0.4515795994)),
        ("volatility", np.sqrt, (0.0570400844, 0.0419541027, 0.2941334311, 0.3998988101)),
        ("log_volatility", lambda x: np.log(x) / 2, (0.0429197911, 0.0320286964, 0.2672991704, 0.3581920536)),
    ],
)
def test_worked_regression(transform, scale, expected):
    fit = evaluate().regressions[transform]
    figures = fit.variance, fit.corrected_variance, fit.r_squared, fit.adjusted_r_squared
    assert figures == pytest.approx(expected, abs=1e-10)
    assert_allclose([fit.slope, fit.intercept], np.polyfit(scale(FORECAST), scale(OUTCOME), 1))
    assert fit.flag is None


def test_worked_errors():
    result = evaluate()
    assert (result.mean_squared_error, result.corrected_mean_squared_error) == pytest.approx((0.24, 0.135))
    assert (result.n_rows, result.largest_error_share) == (8, pytest.approx(0.25 / 0.84))


@given(st.integers(0, 1000))
def test_corrections_equal_the_printed_forms(seed):
    history = scaled(clean_history(80, seed), 1e4)
    x, v = history.value, history.error_variance
    q, logs = v / x**2, np.log(x)
    printed = [
        x.var() - v.mean(),
        x.mean() - (np.sqrt(x).mean() + np.mean(v / x**1.5) / 8) ** 2,
        (np.mean(logs**2) - np.mean(q * (1 - logs)) - (logs.mean() + q.mean() / 2) ** 2) / 4,
    ]
    assert_allclose([corrected_variance(x, v, name).corrected for name in TRANSFORMS], printed, rtol=1e-9)


@given(dirty_histories(least=20), st.sampled_from([1e-4, 3.7, 1e6]))
def test_scaling(history, factor):
    large = scaled(history, factor)
    for name, power in zip(TRANSFORMS, (2, 1, 0), strict=True):
        expected = factor**power * corrected_variance(history.value, history.error_variance, name).corrected
        assert_allclose(corrected_variance(large.value, large.error_variance, name).corrected, expected)


def test_sums_need_every_day_of_the_horizon():
    history = History.of(
        [1, 2, 3, 4, 5, 6, -1, 8, 9, 10, 11],
        np.arange(11) / 10,
        day=[0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11],
        is_short=np.arange(11) == 10,
    )
    sums, nan = future_sums(history, 2), np.nan
    assert_allclose(sums.value, [5, nan, nan, 11, nan, nan, 17, 19, nan, nan, nan])
    assert_allclose(sums.error_variance[[0, 3]], [0.3, 0.9])
    assert np.isnan(future_sums(history, 11).value).all()


def test_forecasts_are_compared_on_the_same_rows():
    history = clean_history(200)
    patchy = np.where(np.arange(200) < 50, np.nan, history.bv)
    results = evaluate_forecasts({"whole": history.value, "patchy": patchy}, history, horizon=10)
    assert {(result.n_rows, result.n_independent) for result in results.values()} == {(140, 14)}
    assert len({result.regressions["volatility"].factor for result in results.values()}) == 1
    daily = history.error_variance[51:]
    assert results["whole"].largest_error_share == pytest.approx(daily.max() / daily.sum())


@pytest.mark.parametrize(
    ("arguments", "flag", "is_adjusted"),
    [
        ({"min_rows": 60}, "fewer than 60 rows", False),
        ({"errors": ERRORS * 4}, "corrected variance is not positive", False),
        ({"errors": ERRORS * 1.8}, "factor above 2", True),
        ({"forecast": OUTCOME}, "adjusted R² above 1", True),
        ({"forecast": np.full(8, 0.3)}, "constant forecast", True),
        ({"outcome": np.full(8, 0.3)}, "constant outcome", False),
        ({"forecast": np.full(8, np.nan)}, "no rows to evaluate", False),
    ],
)
def test_doubtful_figures_are_flagged(arguments, flag, is_adjusted):
    fit = evaluate(**arguments).regressions["variance"]
    assert (fit.flag, not np.isnan(fit.adjusted_r_squared)) == (flag, is_adjusted)


def test_figures_behind_the_flags_are_kept():
    perfect = evaluate(forecast=OUTCOME).regressions["variance"]
    assert (perfect.adjusted_r_squared, perfect.displayed_r_squared) == (pytest.approx(0.3225 / 0.2175), 1)
    assert evaluate(errors=ERRORS * 4).regressions["variance"].corrected_variance == pytest.approx(-0.0975)
    constant = evaluate(forecast=np.full(8, 0.3)).regressions["variance"]
    assert constant.r_squared == 0 and np.isnan(constant.slope)


def test_a_coarse_grid_is_flagged_for_the_expansions_only():
    flags = [fit.flag for fit in evaluate(n_returns=13).regressions.values()]
    assert flags == [None, "fewer than 48 returns a day", "fewer than 48 returns a day"]


def test_a_misaligned_forecast_is_refused():
    with pytest.raises(SettingsError, match=r"`forecasts\['f'\]` has shape \(8,\)"):
        evaluate(forecast=FORECAST[1:])


def test_the_regression_on_aligned_arrays():
    forecast = np.array([1.0, 2.0, 3.0, 4.0])
    fit = mincer_zarnowitz(1 + 2 * forecast, np.ones(4), forecast, "variance", min_rows=4)
    figures = fit.intercept, fit.slope, fit.r_squared, fit.corrected_variance, fit.factor
    assert figures == pytest.approx((1, 2, 1, 5 - 1, 5 / 4))
