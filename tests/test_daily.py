import doctest

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rvlib
from tests.markets import bars, clock, plain_rv, trading_days, walk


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
            f"from predictive_intervals where trade_date = '{days[-1]}' and method = 'har' and level = 0.95"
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
