"""ridge_har and its further forecasts: the worked example, a plain version, and point in time."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.errors import SettingsError
from rvlib.market.calendars import Market
from rvlib.market.seasons import seasons_of
from rvlib.prediction import History, density_day, forecast_days, horizon_days, value_at_risk_days
from rvlib.prediction.ridge import RidgeDesign
from tests.markets import trading_days

pytestmark = pytest.mark.filterwarnings("error")


def market(n_days, calendar="XNYS", gaps=0.0):
    rng = np.random.default_rng(n_days)
    dates = Market(calendar).sessions(date(2017, 1, 1), date(2024, 1, 1)).days[:n_days]
    variance = 1e-4 * np.exp(np.sin(np.arange(n_days) / 20) + 0.4 * rng.standard_normal(n_days))
    night, day = np.sqrt(variance) * rng.standard_normal((2, n_days)) * [[0.5], [1]]
    night[rng.random(n_days) < gaps] = variance[rng.random(n_days) < gaps] = np.nan
    kept = rng.random(n_days) >= gaps
    columns = {
        "value": variance,
        "night_return": night,
        "intraday_return": day,
        "date": dates.astype("datetime64[D]"),
    }
    return {name: column[kept] for name, column in columns.items()}


def everything(history):
    forecasts = forecast_days("ridge_har", history, [0.9], ranges=[(1e-4, 2e-4)])
    ranges = [horizon_days(history, n, [0.9], includes_night=n == 1) for n in (1, 5, 22)]
    results = [replace(forecasts, crps=forecasts.median), *ranges, value_at_risk_days(history)]
    return [column for result in results for column in vars(result).values()]


def test_the_worked_example():
    t = np.arange(1, 121)
    value, returns = 1 + (7 * t**2 + 3 * t) % 11 / 10 + t / 20, (5 * t % 7 - 3) / 2
    history = History.of(value, daily_return=returns, date=trading_days("2019-01-01", 120))
    rows, found, risks = (
        RidgeDesign.of(history),
        forecast_days("ridge_har", history, 0.9),
        value_at_risk_days(history),
    )
    inner = [rows.level[-1], rows.fit().centre[-1], rows.fit().spread[-1]]
    assert_allclose(inner, [1.8987797031, 1.9443413783, 0.2160121012], atol=1e-10)
    outer = [
        found.lower[-1, 0],
        found.median[-1],
        found.upper[-1, 0],
        risks.var_return[-1, 0],
        risks.es_return[-1, 0],
    ]
    assert_allclose(outer, [5.27206914, 7.01131683, 9.98181896, -3.26887041, -3.96606109], atol=1e-8)


def test_a_long_history_against_a_plain_version():
    """Long enough for every window to have dropped its first rows."""
    value = market(1300)["value"]
    y = np.log(value)

    def level(half_life):
        weights = 0.5 ** (np.arange(250) / half_life)
        return 2 * np.log(np.convolve(np.sqrt(value), weights) / np.convolve(np.ones(1300), weights))[:1300]

    m = level(10)
    x, prior = (
        np.column_stack([np.ones(1300), y - m, level(2) - m, level(120) - m]),
        np.array([-0.07, 0.2, 0.5, 0.08]),
    )
    centre = np.empty(1300)
    for t in range(1300):
        past = np.arange(max(t - 1000, 0), t)
        gram = x[past].T @ x[past] + np.diag([100, 50, 50, 50])
        centre[t] = m[t] + x[t] @ (
            prior + np.linalg.solve(gram, x[past].T @ (y[past + 1] - m[past] - x[past] @ prior))
        )
    scale = np.exp(0.1 * np.clip(x[:, 2], -1, 1))
    errors, weights = (y[1:] - centre[:-1]) / scale[:-1], 0.5 ** (np.arange(250)[::-1] / 20)
    lasting = (10 * 0.55**2 + np.sum(errors[-1000:] ** 2)) / 1010
    recent = (10 * lasting + weights @ errors[-250:] ** 2) / (10 + weights.sum())
    fit = RidgeDesign.of(History.of(value)).fit()
    assert_allclose(fit.centre, centre, rtol=1e-11)
    assert fit.spread[-1] == pytest.approx(scale[-1] * np.sqrt((lasting + recent) / 2), rel=1e-11)


@settings(max_examples=12)
@given(st.sampled_from(["XNYS", "FX", "24/7"]), st.integers(0, 1100), st.booleans())
def test_cutting_the_history_changes_no_earlier_row(calendar, cut, is_dated):
    columns = market(1200, calendar, gaps=0.03)
    whole = History.of(**columns, calendar=calendar)
    if not is_dated:
        columns = columns | {"date": None, "day": whole.day, "is_short": whole.is_short}
    early = History.of(
        **{name: c if c is None else c[:cut] for name, c in columns.items()}, calendar=calendar
    )
    for part, full in zip(
        everything(early), everything(History.of(**columns, calendar=calendar)), strict=True
    ):
        if part.dtype == object:
            assert part.tolist() == full[:cut].tolist()
        else:
            assert_allclose(part, full[:cut], rtol=1e-12)


def test_it_starts_on_the_tenth_day_and_a_missing_figure_has_a_reason():
    history = History.of(**market(300, gaps=0.0))
    found = forecast_days("ridge_har", history, 0.9)
    assert np.isnan(found.median[:9]).all() and (found.median[9:] > 0).all()
    assert "fewer than 30" in found.flag[28] and found.flag[29] is None
    gappy = History.of(**market(600, gaps=0.3))
    for result in (forecast_days("ridge_har", gappy, 0.9), horizon_days(gappy, 1, 0.9, includes_night=True)):
        assert all(result.flag[np.isnan(result.median)])


def test_a_half_day_against_a_plain_version():
    """3 July 2017 closed at 13:00. It is the first half holiday, so no earlier one corrects the rule."""
    columns = market(130)
    dates = pd.DatetimeIndex(columns["date"])
    n = dates.get_loc("2017-07-03")
    value, r = columns["value"][:n], (columns["night_return"] + columns["intraday_return"])[:n]

    def mean(values, half_life):
        return pd.Series(values).ewm(halflife=half_life).mean().to_numpy()

    y, (m, fast, slow) = np.log(value), (2 * np.log(mean(np.sqrt(value), h)) for h in (10, 2, 120))
    u = np.clip(r / np.exp(m / 2), -4, 4)
    is_quiet = ~(dates + pd.offsets.BDay()).isin(dates.delete(n))
    target = np.append(np.arange(1, n), n + 1)  # the next regular day
    weekdays = (dates.day_of_week.to_numpy()[target, None] == np.arange(5)) - 0.2
    x = np.column_stack(
        [
            np.ones(n),
            y - m,
            fast - m,
            slow - m,
            u,
            mean(u, 3) - mean(u, 20),
            abs(u) - 0.8,
            is_quiet[target],
            weekdays,
        ]
    )
    prior = np.array([-0.07, 0.2, 0.5, 0.08, -0.04, -0.35, 0.08, -0.3, -0.2, 0, 0, 0, 0])
    penalties, offset = np.diag([100, 50, 50, 50, 300, 30, 300, 10, *[50] * 5]), m + 0.15 * is_quiet[:n]
    betas = np.array(
        [
            prior
            + np.linalg.solve(
                x[:t].T @ x[:t] + penalties, x[:t].T @ (y[1 : t + 1] - offset[:t] - x[:t] @ prior)
            )
            for t in range(n)
        ]
    )
    centre = offset + (x * betas).sum(axis=1)
    scale = np.exp(0.1 * np.clip(fast - m, -1, 1)) * np.where(is_quiet[:n] | is_quiet[target], 1.15, 1)
    errors, spread = y[1:] - centre[:-1], np.empty(n)
    for t in range(n):
        squares, weights = (errors[:t] / scale[:t]) ** 2, 0.5 ** (np.arange(t)[::-1] / 20)
        lasting = (10 * 0.55**2 + squares.sum()) / (10 + t)
        spread[t] = scale[t] * np.sqrt(
            (lasting + (10 * lasting + weights @ squares) / (10 + weights.sum())) / 2
        )
    middle = spread[-1] * ((n - 1) * np.median(errors / spread[:-1]) - 500 * 0.06) / (n - 1 + 500)
    half_day = m[-1] + x[-1, :7] @ betas[-1, :7] + np.log(3.5 / 6.5) - 0.3 + 1.2 * middle
    found = forecast_days("ridge_har", History.of(**columns), 0.9)
    assert np.log(found.median[n - 1 : n + 1]) == pytest.approx([half_day, centre[-1] + middle], rel=1e-10)
    assert found.flag[n] is None and found.crps[n - 1] > 0


def test_the_probabilities_invert_the_quantiles():
    history = History.of(**market(200))
    first = forecast_days("ridge_har", history, 0.8, start=199)
    ranges = [(first.lower[0, 0], first.upper[0, 0]), (0, first.median[0]), (0, np.inf)]
    assert_allclose(
        forecast_days("ridge_har", history, [], ranges=ranges, start=199).probability[0], [0.8, 0.5, 1]
    )
    density = density_day("ridge_har", history, 199)
    assert np.trapezoid(density.density, np.log(density.variance)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("calendar", "day", "half_holiday", "quiet", "weekday"),
    [
        ("XNYS", "2024-07-02", False, True, 1),  # the next day is shortened
        ("XNYS", "2024-07-03", True, True, 2),
        ("XNYS", "2024-08-30", False, True, 4),  # the Friday before Labor Day
        ("XNYS", "2024-09-03", False, False, 1),
        ("XNYS", "2024-12-20", False, False, 4),
        ("FX", "2024-07-04", True, False, 3),
        ("FX", "2024-12-23", False, True, 0),
        ("24/7", "2024-07-07", False, False, 6),
        ("XSAU", "2024-03-07", False, False, 4),  # a Thursday, which ends that exchange's week
    ],
)
def test_what_the_calendar_says_of_a_day(calendar, day, half_holiday, quiet, weekday):
    days = np.array([day], "datetime64[D]").view(np.int64)
    seasons = seasons_of(Market(calendar), days)
    (at,) = np.flatnonzero(seasons.days == days)
    assert (seasons.is_half_holiday[at], seasons.is_quiet[at], seasons.weekday[at]) == (
        half_holiday,
        quiet,
        weekday,
    )


def test_a_date_on_which_the_market_was_closed_is_refused():
    with pytest.raises(SettingsError, match="2024-07-04, on which XNYS was closed"):
        History.of([1, 1], date=["2024-07-03", "2024-07-04"])


def test_a_fall_that_may_be_a_split_flags_the_risk_from_then_on():
    columns = market(100)
    columns["night_return"][60] = np.log(0.6)
    flags = value_at_risk_days(History.of(**columns)).flag
    assert flags[59] is None and "perhaps a split" in flags[60] and "perhaps a split" in flags[99]
