"""Results without their warehouse, backups, and going on from one."""

import shutil
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from rvlib.errors import RvpipeError, SettingsError
from rvlib.store.workspace import Workspace
from rvpipe.backups import back_up, compact
from rvpipe.restoring import restore
from tests.flows.commands import rvpipe
from tests.markets import Desk, assert_same_tables, bars, on, trading_days

pytestmark = pytest.mark.slow
DAYS = trading_days("2024-03-04", 6)
PRICES = bars(DAYS)


def damage(path):
    """Overwrite a part of every block after the headers."""
    data = bytearray(path.read_bytes())
    for at in range(12_288 + 262_144 + 64, len(data), 262_144):
        data[at : at + 32] = b"\xff" * 32
    path.write_bytes(data)


@pytest.mark.measuring
def test_results_without_their_warehouse_are_never_overwritten(desk, tmp_path):
    desk.take(on(PRICES, *DAYS[:4]))
    older = shutil.copy(desk.workspace.warehouse, tmp_path)
    desk.take(on(PRICES, DAYS[4]), "later.csv")
    published, new_day = desk.workspace.results.read_bytes(), desk.write("new.csv", on(PRICES, DAYS[5]))
    desk.workspace.warehouse.unlink()
    with pytest.raises(RvpipeError, match="is gone, but the results"):
        desk.run(new_day, symbol="AAA")
    assert not desk.workspace.warehouse.exists() and "is gone" in desk.problems()[-1]
    shutil.copy(older, desk.workspace.warehouse)
    with pytest.raises(RvpipeError, match="does not know"):
        desk.run(new_day, symbol="AAA")
    assert desk.workspace.results.read_bytes() == published


def test_the_runbooks_way_out_of_a_damaged_warehouse_loses_nothing(desk, tmp_path):
    desk.take(on(PRICES, *DAYS[:3]), "gone.csv", sampling="10min")
    rvpipe(desk, "backup", tmp_path / "backup")
    (archive := tmp_path / "archive").mkdir()
    desk.take(on(bars(DAYS, seed=1), *DAYS[:3]), "gone.csv")
    (desk.inbox / "gone.csv").rename(archive / "under another name.csv")
    desk.take(on(bars(DAYS, seed=2), *DAYS[:3]), "gone.csv")  # a faulty delivery, which nobody kept
    desk.decide("withdraw", path="gone.csv", last_version=True)
    (desk.inbox / "gone.csv").unlink()
    later = on(PRICES, *DAYS[3:])[:-60].rename(columns={"close": "it's"})
    desk.take(later, "it's new.csv", map={"close": "it's"})
    desk.decide("withdraw", symbol="AAA", trade_date=date.fromisoformat(DAYS[4]))
    desk.decide("accept", symbol="AAA", trade_date=date.fromisoformat(DAYS[5]))
    desk.decide("rename", symbol="AAA", new_symbol="BBB")
    before, records = desk.tables(), desk.tables(names=["published_history", "decisions"])
    damage(desk.workspace.warehouse)
    with pytest.raises(RvpipeError, match="rvpipe restore"):
        desk.backfill(DAYS[0], DAYS[-1])
    with pytest.raises(RvpipeError, match="rvpipe restore"):
        back_up(desk.workspace, Workspace.at(tmp_path / "backup"))

    with pytest.raises(
        RvpipeError, match=r"(?s)BBB: 3 days.*gone.csv, as run 2 read it.*Nothing was changed"
    ):
        restore(desk.workspace, Workspace.at(tmp_path / "backup"), [])
    said = rvpipe(desk, "restore", tmp_path / "backup", "--archive", archive).stdout
    assert "Every published day has come back as it was" in said and "Restated" not in said
    kept = {path.name for path in desk.workspace.set_aside.glob("*/*.duckdb")}
    assert kept == {"results.duckdb", "warehouse.duckdb"}
    assert_same_tables(desk.tables(), before)
    assert all(table.equals(records[name]) for name, table in desk.tables(names=records).items())
    assert desk.backfill(DAYS[0], DAYS[-1]).failures == [] and desk.problems() == []


