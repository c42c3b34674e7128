from datetime import UTC, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.errors import InputError
from tests.readers.files import load, trades, utc, write


@pytest.mark.parametrize(
    ("timestamp", "expected"),
    [
        ("2024-03-14 09:30:01", "13:30:01"),
        ("2024-03-14T09:30", "13:30:00"),
        ("2024-03-14T09:30:01.123456789Z", "09:30:01.123456789"),
        ("2024-03-14T09:30:01.123456789123+00", "09:30:01.123456789"),
        ("2024-03-14 09:30:01+05:30", "04:00:01"),
        ("2024-03-14 09:30:01 -0330", "13:00:01"),
        ("2024-03-14 09:30:01 UTC", "09:30:01"),
        ("2024-03-14 09:30:01 EST", "14:30:01"),
        ("2024.03.14D09:30:01.5", "13:30:01.5"),
        ("2024/3/14 9:30", "13:30:00"),
        ("20240314 093001250", "13:30:01.25"),
        ("20240314-09:30:01.250", "13:30:01.25"),
        ("20240314T093001Z", "09:30:01"),
        ("20240314093001", "13:30:01"),
        ("202403140930", "13:30:00"),
        ("2024031409", "13:00:00"),
        ("14.03.2024 09:30:01.962 GMT+0300", "06:30:01.962"),
        ("3/14/2024 1:30:01 PM", "17:30:01"),
        ("3/14/24 12:30 AM", "04:30:00"),
        ("14MAR2024:09:30:01", "13:30:01"),
        ('"Thu, 14 March 2024 09:30:01 GMT"', "09:30:01"),
        ('"Mar 14, 2024 09:30"', "13:30:00"),
        ("20240314 09:30:01 US/Central", "14:30:01"),
        ("20240314  09:30:01 Asia/Hong_Kong", "01:30:01"),
        ("2024-03-14 01-PM", "17:00:00"),
        ("2024-03-14 12-AM", "04:00:00"),
        ("20240314 093001 1230000", "13:30:01.123"),
        ("1710408601", "09:30:01"),
        ("1710408601.123456789", "09:30:01.123456789"),
        ("1710408601123", "09:30:01.123"),
        ("1710408601123456", "09:30:01.123456"),
        ("1710408601123456789", "09:30:01.123456789"),
    ],
)
def test_one_column(tmp_path, timestamp, expected):
    assert load(write(tmp_path, trades([timestamp]))).times == utc(f"2024-03-14 {expected}")


@pytest.mark.parametrize(
    ("timestamps", "time_format"),
    [
        (["20240314,93000", "20240314,100100"], None),
        (["20240314,930", "20240314,1001"], None),
        (["20240314,93000000", "20240314,100100000"], None),
        (["20240314,93000.000", "20240314,100100.0"], None),
        (["14/03/2024,9:30:00", "14/03/2024,10:01:00"], None),
        (["2024-03-14 00:00:00,09:30", "2024-03-14 00:00:00,10:01"], None),
        (["2024-03-14,2024-03-14 09:30", "2024-03-14,2024-03-14 10:01"], None),
        (["2024-03-14,34200", "2024-03-14,36060.0"], "midnight_s"),
        (["45365,09:30", "45365,10:01"], "excel"),
        (["240314,93000", "240314,100100"], "%y%m%d,%H%M%S"),
    ],
)
def test_date_and_time_apart(tmp_path, timestamps, time_format):
    loaded = load(write(tmp_path, trades(timestamps, "Date,Time")), time_format=time_format)
    assert loaded.times == utc("2024-03-14 13:30", "2024-03-14 14:01")


@pytest.mark.parametrize(
    ("timestamp", "time_format"),
    [
        ("04/03/2024 09:30", "dayfirst"),
        ("03/04/24 09:30", "monthfirst"),
        ("45355.39583333333", "excel"),
        ("1709562600000", "epoch_ms"),
        ("24/03/04 09h30", "%y/%m/%d %Hh%M"),
        ("2024-03-04 09:30:00", "%Y-%m-%d %H:%M:%S.%f"),
        ("2024-03-04 03.30 PM +01:00", "%F %I.%M %p %z"),
    ],
)
def test_a_given_format(tmp_path, timestamp, time_format):
    assert load(write(tmp_path, trades([timestamp])), time_format=time_format).times == utc(
        "2024-03-04 14:30"
    )


