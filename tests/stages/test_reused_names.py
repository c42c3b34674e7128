"""Paths that come again with other content, and settings that change under them."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import SettingsError
from tests.markets import bar_rv, bars, clock, on, quotes, trading_days

pytestmark = pytest.mark.slow

DAYS = trading_days("2024-03-04", 5)
PRICES = bars(DAYS)
NAIVE_UTC = PRICES.assign(time=PRICES["time"].dt.tz_convert("UTC").dt.tz_localize(None))


def days(desk):
    return (
        desk.frame("select n_raw, status from daily_quality order by symbol, trade_date").to_numpy().tolist()
    )


@pytest.mark.parametrize(
    "deliveries",
    [
        [(0, 78), (156, 234), (78, 156)],  # a day at a time, one of them late
        [(0, 156), (78, 234)],  # a rolling window
        [(0, 100), (100, 200), (200, 234)],  # cut within the trading day
        [(0, 78), (78, 234), (0, 78)],  # an earlier day once more
    ],
)
def test_a_name_that_moves_on_to_other_days_keeps_the_history(desk, deliveries):
    for start, stop in deliveries:
        desk.take(PRICES.iloc[start:stop], "today.csv")
    assert days(desk) == [[78, "ok"]] * 3


def test_a_name_with_a_date_is_always_corrected_and_the_loss_is_told(desk):
    desk.take(on(PRICES, DAYS[0]), f"{DAYS[1]}.csv")
    summary = desk.take(on(PRICES, DAYS[1]), f"{DAYS[1]}.csv")
    assert desk.column("select trade_date::text from daily_quality") == [DAYS[1]]
    assert f"no longer holds 1 day that it did (first AAA {DAYS[0]})" in summary.notices[0]


def test_withdrawing_a_broken_delivery_keeps_the_earlier_ones(desk):
    desk.watch()
    for day in DAYS[:2]:
        path = desk.write("today.csv", on(PRICES, day))
        desk.nightly()
    path.write_text("junk")
    assert desk.nightly().failures
    desk.decide("withdraw", path=str(path))
    assert desk.nightly().failures == []
    desk.write("today.csv", on(PRICES, DAYS[2]))
    desk.nightly()
    assert days(desk) == [[78, "ok"]] * 3
    desk.decide("withdraw", path="today.csv#0")
    assert len(days(desk)) == 2


def test_one_name_for_two_symbols_in_turn(desk):
    first, second, corrected = (bars(DAYS[:1], seed) for seed in range(3))
    desk.take(first, "download.csv", symbol="A")
    desk.take(second, "download.csv", symbol="B")
    assert desk.rv() == approx([bar_rv(first), bar_rv(second)])
    desk.run(desk.write("download.csv", corrected))
    assert desk.rv() == approx([bar_rv(first), bar_rv(corrected)])


def test_a_withdrawn_typo_stays_away_when_the_file_grows(desk):
    desk.take(on(PRICES, DAYS[0]), symbol="SPYY")
    desk.decide("withdraw", symbol="SPYY")
    desk.take(on(PRICES, DAYS[0]), symbol="SPY")
    desk.take(PRICES, symbol="SPY")
    assert desk.column("select distinct symbol from daily_quality") == ["SPY"]


def test_a_partly_taken_file_is_finished_after_a_withdrawal_is_undone(desk):
    path = desk.watch().write("a.csv", PRICES)
    desk.backfill(DAYS[0], DAYS[1])
    for undo in (False, True):
        desk.decide("withdraw", path=str(path), undo=undo)
    desk.nightly()
    assert days(desk) == [[78, "ok"]] * 5


def test_an_edit_of_the_source_survives_a_failed_reading(desk):
    desk.watch().write("a.csv", NAIVE_UTC)
    desk.nightly()
    edited = 'symbol = "AAA"\ntimezone = "UTC"'
    for _ in range(2):
        assert desk.watch(edited + '\nmap = { close = "Klose" }').nightly().failures
    desk.watch(edited).nightly()
    assert days(desk) == [[78, "ok"]] * 5


def test_keys_removed_while_the_sources_path_changes(desk):
    desk.watch('symbol = "AAA"\nsampling = "30min"').write("a.csv", PRICES)
    desk.nightly()
    desk.configure(f"[[source]]\npath = '{desk.inbox}/*.csv'\nsymbol = 'AAA'")
    desk.nightly()
    assert desk.column("select distinct sampling from daily_quality") == ["5min"]


def test_an_acceptance_lapses_with_its_data(desk):
    thin = on(PRICES, DAYS[0]).head(30)
    desk.take(thin)
    desk.decide("accept", symbol="AAA", trade_date=date.fromisoformat(DAYS[0]))
    assert days(desk) == [[30, "warning"]]
    for frame in (thin.assign(time=thin["time"] + pd.Timedelta("7h")), thin.head(10)):
        desk.take(frame)
        assert days(desk) == [[len(frame), "quarantined"]]


def test_a_calendar_that_does_not_know_the_stored_dates_is_refused(desk):
    desk.take(bars(["2019-03-05"]))
    with pytest.raises(SettingsError, match="AAA keeps its calendar"):
        desk.run(desk.inbox, calendar="XSAU")
    desk.take(PRICES, "b.csv", symbol="B")
    assert days(desk) == [[78, "ok"]] * 6


def test_a_venue_is_the_same_in_any_case(desk):
    desk.take(quotes(clock(DAYS[0], step="1min"), venue="Arca"), "a.csv", venue="arca")
    desk.take(quotes(clock(DAYS[1], step="1min"), venue="ARCA"), "b.csv")
    assert days(desk) == [[391, "ok"]] * 2
