import shutil
import tarfile
from datetime import date

import duckdb
import pytest

from rvlib.errors import RvpipeError
from rvlib.intake.doubts import as_json, for_terminal, restored, stored
from rvlib.report import write_report
from rvlib.runtime.request import Selection
from rvlib.stages.registry import stage_graph
from rvlib.store.warehouse import Warehouse, format_version
from rvlib.store.workspace import Workspace
from rvpipe.backups import back_up
from rvpipe.dry_run import describe_backfill
from tests.markets import FIGURE_TABLES, PARQUET, Desk, assert_same_tables, bars
from tests.store.old_workspaces import DAYS, FOLDER

pytestmark = pytest.mark.slow
EARLIER_RELEASES = [1, 7]
LATE = "the rows sit +7 h off the trading hours, so the time zone or the calendar is probably wrong"
NEW_YORK_ONLY = (
    "prices move round the clock, but no calendar was given, so only New York's stock market hours are measured: "
    "give --calendar"
)
IF_MEANT = "(or --calendar XNYS if those hours are meant)"
EITHER = "either end may be stamped: give --bar-stamp start or --bar-stamp end"


def recomputed(values):
    """The processor that wrote a kept workspace may have added the 78 squares of a day in another order."""
    return pytest.approx(values, rel=78 * 2.0**-52, abs=0)


def unpacked(folder, version):
    desk = Desk(folder)
    with tarfile.open(FOLDER / f"format_{version}.tar.xz") as packed:
        packed.extractall(desk.workspace.root, filter="data")
    return desk


@pytest.mark.parametrize("version", [*EARLIER_RELEASES, format_version()])
def test_a_workspace_of_each_version_opens_whole_and_carries_on(tmp_path, version):
    old, new = unpacked(tmp_path / "old", version), Desk(tmp_path / "new")
    incoming, before = old.workspace.root / "incoming", old.rv()
    new.run(incoming)
    shutil.rmtree(incoming)
    incoming.mkdir()
    for desk in (old, new):
        desk.take(bars(DAYS[3:], seed=1, symbol="BARS"))
    assert old.rv()[:3] + old.rv()[4:] == recomputed(before)
    assert old.backfill(DAYS[0], DAYS[-1]).failures == []  # from the stored rows alone
    assert_same_tables(old.tables(), new.tables())


@pytest.mark.parametrize("version", EARLIER_RELEASES)
def test_the_commands_that_only_read_need_no_migration(tmp_path, version):
    desk = unpacked(tmp_path, version)
    before = desk.workspace.warehouse.read_bytes()
    days = Selection(*map(date.fromisoformat, (DAYS[1], DAYS[-1])))
    assert f"  BARS: 2 days, {DAYS[1]} to {DAYS[2]}" in describe_backfill(desk.workspace, days)
    assert desk.problems() == [] and desk.problems("2025-01-01")[0].startswith("Stale: 2 symbols")
    write_report(desk.workspace)
    assert "BARS" in (desk.workspace.report / "index.html").read_text()
    back_up(desk.workspace, Workspace.at(tmp_path / "backup"))
    assert desk.workspace.warehouse.read_bytes() == before


def test_the_first_releases_record_of_a_failed_delivery_is_told_from_its_good_version(tmp_path):
    """That release wrote the failure over the record of the version whose rows were in use."""
    desk = unpacked(tmp_path, 1)
    path, before = desk.workspace.root / "incoming/bars.csv", desk.rv()
    good = path.read_bytes()
    path.write_text("junk")
    desk.sabotage("UPDATE source_files SET status = 'failed', error = 'junk' WHERE path LIKE '%bars.csv'")
    desk.run()
    statuses = "select status from source_files where path like '%bars.csv%' order by file_id"
    assert desk.column(statuses) == ["ingested", "failed"]
    path.write_bytes(good)
    assert desk.nightly(f"{DAYS[2]}T23:00").failures == []
    assert desk.column(statuses) == ["ingested"] and desk.rv() == recomputed(before)


def test_an_upgrade_recomputes_the_revised_stages_and_no_others(tmp_path):
    desk = unpacked(tmp_path, 1)
    unrevised = set()
    for stage in stage_graph():
        if stage.tables and stage.revision == 1 and set(stage.upstream) <= {"ingest", *unrevised}:
            unrevised.add(stage.name)
    before = desk.tables(names=["daily_quality", "daily_measures", "variance_intervals"])
    assert any(
        "revises the stage measure, so this run computes 4 stored days" in notice
        for notice in desk.run().notices
    )
    assert set(desk.column("select stage from day_runs where run_id = 1")) == unrevised
    assert desk.column("select max(version) from schema_version") == [format_version()]
    gained = "select count(*) from daily_measures where measure in ('rk_tuned', 'rv_trunc') and value > 0"
    assert desk.column(gained) == [1 + 4] and desk.column("select count(*) from value_at_risk") == [2 * 4]
    after = desk.tables(names=before)
    for name, table in after.items():
        is_new = table.get("measure", table["symbol"]).isin(["rk_tuned", "rv_trunc"])
        after[name] = table.loc[~is_new, before[name].columns].reset_index(drop=True)
    assert_same_tables(after, before)
    assert desk.run().headline == "Nothing new."


