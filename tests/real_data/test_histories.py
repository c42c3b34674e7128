"""The pipeline on long real histories."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rvlib.evaluation import History, evaluate_forecasts, kupiec, qlike, winkler
from tests.markets import NEW_YORK, Desk, assert_same_tables, bar_rv

pytestmark = pytest.mark.slow

SPY = "data/long/spy_5min/spy_5min_2018_2020.csv.gz"


@pytest.fixture(scope="module")
def spy(real_data, tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("spy"), threads=2)
    assert desk.run(real_data / SPY, symbol="SPY").failures == []
    return desk


def test_every_spy_day_has_its_plain_rv_and_status(spy, real_data):
    prices = pd.read_csv(real_data / SPY, parse_dates=["time"])
    days = [bars for _, bars in prices.groupby(prices["time"].dt.tz_convert(NEW_YORK).dt.date)]
    found = spy.frame(
        "from daily_quality join daily_measures using (trade_date) where measure = 'rv' order by trade_date"
    )
    found["n_bars"] = [len(bars) for bars in days]
    assert len(spy.frame("from daily_quality")) == 756
    np.testing.assert_allclose(found["value"], [bar_rv(bars) for bars in days], rtol=1e-10)
    assert found.groupby(["n_bars", "n_returns", "status"]).size().to_dict() == {
        (42, 42, "ok"): 8,
        (66, 78, "warning"): 55,
        (78, 78, "ok"): 693,
    }
    assert found.query("n_bars == 66")["reasons"].str.contains("60 minutes with no prices from 09:30").all()


def test_har_intervals_are_calibrated_and_march_2020_shows(spy):
    assert 0.86 <= spy.row("from forecast_evaluation where method = 'har' and level = 0.9").coverage <= 0.94
    worst = spy.row("from daily_summary order by vol_pct desc limit 1")
    assert worst.trade_date.strftime("%Y-%m") == "2020-03" and worst.vol_pct > 60
    assert spy.column("select count(distinct method) from filtered_volatility where weight > 0") == [8]


def test_stored_scores_equal_the_librarys(spy):
    scores = spy.frame(
        """select s.*, lower_bound, upper_bound, prob_up, m.value as today from forecast_scores s
        join predictive_intervals p on p.trade_date = forecast_date and p.method = s.method and p.level = s.level
        join daily_measures m on m.trade_date = forecast_date and m.measure = 'rv'
        where s.method = 'har' and s.level = 0.9"""
    )
    assert len(scores) > 700 and scores["crps"].between(0, 4).all()
    np.testing.assert_allclose(
        scores["winkler"], winkler(scores["lower_bound"], scores["upper_bound"], scores["outcome"], 0.9)
    )
    assert (
        scores["is_direction_hit"] == ((scores["prob_up"] > 0.5) == (scores["outcome"] > scores["today"]))
    ).all()
    record, test = (
        spy.row("from forecast_evaluation where method = 'har' and level = 0.9"),
        kupiec(scores["is_hit"], 0.9),
    )
    assert (record.kupiec_statistic, record.kupiec_p_value) == approx(
        (test.statistic, test.p_value), abs=1e-6
    )
    points = spy.frame("from point_forecast_scores")
    np.testing.assert_allclose(points["qlike"], qlike(points["forecast"], points["outcome"]), atol=1e-12)


def test_the_accuracy_view_equals_the_librarys_adjusted_r_squared(spy):
    days = spy.frame(
        "from daily_measures join daily_quality using (trade_date) where measure = 'rv' order by trade_date"
    )
    history = History.of(days["value"], days["error_variance"], is_short=days["is_short"])
    stored = spy.frame("from point_forecasts where horizon_days = 10").pivot(
        index="trade_date", columns="method", values="value"
    )
    expected = evaluate_forecasts({name: stored[name].to_numpy() for name in stored}, history, horizon=10)
    view = spy.frame("from forecast_accuracy where horizon_days = 10")
    assert len(view) == 15
    for row in view.itertuples():
        fit = expected[row.method].regressions[row.transform]
        assert (row.slope, row.r_squared, row.adjusted_r_squared) == approx(
            (fit.slope, fit.r_squared, fit.adjusted_r_squared)
        )


def test_frozen_stretches_are_caught(desk, real_data):
    path = real_data / "data/long/spy_1min_gappy/spy_1min_2019_2023.csv.gz"
    desk.run(path, symbol="SPY")
    prices = pd.read_csv(path)["price"].to_numpy().reshape(-1, 390)
    longest = [np.diff(np.flatnonzero(np.r_[1, np.diff(day), 1])).max() for day in prices]
    days = desk.frame("from daily_quality order by trade_date").assign(longest=longest).query("not is_short")
    assert len(days) == 1249
    assert (days.query("longest >= 28")["status"] != "ok").sum() >= 585
    assert (days.query("longest < 20")["status"] == "ok").mean() > 0.99


@pytest.mark.thorough
def test_nightly_files_after_a_backfill_equal_one_backfill(real_data, tmp_path):
    files = sorted((real_data / "data/long/tqqq_5min").rglob("*.parquet"))
    whole, nightly = (Desk(tmp_path / name).watch('symbol = "TQQQ"') for name in ("whole", "nightly"))
    for path in files:
        shutil.copy(path, whole.inbox)
    whole.backfill(files[0].stem, files[-1].stem)
    for path in files[:-20]:
        shutil.copy(path, nightly.inbox)
    nightly.backfill(files[0].stem, files[-21].stem)
    for arrivals in (files[-20:-19], files[-19:-18], files[-18:-1], files[-1:]):
        for path in arrivals:
            shutil.copy(path, nightly.inbox)
        assert nightly.nightly(f"{arrivals[-1].stem} 23:30Z").failures == []
    assert_same_tables(nightly.tables(), whole.tables())
    assert whole.column("select trade_date::text from daily_quality where status = 'missing'") == [
        "2025-03-10"
    ]
