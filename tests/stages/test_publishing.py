"""What readers of the results can rely on."""

import json
import os
import stat

import duckdb
import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import SettingsError
from rvpipe.cli.query import Output, query
from tests.markets import Desk, bar_rv, bars, on, trading_days

pytestmark = pytest.mark.slow
DAYS = trading_days("2024-03-04", 4)
PRICES = bars(DAYS)
MORNING = """select * exclude (run_id, published_utc, is_restatement) from published_history where run_id <= {}
    qualify run_id = max(run_id) over (partition by symbol, trade_date) and status <> 'removed' order by all"""


def test_the_history_answers_what_was_published_on_any_morning(desk):
    mornings, summaries = [], []
    corrected = pd.concat([on(PRICES, DAYS[0]), bars(DAYS[1:2], 5), on(PRICES, DAYS[2])])
    for frame in (on(PRICES, *DAYS[:2]), on(PRICES, *DAYS[:3]), corrected):
        summaries.append(desk.take(frame))
        mornings.append(desk.frame("from daily_summary order by all"))
    summaries.append(desk.decide("withdraw", symbol="AAA", trade_date=pd.Timestamp(DAYS[2]).date()))
    mornings.append(desk.frame("from daily_summary order by all"))
    summaries.append(desk.backfill(DAYS[0], DAYS[-1]))
    for run_id, shown in enumerate(mornings, start=1):
        pd.testing.assert_frame_equal(desk.frame(MORNING.format(run_id)), shown)
    restated = [summary.restated and summary.restated.splitlines()[1].strip() for summary in summaries]
    assert restated == [None, None, f"AAA {DAYS[1]}", f"AAA {DAYS[2]}", None]
    assert (
        desk.column("select is_restatement from published_history order by run_id")
        == [False] * 3 + [True] * 2
    )


def test_the_parquet_copy_and_the_files_access_rights(desk):
    desk.configure("[publish]\nparquet = true")
    desk.take(on(PRICES, *DAYS[:3]))
    summary, names = desk.workspace.parquet / "daily_summary.parquet", desk.column("show tables")
    group = 12345 if os.geteuid() == 0 else os.getgroups()[-1]
    for path in (summary, desk.workspace.results):
        path.chmod(0o640)
        os.chown(path, -1, group)
    with duckdb.connect() as dashboard, summary.open("rb") as half_read:
        count = f"select count(*) from '{summary}'"
        assert dashboard.execute(count).fetchone() == (3,)
        desk.take(PRICES)
        assert dashboard.execute(count).fetchone() == (4,) and len(pd.read_parquet(half_read)) == 3
    assert sorted(path.name for path in desk.workspace.parquet.iterdir()) == sorted(
        f"{name}.parquet" for name in names
    )
    for path in (summary, desk.workspace.results):
        assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_gid) == (0o640, group)
    summary.unlink()
    desk.run(desk.workspace.root / "*")
    assert pd.read_parquet(summary)["vol_pct"].tolist() == approx(
        desk.column("select vol_pct from daily_summary")
    )
    desk.configure("")
    assert "has been removed" in desk.run().notices[0] and not desk.workspace.parquet.exists()


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("ready"))
    desk.take(PRICES)
    return desk


@pytest.mark.parametrize(
    "sql",
    [
        "copy (select 1) to 'note.csv'",
        "explain analyze copy (select 1) to 'note.csv'",
        "explain (analyze, format json) copy (select 1) to 'note.csv'",
        "with x as (/* a */ COPY (from 'note.csv') to 'note.csv') select 1",
        "from query('with x as (copy (select 1) to ''note.csv'') select 1')",
        "from 'note.csv', \"enable_logging\" (storage = 'file', storage_path = 'log.csv')",
        "explain analyze attach 'other.duckdb' (read_write)",
        "explain analyze export database 'dump'",
        "create table t as pivot daily_measures on measure using first(value)",
        "select 1; select 2",
    ],
)
def test_a_query_cannot_write(ready, tmp_path, monkeypatch, sql):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "note.csv").write_text("mine\n7\n")
    with pytest.raises(SettingsError):
        query(sql, Output.table, ready.workspace.root)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"note.csv": "mine\n7\n"}


def test_a_query_can_pivot_read_a_file_and_give_valid_json(ready, tmp_path, capfd):
    def rows(sql):
        query(sql, Output.json, ready.workspace.root)
        return json.loads(capfd.readouterr().out, parse_constant=pytest.fail)

    pivot = "pivot (select trade_date, measure, value from daily_measures) on measure using first(value) order by 1"
    assert [row["rv"] for row in rows(pivot)] == ready.rv()
    (tmp_path / "copy.csv").write_text("symbol,weight\nAAA,2\n")
    assert rows(f"select weight from latest join '{tmp_path}/copy.csv' using (symbol) -- copy") == [
        {"weight": 2}
    ]
    odd = """select 'nan'::double a, ['-inf'::double] b, 'NaN" Infinity' c"""
    assert rows(odd) == [{"a": None, "b": [None], "c": 'NaN" Infinity'}]


def test_the_documented_way_for_a_program_that_stays_connected(desk):
    attach = f"ATTACH '{desk.workspace.results}' AS rv (READ_ONLY)"
    desk.take(on(PRICES, *DAYS[:3]))
    with duckdb.connect() as older, duckdb.connect() as newer:
        older.execute(attach)
        desk.take(PRICES)
        newer.execute(attach)
        count = "select count(*) from rv.daily_summary"
        assert (older.execute(count).fetchone(), newer.execute(count).fetchone()) == ((3,), (4,))
        older.execute(f"DETACH DATABASE IF EXISTS rv; {attach}")
        assert older.execute(count).fetchone() == (4,)


def test_restating_most_days_writes_the_file_anew_and_keeps_its_history(desk, monkeypatch):
    monkeypatch.setattr("rvlib.stages.publish.results_file._FEW_DAYS", 0)
    desk.take(PRICES)
    size, corrected = (
        desk.workspace.results.stat().st_size,
        pd.concat([on(PRICES, DAYS[0]), bars(DAYS[1:], 5)]),
    )
    assert "Restated 3 published days" in desk.take(corrected).restated
    assert (
        desk.column("select is_restatement from published_history order by run_id")
        == [False] * 4 + [True] * 3
    )
    assert desk.rv() == approx([bar_rv(on(corrected, day)) for day in DAYS])
    assert desk.workspace.results.stat().st_size < 1.2 * size
