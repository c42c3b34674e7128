"""Raw rows in Parquet files: the same tables as from the warehouse, and nothing lost on the way there or back."""

import errno
import itertools
import os
import shutil

import duckdb
import pandas as pd
import pytest

from rvlib.errors import RawFileError, RvpipeError
from rvlib.runtime.execution import run_stage
from rvlib.runtime.opening import open_run
from rvlib.runtime.request import Request
from rvlib.stages.registry import stage_graph
from rvlib.store.raw import raw_store
from rvlib.store.raw_files import FileSink
from rvlib.store.venues import proposed_number
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace
from rvpipe.backups import back_up, compact
from rvpipe.restoring import restore
from tests.flows.commands import rvpipe
from tests.intake.distortions import deliver
from tests.markets import (
    PARQUET,
    QUICK,
    MeasuringDesk,
    assert_same_tables,
    bars,
    clock,
    on,
    quotes,
    stored_rows,
    trading_days,
)
from tests.runtime.test_commits import InjectedError, failing_at

pytestmark = [pytest.mark.slow, pytest.mark.measuring]
DAYS = trading_days("2024-03-04", 4)
PRICES = bars(DAYS)
RECORDS = ["rejected_lines", "day_sources"]
FILES = "select * exclude (path, error), parse_filename(path), split_part(error, '.csv', 2) from source_files"


@pytest.fixture
def desks(tmp_path):
    """One for each store. They share an inbox."""
    plain = MeasuringDesk(tmp_path / "plain", QUICK)
    parquet = MeasuringDesk(tmp_path / "it's [parquet]", QUICK + PARQUET, threads=2)
    parquet.inbox = plain.inbox
    return plain, parquet


@pytest.fixture
def in_parts(monkeypatch):
    monkeypatch.setattr("rvlib.stages.ingest.taking.PART_BYTES", (8000, 8000))
    monkeypatch.setattr("rvlib.readers.text.text_table.BLOCK_BYTES", 2000)


def ingest(desk, *paths, **flags):
    with open_run(
        stage_graph(), desk.workspace, Request("run", tuple(map(str, paths)), flags), "direct"
    ) as run:
        run_stage(run, "ingest")
        return run.failures


def files(workspace):
    return {path.relative_to(workspace.raw_parquet).as_posix() for path in workspace.raw_parquet.glob("*/*")}


def rows(desk, kind="bars"):
    """Every stored row, with its day and its venue's name."""
    return desk.stored(
        f"select (symbol, trade_date, venue, *columns('time_ns|bid|ask|price|open$')) from {stored_rows(desk, kind)} "
        "left join (select distinct block_id, symbol, trade_date from work.blocks) using (block_id) "
        "left join work.venues using (venue_id) order by all"
    )


def assert_tidy(desk):
    assert files(desk.workspace) == set(desk.stored("select raw_file from work.raw_files"))


def some_quotes(symbols=("AAA",), venues=("N", "N", "P")):
    frames = [
        quotes(clock(day, step="3min"), seed=seed, symbol=symbol)
        for seed, (day, symbol) in enumerate(itertools.product(DAYS[:2], symbols))
    ]
    frame = pd.concat(frames).sort_values("time", kind="stable")
    return frame.assign(exchange=list(itertools.islice(itertools.cycle(venues), len(frame))))


