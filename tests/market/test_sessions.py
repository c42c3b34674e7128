"""Days that the settings add, close or shorten, and days beyond a calendar's end."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import SettingsError
from rvlib.market import calendars
from rvlib.market.calendars import Market
from rvlib.settings import Settings
from rvlib.settings.file import validated
from tests.markets import QUICK, bar_rv, walk

pytestmark = pytest.mark.measuring
CHINA = "21:00-23:00,09:00-10:15,10:30-11:30,13:30-15:00"
GOLD = "21:00-02:30,09:00-15:00"


def local_hours(calendar, day, hours=None, /, **change):
    changes = validated(
        Settings, {"session": [{"calendar": calendar, "date": day} | change] if change else []}
    )
    market, day = Market(calendar, hours, tuple(changes.session)), date.fromisoformat(day)
    times = pd.to_datetime(np.unique(market.sessions(day, day).times), utc=True).tz_convert(market.zone)
    return " ".join(times.strftime("%a%H:%M"))


@pytest.mark.parametrize(
    ("arguments", "change", "expected"),
    [
        (("XSHG", "2024-03-18", GOLD), {}, "Fri21:00 Sat02:30 Mon09:00 Mon15:00"),
        (("XSHG", "2024-04-08", GOLD), {}, "Mon09:00 Mon15:00"),  # no night before a holiday
        (("XHKG", "2024-04-02", "17:15-03:00,09:15-16:30"), {}, "Thu17:15 Fri03:00 Tue09:15 Tue16:30"),
        (("CMES", "2024-03-18", "19:00-02:00,08:30-13:20"), {}, "Sun19:00 Mon02:00 Mon08:30 Mon13:20"),
        (("FX", "2024-12-25"), {}, ""),
        (("FX", "2025-01-01"), {}, ""),
        (("FX", "2024-12-25"), {"closed": False}, "Tue17:00 Wed17:00"),
        (("FX", "2024-03-29"), {"closed": True}, ""),
        (("XBOM", "2026-02-01"), {"closed": False}, "Sun09:15 Sun15:30"),
        (("XBOM", "2024-11-01"), {"hours": "18:00-19:00"}, "Fri18:00 Fri19:00"),
        (("XNYS", "2024-03-09"), {"date": "2024-03-01", "until": "2024-03-31", "hours": "10:00-15:00"}, ""),
        (
            ("XNYS", "2024-03-11"),
            {"date": "2024-03-01", "until": "2024-03-31", "hours": "10:00-15:00"},
            "Mon10:00 Mon15:00",
        ),
        (("XSHG", "2020-03-02", GOLD), {"hours": "09:00-15:00"}, "Mon09:00 Mon15:00"),
        (("XSHG", "2099-01-05"), {}, "Mon09:30 Mon11:30 Mon13:00 Mon15:00"),
        (("XSHG", "2099-01-04"), {}, ""),
    ],
)
def test_hours_as_markets_keep_them(arguments, change, expected):
    assert local_hours(*arguments, **change) == expected


@pytest.mark.parametrize(
    ("market", "instant", "day"),
    [
        (Market("XSHG", CHINA), "2024-03-15 21:05+08:00", "2024-03-18"),
        (Market("XSHG", GOLD), "2024-03-16 02:00+08:00", "2024-03-18"),
        (Market("XSHG", GOLD), "2024-03-16 10:00+08:00", "2024-03-16"),
        (Market("CMES", "08:30-15:00"), "2024-06-16 18:00-05:00", "2024-06-17"),
    ],
)
def test_an_evening_belongs_to_the_day_that_it_opens(market, instant, day):
    assert str(market.trade_days(np.array([pd.Timestamp(instant).value])).astype("datetime64[D]")[0]) == day


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"hours": "10:00-11:00", "closed": True}, "Remove one of the two"),
        ({"until": "2020-01-01"}, "ends before it begins"),
        ({"hours": "18:00-17:00"}, "give the symbol its own --hours"),
        ({"close": True}, "Did you mean session.closed"),
        ({"date": "soon"}, "session.date"),
    ],
)
def test_a_bad_change_is_named(change, words):
    with pytest.raises(SettingsError, match=words):
        local_hours("XNYS", "2024-03-05", **change)


def bars_between(start, end, zone):
    times = pd.date_range(start, end, freq="5min", tz=zone, inclusive="left")
    path = walk(len(times) + 1)
    return pd.DataFrame({"time": times, "open": path[:-1], "close": path[1:]})


@pytest.mark.slow
def test_the_settings_add_a_day_and_lengthen_one_without_the_files(desk):
    good_friday = bars_between("2023-04-06 17:00", "2023-04-07 08:15", "America/Chicago")
    holiday = bars_between("2024-01-14 17:00", "2024-01-15 16:00", "America/Chicago")
    desk.configure(QUICK)
    frame = pd.concat([good_friday.assign(symbol="ES"), holiday.assign(symbol="EURO")])
    assert any("[[session]]" in notice for notice in desk.take(frame, calendar="CMES").notices)
    assert "after the calendar's early close" in desk.row("from daily_quality").reasons
    entry = "[[session]]\ncalendar = 'CMES'\ndate = {}\nhours = '{}'\n"
    desk.configure(
        QUICK + entry.format("2023-04-07", "17:00-08:15") + entry.format("2024-01-15", "17:00-16:00")
    )
    assert desk.run().failures == []
    days = desk.frame("select status, is_short from daily_quality order by symbol")
    assert days.to_numpy().tolist() == [["ok", True], ["ok", False]]
    assert (
        desk.rv() == approx([bar_rv(good_friday), bar_rv(holiday)]) and desk.frame("from closed_days").empty
    )


@pytest.mark.slow
def test_a_calendar_goes_on_past_its_end_until_the_package_learns_the_dates(desk, monkeypatch):
    """25 March 2024 was a holiday in Mumbai, which a calendar that ends on the 21st cannot know."""
    days = [
        bars_between(f"2024-03-{day} 09:15", f"2024-03-{day} 15:30", "Asia/Kolkata") for day in (21, 22, 26)
    ]
    desk.configure(QUICK)
    with monkeypatch.context() as older:
        older.setattr(Market, "_bounds", (date(1997, 1, 1), date(2024, 3, 21)))
        older.setattr(calendars, "_sessions", calendars._sessions.__wrapped__)
        older.setattr("rvlib.catalog.calendars.version", lambda package: "older")
        desk.take(pd.concat(days), calendar="XBOM")
    before = desk.frame("from daily_quality order by trade_date")
    assert before["status"].tolist() == ["ok", "warning", "missing", "warning"]
    assert "the calendar XBOM ends before this date" in before["reasons"][1]
    assert desk.rv() == approx([bar_rv(day) for day in days])
    desk.run()
    assert desk.column("select status from daily_quality") == ["ok"] * 3