def test_going_on_without_a_backup_or_a_file_keeps_the_old_results(desk):
    desk.take(on(PRICES, *DAYS[:3]), "gone.csv", calendar="XNAS")
    desk.take(on(PRICES, DAYS[3]))
    (desk.inbox / "gone.csv").unlink()
    desk.workspace.warehouse.unlink()
    with pytest.raises(RvpipeError, match="--incomplete"):
        restore(desk.workspace, None, [])
    assert "is gone" in desk.problems()[-1] and len(desk.rv()) == 4
    assert "  AAA: 3 days from 2024-03-04 to 2024-03-06" in restore(
        desk.workspace, None, [], may_be_incomplete=True
    )
    assert (
        "of which 3 left the results" in desk.run().restated and desk.row("from symbols").calendar == "XNAS"
    )
    assert len(desk.rv()) == 1 and desk.column(
        "select count(vol_pct) from published_history where not is_restatement"
    ) == [4]
    with duckdb.connect(next(desk.workspace.set_aside.glob("*/results.duckdb")), read_only=True) as kept:
        assert kept.execute("select count(*) from daily_summary").fetchone() == (4,)


def test_a_restored_calendar_counts_as_given_only_if_it_was(desk):
    times = pd.date_range("2024-03-04", periods=7 * 288, freq="5min", tz="UTC")
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 1e-3, len(times) + 1).cumsum())
    all_day = pd.DataFrame({"time": times, "open": prices[:-1], "close": prices[1:]})
    desk.take(all_day, "doubted.csv")
    desk.take(all_day, "given.csv", symbol="GIVEN", calendar="XNYS")
    desk.take(PRICES, "quiet.csv", symbol="QUIET")
    before = desk.tables()
    desk.workspace.warehouse.unlink()
    restore(desk.workspace, None, [])
    assert desk.run().restated is None
    assert_same_tables(desk.tables(), before)
    desk.take(all_day.assign(time=times + pd.Timedelta(weeks=2)), "later.csv", symbol="QUIET")
    doubted = desk.column("select distinct symbol from doubts where kind = 'calendar' order by 1")
    assert doubted == ["AAA", "QUIET"]


def test_a_lost_correction_that_removed_a_day_is_missed(desk, tmp_path):
    desk.take(PRICES)
    back_up(desk.workspace, backup := Workspace.at(tmp_path / "backup"))
    desk.take(on(PRICES, *DAYS[:2], *DAYS[3:]))
    (desk.inbox / "prices.csv").unlink()
    with pytest.raises(RvpipeError, match=f"AAA: 1 day from {DAYS[2]}"):
        restore(desk.workspace, backup, [])


def test_a_backup_is_a_workspace_and_replaces_only_an_earlier_one(desk, tmp_path):
    copy, other = Desk(tmp_path / "copy"), Desk(tmp_path / "other")
    desk.take(PRICES)
    with pytest.raises(SettingsError, match="neither empty nor an earlier backup"):
        back_up(desk.workspace, copy.workspace)
    shutil.rmtree(copy.workspace.root)
    for _ in range(2):
        back_up(desk.workspace, copy.workspace)
    other.take(PRICES)
    with pytest.raises(SettingsError, match="holds runs that this workspace does not"):
        back_up(other.workspace, copy.workspace)
    with pytest.raises(SettingsError, match="not of the workspace"):
        restore(other.workspace, copy.workspace, [])
    copy.workspace.results.unlink()
    copy.backfill(DAYS[0], DAYS[-1])
    assert_same_tables(copy.tables(), desk.tables())


@pytest.mark.measuring
def test_pruning_gives_the_room_back(desk):
    for seed in range(3):
        desk.take(bars(DAYS, seed, step="1s"))
    before = desk.tables()
    desk.decide("prune")
    size, compacted = compact(desk.workspace)
    assert compacted < size - 2 * 140_400 * 4, "at least 4 bytes for each row deleted"
    desk.backfill(DAYS[0], DAYS[-1])
    assert_same_tables(desk.tables(), before)
