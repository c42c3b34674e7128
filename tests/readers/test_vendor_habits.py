"""What vendors document or are known to do, beyond the layout of their columns."""

import math

import pandas as pd
import pytest

from rvlib.errors import InputError, SettingsError
from rvlib.market.names import check_calendar
from rvlib.settings.file import validated
from rvlib.settings.sources import SourceSettings
from tests.readers.files import NEW_YORK, load, trades, utc, write
from tests.readers.samples import csv, day_of_bars, rows_of

NS = 1_709_562_600 * 10**9


def test_databento_statistics_are_no_trades(tmp_path):
    text = f"ts_event,rtype,publisher_id,price,stat_type,update_action,symbol\n{NS},24,1,10.5,4,1,A\n"
    with pytest.raises(InputError, match="statistics schema"):
        load(write(tmp_path, text))


def test_databento_ids_are_pointed_out(tmp_path):
    text = f"ts_event,rtype,instrument_id,close,symbol\n{NS},33,102,10.5,A\n"
    assert load(write(tmp_path, text)).layout.doubt is None
    assert "unique only within one day" in load(write(tmp_path, text.replace("symbol", "other"))).layout.doubt


@pytest.mark.parametrize("padding", ["", "||"])
def test_the_last_line_of_daily_taq_counts_the_rows(tmp_path, padding, small_blocks):
    def daily_taq(count):
        rows = "".join(f"0930{n:02}000000000|N|A|@|10.5\n" for n in range(12))
        text = f"Time|Exchange|Symbol|Sale Condition|Trade Price\n{rows}END|20240312|{count}{padding}\n"
        return write(tmp_path, text, "EQY_US_ALL_TRADE_20240312")

    for loaded in (load(daily_taq(12)), load(daily_taq(12), symbol="A")):
        assert (len(loaded.times), loaded.rejected, loaded.batches[-1].symbols) == (12, [], ("A",))
    with pytest.raises(InputError, match="counts 13 rows, but it has 12"):
        load(daily_taq(13))


@pytest.mark.parametrize(
    "sundays", [["2024-03-03", "2024-03-10", "2024-03-31"], ["2024-10-27"], ["2024-07-07"]]
)
@pytest.mark.parametrize(("zone", "behind"), [(NEW_YORK, "0h"), ("Europe/London", "5h")])
def test_the_week_settles_histdatas_clock(tmp_path, sundays, zone, behind):
    weeks = [pd.date_range(f"{sunday} 17:00", periods=240, freq="30min", tz=NEW_YORK) for sunday in sundays]
    times = weeks[0].append(weeks[1:])
    written = times.tz_convert(zone).tz_localize(None) - pd.Timedelta(behind)
    text = "".join(f"{time:%Y%m%d %H%M%S};1;1;1;1;0\n" for time in written)
    assert load(write(tmp_path, text, "DAT_ASCII_ABC_M1_2024.csv")).times == times.as_unit("ns").asi8.tolist()


def test_irregular_lean_sales_are_flagged(tmp_path):
    regular, exempt, sweep, odd_lot = 0x1, 0x20000000, 0x20, 0x80000000
    conditions = [0, regular | sweep, exempt | sweep, odd_lot | regular, *(1 << bit for bit in range(28))]
    text = "".join(f"34200000,102500,100,N,{bits:x},0\n" for bits in conditions)
    loaded = load(write(tmp_path, text, "20240304_abc_Trade_Tick.csv"))
    assert loaded.flags == [bool(bits & ~(regular | exempt | sweep | odd_lot)) for bits in conditions]


def test_a_row_of_the_other_kind_is_flagged_and_an_empty_one_is_not(tmp_path):
    rows = "".join(f"2024-03-04 09:30:00,A,{cells}\n" for cells in (",1,3", "2,,", ",,", "2,1,3"))
    path = write(tmp_path, "time,symbol,price,bid,ask\n" + rows)
    assert load(path).flags == [False, True, False, False]
    assert load(path, map={"price": "price"}).flags == [True, False, False, False]
    only_trades = load(write(tmp_path, "time,symbol,price,bid,ask\n2024-03-04 09:30:00,A,2,,\n"))
    assert only_trades.prices == {"price": [2]}


