"""Dirt, clocks and calendars, from a file to the published tables."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rvlib.market.paths import RULES
from tests.markets import assert_same_tables, bar_rv, bars, clock, on, plain_rv, quotes, trading_days, walk

pytestmark = pytest.mark.measuring
DAY = "2024-03-05"


def mid(frame):
    return (frame["bid"] + frame["ask"]) / 2


def quote_rv(frame, grid):
    return plain_rv(frame["time"], mid(frame), grid)


def test_no_hour_is_lost_across_a_clock_change(desk):
    days = ["2024-03-08", "2024-03-11"]
    frames = [quotes(clock(day, step="30s"), seed=seed) for seed, day in enumerate(days)]
    both = pd.concat(frames)
    desk.take(both.assign(time=both["time"].dt.tz_convert("UTC")))
    assert desk.column("select n_clean from daily_quality") == [781, 781]
    assert desk.rv() == approx([quote_rv(frame, clock(day)) for frame, day in zip(frames, days, strict=True)])


def test_a_penny_stock_whose_mid_rarely_moves_keeps_its_day(desk):
    times = clock(DAY, step="10s")
    prices = np.full(len(times), 0.505)
    prices[400:520], prices[1500:1501], prices[2000:] = 0.515, 0.515, 0.495
    frame = quotes(times, prices, spread=0.01)
    desk.take(frame)
    day = desk.row("from daily_quality")
    assert (day.status, day.n_clean) == ("warning", len(times))
    assert desk.rv() == approx([quote_rv(frame, clock(DAY))])


def test_a_two_dollar_spike_on_a_157_dollar_stock_goes(desk):
    times = clock(DAY, step="5s")
    prices = np.round(walk(len(times), price=157, daily=0.015), 2)
    spiked = prices.copy()
    spiked[600] += 2
    desk.take(quotes(times, spiked))
    assert desk.row("from daily_quality").n_outlier == 1
    assert desk.rv() == approx([plain_rv(times.delete(600), np.delete(prices, 600), clock(DAY))])


def test_a_half_day_ends_at_its_early_close(desk):
    frame = quotes(clock("2024-11-29", step="1min"))
    desk.take(frame)
    measure = desk.row("from daily_measures where measure = 'rv'")
    assert measure.n_returns == 42
    assert measure.value == approx(quote_rv(frame, clock("2024-11-29", end="13:00")))
    assert desk.row("from daily_quality")[["status", "is_short", "n_outside_hours"]].tolist() == [
        "ok",
        True,
        180,
    ]


def test_tokyo_has_no_return_across_lunch(desk):
    halves = [("09:00", "11:30"), ("12:30", "15:00")]
    frames = [quotes(clock(DAY, *hours, "20s", "Asia/Tokyo"), seed=seed) for seed, hours in enumerate(halves)]
    frames[1][["bid", "ask"]] += 5
    both = pd.concat(frames)
    desk.take(both.assign(time=both["time"].dt.tz_localize(None)), calendar="XTKS")
    expected = sum(
        quote_rv(f, clock(DAY, *hours, zone="Asia/Tokyo")) for f, hours in zip(frames, halves, strict=True)
    )
    assert desk.rv() == approx([expected])
    assert desk.row("from daily_quality").status == "ok"
    assert desk.row("from daily_measures where measure = 'rv'").n_returns == 60
    assert desk.row("from daily_measures where measure = 'rk'").value < 3 * expected


def test_hours_across_midnight_are_dated_by_their_end(desk):
    times = pd.date_range("2024-03-04 18:00", "2024-03-05 17:00", freq="1min", tz="America/New_York")
    frame = quotes(times)
    desk.take(frame, hours="18:00-17:00")
    assert desk.row("from daily_quality").trade_date == pd.Timestamp(DAY)
    assert desk.rv() == approx([quote_rv(frame, times[::5])])


def test_every_row_is_counted_under_one_rule(desk):
    frame = quotes(clock(DAY, "09:00", step="10s"), venue="N")
    frame.loc[[300, 301], "bid"] = [0, -1]
    frame.loc[400:402, "venue"] = "P"
    frame.loc[500:503, "bid"] += 1
    frame.loc[600:604, "ask"] += 5
    frame.loc[700, ["bid", "ask"]] += 5
    desk.take(pd.concat([frame, frame.loc[800:805]]))
    day = desk.row("from daily_quality")
    assert day[list(RULES)].tolist() == [180, 0, 2, 3, 4, 5, 6, 1, 0]
    assert (day.n_raw, day.n_clean, day.venue) == (len(frame) + 6, len(frame) - 195, "N")


@pytest.mark.parametrize(("venue", "n_clean"), [("p", 391), ("all", 781), ("X", 0)])
def test_the_venue_can_be_chosen(desk, venue, n_clean):
    frame = quotes(clock(DAY, step="30s"))
    desk.take(frame.assign(venue=np.where(frame.index % 2, "N", "P")), venue=venue)
    assert desk.row("from daily_quality").n_clean == n_clean


def test_many_slightly_crossed_and_locked_quotes_stay_usable(desk):
    frame = quotes(clock(DAY, step="2s"))
    frame["ask"] = frame["bid"] + np.resize([0, 0, 0, 0, -0.01, 0.01], len(frame))
    desk.take(frame)
    assert desk.row("from daily_quality")[["status", "n_crossed", "n_wide_spread"]].tolist() == [
        "ok",
        1950,
        0,
    ]


def test_a_filled_gap_is_caught_as_a_frozen_price(desk):
    frame = pd.DataFrame({"time": clock(DAY, step="1min"), "price": walk(391)})
    frame.loc[90:150, "price"] = frame.loc[90, "price"]
    desk.take(frame)
    day = desk.row("from daily_quality")
    assert (day.status, day.reasons) == ("warning", "the price is frozen for 60 minutes from 11:00")


@pytest.mark.parametrize(("factor", "status"), [(1.005, "ok"), (1.04, "warning"), (10, "quarantined")])
def test_a_long_stretch_of_wrong_prices_is_not_ok(desk, factor, status):
    frame = quotes(clock(DAY, step="10s"))
    frame.loc[1000:1100, ["bid", "ask"]] *= factor
    desk.take(frame)
    assert desk.row("from daily_quality").status == status


def test_a_crash_keeps_its_bars_and_a_misplaced_decimal_point_does_not(desk):
    frame = bars([DAY]).assign(high=1e4, low=1.0)
    frame.loc[30:31, ["open", "close"]] *= 0.88
    frame.loc[50, ["open", "close"]] *= 10
    frame.loc[60, ["high", "low"]] = [90, 110]
    desk.take(frame)
    assert desk.row("from daily_quality").n_impossible_bar == 2
    assert desk.rv() == approx([bar_rv(frame.drop([50, 60]))])


@pytest.mark.parametrize(("shift", "stamp"), [("0min", "start"), ("4min", "start"), ("5min", "end")])
def test_a_bar_belongs_to_the_slot_of_its_stamp(desk, shift, stamp):
    frame = bars([DAY])
    desk.take(frame.assign(time=frame["time"] + pd.Timedelta(shift)), bar_stamp=stamp)
    assert desk.rv() == approx([bar_rv(frame)])


@pytest.mark.parametrize(
    ("calendar", "zone", "stamps", "stamp"),
    [
        ("XNYS", "America/New_York", "09:00 10:00 11:00 12:00 13:00 14:00 15:00", "start"),
        ("XNYS", "America/New_York", "09:30 10:00 11:00 12:00 13:00 14:00 15:00", "start"),
        ("XNYS", "America/New_York", "09:30 10:30 11:30 12:30 13:30 14:30 15:30", "start"),
        ("XNYS", "America/New_York", "10:00 11:00 12:00 13:00 14:00 15:00 16:00", "end"),
        ("XNYS", "America/New_York", "10:30 11:30 12:30 13:30 14:30 15:30 16:00", "end"),
        ("XTKS", "Asia/Tokyo", "10:00 11:00 11:30 13:30 14:30 15:00", "end"),
        ("XSHG", "Asia/Shanghai", "10:30 11:30 14:00 15:00", "end"),
    ],
)
def test_every_hourly_bar_gives_its_own_return(desk, calendar, zone, stamps, stamp):
    times = pd.to_datetime([f"{DAY} {time}" for time in stamps.split()]).tz_localize(zone)
    path = walk(len(times) + 1)
    frame = pd.DataFrame({"time": times, "open": path[:-1], "close": path[1:]})
    desk.take(frame, calendar=calendar, bar_stamp=stamp)
    assert desk.row("from daily_quality")[["status", "sampling"]].tolist() == ["ok", "60min"]
    assert desk.rv() == approx([bar_rv(frame)])


def test_bars_that_are_plainly_wrong_are_not_ok(desk):
    whole = bars([DAY])
    prices = ["open", "close"]
    frames = {
        name: whole.assign(symbol=name) for name in ("end-stamped", "in pence", "last doubled", "repeated")
    }
    frames["end-stamped"]["time"] += pd.Timedelta("5min")
    frames["in pence"].loc[30:33, prices] *= 100
    frames["last doubled"].loc[77, "close"] *= 2
    frames["repeated"].loc[78] = frames["repeated"].loc[40]
    frames["repeated"].loc[78, "close"] *= 1.001
    summary = desk.take(pd.concat(frames.values()), bar_stamp="start")
    days = desk.frame("from daily_quality order by symbol")
    assert days["status"].tolist() == ["warning", "quarantined", "quarantined", "warning"]
    for reasons, words in zip(
        days["reasons"], ["--bar-stamp", "factor of 100", "factor of 2", "disagree"], strict=True
    ):
        assert words in reasons
    assert any("--bar-stamp" in notice for notice in summary.notices)


def test_a_mistyped_year_is_pointed_out(desk):
    summary = desk.take(pd.concat([bars(["2014-03-05"]).head(1), bars([DAY])]))
    assert any("between 2014-03-05 and 2024-03-05" in notice for notice in summary.notices)


def test_coarse_data_uses_its_own_step(desk):
    frame = bars([DAY], step="30min")
    desk.take(frame)
    measure = desk.row("from daily_measures where measure = 'rv'")
    assert (measure.sampling, measure.n_returns, measure.value) == ("30min", 13, approx(bar_rv(frame)))
    assert desk.row("from daily_quality").status == "ok"


def test_a_thin_day_gets_its_measures_and_a_reason(desk):
    frame = pd.DataFrame(
        {"time": clock(DAY, step="1min")[[2, 30, 71, 99, 140, 166, 211, 250, 291, 340, 385]]}
    )
    desk.take(frame.assign(price=walk(11)))
    day = desk.row("from daily_quality")
    assert day.status == "warning" and "thin day: 11 prices" in day.reasons
    assert desk.rv() == approx([plain_rv(frame["time"], walk(11), clock(DAY))])
    assert desk.frame("from daily_measures where value is null and flag is null").empty


def test_days_without_data_are_missing_and_closed_days_are_reported(desk):
    summary = desk.take(bars(["2024-03-27", "2024-03-29", "2024-04-01"]))
    assert desk.column("select status from daily_quality order by trade_date") == ["ok", "missing", "ok"]
    assert desk.row("from closed_days").tolist() == ["AAA", pd.Timestamp("2024-03-29"), 78]
    assert any("when XNYS is closed (first 2024-03-29)" in notice for notice in summary.notices)


@pytest.mark.parametrize(("hours", "words"), [(1, "+1 h off"), (-5, "-5 h off")])
def test_a_wrong_zone_is_named(desk, hours, words):
    frame = bars(trading_days(DAY, 2))
    summary = desk.take(frame.assign(time=frame["time"] + pd.Timedelta(hours=hours)))
    assert any(words in notice and "probably wrong" in notice for notice in summary.notices)
    assert all(words in reasons for reasons in desk.column("select reasons from daily_quality"))


def test_quotes_come_before_trades_of_the_same_day(desk):
    frame = quotes(clock(DAY, step="1min"))
    desk.take(pd.DataFrame({"time": frame["time"], "price": walk(391, 5)}), "trades.csv")
    desk.take(frame, "quotes.csv")
    assert desk.row("from daily_quality")[["kind", "n_raw", "n_other_kind"]].tolist() == ["quotes", 782, 391]
    assert desk.rv() == approx([quote_rv(frame, clock(DAY))])


def test_bid_and_ask_bars_give_the_mid(desk):
    bid, ask = bars([DAY], seed=1), bars([DAY], seed=2)
    desk.take(ask, "aaa-ask.csv")
    desk.take(bid, "aaa-bid.csv")
    assert desk.rv() == approx([bar_rv((bid[["open", "close"]] + ask[["open", "close"]]) / 2)])


def test_the_overnight_return_is_stored_apart(desk):
    days = trading_days(DAY, 2)
    frame = bars(days)
    desk.take(frame)
    night = desk.row(f"from overnight_returns where trade_date = '{days[1]}'")
    assert night.overnight_return == approx(np.log(frame["open"][78] / frame["close"][77]))
    assert desk.rv() == approx([bar_rv(on(frame, day)) for day in days])


def test_a_quarantined_day_has_no_figures_until_it_is_accepted(desk):
    days = trading_days(DAY, 3)
    frame = bars(days).drop(range(100, 156))
    desk.take(frame)
    assert desk.column("select status from daily_quality order by trade_date") == ["ok", "quarantined", "ok"]
    assert desk.column("select check_name from check_results where severity = 'quarantined'") == [
        "min_coverage"
    ]
    before, what = desk.tables(), {"symbol": "AAA", "trade_date": date.fromisoformat(days[1])}
    assert len(desk.rv()) == 2

    desk.decide("accept", "the halt was real", **what)
    assert desk.row(f"from daily_quality where trade_date = '{days[1]}'").reasons.endswith(
        "accepted: the halt was real"
    )
    assert desk.rv()[1] == approx(bar_rv(on(frame, days[1])))
    desk.decide("accept", undo=True, **what)
    assert_same_tables(desk.tables(), before)
    assert desk.column("select action from decisions order by run_id") == ["accept", "accept_undo"]
