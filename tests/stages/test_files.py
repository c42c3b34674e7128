"""What happens to files over a year of operation."""

import gzip
import os
import shutil
import sys

import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import SettingsError
from tests.markets import Desk, assert_same_tables, bar_rv, bars, on, trading_days

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

DAYS = trading_days("2024-03-04", 6)
PRICES = bars(DAYS)


def statuses(desk):
    return desk.column("select status from daily_quality order by symbol, trade_date")


def test_ingesting_again_changes_nothing(desk):
    desk.take(PRICES)
    published = desk.workspace.results.read_bytes()
    assert desk.run(desk.inbox).headline == "Nothing new."
    assert desk.workspace.results.read_bytes() == published


def test_an_unchanged_file_is_not_opened(desk, monkeypatch):
    desk.watch().write("a.csv", PRICES)
    desk.nightly()
    monkeypatch.delattr("rvlib.intake.arrivals.sha256")
    assert desk.nightly().steps[0].text == "1 file unchanged"


def test_a_correction_that_keeps_size_and_time_is_seen(desk):
    path = desk.write("a.csv", PRICES.assign(close=PRICES["close"].round(1)))
    desk.run(path, symbol="AAA")
    before, status, text = desk.rv(), path.stat(), path.read_text()
    path.write_text(text[:-2] + ("1\n" if text[-2] != "1" else "2\n"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    desk.run(path)
    assert desk.rv()[:-1] == before[:-1] and desk.rv()[-1] != before[-1]


def test_archiving_deletes_nothing_and_a_moved_file_is_the_same_file(desk, tmp_path):
    desk.watch().write("a.csv", PRICES)
    desk.nightly()
    before = desk.tables()
    moved = shutil.move(desk.inbox / "a.csv", tmp_path / "a.csv")
    assert desk.nightly().failures == []
    desk.run(moved)
    assert desk.column("select path from source_files") == [str(moved.resolve())]
    assert_same_tables(desk.tables(), before)


def test_a_bad_file_is_reported_and_the_rest_is_done(desk):
    desk.watch().write("good.csv", on(PRICES, DAYS[0]))
    packed = gzip.compress(on(PRICES, *DAYS[1:]).to_csv(index=False).encode())
    (desk.inbox / "cut.csv.gz").write_bytes(packed[: len(packed) // 2])
    (desk.inbox / "empty.csv").touch()
    (desk.inbox / "words.csv").write_text("name,colour\nx,y\n")
    for _ in range(2):
        failures = desk.nightly().failures
        assert [name in text for name, text in zip(["cut", "empty", "words"], failures, strict=True)] == [
            True
        ] * 3
        assert statuses(desk) == ["ok"]
    (desk.inbox / "cut.csv.gz").write_bytes(packed)
    (desk.inbox / "empty.csv").unlink()
    desk.decide("withdraw", path="words.csv")
    assert desk.nightly().failures == []
    assert statuses(desk) == ["ok"] * 6


def test_a_correction_that_fails_leaves_the_earlier_rows(desk):
    desk.take(PRICES)
    before = desk.tables()
    (desk.inbox / "prices.csv").write_text("")
    assert len(desk.run(desk.inbox).failures) == 1
    assert_same_tables(desk.tables(), before)
    desk.take(PRICES)
    assert desk.column("select status from source_files") == ["ingested"]


def test_a_file_that_failed_for_want_of_a_flag_goes_in_with_it(desk):
    path = desk.write("a.csv", PRICES)
    assert "--symbol" in desk.run(path).failures[0]
    assert desk.run(path, symbol="AAA").failures == []
    assert desk.column("select status from source_files") == ["ingested"]


def test_rejected_lines_are_stored_with_file_and_line(desk):
    lines = PRICES.to_csv(index=False).splitlines()
    lines.insert(9, "not a time,1,2")
    (desk.inbox / "a.csv").write_text("\n".join(lines) + "\n")
    summary = desk.run(desk.inbox, symbol="AAA")
    line = desk.row("from rejected_lines")
    assert (line.path, line.line_number, line.text) == (str(desk.inbox / "a.csv"), 10, "not a time,1,2")
    assert any("a.csv" in notice and "line 10" in notice for notice in summary.notices)
    assert desk.rv()[0] == approx(bar_rv(on(PRICES, DAYS[0])))


def test_a_file_still_open_for_writing_waits_for_the_next_run(desk):
    text = PRICES.to_csv(index=False)
    desk.watch()
    with (desk.inbox / "a.csv").open("w") as file:
        file.write(text[:9000])
        file.flush()
        if sys.platform != "linux":
            pytest.skip("only Linux shows who has a file open")
        assert "still being written" in desk.nightly().notices[0]
        assert not desk.workspace.results.exists()
        file.write(text[9000:])
    desk.nightly()
    assert statuses(desk) == ["ok"] * 6


def test_nightly_holds_an_open_day_and_marks_a_day_that_did_not_come(desk):
    desk.watch().write("a.csv", on(PRICES, *DAYS[:2]))
    assert "Held until" in desk.nightly(f"{DAYS[1]} 20:59Z").notices[-1]
    assert statuses(desk) == ["ok"]
    desk.nightly(f"{DAYS[3]} 23:30Z")
    assert statuses(desk) == ["ok", "ok", "missing", "missing"]
    desk.write("late.csv", on(PRICES, DAYS[2]))
    desk.nightly(f"{DAYS[4]} 21:30Z")
    assert statuses(desk) == ["ok", "ok", "ok", "missing"]
    desk.nightly("2025-01-02 23:30Z")
    assert len(statuses(desk)) == 4, "a dormant symbol gets no more missing days"


def test_a_backfill_takes_only_its_dates_and_symbols(desk):
    desk.watch("").write("a.csv", pd.concat([PRICES.assign(symbol="A"), PRICES.assign(symbol="B")]))
    desk.backfill(DAYS[1], DAYS[2], "B")
    assert desk.column("select symbol || ' ' || trade_date from daily_quality") == [
        f"B {day}" for day in DAYS[1:3]
    ]
    desk.backfill(DAYS[3], DAYS[3], "B")
    assert len(statuses(desk)) == 3
    desk.nightly()
    assert statuses(desk) == ["ok"] * 12
    assert desk.column("select distinct n_raw from daily_quality") == [78]


def test_a_backfill_goes_on_where_it_stopped(tmp_path, monkeypatch):
    desk = Desk(tmp_path)
    desk.watch().write("a.csv", PRICES)
    with monkeypatch.context() as patch, pytest.raises(AttributeError):
        patch.setattr("rvlib.stages.evaluate.sql", lambda name: None)  # breaks `evaluate`
        desk.backfill(DAYS[0], DAYS[-1])
    desk.backfill(DAYS[0], DAYS[-1])
    assert desk.column("select distinct stage from day_runs where run_id = 2 order by 1") == [
        "evaluate",
        "track",
    ]
    assert desk.column("select status from runs order by run_id") == ["failed", "done"]
    desk.backfill(DAYS[0], DAYS[-1])
    assert desk.column("select distinct run_id from day_runs") == [3]


def test_a_file_and_a_symbol_can_be_withdrawn_and_brought_back(desk):
    desk.watch("").write("a.csv", PRICES.assign(symbol="A"))
    desk.nightly()
    before = desk.tables()
    wrong = desk.write("wrong.csv", bars(DAYS[2:3], seed=9, symbol="A"))
    desk.write("b.csv", PRICES.assign(symbol="B"))
    desk.nightly()
    assert "disagree at 78 timestamps" in desk.row("from daily_quality where status <> 'ok'").reasons
    desk.decide("withdraw", "from the test feed", path=str(wrong))
    desk.decide("withdraw", "not ours", symbol="B")
    desk.nightly()
    assert_same_tables(desk.tables(), before)
    assert desk.column("select reason from decisions order by run_id") == ["from the test feed", "not ours"]
    desk.decide("withdraw", symbol="B", undo=True)
    assert statuses(desk) == ["ok"] * 12
    with pytest.raises(SettingsError, match="No rows of C"):
        desk.decide("withdraw", symbol="C")


def test_a_symbols_flags_are_remembered(desk):
    naive = PRICES.assign(time=PRICES["time"].dt.tz_convert("UTC").dt.tz_localize(None))
    desk.take(on(naive, DAYS[0]), "a.csv", timezone="UTC", sampling="10min")
    summary = desk.take(on(naive, DAYS[1]), "b.csv")
    assert "remembered --timezone UTC" in summary.notices[0]
    assert (
        desk.frame("select status, sampling from daily_quality").to_numpy().tolist() == [["ok", "10min"]] * 2
    )


def test_a_corrected_flag_reads_the_file_again(desk):
    path = desk.write("a.csv", PRICES.assign(time=PRICES["time"].dt.tz_convert("UTC").dt.tz_localize(None)))
    desk.run(path, symbol="AAA", timezone="America/New_York")
    assert statuses(desk) == ["quarantined"] * 6
    desk.run(path, timezone="UTC")
    assert statuses(desk) == ["ok"] * 6


def test_a_source_whose_folder_is_gone_fails(desk):
    desk.watch().inbox.rmdir()
    assert "does not exist" in desk.nightly().failures[0]


def test_every_figure_can_be_traced(desk):
    desk.take(PRICES)
    row = desk.row(
        "from daily_measures join lineage using (symbol, trade_date) "
        f"where stage = 'measure' and measure = 'rv' and trade_date = '{DAYS[0]}'"
    )
    assert (row.run_id, list(row.paths), len(row.hashes[0])) == (1, [str(desk.inbox / "prices.csv")], 64)
    assert '"levels":[0.9,0.95]' in row.settings and row.package_version
