"""The evidence on real bars: no alarm on right files however they are cut, and no silence on wrong ones."""

import numpy as np
import pandas as pd
import pytest

from rvlib.intake.doubts import Doubt
from rvlib.intake.evidence.examining import examine
from rvlib.intake.evidence.findings import Claims, Correction
from rvlib.intake.evidence.footprint import Footprint, minutes_of
from rvlib.market.calendars import Market
from rvlib.readers.batches import Batch
from tests.markets import NEW_YORK

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def funds(real_data):
    """Thin and dense funds, with a few bars before and after the hours."""
    frame = pd.read_csv(real_data / "panel/etf_5min_2024_2025.csv.gz", parse_dates=["time"])
    return frame.assign(local=frame["time"].dt.tz_convert(NEW_YORK).dt.tz_localize(None))


def alarms(frame, times, calendar="XNYS", kind="bars", claims=Claims("calendar", None)):  # noqa: B008
    time_ns, footprint = pd.DatetimeIndex(times).as_unit("ns").asi8, Footprint()
    columns = {name: frame[name].to_numpy(float) for name in frame.select_dtypes("number")}
    footprint.add(minutes_of(Batch(time_ns, columns, ("X",), volume=columns.get("volume"))))
    (verdict,) = examine(footprint, [Market(calendar)], kind, claims)
    return [answer.suggest for answer in verdict.answers if isinstance(answer, Correction | Doubt)]


@pytest.mark.parametrize(("period", "most"), [("D", 0.003), ("W", 0), ("Y", 0)])
def test_right_files_raise_no_alarm(funds, period, most):
    some = funds[funds["symbol"].isin(["TQQQ", "SPXL", "FAS"])]
    files = some.groupby(["symbol", some["local"].dt.to_period(period)])
    assert np.mean([bool(alarms(file, file["time"])) for _, file in files]) <= most


def test_a_month_in_utc_or_at_the_other_end_is_noticed(funds):
    dense = funds[funds["symbol"] == "TQQQ"]
    for _, file in dense.groupby(dense["local"].dt.to_period("M")):
        as_new_york = file["time"].dt.tz_localize(None).dt.tz_localize(NEW_YORK)
        assert alarms(file, as_new_york) == [{"timezone": "UTC"}]
        assert alarms(file, file["time"] + pd.Timedelta("5min")) == [{"bar_stamp": "end"}]


def test_weeks_that_are_cut_at_zurichs_midnight_raise_no_alarm(real_data):
    path = real_data / "data/long/usdchf_30min/usdchf_30min_1996_2001.csv.gz"
    frame = pd.read_csv(path, parse_dates=["time"])
    assert alarms(frame, frame["time"], "FX", "trades", Claims()) == []
