"""One day's RV from each vendor's real files, against a plain reading of the same files."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.markets import NEW_YORK, MeasuringDesk, clock, plain_rv

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

OHLC = ["open", "high", "low", "close"]


def fx_grid(day, step="5min"):
    return pd.date_range(
        end=f"{day} 17:00", periods=pd.Timedelta("1D") // pd.Timedelta(step) + 1, freq=step, tz=NEW_YORK
    )


def rv_on(desk, day):
    return desk.row(f"from daily_measures where measure = 'rv' and trade_date = '{day}'").value


def rv_of_ticks(prices, grid):
    prices = prices[(prices.index >= grid[0]) & (prices.index < grid[-1])].groupby(level=0).median()
    return plain_rv(prices.index, prices, grid)


def rv_of_bars(bars, grid, step="1min"):
    """`bars` are indexed by their start."""
    bars = bars[(bars.index >= grid[0]) & (bars.index < grid[-1])]
    return plain_rv(
        [bars.index[0], *(bars.index + pd.Timedelta(step))], [bars["open"].iloc[0], *bars["close"]], grid
    )


def lean(folder, pattern, names, zone):
    frames = []
    for path in sorted(folder.glob(pattern)):
        frame = pd.read_csv(path, header=None).iloc[:, : len(names) + 1].set_axis(["ms", *names], axis=1)
        frames.append(
            frame.set_index(pd.Timestamp(path.name[:8], tz=zone) + pd.to_timedelta(frame["ms"], unit="ms"))
        )
    return pd.concat(frames)


@pytest.fixture(scope="module")
def ticks(real_data, tmp_path_factory):
    desk, folder = MeasuringDesk(tmp_path_factory.mktemp("lean")), real_data / "data/ticks"
    desk.run(folder / "lean_ibm/*_quote.zip", symbol="quotes")
    desk.run(folder / "lean_ibm/*_trade.zip", symbol="trades")
    for broker in ("fxcm", "oanda"):
        assert desk.run(folder / f"lean_{broker}_eurusd", symbol=broker, calendar="FX").failures == []
    return desk.frame("from daily_measures where measure = 'rv'").pivot(
        index="trade_date", columns="symbol", values="value"
    )


def test_lean_quotes_and_trades(ticks, real_data):
    folder, grid = real_data / "data/ticks/lean_ibm", clock("2013-10-08")
    sides = (
        lean(folder, "20131008_quote.zip", ["bid", "_", "ask"], NEW_YORK)[["bid", "ask"]]
        .replace(0, np.nan)
        .ffill()
    )
    assert ticks.loc["2013-10-08", "quotes"] == approx(
        rv_of_ticks(sides.query("bid <= ask").mean(axis=1), grid), rel=0.01
    )
    trades = lean(folder, "20131008_trade.zip", ["price", "_", "venue"], NEW_YORK).between_time(
        "09:30", "16:00"
    )
    busiest = trades[trades["venue"] == trades["venue"].mode()[0]]
    assert ticks.loc["2013-10-08", "trades"] == approx(rv_of_ticks(busiest["price"], grid), rel=0.02)


@pytest.mark.parametrize(("broker", "zone"), [("fxcm", "Etc/GMT+5"), ("oanda", "UTC")])
def test_lean_currencies(ticks, real_data, broker, zone):
    quotes = lean(real_data / f"data/ticks/lean_{broker}_eurusd", "2014050[67]*", ["bid", "ask"], zone).query(
        "bid <= ask"
    )
    assert ticks.loc["2014-05-07", broker] == approx(
        rv_of_ticks((quotes["bid"] + quotes["ask"]) / 2, fx_grid("2014-05-07")), rel=0.01
    )


def test_two_brokers_agree_on_every_day(ticks):
    ratios = (ticks["fxcm"] / ticks["oanda"]).dropna()
    assert len(ratios) == 11 and ratios.between(0.85, 1.15).all()


def test_quotes_and_trades_agree_but_for_one_opening_print(ticks):
    """On 10 October the first off-exchange trade, 182.59, lies below the opening bid; the mid is 182.97."""
    ratios = (ticks["quotes"] / ticks["trades"]).dropna()
    assert len(ratios) == 5 and ratios.drop(pd.Timestamp("2013-10-10")).between(0.85, 1.15).all()
    quotes, trades = ticks.loc["2013-10-10", ["quotes", "trades"]]
    first_returns = np.log(183.43 / 182.59) ** 2 - np.log(183.45 / 182.97) ** 2
    assert 0.85 < quotes / (trades - first_returns) < 1.15


def test_histdata_bars(desk, real_data):
    folder = real_data / "data/long/histdata_eurusd_m1"
    desk.run(folder, calendar="FX")
    bars = pd.read_csv(folder / "DAT_ASCII_EURUSD_M1_201703.csv.gz", sep=";", names=["time", *OHLC, "volume"])
    bars.index = pd.to_datetime(bars["time"], format="%Y%m%d %H%M%S").dt.tz_localize(NEW_YORK)
    assert rv_on(desk, "2017-03-13") == approx(rv_of_bars(bars, fx_grid("2017-03-13")))
    assert len(desk.frame("from daily_quality")) == 130


def test_fxcm_bid_and_ask_bars(desk, real_data):
    paths = [real_data / f"data/bars/fxcm_gbpusd-m1-{side}-2012.csv.gz" for side in ("bid", "ask")]
    desk.run(*paths, symbol="GBPUSD", calendar="FX")
    mid = sum(pd.read_csv(path, index_col=0, parse_dates=True) for path in paths) / 2
    assert rv_on(desk, "2012-02-08") == approx(rv_of_bars(mid, fx_grid("2012-02-08")))


def test_binance_klines(desk, real_data):
    folder = real_data / "data/bars/binance_spot"
    desk.run(folder, calendar="24/7")
    bars = pd.read_csv(
        folder / "BTCUSDT-1m-2020-01-02.zip", header=None, usecols=range(5), names=["time", *OHLC]
    )
    bars.index = pd.to_datetime(bars["time"], unit="ms", utc=True)
    grid = pd.date_range("2020-01-02", "2020-01-03", freq="5min", tz="UTC")
    assert rv_on(desk, "2020-01-02") == approx(rv_of_bars(bars, grid))
    assert desk.column("select status from daily_quality") == ["ok"] * 3


def test_cme_bars_stamped_at_their_end(desk, real_data):
    path = real_data / "data/bars/6EH4.XCME_1min_bars_20240101_20240131.csv.gz"
    desk.run(path, symbol="6EH4", calendar="CMES", bar_stamp="end")
    bars = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC").shift(-1, freq="1min")
    grid = pd.date_range("2024-01-09 17:00", "2024-01-10 16:00", freq="5min", tz="America/Chicago")
    assert rv_on(desk, "2024-01-10") == approx(rv_of_bars(bars, grid))


def test_half_hourly_prices(desk, real_data):
    path = real_data / "data/long/usdchf_30min/usdchf_30min_1996_2001.csv.gz"
    desk.run(path, symbol="USDCHF", calendar="FX")
    prices = pd.read_csv(path, index_col=0, parse_dates=True)["price"]
    assert rv_on(desk, "1998-10-07") == approx(rv_of_ticks(prices, fx_grid("1998-10-07", "30min")))
    assert desk.column("select mode(sampling) from daily_quality") == ["30min"]


def test_minute_closes(desk, real_data):
    path = real_data / "data/long/spy_1min_gappy/spy_1min_2019_2023.csv.gz"
    desk.run(path, symbol="SPY", bar_stamp="start")
    closes = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize(NEW_YORK)["price"][
        "2019-01-03":"2019-01-03"
    ]
    assert rv_on(desk, "2019-01-03") == approx(
        plain_rv(closes.index + pd.Timedelta("1min"), closes, clock("2019-01-03"))
    )


def test_parquet_bars_with_prices_as_text(desk, real_data):
    path = real_data / "data/long/tqqq_5min/2024/08/2024-08-05.parquet"
    desk.run(path, symbol="TQQQ")
    bars = pd.read_parquet(path).set_index("timestamp")[OHLC].astype(float)
    assert desk.rv() == approx([rv_of_bars(bars, clock("2024-08-05"), "5min")])
