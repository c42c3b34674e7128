"""Files that come again with other content, and settings that change under them."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import SettingsError
from tests.markets import NEW_YORK, assert_same_tables, bar_rv, bars, clock, on, quotes, trading_days

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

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


def test_neither_a_name_nor_a_stray_row_makes_new_days_a_correction(desk):
    def row(time, symbol):
        return pd.DataFrame(
            {"time": [pd.Timestamp(time, tz=NEW_YORK)], "open": 50.0, "close": 50.0, "symbol": symbol}
        )

    desk.watch("")
    for night, day in enumerate(DAYS[:2]):
        prices = on(PRICES, day)
        desk.write("600519.csv", prices.assign(symbol="DIGITS"))
        desk.write(f"{DAYS[1]}.csv", prices.assign(symbol="DATED"))
        desk.write("feed.csv", pd.concat([prices.assign(symbol="REPEAT"), row("2024-03-01 15:55", "HALTED")]))
        typo = row("2090-07-03 10:00", "TYPO")
        desk.write("daily.csv", pd.concat([prices.assign(symbol="TYPO"), *[typo] * (1 - night)]))
        summary = desk.nightly(f"{day} 22:30")
    assert desk.column("select count(*) from daily_quality where status = 'ok' group by symbol") == [2] * 4
    assert sum("stay in use" in notice for notice in summary.notices) == 4


def test_a_delivery_that_is_cut_short_loses_nothing_and_can_be_gone_back_from(desk):
    path = desk.watch().write("2024-03.csv", PRICES)
    desk.nightly()
    whole, text = desk.tables(), path.read_text()
    path.write_text("".join(text.splitlines(keepends=True)[:200])[:-7])  # in the middle of a price
    assert "lacks rows of 3 days (first AAA 2024-03-06)" in desk.nightly().notices[0]
    assert_same_tables(desk.tables(), whole)
    assert "still supply days" in desk.decide("withdraw", path=str(path)).decided
    assert len(days(desk)) == 3
    assert "with 390 rows" in desk.decide("withdraw", path=str(path), last_version=True).decided
    desk.nightly()
    assert_same_tables(desk.tables(), whole)
    assert desk.column("select status from source_files order by file_id") == ["superseded", "reverted"]


def test_going_back_through_corrections_and_forward_again(desk):
    versions = [PRICES, *(pd.concat([on(PRICES, *DAYS[:4]), bars(DAYS[4:], seed)]) for seed in (1, 2))]
    for frame in versions:
        desk.take(frame)
    assert desk.stored("select count(*) from work.bars") == [7 * 78], "an unchanged day is stored once"
    for undo, expected in ((False, 1), (False, 0), (True, 1), (True, 2)):
        desk.decide("withdraw", path="prices.csv", last_version=True, undo=undo)
        assert desk.rv()[-1] == approx(bar_rv(on(versions[expected], DAYS[4])))
    with pytest.raises(SettingsError, match="nothing to undo"):
        desk.decide("withdraw", path="prices.csv", last_version=True, undo=True)

    before = desk.tables()
    assert "Deleted 156 raw rows" in desk.decide("prune").decided
    with pytest.raises(SettingsError, match="prune"):
        desk.decide("withdraw", path="prices.csv", last_version=True)
    desk.backfill(DAYS[0], DAYS[-1])
    assert_same_tables(desk.tables(), before)


def test_a_shorter_day_with_other_prices_is_a_correction(desk):
    corrected = bars(DAYS[:1], seed=5).iloc[1:-1]
    desk.take(on(PRICES, DAYS[0]))
    desk.take(corrected)
    assert days(desk) == [[76, "ok"]] and desk.rv() == approx([bar_rv(corrected)])


def test_withdrawing_the_earlier_version_lets_a_shorter_one_stand(desk):
    desk.take(PRICES)
    desk.take(PRICES.iloc[: 2 * 78 - 1])
    desk.decide("withdraw", path="prices.csv#0")
    assert days(desk) == [[78, "ok"], [77, "ok"]]


def test_a_mistyped_year_can_be_withdrawn_or_corrected(desk):
    typo = PRICES.head(1).assign(time=pd.Timestamp("2022-03-04 10:00", tz=NEW_YORK))
    desk.take(pd.concat([on(PRICES, DAYS[0]), typo]))
    assert len(days(desk)) > 500
    day = {"symbol": "AAA", "trade_date": date(2022, 3, 4)}
    desk.decide("withdraw", **day)
    desk.take(pd.concat([on(PRICES, *DAYS[:2]), typo]))
    assert days(desk) == [[78, "ok"]] * 2, "it stays out when the file grows"
    desk.decide("withdraw", **day, undo=True)
    assert len(days(desk)) > 500
    assert "counts as a correction" in desk.take(on(PRICES, *DAYS[:2])).notices[0]
    assert days(desk) == [[78, "ok"]] * 2


def test_earlier_versions_follow_a_change_of_calendar(desk):
    first = NAIVE_UTC.assign(time=PRICES["time"].dt.tz_localize(None))
    second = first.copy()
    second.loc[5, "close"] = second.loc[6, "open"] = 101
    desk.take(first, calendar="XLON")
    desk.take(second)
    desk.run(desk.inbox, calendar="XNYS")
    assert desk.rv()[0] == approx(bar_rv(second.head(78)))
    desk.decide("withdraw", path="prices.csv", last_version=True)
    assert desk.rv() == approx([bar_rv(on(PRICES, day)) for day in DAYS])
    assert desk.stored("select count(*) from work.bars") == [6 * 78]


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
    desk.take(bars(DAYS[:1], seed=1).head(10))
    assert days(desk) == [[10, "quarantined"]]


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


def test_a_day_is_dropped_only_by_a_correction_of_the_same_period(desk):
    desk.take(on(PRICES, DAYS[1]))
    desk.take(on(PRICES, DAYS[0], *DAYS[2:]))  # a late day and some new ones
    assert days(desk) == [[78, "ok"]] * 5
    summary = desk.take(on(PRICES, DAYS[0], DAYS[2], DAYS[4]))
    assert "counts as a correction" in summary.notices[0] and f"AAA {DAYS[3]}" in summary.restated
    assert [status for _, status in days(desk)] == ["ok", "ok", "ok", "missing", "ok"]


def with_repeated_bar(frame):
    """The tenth bar comes twice, with two closes. The later one prevails."""
    return pd.concat(
        [frame[:10], frame[9:10].assign(close=frame["close"][9] * 1.002), frame[10:]], ignore_index=True
    )


@pytest.mark.parametrize("n_rows", [391, 60], ids=["whole", "a part of the day"])
def test_a_correction_that_only_swaps_two_bars_with_one_timestamp_counts(desk, n_rows):
    first = with_repeated_bar(PRICES)
    second = first.iloc[[*range(9), 10, 9, *range(11, n_rows)]]
    desk.take(first)
    assert desk.rv()[0] == approx(bar_rv(first[:79].drop(9)))
    assert f"AAA {DAYS[0]}" in desk.take(second).restated
    assert desk.rv()[0] == approx(bar_rv(second[:79].drop(10)))


def tied_trades():
    rows = with_repeated_bar(PRICES)[["time", "close"]].rename(columns={"close": "price"})
    return pd.concat([rows, rows.assign(price=rows["price"] + 0.01)]).sort_values("time", kind="stable")


def two_venues():
    rows = pd.concat([PRICES.assign(exchange="N"), PRICES[::2].assign(exchange="P")])
    return rows.sort_values("time", kind="stable")


@pytest.mark.parametrize("make", [tied_trades, two_venues])
def test_tied_rows_that_come_newest_first_are_no_correction(desk, make):
    desk.take(rows := make())
    desk.decide("withdraw", symbol="AAA", trade_date=date.fromisoformat(DAYS[1]))
    before = days(desk), desk.rv()
    assert desk.take(rows[::-1]).restated is None and (days(desk), desk.rv()) == before
    cut_short = desk.take(rows[:-40][::-1])
    assert "lacks rows of 1 day" in cut_short.notices[0] and (days(desk), desk.rv()) == before


def test_corrected_volumes_are_kept_and_bring_no_withdrawn_day_back(desk):
    volumes = "select sum(volume) from work.bars semi join work.blocks_in_force using (block_id)"
    desk.take(PRICES.assign(volume=1.0))
    desk.decide("withdraw", symbol="AAA", trade_date=date.fromisoformat(DAYS[4]))
    assert desk.take(PRICES.assign(volume=[2.0] * 78 + [1.0] * 234 + [5.0] * 78)).restated is None
    assert desk.stored(volumes) == [5 * 78] and len(days(desk)) == 4
    assert desk.stored("select count(*) from work.bars") == [7 * 78]
