import doctest

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import rvlib
from rvlib.frames.tables import as_table
from tests.markets import bars, clock, plain_rv, trading_days, walk
from tests.readers.files import load
from tests.readers.samples import day_of_bars, epochs, in_utc, rv_of_bars, squared_returns, stacked


def test_a_series_gives_the_pipelines_figures(desk):
    days = trading_days("2024-03-04", 45)
    frame = bars([*days[:10], *days[11:]]).drop(range(100, 150))[["time", "close"]]
    desk.take(frame)
    found = rvlib.daily(frame.set_index("time")["close"], bar_stamp="start")
    expected = desk.frame("from daily_summary")
    assert found["status"].tolist() == expected["status"].tolist() and set(found["status"]) == {
        "ok",
        "missing",
        "quarantined",
    }
    figures = [name for name in expected if name.endswith("_pct")]
    np.testing.assert_allclose(found[figures], expected[figures], rtol=1e-9)
    assert found["next_upper_bound"].iloc[-1] == approx(
        desk.row(
            f"from predictive_intervals where trade_date = '{days[-1]}' and method = 'ridge_har' and level = 0.95"
        ).upper_bound
    )
    assert found["bv"].dropna().tolist() == approx(
        desk.column("select value from daily_measures where measure = 'bv' order by trade_date")
    )


def test_times_without_a_zone_follow_the_calendar():
    times = clock("2024-03-05", "08:00", "16:30", "20s", "Europe/London")
    prices = walk(len(times))
    day = rvlib.daily(pd.Series(prices, times.tz_localize(None)), calendar="XLON").iloc[0]
    assert day.rv == approx(plain_rv(times, prices, times[::15])) and day.tsrv > 0


@pytest.mark.parametrize(
    ("prices", "arguments", "words"),
    [
        (pd.Series([1.0, 2.0]), {}, "DatetimeIndex"),
        (np.ones(5), {}, "a numpy.ndarray"),
        (pl.Series([1.0]), {}, "a polars.Series"),
        (pd.Series(1.0, pd.bdate_range("2024-03-04", periods=9)), {}, "daily data"),
        (
            pd.DataFrame({"bid": 1.0, "size": 2}, clock("2024-03-05")),
            {},
            r"named as a price.*\. Call the columns",
        ),
        (pd.Series([1.0], clock("2024-03-05")[:1]), {"sampling": 5}, "such as '5min'"),
        (pd.Series([1.0], clock("2024-03-05")[:1]), {"timezone": "Mars"}, "timezone 'Mars' is not"),
        (pd.Series(["a"], clock("2024-03-05")[:1]), {}, "not numbers"),
        (pd.Series([1.0], clock("2024-03-05")[:1]), {"level": 95}, "level is 95. Pass a fraction"),
        (pd.Series([1.0], clock("2024-03-05")[:1]), {"calendar": "Nowhere"}, "unknown"),
        (pd.Series([1.0], clock("2024-03-05")[:1]), {"settings": "rvpipe.toml"}, "Pass a dictionary"),
        (pd.Series([1.0], clock("2019-03-05")[:1]), {"calendar": "XSAU"}, "is known only from"),
    ],
)
def test_bad_arguments(prices, arguments, words):
    with pytest.raises(rvlib.SettingsError, match=words):
        rvlib.daily(prices, **arguments)


def test_times_read_back_from_csv_across_a_clock_change(tmp_path):
    frame = bars(["2024-03-08", "2024-03-11"])
    frame.to_csv(tmp_path / "a.csv", index=False)
    prices = pd.read_csv(tmp_path / "a.csv", index_col="time", parse_dates=True)["close"]
    assert rvlib.daily(prices)["rv"].tolist() == approx(
        rvlib.daily(frame.set_index("time")["close"])["rv"].tolist()
    )


def test_a_doubt_is_a_warning_and_nothing_is_printed(capfd):
    prices = bars(["2024-03-05", "2024-03-09"]).set_index("time")["close"]
    with pytest.warns(rvlib.RvpipeWarning, match="when XNYS is closed"):
        rvlib.daily(prices, bar_stamp="start")
    assert capfd.readouterr() == ("", "")


