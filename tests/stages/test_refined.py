"""The tuned kernel, jump times, longer ranges and Value-at-Risk, as the pipeline stores them."""

from datetime import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvlib
from rvlib.intervals import interval_days, wald_intervals
from rvlib.measures import Days, intraday_jump_days, tuned_kernel_days
from rvlib.prediction import History, forecast_days, horizon_days, value_at_risk_days
from rvlib.simulation import simulate_market
from tests.markets import Desk, assert_same_tables, clock, on, trading_days

pytestmark = pytest.mark.slow
DAYS = trading_days("2024-01-02", 70)
JUMP_DAY, SPLIT_DAY = 50, 60


def minute_bars(name, price):
    """Each day starts near the close of the day before."""
    returns = simulate_market(name, len(DAYS)).days(60).returns.reshape(len(DAYS), 390)
    nights = np.random.default_rng(0).normal(0, 0.003, len(DAYS))
    returns[JUMP_DAY, 272] += 0.03
    nights[SPLIT_DAY] -= np.log(2)
    prices = price * np.exp(np.column_stack([nights, returns]).cumsum()).reshape(len(DAYS), 391)
    times = np.concatenate([clock(day, step="1min", inclusive="left") for day in DAYS])
    frame = pd.DataFrame({"time": times, "open": prices[:, :-1].ravel(), "close": prices[:, 1:].ravel()})
    return frame, returns, np.where(np.isin(np.arange(len(DAYS)), [0, SPLIT_DAY]), np.nan, nights)


BARS, RETURNS, NIGHTS = minute_bars("cent100", 100)
GRID = RETURNS.reshape(len(DAYS), 78, 5).sum(axis=2)
HISTORY = History.of((GRID**2).sum(axis=1), night_return=NIGHTS, intraday_return=GRID.sum(axis=1), date=DAYS)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("whole"))
    desk.take(pd.concat([BARS.assign(symbol="AAA"), minute_bars("cent5", 5)[0].assign(symbol="PENNY")]))
    return desk


def stored(desk, table, where="true"):
    return desk.frame(f"from {table} where symbol = 'AAA' and {where} order by trade_date")


def test_the_tuned_kernel_stands_beside_the_headline_figure(whole):
    tuned, summary = tuned_kernel_days(Days.of(RETURNS)), stored(whole, "daily_summary")
    interval = wald_intervals("chi2", tuned.value, tuned.error_variance, 0.95)
    expected = 100 * np.sqrt(252 * np.column_stack([tuned.value, interval.lower, interval.upper]))
    assert_allclose(
        summary[["precise_vol_pct", "precise_vol_lower_pct", "precise_vol_upper_pct"]], expected, rtol=1e-7
    )


def test_a_jump_has_its_time_and_leaves_the_truncated_variance(whole):
    found = intraday_jump_days(Days.of(GRID))
    jump = stored(whole, "intraday_jumps", f"trade_date = '{DAYS[JUMP_DAY]}'").iloc[0]
    assert (jump.local_start, str(jump.start_utc), str(jump.end_utc)[11:]) == (
        time(14),
        f"{DAYS[JUMP_DAY]} 18:00:00",
        "18:05:00",
    )
    assert jump["size"] == pytest.approx(GRID[JUMP_DAY, 54])
    assert stored(whole, "daily_summary")["is_jump"].tolist() == (found.n_jumps > 0).tolist()
    interval = interval_days("local_bootstrap", found.truncated, 0.95, seed=0)["local_bootstrap"]
    rows = stored(whole, "variance_intervals", "measure = 'rv_trunc' and level = 0.95")
    assert_allclose(
        rows[["estimate", "upper_bound"]].T, [found.rv_trunc.value, interval.upper[:, 0]], rtol=1e-8
    )
    pattern = whole.frame("from intraday_patterns where symbol = 'AAA' order by step_number")
    assert_allclose(pattern["relative_variance"], found.pattern[-78:], rtol=1e-8)
    assert pattern["local_start"].iloc[[0, -1]].tolist() == [time(9, 30), time(15, 55)]