def test_files_that_are_shared_among_workers_give_the_tables_of_the_warehouse(desks, in_parts):
    plain, parquet = desks
    ticks = some_quotes(["AAA", "BBB", "CCC"])
    lines = plain.write("ticks.csv", ticks).read_text().splitlines()
    lines[5], lines[600] = "nonsense", lines[600].replace(",", ',"', 1)
    (plain.inbox / "ticks.csv").write_text("\n".join(lines))
    ticks.assign(symbol="DDD" + ticks["symbol"]).to_parquet(plain.inbox / "typed.parquet", row_group_size=100)
    in_utc = bars(DAYS, step="1min", symbol="UTC")
    plain.write("corrected.csv", in_utc.assign(time=in_utc["time"].dt.tz_convert(None)))
    late = ticks.assign(symbol="BAD", bid=[*ticks["bid"][:700], *["oops"] * (len(ticks) - 700)])
    plain.write("damaged.csv", late)
    (plain.inbox / "empty.csv").touch()
    first, second = (desk.run(plain.inbox) for desk in desks)
    assert first.failures == second.failures and "The first is line 702" in first.failures[1]
    assert first.notices == second.notices and any("UTC: " in notice for notice in first.notices)
    assert_same_tables(parquet.tables(), plain.tables())
    assert all(
        table.equals(plain.tables(names=RECORDS)[name])
        for name, table in parquet.tables(names=RECORDS).items()
    )
    assert parquet.frame(FILES).equals(plain.frame(FILES))
    assert parquet.column(
        "select line_number from rejected_lines where path like '%ticks.csv' order by 1"
    ) == [6, 601]
    assert rows(parquet, "quotes") == rows(plain, "quotes") and rows(parquet) == rows(plain)
    assert parquet.stored("select count(*) from work.quotes") == [0]
    per_file = "select count(distinct raw_file) from work.raw_places join work.blocks using (block_id) group by file_id"
    assert min(parquet.stored(per_file)) > 2
    assert_tidy(parquet)
    for desk in desks:  # no file is needed to date the rows anew, and cleaning then reads parts of files
        desk.run(plain.inbox / "ticks.csv", calendar="XLON", hours="15:00-20:00")
    assert_same_tables(parquet.tables(), plain.tables())
    assert_tidy(parquet)


def test_a_file_that_cannot_be_cut_in_a_repeated_hour_is_read_whole(desks, in_parts):
    times = clock("2024-11-03", "00:30", "02:30", step="10s").tz_localize(None)
    path = desks[0].write("night.csv", quotes(times, symbol="AAA"))
    assert [ingest(desk, path) for desk in desks] == [[], []]
    assert rows(desks[1], "quotes") == rows(desks[0], "quotes")
    assert desks[1].stored("select n_rows from work.raw_files") == [len(times)]
    assert_tidy(desks[1])


def test_a_file_that_was_taken_too_early_is_taken_again(desks):
    """The second file's market is set by the first, and two of its venues would get the same number."""
    twins = ("YBDNBAN", "IIMKKXS")
    assert len({proposed_number(name, {}) for name in twins}) == 1
    naive = some_quotes(venues=twins).assign(time=lambda frame: frame["time"].dt.tz_localize(None))
    first, second = desks[0].write("a.csv", on(naive, DAYS[0])), desks[0].write("b.csv", on(naive, DAYS[1]))
    sources = f"[[source]]\npath = '{first}'\ncalendar = 'XLON'\n[[source]]\npath = '{second}'\n"
    for desk, storage in zip(desks, ("", PARQUET), strict=True):
        desk.configure(QUICK + storage + sources)
        assert ingest(desk, first, second) == []
    assert rows(desks[1], "quotes") == rows(desks[0], "quotes")
    assert len(set(desks[1].stored("select venue_id from work.venues"))) == 2


@pytest.mark.parametrize("start", ["", PARQUET], ids=["to parquet", "to the warehouse"])
def test_a_move_that_is_cut_short_at_any_commit_goes_on_or_back(tmp_path, monkeypatch, start):
    monkeypatch.setattr("rvlib.store.upkeep._ROWS_PER_MOVE", 200)
    desk, other = MeasuringDesk(tmp_path / "start", start), "" if start else PARQUET
    ingest(desk, desk.write("bars.csv", PRICES.assign(symbol="BBB")), desk.write("ticks.csv", some_quotes()))
    before = rows(desk), rows(desk, "quotes")
    for number in itertools.count(1):
        shutil.copytree(desk.workspace.root, tmp_path / f"{number}/workspace")
        moved = MeasuringDesk(tmp_path / str(number), other)
        with monkeypatch.context() as patch:
            failing_at(patch, number)
            try:
                ingest(moved)
            except InjectedError:
                pass
            else:
                break
        moved.configure(wanted := (start, other)[number % 2])
        assert ingest(moved) == []
        assert (rows(moved), rows(moved, "quotes")) == before
        assert moved.stored("select count(*) from work.bars") == [0 if wanted else len(PRICES)]
        assert_tidy(moved)
    assert number > 5 and bool(files(moved.workspace)) == bool(other)