def test_the_example_in_its_help():
    (example,) = doctest.DocTestFinder().find(rvlib.daily)
    assert doctest.DocTestRunner().run(example) == (0, 4)


BARS, OTHER = day_of_bars(), day_of_bars(1, 450.0)
INDEXED = BARS.set_index("time")
CLOSES = INDEXED["close"]
BAR_RV, CLOSE_RV = rv_of_bars(BARS), squared_returns(CLOSES)
LONG = pd.concat({"A": INDEXED, "B": OTHER.set_index("time")})
HELD = {
    "one column": (INDEXED[["close"]], CLOSE_RV),
    "bars": (INDEXED, BAR_RV),
    "quotes": (pd.DataFrame({"Bid": CLOSES - 0.01, "Ask": CLOSES + 0.01}), CLOSE_RV),
    "one symbol in the index": (pd.concat({"A": CLOSES}, names=["symbol", "timestamp"]), CLOSE_RV),
    "arrow index": (CLOSES.set_axis(in_utc(BARS["time"]).astype("timestamp[us, tz=UTC][pyarrow]")), CLOSE_RV),
    "epochs": (CLOSES.set_axis(epochs(BARS["time"], "ms").to_numpy()), CLOSE_RV),
    "polars": (pl.from_pandas(BARS.assign(ticker="A")).lazy(), BAR_RV),
    "arrow": (pa.Table.from_pandas(INDEXED), BAR_RV),
    "time and symbol": (LONG.swaplevel(), {"A": BAR_RV, "B": rv_of_bars(OTHER)}),
    "wide": (
        LONG["close"].unstack(0).rename(columns={"B": "T"}),
        {"A": CLOSE_RV, "T": squared_returns(OTHER["close"])},
    ),
    "two levels": (stacked({"A": BARS, "B": OTHER}), {"A": BAR_RV, "B": rv_of_bars(OTHER)}),
}


@pytest.mark.parametrize("name", HELD)
def test_prices_are_read_as_people_hold_them(tmp_path, name):
    prices, expected = HELD[name]
    table, options = as_table(prices, "A")
    pq.write_table(table, tmp_path / "table")
    loaded = load(tmp_path / "table", **options)
    rows = pd.DataFrame({"time": loaded.times, **loaded.prices})
    variances = {}
    for symbol, own in rows.groupby(np.array(loaded.symbols)):
        assert own["time"].tolist() == epochs(BARS["time"], "ns").tolist()
        mids = own.drop(columns="time").mean(axis=1)
        variances[symbol] = rv_of_bars(own) if "open" in own else squared_returns(mids)
    assert variances == approx(expected if isinstance(expected, dict) else {"A": expected})


def test_several_symbols_are_indexed_by_symbol_and_day():
    prices, expected = HELD["time and symbol"]
    rows = {(symbol, pd.Timestamp("2024-03-18")): rv for symbol, rv in expected.items()}
    assert rvlib.daily(prices)["rv"].to_dict() == approx(rows)


@pytest.mark.slow
def test_the_flags_of_all_measures_are_those_of_the_command_line(desk):
    times = clock("2024-01-02", step="1min")
    bouncing = pd.DataFrame({"time": times, "price": 2 + 0.01 * (np.arange(len(times)) % 2)})
    desk.take(bouncing)
    day = rvlib.daily(bouncing).iloc[0]
    flagged = desk.frame("select measure, value, flag from daily_measures where flag is not null")
    assert day["tsrv"] <= 0 and "tsrv" in set(flagged["measure"])
    for measure, value, flag in flagged.to_numpy():
        assert f"{measure}: {flag}" in day["flag"] and day[measure] == approx(value, nan_ok=True)
    assert day["flag"].startswith(desk.row("from daily_summary").flag)


def test_a_sampling_finer_than_the_data_is_pointed_out():
    with pytest.warns(rvlib.RvpipeWarning, match="sampling is '1min', but the prices are further apart"):
        assert rvlib.daily(INDEXED, sampling="1min")["sampling"].tolist() == ["5min"]