@pytest.mark.parametrize("storage", ["", PARQUET], ids=["warehouse", "parquet"])
@pytest.mark.parametrize("version", EARLIER_RELEASES)
def test_after_an_upgrade_unchanged_days_are_still_known_when_their_files_come_again(
    tmp_path, version, storage
):
    desk = unpacked(tmp_path, version)
    incoming = desk.workspace.root / "incoming"
    texts = {path: path.read_text() for path in incoming.iterdir()}
    shutil.rmtree(incoming)
    desk.configure(storage)
    desk.run()
    summary = desk.decide("withdraw", symbol="BARS", trade_date=date.fromisoformat(DAYS[0]))
    assert summary.failures == [] and "QUOTES" not in (summary.restated or "")
    incoming.mkdir()
    for path, text in texts.items():
        path.write_text(text + "\n")
    summary = desk.run(incoming)
    assert (summary.failures, summary.restated, summary.statuses) == ([], None, {})
    assert desk.stored("select count(distinct block_id), count(*) from work.blocks") == [4]
    assert desk.column("select count(*) from daily_quality where symbol = 'BARS'") == [2]


def test_the_upgrade_from_format_7_restates_nothing_and_computes_no_figure_again(tmp_path):
    desk = unpacked(tmp_path, 7)
    shutil.rmtree(desk.workspace.root / "incoming")
    before = desk.tables(names=[name for name in FIGURE_TABLES if name != "doubts"])
    assert desk.run().restated is None
    assert_same_tables(desk.tables(names=before), before)
    assert set(desk.column("select stage from day_runs where run_id > 1")) <= {"check", "align"}


@pytest.mark.parametrize(
    ("sentence", "options"),
    [
        (f"{LATE}: give --timezone America/New_York+7", [{"timezone": "America/New_York+7"}]),
        (
            f"{LATE}: if the epochs count local time, give --tz UTC+2 --epoch-is-local",
            [{"timezone": "UTC+2", "epoch_is_local": True}],
        ),
        (
            f"{LATE}: the timestamps state their own zone, so correct them in the file, or see --calendar",
            [{}],
        ),
        (f"{NEW_YORK_ONLY} 24/7 {IF_MEANT}", [{"calendar": "24/7"}]),
        (f"{NEW_YORK_ONLY} FX, or CMES for futures {IF_MEANT}", [{"calendar": "FX"}]),
        (f"{NEW_YORK_ONLY} 24/7, FX or CMES {IF_MEANT}", [{"calendar": "24/7"}]),
        (
            "the rows keep the hours 08:00-16:30 of XLON, so the calendar is probably wrong: give --calendar XLON or "
            "that of the right exchange (or --hours, if the calendar is right); late: give --bar-stamp end",
            [{"calendar": "XLON"}, {"bar_stamp": "end"}],
        ),
        (EITHER, [{}]),
        (f"{EITHER}, or --map price=NAME if the prices are not bars", [{}]),
        (f"{EITHER} if they are, and --map price=NAME if they are not", [{}]),
        ("stale: give --bar-stamp end to leave it out", [{"bar_stamp": "end"}]),
        (
            "closes: give --map open=NAME --map close=NAME in place of price, or else --bar-stamp start",
            [{"bar_stamp": "start"}],
        ),
        (
            "ids: export the file with map_symbols, or give --map symbol=instrument_id if the ids do not change",
            [{}],
        ),
    ],
)
def test_each_sentence_of_format_7_becomes_doubts_that_are_worded_the_same(sentence, options):
    db = Warehouse.in_memory(7)
    db.execute(
        "INSERT INTO work.blocks BY NAME SELECT 0 block_id, 0 file_id, 'A' symbol, current_date trade_date, '' market, "
        "'bars' kind, false is_end_stamped, 1 n_rows, 0 digest, false is_withdrawn, $sentence reading_doubt, "
        "'--timezone UTC+2 --epoch-is-local' clock_lesson, '' stamp_lesson",
        sentence=sentence,
    )
    db._migrate()
    ((text, *suggested),) = db.rows(
        "SELECT doubts, suggested_clock_options, suggested_stamp_options FROM work.blocks"
    )
    assert "; ".join(map(for_terminal, restored(text))) == sentence and text == stored(restored(text))
    assert [doubt.suggest for doubt in restored(text)] == options
    assert suggested == [as_json({"timezone": "UTC+2", "epoch_is_local": True}), "{}"]


def test_a_newer_workspace_is_refused_untouched(tmp_path):
    desk = unpacked(tmp_path, 1)
    desk.sabotage("INSERT INTO schema_version VALUES (999, '9.0')")
    before = [path.read_bytes() for path in (desk.workspace.warehouse, desk.workspace.results)]
    with pytest.raises(RvpipeError, match="format version 999, written by a newer rvpipe"):
        desk.run()
    assert [path.read_bytes() for path in (desk.workspace.warehouse, desk.workspace.results)] == before


def test_results_are_in_duckdb_1s_format_with_a_comment_on_everything(desk):
    for day in DAYS[:2]:  # written whole, then updated
        desk.take(bars([day]), f"{day}.csv")
        assert desk.workspace.results.read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")
    for kind in ("tables", "views", "columns"):
        assert desk.column(
            f"select count(*) from duckdb_{kind}() where not internal and comment is null"
        ) == [0]


def test_damaged_results_are_published_again_and_a_damaged_warehouse_is_named(desk):
    desk.take(bars(DAYS))
    before = desk.tables()
    desk.workspace.results.write_text("junk")
    desk.run()
    assert_same_tables(desk.tables(), before)
    desk.workspace.warehouse.unlink()
    duckdb.connect(desk.workspace.warehouse).close()
    with pytest.raises(RvpipeError, match="is not an rvpipe warehouse"):
        desk.run()
