import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.errors import InputError
from rvlib.readers.timestamps.clocks import localize, to_wall
from tests.readers.files import NEW_YORK, load, trades, utc, write

ZONES = [NEW_YORK, "Europe/London", "Australia/Lord_Howe", "Asia/Tokyo", "America/Sao_Paulo"]


def wall_of(instants, zone):
    return instants.tz_convert(zone).tz_localize(None)


@given(st.sampled_from(ZONES), st.integers(1990, 2036), st.sampled_from([1, -1]))
def test_a_year_of_timestamps_goes_to_the_wall_and_back(zone, year, direction):
    instants = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="11min", tz="UTC", unit="ns")[
        ::direction
    ]
    wall = wall_of(instants, zone).asi8
    np.testing.assert_array_equal(to_wall(instants.asi8, zone), wall)
    np.testing.assert_array_equal(localize(wall, zone), instants.asi8)


@pytest.mark.parametrize(
    ("zone", "hours"), [("UTC-5", -5), ("+02:00", 2), ("GMT+0530", 5.5), ("asia/tokyo", 9)]
)
def test_offsets_have_the_sign_that_people_expect(zone, hours):
    noon = np.array(utc("2024-07-01 12:00"))
    assert to_wall(noon, zone) - noon == hours * 3600e9


def test_no_timestamps():
    assert len(localize(np.array([], dtype=np.int64), NEW_YORK)) == 0


def test_hourly_bars_repeat_one_timestamp():
    wall = utc("2023-11-05 00:00", "2023-11-05 01:00", "2023-11-05 01:00", "2023-11-05 02:00")
    assert localize(np.array(wall), NEW_YORK).tolist() == utc(*(f"2023-11-05 0{h}:00" for h in range(4, 8)))


def test_a_slightly_late_row_is_not_the_clock_going_back():
    clocks = ("00:50", "01:10:01", "01:10:00", "01:30", "01:50", "01:05", "01:30", "02:00")
    wall = utc(*(f"2023-11-05 {clock}" for clock in clocks))
    hours = localize(np.array(wall), NEW_YORK) - wall
    assert (hours // 3600e9).tolist() == [4, 4, 4, 4, 4, 5, 5, 5]


@pytest.mark.parametrize(
    ("timestamps", "cause"),
    [
        (["2023-11-05 00:50", "2023-11-05 01:30", "2023-11-05 02:10"], "01:30:00 came twice"),
        ([f"2023-11-05 01:{minute}" for minute in (11, 10, 50, 15)], "came twice"),
        (["2023-03-12 01:50", "2023-03-12 02:30"], "02:30:00 does not exist"),
    ],
)
def test_a_time_that_order_cannot_settle_names_the_flag(tmp_path, timestamps, cause):
    path = write(tmp_path, trades(timestamps))
    with pytest.raises(InputError, match=f"prices.csv.*{cause}.*--timezone"):
        load(path)
    assert load(path, timezone="UTC-5").times == [time + 5 * 3600 * 10**9 for time in utc(*timestamps)]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("order", [["time"], ["symbol", "time"]])
@pytest.mark.parametrize("hours", [("03:00", "09:00"), ("05:00", "06:55")])
def test_the_repeated_hour_is_settled_across_blocks_and_symbols(
    tmp_path, small_blocks, order, direction, hours
):
    instants = pd.date_range(*(f"2023-11-05 {hour}" for hour in hours), freq="5min", tz="UTC", unit="ns")
    table = pd.DataFrame([(time, symbol, 1.5) for time in instants for symbol in "AB"])
    table = table.set_axis(["time", "symbol", "price"], axis=1).sort_values(order)[::direction]
    written = table.assign(time=wall_of(pd.DatetimeIndex(table.time), NEW_YORK))
    assert load(write(tmp_path, written.to_csv(index=False))).times == [time.value for time in table.time]
