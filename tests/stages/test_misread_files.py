"""Each way of misreading a file is put right, or is named with a cure that gives the right figures."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import rvlib
from rvlib.readers.options import as_flags
from rvpipe.preview import preview_file
from tests.intake.cases import (
    CHINA,
    COIN,
    DOUBTED,
    FX,
    LONG,
    NIGHTS,
    PLAIN,
    PROVEN,
    closes,
    night_file,
)
from tests.intake.distortions import as_file, variances
from tests.markets import NEW_YORK, QUICK, MeasuringDesk, assert_same_tables, walk
from tests.stages.samples import run_all

pytestmark = [pytest.mark.slow, pytest.mark.measuring]


def assert_right(days, symbol, right):
    own = days[days["symbol"] == symbol]
    assert own["reasons"].dropna().tolist() == []
    assert dict(zip(own["trade_date"], own["rv"], strict=True)) == approx(right, rel=1e-9)


@pytest.fixture(scope="module")
def before_and_after(tmp_path_factory):
    desk = MeasuringDesk(tmp_path_factory.mktemp("readings"))
    before = run_all(desk, PROVEN | {name: case[0] for name, case in DOUBTED.items()})
    cured = {name: replace(case, keys=case.keys | cure) for name, (case, _, cure) in DOUBTED.items()}
    doubts = desk.frame("from doubts")
    return before, run_all(desk, PROVEN | cured), doubts, desk.frame("from doubts")


@pytest.mark.parametrize("name", PROVEN)
def test_what_the_rows_prove_is_read_rightly(before_and_after, name):
    assert_right(before_and_after[0], name, PROVEN[name].right)


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_is_on_every_day_and_its_cure_gives_the_right_figures(before_and_after, name):
    (before, after, doubts, left), (case, words, cure) = before_and_after, DOUBTED[name]
    reasons = before.query("symbol == @name and status != 'missing'")["reasons"]
    assert len(reasons) >= 3 and all(words in reason for reason in reasons)
    own = doubts[(doubts["symbol"] == name) & (doubts["options"] == as_flags(cure))]
    assert len(own) == len(reasons) and all(
        map(str.__contains__, reasons, own.sort_values("trade_date")["message"])
    )
    assert_right(after, name, case.right)
    assert left.empty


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


def test_a_calendar_that_is_given_wins_over_weekend_rows(desk):
    desk.configure(QUICK)
    path = desk.write("coin.csv", as_file(COIN))
    assert any("--calendar 24/7" in notice for notice in desk.run(path, symbol="COIN").notices)
    desk.run(path, calendar="XNYS")
    assert desk.column("select status from daily_quality") == ["ok"] * 3


def test_daily_files_that_show_nothing_learn_from_earlier_ones_in_any_order(tmp_path):
    server = as_file(FX, zone="Europe/Athens")
    files = [day for _, day in server.groupby(server["time"].dt.date)]
    desks = [MeasuringDesk(tmp_path / name).watch('symbol = "FX"\ncalendar = "FX"', QUICK) for name in "ab"]
    for desk, deliveries in zip(desks, ([[3, 4, 5]], [[5, 3], [4]]), strict=True):
        for numbers in deliveries:
            desk.run(*(desk.write(f"{number}.csv", files[number]) for number in numbers))
    assert_same_tables(*(desk.tables() for desk in desks))
    reasons = desks[0].column("select reasons from daily_quality where trade_date >= '2024-01-12'")
    assert len(reasons) == 3 and all("--timezone Europe/Athens" in reason for reason in reasons)
    doubts = desks[0].frame("select kind, options from doubts where trade_date >= '2024-01-12'")
    assert doubts.to_numpy().tolist() == [["timezone", "--timezone Europe/Athens"]] * 3


def test_stored_rows_are_examined_again_for_other_hours(tmp_path, monkeypatch):
    """Also reads each file twice, as a large one is if the evidence corrects it."""
    monkeypatch.setattr("rvlib.intake.taking._MOST_ROWS_HELD", 10)
    frame = night_file(NIGHTS, True)
    changed, fresh = MeasuringDesk(tmp_path / "changed", QUICK), MeasuringDesk(tmp_path / "fresh", QUICK)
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


def test_inspect_shows_the_evidence_and_the_command(desk):
    path = desk.write("my bars.csv", as_file(LONG, zone="UTC", stamp="end"))
    preview = preview_file(desk.workspace, str(path), {"symbol": "X"})
    facts = dict(preview.facts)
    assert (facts["zone"], facts["bar stamp"]) == ("UTC (from the rows)", "end") and preview.notes == []
    assert facts["inside trading hours"].startswith("390 ") and "UTC" in facts["evidence on clock"]
    assert preview.command == f"rvpipe run '{path}' --symbol X --bar-stamp end --timezone UTC"
    preview = preview_file(desk.workspace, str(desk.write("coin.csv", as_file(COIN))), {"symbol": "X"})
    assert preview.command.endswith(" --calendar 24/7") and "will not be ok" in preview.notes[0]


def test_the_library_finds_the_same_evidence():
    prices = (
        closes(PLAIN).set_index("time")["price"].tz_localize(NEW_YORK).tz_convert("UTC").tz_localize(None)
    )
    with pytest.warns(rvlib.RvpipeWarning, match="in UTC|closes of bars"):
        found = rvlib.daily(prices)
    assert found["rv"].tolist() == approx(list(variances(PLAIN, has_opens=False).values()))


@pytest.mark.filterwarnings("ignore:.*when FX is closed")
def test_the_library_words_a_doubt_with_its_own_arguments():
    case, _, cure = DOUBTED["epochs_in_server_time"]
    with pytest.warns(rvlib.RvpipeWarning, match="give timezone='Europe/Athens', epoch_is_local=True.$"):
        rvlib.daily(case.frame, **case.keys)
    assert rvlib.daily(case.frame, **case.keys, **cure)["rv"].tolist() == approx(list(case.right.values()))


def test_rows_that_sit_off_the_hours_get_one_doubt_and_one_note(desk):
    """One day of trades shows nothing as a file, so this doubt is that of the day's own check."""
    times = pd.date_range("2024-03-05 11:30", "2024-03-05 18:00", periods=600, tz=NEW_YORK)
    frame = pd.DataFrame({"time": times, "price": walk(600)})
    notices = desk.take(pd.concat([frame, frame.tail(1).assign(time=times[-1] + pd.Timedelta("3h"))])).notices
    doubt = desk.row("from doubts")
    assert (doubt.kind, doubt.options) == ("timezone", "") and "+2 h off" in doubt.seen
    assert [notice for notice in notices if "time zone" in notice] == [f"AAA: {doubt.message}."]