def test_a_correction_after_a_move_shares_the_days_that_it_keeps(desks):
    desk, ticks = desks[1], some_quotes()
    desk.take(ticks)
    tables = desk.tables()
    desk.configure(QUICK)
    assert any("moves 262 raw rows to the warehouse" in notice for notice in desk.run().notices)
    desk.backfill(DAYS[0], DAYS[-1])
    assert_same_tables(desk.tables(), tables)
    ticks.iloc[-5, 1] -= 0.01
    desk.take(ticks)
    assert len(rows(desk, "quotes")) == 262 + 131
    desk.configure(QUICK + PARQUET)
    ticks.iloc[-6, 1] -= 0.01
    desk.take(ticks)
    assert len(rows(desk, "quotes")) == 262 + 2 * 131
    assert desk.column("select count(*) from day_runs where stage = 'clean' and run_id = 5") == [1]
    desk.decide("prune")
    compact(desk.workspace)
    assert len(rows(desk, "quotes")) == 262
    assert_tidy(desk)


def test_the_recipe_queries_the_rows_in_force_wherever_the_workspace_lies(desks, tmp_path, monkeypatch):
    desk = desks[1]
    ingest(desk, desk.write("bars.csv", bars(DAYS, 1, symbol="BBB")), desk.write("ticks.csv", some_quotes()))
    ingest(desk, desk.write("bars.csv", PRICES.assign(symbol="BBB")))
    orphan = next(desk.workspace.raw_parquet.glob("*/quotes-*"))
    shutil.copy(orphan, orphan.with_name("quotes-0.parquet"))
    compact(desk.workspace)
    moved = desk.workspace.root.rename(tmp_path / "kind=it's [moved]")
    with duckdb.connect(moved / "warehouse.duckdb", read_only=True) as warehouse:
        closes = "select price from parquet_rows(?) where symbol = 'BBB' order by time_utc"
        assert warehouse.execute(closes, [str(moved)]).df()["price"].tolist() == PRICES["close"].tolist()
        monkeypatch.chdir(moved)
        venues = (
            "select venue, count(bid) from parquet_rows('.') where kind = 'quotes' group by all order by 1"
        )
        assert warehouse.sql(venues).fetchall() == [("N", 175), ("P", 87)]


def test_orphans_are_cleared_but_never_the_files_of_another_catalogue(desks, tmp_path, monkeypatch):
    desk = desks[1]
    ingest(desk, desk.write("a.csv", on(PRICES, DAYS[0])), symbol="AAA")
    older, later = shutil.copy(desk.workspace.warehouse, tmp_path), desk.write("b.csv", on(PRICES, DAYS[1]))
    write = FileSink.write

    def crashing(*arguments):
        write(*arguments)
        raise InjectedError

    with monkeypatch.context() as patch, pytest.raises(InjectedError):
        patch.setattr(FileSink, "write", crashing)
        ingest(desk, later, symbol="AAA")
    assert len(files(desk.workspace)) == 2
    ingest(desk, later, symbol="AAA")
    assert_tidy(desk)
    whole = files(desk.workspace)
    shutil.copy(older, desk.workspace.warehouse)
    ingest(desk)
    desk.workspace.warehouse.unlink()
    assert "holds no data files" in ingest(desk, desk.workspace.raw_parquet)[0], "its own files are no source"
    assert files(desk.workspace) == whole and len(whole) == 2