def test_refinitiv_carries_each_symbols_own_side(tmp_path, small_blocks):
    rows = [("A", "1,3"), ("B", "10,"), ("A", ",4"), ("B", ",12"), ("A", "2,"), ("B", "11,")]
    text = "".join(f"{ric},04-MAR-2024,14:30:00.000,-5,Quote,,{sides}\n" for ric, sides in rows)
    loaded = load(write(tmp_path, "#RIC,Date[G],Time[G],GMT Offset,Type,Price,Bid Price,Ask Price\n" + text))
    assert loaded.prices["bid"] == [1, 10, 1, 10, 2, 11]
    assert loaded.prices["ask"] == pytest.approx([3, math.nan, 4, 12, 4, 12], nan_ok=True)
    assert loaded.times == utc("2024-03-04 14:30") * 6


def test_cryptodatadownload_is_in_utc(tmp_path):
    rows = "".join(f"2024-04-01 {hour},XYZUSD,1,1\n" for hour in ("12-PM", "11-AM", "12-AM"))
    loaded = load(write(tmp_path, "https://www.CryptoDataDownload.com\nDate,Symbol,Open,Close\n" + rows))
    assert loaded.times == utc("2024-04-01 12:00", "2024-04-01 11:00", "2024-04-01 00:00")


def test_each_timestamp_keeps_the_zone_that_it_names(tmp_path):
    stamps = [f"20240318 09:30:00 {zone}" for zone in ("US/Eastern", "US/Eastern", "Japan", "No/Where", "")]
    loaded = load(write(tmp_path, trades(stamps)), timezone="UTC")
    assert loaded.times == utc("2024-03-18 13:30", "2024-03-18 13:30", "2024-03-18 00:30")
    assert [line.line_number for line in loaded.rejected] == [5, 6]


@pytest.mark.parametrize("form", ["%m/%d/%Y %H:%M", "%Y-%m-%dT%H:%MZ", "%Y-%m-%d"])
def test_daily_bars_are_refused_as_such(tmp_path, form):
    closes = pd.bdate_range("2024-03-01 16:00", periods=30, normalize=False, tz=NEW_YORK)
    stamps = list((closes.tz_convert("UTC") if "Z" in form else closes).strftime(form).repeat(2))
    with pytest.raises(InputError, match=r"one row a day, beginning with .*\(line 2\)"):
        load(write(tmp_path, trades(stamps)))


def test_a_long_daily_history_before_intraday_rows_is_read(tmp_path):
    stamps = [*pd.bdate_range("2015-01-01 16:00", periods=1500, normalize=False), *day_of_bars()["time"]]
    assert len(load(write(tmp_path, trades(stamps))).times) == 1578


def test_an_epoch_may_count_a_wall_clock(tmp_path):
    path = write(tmp_path, "time,close,tick_volume,spread,real_volume\n1704672000,1,1,1,1\n", "EURUSD.csv")
    assert load(path, timezone="Europe/Athens", epoch_is_local=True).times == utc("2024-01-07 22:00")
    for loaded in (load(path), load(path, timezone="Europe/Athens")):
        assert loaded.times == utc("2024-01-08 00:00") and "--epoch-is-local" in loaded.layout.notes[0]
    with pytest.raises(SettingsError, match="--tz Europe/Athens"):
        validated(SourceSettings, {"path": "", "epoch_is_local": True})


def test_r_leaves_the_times_without_a_name(tmp_path):
    bars = day_of_bars()
    text = csv(bars.set_index("time"), index=True, index_label=False)
    assert load(write(tmp_path, text), symbol="A").rows[:2] == rows_of(bars)


def test_a_lobster_header_says_which_side_comes_first(tmp_path):
    name = "ABC_2024-03-04_34200000_57600000_{}_1.csv"
    path = write(tmp_path, ",Time,Type,ID,Size,Price,Side\n0,34200.5,1,5,1,1,1\n", name.format("message"))
    write(tmp_path, "BidSize,BidPrice,AskSize,AskPrice\n7,10000,7,20000\n", name.format("orderbook"))
    assert load(path).rows[:2] == (utc("2024-03-04 14:30:00.5"), {"bid": [1], "ask": [2]})


@pytest.mark.parametrize(
    ("name", "code"), [("NSE", "XBOM"), ("xnse", "XBOM"), ("B3", "BVMF"), ("Xetra", "XETR")]
)
def test_exchanges_go_by_their_usual_names(name, code):
    assert SourceSettings(path="", calendar=name).calendar == code
    check_calendar(code)


def test_a_name_of_two_exchanges_is_refused():
    with pytest.raises(SettingsError, match="XTKS for Tokyo or XTSE for Toronto"):
        check_calendar("TSE")