def test_only_the_intervals_that_noise_spoils_are_flagged(whole):
    flagged = whole.frame(
        "select symbol, measure, avg(coalesce(flag similar to '.*(too high|use rk_tuned).*', false)::int) as share "
        "from variance_intervals group by all"
    ).set_index(["symbol", "measure"])["share"]
    assert flagged["PENNY", "rv"] > 0.9 and flagged["AAA", "rv"] < 0.1 and flagged["PENNY", "rk_tuned"] == 0


def test_the_forecasts_use_the_returns_but_not_the_night_of_a_split(whole):
    assert whole.column("select predict_method from headline") == ["ridge_har"]
    rows = stored(whole, "predictive_intervals", "method = 'ridge_har' and level = 0.9")
    assert_allclose(rows["upper_bound"], forecast_days("ridge_har", HISTORY, 0.9).upper[:, 0], rtol=1e-8)
    for horizon in (1, 5, 22):
        rows = stored(whole, "horizon_intervals", f"horizon_days = {horizon} and level = 0.9")
        expected = horizon_days(HISTORY, horizon, 0.9, includes_night=horizon == 1)
        assert_allclose(rows["lower_bound"], expected.lower[:, 0], rtol=1e-8)
        assert (
            str(rows["target_date"][0].date()) == DAYS[horizon]
            and (rows["includes_night"] == (horizon == 1)).all()
        )
    rows = stored(whole, "value_at_risk", "tail_probability = 0.05")
    assert_allclose(rows["es_return"], value_at_risk_days(HISTORY).es_return[:, 1], rtol=1e-8)


def test_they_are_all_scored(whole):
    scored = [day for day in range(10, len(DAYS)) if day != SPLIT_DAY]
    risks = stored(whole, "value_at_risk_scores", "tail_probability = 0.05")
    returns, limits = (
        HISTORY.returns.daily[scored],
        value_at_risk_days(HISTORY).var_return[np.array(scored) - 1, 1],
    )
    assert_allclose(risks["daily_return"], returns, rtol=1e-8)
    record = stored(whole, "value_at_risk_evaluation", "tail_probability = 0.05").iloc[0]
    assert (record.n_forecasts, record.n_breaches) == (len(scored), np.sum(returns < limits))
    nights = stored(whole, "horizon_scores", "includes_night and level = 0.9")
    assert_allclose(nights["outcome"], (HISTORY.value + NIGHTS**2)[scored], rtol=1e-8)
    weeks, ranges = (
        stored(whole, "horizon_scores", "horizon_days = 5 and level = 0.9"),
        horizon_days(HISTORY, 5, 0.9),
    )
    sums = np.convolve(HISTORY.value, np.ones(5), "valid")[10:]
    assert_allclose(weeks["outcome"], sums, rtol=1e-8)
    coverage = np.mean((ranges.lower[9:-5, 0] <= sums) & (sums <= ranges.upper[9:-5, 0]))
    assert stored(whole, "horizon_evaluation", "horizon_days = 5 and level = 0.9")["coverage"][0] == coverage


def test_late_days_and_a_withdrawn_one_give_the_same_tables(whole, desk):
    desk.take(on(BARS, *DAYS[:30], *DAYS[35:-1]), "most.csv")
    desk.take(on(BARS, *DAYS[30:35]), "late.csv")
    desk.take(on(BARS, DAYS[-1]), "last.csv")
    extra = on(BARS, DAYS[-1])
    desk.take(extra.assign(time=extra["time"] + pd.Timedelta(days=1)), "extra.csv")
    desk.decide("withdraw", path="extra.csv")
    assert_same_tables(desk.tables(), whole.tables("symbol = 'AAA'"))


def test_the_library_gives_them_too(whole):
    days = rvlib.daily(BARS.set_index("time"), settings={"predict": {"tail_probabilities": [0.025]}})
    assert_allclose(days["precise_vol_pct"], stored(whole, "daily_summary")["precise_vol_pct"], rtol=1e-9)
    assert_allclose(days["next_22_days_median"], horizon_days(HISTORY, 22, 0.95).median, rtol=1e-8)
    assert_allclose(days["var_return_2.5"], value_at_risk_days(HISTORY, 0.025).var_return[:, 0], rtol=1e-8)
    assert list(days["jump_times"].iloc[JUMP_DAY]) == [time(14)] and days["rv_trunc"].iloc[JUMP_DAY] > 0
