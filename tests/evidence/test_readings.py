"""Each way of misreading a file is put right, or is named with a cure that gives the right figures."""

import shlex
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rvlib
from rvpipe.preview import preview_file
from tests.evidence.distortions import MINUTE, QUICK, Sample, as_file, market, run_all, variances
from tests.markets import NEW_YORK, Desk, assert_same_tables

pytestmark = pytest.mark.slow

CHINA = "21:00-23:00,09:00-10:15,10:30-11:30,13:30-15:00"
EXTENDED = (330, 240)


def bars(calendar="XNYS", **options):
    return market(np.random.default_rng(1), calendar, **options)


def sample(truth, frame, has_opens=True, **keys):
    return Sample(frame, keys, variances(truth, has_opens=has_opens), {}, "")


def closes(truth, stamp="time"):
    return as_file(truth, stamp=stamp, columns=["close"]).rename(columns={"close": "price"})


def with_auction(truth, stamp, edge):
    """One more bar each day, of a single price, at the edge that the other bars leave free."""
    days = truth.groupby("day")
    rows, price = (days.head(1), "open") if edge == "time" else (days.tail(1), "close")
    auctions = rows.assign(**dict.fromkeys(("open", "high", "low", "close"), rows[price]))
    return pd.concat([as_file(auctions, stamp=edge), as_file(truth, stamp=stamp)]).sort_values("time")


def snapshots(truth):
    opens = truth.groupby("day").head(1)
    return pd.concat([closes(opens.assign(close=opens["open"])), closes(truth, "end")]).sort_values("time")