@given(
    st.lists(st.datetimes(datetime(1972, 1, 1), datetime(2068, 1, 1)), min_size=1, max_size=20),
    st.sampled_from(
        ["%Y-%m-%d %H:%M:%S.%f", "%d %b %y %I:%M:%S.%f %p", "%m/%d/%Y %H%M%S%f", "%Y%m%d%H%M%S%f"]
    ),
)
def test_patterns_invert_strftime(tmp_path_factory, moments, pattern):
    moments = [datetime(2000, 1, 1, 1), *moments]
    path = write(
        tmp_path_factory.mktemp("timestamps"), trades(moment.strftime(pattern) for moment in moments)
    )
    expected = [pd.Timestamp(moment.replace(tzinfo=UTC)).value for moment in moments]
    assert load(path, time_format=pattern, timezone="UTC").times == expected


@pytest.mark.parametrize(
    ("header", "hour"),
    [("timestamp_utc", 12), ("Gmt time", 12), ("Time (Asia/Tokyo)", 3), ("Time UTC+2", 10), ("time_et", 16)],
)
def test_a_header_states_the_zone_and_the_option_overrides_it(tmp_path, header, hour):
    path = write(tmp_path, trades(["2024-07-01 12:00"], header))
    assert (
        load(path).times
        == load(path, columns=("time", "symbol", "price")).times
        == utc(f"2024-07-01 {hour}:00")
    )
    assert load(path, timezone="UTC-1").times == utc("2024-07-01 13:00")


def test_an_offset_beats_the_option_aloud(tmp_path):
    loaded = load(write(tmp_path, trades(["2024-07-01T12:00Z"])), timezone="Asia/Tokyo")
    assert (loaded.times, loaded.layout.zone) == (utc("2024-07-01 12:00"), "UTC")
    assert "not applied" in loaded.layout.notes[0]


@pytest.mark.parametrize(("last", "first_day"), [("13/03/2024", "2024-03-04"), ("04/13/2024", "2024-04-03")])
def test_rows_far_down_settle_day_or_month(tmp_path, last, first_day):
    timestamps = ["04/03/2024 10:00"] * 12_000 + [f"{last} 10:00"] * 10
    assert load(write(tmp_path, trades(timestamps)), timezone="UTC").times[0] == utc(f"{first_day} 10:00")[0]


@pytest.mark.parametrize(
    ("timestamps", "header", "cure"),
    [
        (
            ["04/03/2024 09:30", "05/03/2024 09:30"],
            "time",
            "--time-format dayfirst or --time-format monthfirst",
        ),
        (["24/03/04 09:30"], "time", "the day, the month or the year"),
        (["2024-03-04", "2024-03-05"], "date", "must be intraday"),
        (["2024-03-04 00:00:00", "2024-03-05 00:00:00"], "date", "must be intraday"),
        (["09:30:00"], "time", "--map date="),
        (["34200000"], "time", "has no date"),
        (["1.71041E+12"], "time", "a spreadsheet has rounded"),
        (["2024-03-04 09:30 CST"], "time", "--time-format"),
        ([f"20240304,{34200 + 300 * i}" for i in range(12)], "date,time", "midnight_s"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, timestamps, header, cure):
    with pytest.raises(InputError, match=cure):
        load(write(tmp_path, trades(timestamps, header)))


def test_a_wrong_epoch_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match="epoch_ms"):
        load(write(tmp_path, trades(["1710408601"])), time_format="epoch_ms")


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        *(("2024-03-04 09:30:00", f"{day} 09:30:00") for day in ("2023-02-29", "9999-01-01", "2200-01-01")),
        *(("2024-03-04 09:30:00", f"2024-03-04 {clock}") for clock in ("25:00:00", "09:60:00", "09:30:00Z")),
        *(("2024-03-04T09:30:00Z", bad) for bad in ("2024-03-04T09:30:00", "1970-01-01T00:00:00Z", "")),
        *(("1710408601123", bad) for bad in ("0", "-1710408601123", "9" * 19, "9" * 30)),
    ],
)
def test_a_corrupt_timestamp_is_a_rejected_line(tmp_path, good, bad):
    loaded = load(write(tmp_path, trades([good, bad, good])))
    assert loaded.prices == {"price": [10, 12]}
    assert [line.line_number for line in loaded.rejected] == [3]
