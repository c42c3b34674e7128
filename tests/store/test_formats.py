import shutil
import tarfile
from datetime import date

import duckdb
import pytest

from rvlib.errors import RvpipeError
from rvlib.report import write_report
from rvlib.runtime.request import Selection
from rvlib.stages.registry import stage_graph
from rvlib.store.warehouse import format_version
from rvlib.store.workspace import Workspace
from rvpipe.backups import back_up
from rvpipe.dry_run import describe_backfill
from tests.markets import Desk, assert_same_tables, bars
from tests.store.old_workspaces import DAYS, FOLDER

pytestmark = pytest.mark.slow
EARLIER_RELEASES = [1]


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
    incoming, stored = old.workspace.root / "incoming", old.rv()
    new.run(incoming)
    shutil.rmtree(incoming)
    incoming.mkdir()
    for desk in (old, new):
        desk.take(bars(DAYS[3:], seed=1, symbol="BARS"))
    assert old.rv()[:3] + old.rv()[4:] == recomputed(stored)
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