def stale_snapshots(truth):
    """Each day's first price is the last one of the day before, as filling a grid forward leaves it."""
    frame = snapshots(truth).reset_index(drop=True)
    frame["price"] *= 1.01 ** (frame.index // 79)
    frame["price"] = frame["price"].mask((frame.index % 79 == 0) & (frame.index > 0)).ffill()
    return frame


def night_market():
    """Thursday to Tuesday in Shanghai. Monday's night is Friday evening."""
    days, parts = pd.to_datetime(["2024-03-13", "2024-03-14", "2024-03-15", "2024-03-18", "2024-03-19"]), []
    for eve, day in pairwise(days):
        for number, span in enumerate(CHINA.split(",")):
            edges = [f"{(day if number else eve).date()} {time}" for time in span.split("-")]
            times = pd.date_range(*edges, freq="5min", tz="Asia/Shanghai")
            parts.append(pd.DataFrame({"time": times[:-1], "end": times[1:], "day": day, "span": number}))
    frame = pd.concat(parts, ignore_index=True)
    path = 6000 * np.exp(np.cumsum(np.random.default_rng(2).normal(0, 1e-3, len(frame) + 1)))
    return frame.assign(open=path[:-1], close=path[1:])


def night_file(truth, by_trading_day):
    frame = as_file(truth, stamp="end", columns=["open", "close"])
    times = truth["day"] + (frame["time"] - frame["time"].dt.normalize())
    return frame.assign(time=times) if by_trading_day else frame


PLAIN, LONG, HOURLY = bars(), bars(extended=EXTENDED, quiet=1), bars(minutes=60)
BUSY, FX = bars(extended=(150, 120), smile=1.5), bars("FX", n_days=6, start="2024-01-08")
SPRING_FX, LUNCH, NIGHTS = bars("FX", n_days=15, minutes=15, start="2024-02-26"), bars("XSHG"), night_market()
COIN, LONDON = bars("24/7", minutes=15, start="2024-03-21"), bars("XLON")
ON_THE_HOUR = pd.concat(
    day.groupby(day["end"].dt.ceil("h")).agg(
        time=("time", "min"),
        end=("end", "max"),
        open=("open", "first"),
        close=("close", "last"),
        day=("day", "max"),
    )
    for _, day in PLAIN.groupby("day")
).assign(span=1)
SERVER = as_file(SPRING_FX).assign(time=lambda frame: frame["time"] + 420 * MINUTE)
EPOCHS = as_file(FX, zone="Europe/Athens").assign(
    time=lambda frame: frame["time"].dt.as_unit("s").astype(int)
)

SETTLED = {
    "closes_with_extended_hours": sample(BUSY, closes(BUSY), has_opens=False),
    "closes_at_their_end": sample(PLAIN, closes(PLAIN, "end"), has_opens=False),
    "snapshots": sample(PLAIN, snapshots(PLAIN)),
    "extended_hours": sample(LONG, as_file(LONG)),
    "extended_hours_in_utc": sample(LONG, as_file(LONG, zone="UTC")),
    "extended_hours_in_utc_at_their_end": sample(LONG, as_file(LONG, zone="UTC", stamp="end")),
    "fx_in_utc": sample(FX, as_file(FX, zone="UTC"), calendar="FX"),
    "hourly_at_their_end": sample(ON_THE_HOUR, as_file(ON_THE_HOUR, stamp="end", columns=["open", "close"])),
    "opening_auction": sample(PLAIN, with_auction(PLAIN, "end", "time")),
    "closing_auction": sample(PLAIN, with_auction(PLAIN, "time", "end")),
    "auction_and_lunch": sample(LUNCH, with_auction(LUNCH, "end", "time"), calendar="XSHG"),
    "nights_by_the_clock": sample(NIGHTS, night_file(NIGHTS, False), calendar="XSHG", hours=CHINA),
    "nights_by_trading_day": sample(NIGHTS, night_file(NIGHTS, True), calendar="XSHG", hours=CHINA),
    "nights_newest_first": sample(NIGHTS, night_file(NIGHTS, True)[::-1], calendar="XSHG", hours=CHINA),
}
# Each has the words that its reasons must hold, and the keys that follow them.
DOUBTED = {
    "server_clock": (
        sample(FX, as_file(FX, zone="Europe/Athens"), calendar="FX"),
        "+7 h off the trading hours, so the time zone or the calendar is probably wrong: give --timezone Europe/Athens",
        {"timezone": "Europe/Athens"},
    ),
    "server_on_new_yorks_dates": (
        sample(SPRING_FX, SERVER, calendar="FX"),
        "--timezone America/New_York+7",
        {"timezone": "America/New_York+7"},
    ),
    "odd_extended_hours_in_chicago": (
        sample(BUSY, as_file(BUSY, zone="America/Chicago")),
        "trading rises and falls -1 h off the open and the close",
        {"timezone": "America/Chicago"},
    ),
    "wrong_zone_given": (
        sample(LONG, as_file(LONG, zone="UTC"), timezone=NEW_YORK),
        "give --timezone UTC",
        {"timezone": "UTC"},
    ),
    "wrong_end_given": (
        sample(HOURLY, as_file(HOURLY, stamp="end"), bar_stamp="start"),
        "give --bar-stamp end",
        {"bar_stamp": "end"},
    ),
    "epochs_in_server_time": (
        sample(FX, EPOCHS, calendar="FX"),
        "give --tz Europe/Athens --epoch-is-local",
        {"timezone": "Europe/Athens", "epoch_is_local": True},
    ),
    "stale_open": (
        sample(PLAIN, stale_snapshots(PLAIN), has_opens=False),
        "its first return holds the night: give --bar-stamp end",
        {"bar_stamp": "end"},
    ),
    "never_closes": (sample(COIN, as_file(COIN)), "give --calendar 24/7", {"calendar": "24/7"}),
    "another_exchange": (sample(LONDON, as_file(LONDON)), "give --calendar XLON", {"calendar": "XLON"}),
}


def assert_right(days, symbol, right):
    own = days[days["symbol"] == symbol]
    assert own["reasons"].dropna().tolist() == []
    assert dict(zip(own["trade_date"], own["rv"], strict=True)) == approx(right, rel=1e-9)


@pytest.fixture(scope="module")
def before_and_after(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("readings"))
    before = run_all(desk, SETTLED | {name: case[0] for name, case in DOUBTED.items()})
    cured = {name: replace(case, keys=case.keys | cure) for name, (case, _, cure) in DOUBTED.items()}
    return before, run_all(desk, SETTLED | cured)


@pytest.mark.parametrize("name", SETTLED)
def test_what_the_rows_settle_is_read_rightly(before_and_after, name):
    assert_right(before_and_after[0], name, SETTLED[name].right)


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_is_on_every_day_and_its_cure_gives_the_right_figures(before_and_after, name):
    (before, after), (case, words, _) = before_and_after, DOUBTED[name]
    reasons = before.query("symbol == @name and status != 'missing'")["reasons"]
    assert len(reasons) >= 3 and all(words in reason for reason in reasons)
    assert_right(after, name, case.right)


def test_closes_are_flagged_and_snapshots_are_not(before_and_after):
    flags = before_and_after[0].groupby("symbol")["flag"].agg(lambda flags: set(flags.dropna()))
    assert (
        flags["closes_at_their_end"] == {"lacks the first bar, which has no open"} and not flags["snapshots"]
    )


def test_bars_mapped_as_a_price_are_told_to_map_their_open(desk):
    desk.configure(QUICK)
    frame = as_file(PLAIN, columns=["open", "close"]).set_axis(["time", "A", "Z"], axis=1)
    desk.take(frame, map={"price": "Z"})
    assert all(
        "--map open=NAME --map close=NAME" in why for why in desk.column("select reasons from daily_quality")
    )
    desk.take(frame, map={"open": "A", "close": "Z"})
    assert desk.column("select status from daily_quality") == ["ok"] * 5
    assert desk.rv() == approx(list(variances(PLAIN).values()))


def test_a_clock_that_is_wrong_for_some_weeks_is_doubted_on_those_alone(desk):
    """America's summer time began on 10 March, and Europe's three weeks later."""
    athens = run_all(desk, {"ATHENS": sample(SPRING_FX, SERVER, calendar="FX", timezone="Europe/Athens")})
    assert athens["status"].tolist() == ["ok"] * 10 + ["warning"] * 5
    assert athens["reasons"][10:].str.contains("--timezone America/New_York+7", regex=False).all()


def test_a_calendar_that_is_given_wins_over_weekend_rows(desk):
    desk.configure(QUICK)
    path = desk.write("coin.csv", as_file(COIN))
    assert any("--calendar 24/7" in notice for notice in desk.run(path, symbol="COIN").notices)
    desk.run(path, calendar="XNYS")
    assert desk.column("select status from daily_quality") == ["ok"] * 3


def test_daily_files_that_show_nothing_learn_from_earlier_ones_in_any_order(tmp_path):
    server = as_file(FX, zone="Europe/Athens")
    files = [day for _, day in server.groupby(server["time"].dt.date)]
    desks = [Desk(tmp_path / name).watch('symbol = "FX"\ncalendar = "FX"', QUICK) for name in "ab"]
    for desk, deliveries in zip(desks, ([[3, 4, 5]], [[5, 3], [4]]), strict=True):
        for numbers in deliveries:
            desk.run(*(desk.write(f"{number}.csv", files[number]) for number in numbers))
    assert_same_tables(*(desk.tables() for desk in desks))
    reasons = desks[0].column("select reasons from daily_quality where trade_date >= '2024-01-12'")
    assert len(reasons) == 3 and all("--timezone Europe/Athens" in reason for reason in reasons)


def test_stored_rows_are_examined_again_for_other_hours(tmp_path, monkeypatch):
    """Also reads each file twice, as a large one is if the evidence corrects it."""
    monkeypatch.setattr("rvlib.intake.taking._MOST_ROWS_HELD", 10)
    frame = night_file(NIGHTS, True)
    changed, fresh = Desk(tmp_path / "changed", QUICK), Desk(tmp_path / "fresh", QUICK)
    changed.take(frame, calendar="XSHG", hours="21:00-23:00,09:00-15:00")
    changed.run(changed.inbox / "prices.csv", hours=CHINA)
    fresh.take(frame, calendar="XSHG", hours=CHINA)
    assert_same_tables(changed.tables(), fresh.tables())
    assert fresh.rv() == approx(list(variances(NIGHTS).values()))
    assert fresh.stored("select count(*) from work.bars") == [len(frame)]


def test_a_growing_file_that_is_corrected_stores_each_day_once(desk):
    desk.configure(QUICK)
    frame = as_file(PLAIN, zone="UTC", stamp="end")
    for n_days in (4, 5):
        desk.take(frame.head(78 * n_days))
    assert desk.stored("select count(*) from work.bars") == [len(frame)]
    assert desk.column("select count(*) from day_runs where stage = 'clean' and run_id = 2") == [1]


def test_the_symbols_that_a_large_file_leaves_unexamined_follow_the_others(desk, monkeypatch):
    monkeypatch.setattr("rvlib.intake.evidence.footprint._MOST_MINUTES", 500)
    desk.configure(QUICK)
    truth = bars(n_days=12)
    desk.take(pd.concat(as_file(truth, zone="UTC").assign(symbol=name) for name in "ABC"))
    assert desk.rv() == approx(list(variances(truth).values()) * 3)


def test_inspect_shows_the_evidence_and_the_command(desk):
    path = desk.write("my bars.csv", as_file(LONG, zone="UTC", stamp="end"))
    preview = preview_file(desk.workspace, str(path), {"symbol": "X"})
    facts = dict(preview.facts)
    assert (facts["zone"], facts["bar stamp"]) == ("UTC (from the rows)", "end") and preview.notes == []
    assert facts["inside trading hours"].startswith("390 ") and "UTC" in facts["evidence on clock"]
    assert shlex.join(preview.command) == f"rvpipe run '{path}' --symbol X --bar-stamp end --timezone UTC"
    preview = preview_file(desk.workspace, str(desk.write("coin.csv", as_file(COIN))), {"symbol": "X"})
    assert preview.command[-2:] == ["--calendar", "24/7"] and "will not be ok" in preview.notes[0]


def test_the_library_hears_the_same_evidence():
    prices = (
        closes(PLAIN).set_index("time")["price"].tz_localize(NEW_YORK).tz_convert("UTC").tz_localize(None)
    )
    with pytest.warns(rvlib.RvpipeWarning, match="in UTC|closes of bars"):
        found = rvlib.daily(prices)
    assert found["rv"].tolist() == approx(list(variances(PLAIN, has_opens=False).values()))
