"""Every row of real files against a plain read with pandas."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from rvlib.readers.containers.discovery import companions, find_files
from tests.readers.files import NEW_YORK, load

BARS = ("open", "high", "low", "close")


def headed(time, prices, zone=None, **parsing):
    def plain(path):
        table = pd.read_csv(path)
        times = pd.to_datetime(table[time], utc=not zone, **(parsing or {"format": "ISO8601"}))
        return times.dt.tz_localize(zone) if zone else times, {
            role: table[name] for role, name in prices.items()
        }

    return plain


def same(*roles):
    return {role: role for role in roles}


def lean(zone, columns, scale=1):
    def plain(path):
        table = pd.read_csv(path, header=None)
        times = pd.Timestamp(path.name[:8]) + pd.to_timedelta(table[0], unit="ms")
        prices = table[list(columns.values())].set_axis(list(columns), axis=1) / scale
        if table.shape[1] == 8:
            carried = prices.where(prices > 0).where(table[7] == 0).ffill()
            prices = prices.where(prices > 0, carried)
        return times.dt.tz_localize(zone), dict(prices)

    return plain


def histdata(delimiter, pattern, roles):
    def plain(path):
        table = pd.read_csv(path, header=None, sep=delimiter, names=["time", *roles, "volume"])
        return pd.to_datetime(table.time, format=pattern).dt.tz_localize(NEW_YORK), dict(table[list(roles)])

    return plain


def binance(path):
    table = pd.read_csv(path, header=None)
    return pd.to_datetime(table[0], unit="ms", utc=True), {role: table[n] for n, role in enumerate(BARS, 1)}


def lobster(path):
    seconds = pd.read_csv(path, header=None, dtype=str)[0]
    book = pd.read_csv(companions(path)[0], header=None) / 10_000
    since_midnight = [int(whole + part.ljust(9, "0")) for whole, part in seconds.str.split(".")]
    times = pd.Timestamp("2012-06-21", tz=NEW_YORK) + pd.to_timedelta(pd.Series(since_midnight), unit="ns")
    return times, {"bid": book[2], "ask": book[0]}


def date_and_time(path):
    table = pd.read_csv(path, skipinitialspace=True)
    times = pd.to_datetime(table["<Date>"] + " " + table["<Time>"], format="mixed")
    return times.dt.tz_localize(NEW_YORK), {"price": table["<Price>"]}


def alpaca(path):
    table = pq.ParquetFile(path).read(use_threads=False)
    prices = {role: [float(text) for text in table[role].to_pylist()] for role in BARS}
    return table["timestamp"].to_numpy(), prices


FILES = {
    "data/long/spy_5min": (None, headed("time", same(*BARS))),
    "data/long/tqqq_5min": (None, alpaca),
    "data/long/spy_1min_gappy": (None, headed("time", same("price"), NEW_YORK)),
    "data/long/histdata_eurusd_m1": ("EURUSD", histdata(";", "%Y%m%d %H%M%S", BARS)),
    "data/long/usdchf_30min": (None, headed("time", same("price"))),
    "data/ticks/lean_ibm/*quote.zip": ("IBM", lean(NEW_YORK, {"bid": 1, "ask": 3}, 10_000)),
    "data/ticks/lean_ibm/*trade.zip": ("IBM", lean(NEW_YORK, {"price": 1}, 10_000)),
    "data/ticks/lean_fxcm_eurusd": ("EURUSD", lean("Etc/GMT+5", {"bid": 1, "ask": 2})),
    "data/ticks/lean_oanda_eurusd": ("EURUSD", lean("UTC", {"bid": 1, "ask": 2})),
    "data/ticks/histdata*": (None, histdata(",", "%Y%m%d %H%M%S%f", ("bid", "ask"))),
    "data/ticks/USA500*": (
        "USA500.IDXUSD",
        headed("Local time", {"bid": "Bid", "ask": "Ask"}, format="%d.%m.%Y %H:%M:%S.%f GMT%z"),
    ),
    "data/ticks/truefx*": (None, headed("timestamp", same("bid", "ask"))),
    "data/ticks/tardis_quotes.csv": (
        "BTCUSDT",
        headed("timestamp", {"bid": "bid_price", "ask": "ask_price"}, unit="us"),
    ),
    "data/ticks/tardis_trades.csv": ("BTCUSDT", headed("timestamp", same("price"), unit="us")),
    "data/ticks/databento*": ("ESU4", headed("ts_event", {"bid": "bid_px_00", "ask": "ask_px_00"})),
    "data/ticks/lobster_msft": ("MSFT", lobster),
    "data/ticks/EURUSD 1 Tick.csv.zip": (None, date_and_time),
    "data/bars/binance_spot": ("BTCUSDT", binance),
    "data/bars/fxcm*": (None, headed("timestamp", same(*BARS))),
    "data/bars/6EH4*": (None, headed("timestamp_utc", same(*BARS))),
    "peer/quotes_raw.csv.gz": ("XXX", headed("DT", {"bid": "BID", "ask": "OFR"})),
    "peer/trades_raw.csv.gz": ("XXX", headed("DT", {"price": "PRICE"})),
}


@pytest.mark.slow
@pytest.mark.parametrize("pattern", FILES)
def test_every_row_agrees_with_pandas(real_data, pattern):
    symbol, plain = FILES[pattern]
    paths, unmatched = find_files([str(real_data / pattern)])
    assert not unmatched
    for path in paths:
        loaded = load(path, symbol=None if symbol else "GIVEN")
        times, prices = plain(path)
        assert (loaded.batches[-1].symbols, loaded.rejected) == ((symbol or "GIVEN",), [])
        assert np.array_equal(loaded.times, pd.DatetimeIndex(times).as_unit("ns").asi8), path
        assert loaded.prices.keys() == prices.keys()
        for role, values in loaded.prices.items():
            assert np.array_equal(values, prices[role], equal_nan=True), (path, role)


def test_no_intraday_file_is_left_out(real_data):
    tried, _ = find_files([str(real_data / pattern) for pattern in FILES if pattern.startswith("data")])
    assert tried == find_files([str(real_data / "data" / folder) for folder in ("long", "ticks", "bars")])[0]


def test_taq_trades_are_flagged_by_condition_and_correction(real_data):
    path = real_data / "peer/trades_raw.csv.gz"
    table = pd.read_csv(path, keep_default_na=False)
    is_regular = table.COND.isin(["", "F", "I", "F I"]) & (table.CORR == 0)
    loaded = load(path)
    assert (loaded.flags, loaded.venues) == ((~is_regular).tolist(), table.EX.tolist())