def test_a_lost_or_damaged_file_is_named_with_a_cure_that_works(desks, tmp_path):
    desk, backup = desks[1], Workspace.at(tmp_path / "backup")
    desk.take(on(PRICES, *DAYS[:2]), "gone.csv")
    (desk.inbox / "gone.csv").unlink()
    back_up(desk.workspace, backup)
    (old,) = desk.workspace.raw_parquet.glob("*/*")
    desk.take(on(PRICES, *DAYS[2:]), "later.csv")
    (new,) = set(desk.workspace.raw_parquet.glob("*/*")) - {old}
    tables, whole = desk.tables(), old.read_bytes()

    old.unlink()
    said = rvpipe(desk, "run", "--engine", "direct", status=1).stderr
    assert old.name in said and "is missing" in said and "rvpipe restore" in said
    for at in (len(whole) // 3, len(whole) - 6):  # among the rows, and in the footer
        old.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        with pytest.raises(RawFileError, match=f"{old.name}.*is damaged"):
            desk.backfill(DAYS[0], DAYS[-1])
    with pytest.raises(RawFileError, match="is damaged"):
        back_up(desk.workspace, backup)
    assert_same_tables(desk.tables(), tables)

    assert "Every published day has come back as it was." in restore(desk.workspace, backup, [])
    assert desk.backfill(DAYS[0], DAYS[-1]).failures == [] and old.read_bytes() == whole
    assert_same_tables(desk.tables(), tables)
    assert_tidy(desk)
    (kept,) = map(Workspace, desk.workspace.set_aside.iterdir())
    assert files(kept) == {f"{path.parent.name}/{path.name}" for path in (old, new)}


def test_a_backup_follows_the_files_and_is_a_workspace_itself(desks, tmp_path):
    desk, copy = desks[1], MeasuringDesk(tmp_path / "copy")
    shutil.rmtree(copy.workspace.root)
    desk.take(bars(DAYS, seed=1))
    back_up(desk.workspace, copy.workspace)
    desk.take(PRICES)
    desk.decide("prune")
    back_up(desk.workspace, copy.workspace)
    assert files(copy.workspace) == files(desk.workspace)
    tables = desk.tables()
    shutil.rmtree(desk.workspace.root)
    assert copy.backfill(DAYS[0], DAYS[-1]).failures == []
    assert_same_tables(copy.tables(), tables)


def test_a_full_disk_on_a_worker_is_told_as_such_and_loses_nothing(desks, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    desk = desks[1]
    for place in (
        "rvlib.store.raw_files.flush_to_disk",
        "pyarrow.ipc.new_file",
    ):  # raw rows, and clean prices
        with monkeypatch.context() as patch, pytest.raises(RvpipeError, match="Free some disk space"):
            patch.setattr(place, full)
            desk.take(PRICES)
    desk.run()
    assert len(desk.rv()) == len(DAYS)
    assert_tidy(desk)


@pytest.mark.parametrize("is_remote", [False, True], ids=["threads", "other processes"])
def test_the_warehouse_keeps_only_the_last_reading_of_a_shared_file(desks, in_parts, monkeypatch, is_remote):
    """One file is corrected by its evidence and one fails late, when their first rows are long in the table."""
    monkeypatch.setattr("rvlib.store.ticks._INSERT_ROWS", 100)
    monkeypatch.setattr("rvlib.store.ticks.ROW_GROUP", 64)
    monkeypatch.setattr("rvlib.runtime.workers.Threads.is_remote", is_remote)
    desk, in_utc, ticks = desks[1], bars(DAYS, step="1min", symbol="UTC"), some_quotes(["A", "B", "C"])
    desk.configure(QUICK)
    good = desk.write("corrected.csv", in_utc.assign(time=in_utc["time"].dt.tz_convert(None)))
    bad = desk.write("damaged.csv", ticks.assign(bid=[*ticks["bid"][:700], *["oops"] * (len(ticks) - 700)]))
    assert len(ingest(desk, good, bad)) == 1
    assert desk.stored("select time_ns from work.bars order by 1") == [time.value for time in in_utc["time"]]
    assert desk.stored("select count(*) from work.quotes") == [0]


def test_a_thread_that_outlives_its_transaction_writes_nothing(tmp_path):
    db = Warehouse.in_memory()
    with raw_store(db).receiving(tmp_path, is_remote=False) as receiver:
        sink = receiver.sink
    with pytest.raises(RvpipeError, match="has ended"):
        deliver(PRICES, sink=sink)
