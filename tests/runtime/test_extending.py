"""A new stage, column, measure or revision reaches an existing workspace, and stays right after a correction."""

import shutil
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

from rvlib.errors import RvpipeError
from rvlib.measures import jump_robust, power
from rvlib.measures.registry import MEASURES, Entry
from rvlib.runtime.graph import Graph
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Output
from rvlib.stages.registry import stage_graph
from rvlib.store import sqlfiles
from rvlib.store.warehouse import format_version
from tests.markets import Desk, assert_same_tables, bar_rv, bars, on, trading_days

DAYS = trading_days("2024-03-04", 4)
PRICES = {symbol: bars(DAYS, seed, symbol=symbol) for seed, symbol in enumerate("AB")}
CORRECTED = pd.concat([on(PRICES["A"], DAYS[0], DAYS[3]), bars(DAYS[1:2], 7, symbol="A")]).sort_values("time")
TABLE = "CREATE TABLE sums ( --: Sums\n symbol VARCHAR, trade_date DATE, value DOUBLE\n);"
WINDOWS = {
    Scope.DAY: "PARTITION BY symbol, trade_date",
    Scope.HISTORY: "PARTITION BY symbol ORDER BY trade_date",
    Scope.DATE: "PARTITION BY trade_date",
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("original"))
    (desk.workspace.root / "in").mkdir()
    for symbol, frame in PRICES.items():
        frame.to_csv(desk.workspace.root / f"in/{symbol}.csv", index=False)
    desk.run(desk.workspace.root / "in")
    return desk


@pytest.fixture
def desk(original, tmp_path):
    shutil.copytree(original.workspace.root, tmp_path / "workspace")
    return Desk(tmp_path)


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Make rvpipe a later version, with one more migration and with some stages new or changed."""

    def apply(*stages, migration=None):
        if migration:
            shutil.copytree(sqlfiles.SQL, tmp_path / "sql")
            (tmp_path / f"sql/migrations/{format_version() + 1:04}_test.sql").write_text(migration)
            monkeypatch.setattr(sqlfiles, "SQL", tmp_path / "sql")
        graph = Graph({stage.name: stage for stage in (*stage_graph(), *stages)}.values())
        monkeypatch.setattr("rvpipe.engines.stage_graph", lambda: graph)

    return apply


def correct(desk):
    """Change one day of A, and take another away."""
    CORRECTED.to_csv(desk.workspace.root / "in/A.csv", index=False)
    assert desk.run(desk.workspace.root / "in").failures == []


def summing(scope):
    query = f"""SELECT symbol, trade_date, sum(value) OVER ({WINDOWS[scope]}) AS value
        FROM daily_measures WHERE measure = 'rv'"""

    def sums(run, work):
        for chunk in work.chunks(3):
            rows = run.db.table(f"FROM ({query}) SEMI JOIN days USING (symbol, trade_date)", days=chunk.days)
            work.commit(Output(chunk.days, {"sums": rows}))

    return Stage(name="sums", function=sums, upstream=("measure",), tables=("sums",), scope=scope), query


@pytest.mark.slow
@pytest.mark.parametrize("scope", Scope)
def test_a_new_stage_fills_the_history_and_follows_corrections(desk, upgrade, scope):
    stage, query = summing(scope)
    upgrade(stage, migration=TABLE)
    assert "adds the stage sums, so this run computes 8 stored days" in desk.run().notices[0]
    assert desk.column("select distinct stage from day_runs where run_id = 2") == ["sums"]
    for n_rows in (8, 7):
        found, expected = (desk.frame(f"{sql} order by 1, 2") for sql in ("from sums", query))
        pd.testing.assert_frame_equal(found, expected)
        assert len(found) == n_rows
        correct(desk)
    assert desk.run().notices == []


@pytest.mark.slow
def test_a_new_column_is_filled_for_the_stored_days(desk, upgrade, monkeypatch):
    from rvlib.numerics.tables import TableBuilder

    add = TableBuilder.add

    def add_with_middle(rows, table, days, **columns):
        if table == "daily_prices":
            columns["middle"] = (columns["open_price"] + columns["close_price"]) / 2
        add(rows, table, days, **columns)

    monkeypatch.setattr(TableBuilder, "add", add_with_middle)
    upgrade(
        migration="ALTER TABLE daily_prices ADD COLUMN middle DOUBLE; --: Halfway",
    )
    assert "revises the stage measure" in desk.run().notices[0]
    assert desk.column("select comment from duckdb_columns() where column_name = 'middle'") == ["Halfway"]
    assert desk.column("select middle = (open_price + close_price) / 2 from daily_prices") == [True] * 8


@pytest.mark.slow
def test_a_new_or_revised_measure_reaches_stored_days(desk, monkeypatch):
    values = "select value from daily_measures where measure = '{}' order by symbol, trade_date"
    monkeypatch.setitem(MEASURES, "new", Entry(jump_robust.bipower_variation, "grid", "variance"))
    assert "adds the measure new, so this run computes 8 stored days" in desk.run().notices[0]
    assert desk.column(values.format("new")) == desk.column(values.format("bv"))
    monkeypatch.setitem(MEASURES, "new", Entry(power.realized_variance, "grid", "variance", revision=2))
    assert "revises the measure new" in desk.run().notices[0]
    correct(desk)
    expected = [bar_rv(day) for _, day in CORRECTED.groupby(CORRECTED["time"].dt.date)]
    assert desk.column(values.format("new"))[:3] == approx(expected)


@pytest.mark.slow
def test_a_stage_that_is_revised_renamed_or_away_for_a_run_is_computed_anew(desk, upgrade):
    stage, query = summing(Scope.DATE)
    upgrade(stage, migration=TABLE)
    desk.run()
    upgrade()
    correct(desk)
    for changed in (stage, replace(stage, revision=2), replace(stage, name="totals")):
        upgrade(changed)
        assert "computes 8 stored days" in desk.run().notices[0]
        pd.testing.assert_frame_equal(*(desk.frame(f"{sql} order by 1, 2") for sql in ("from sums", query)))


def test_a_forgotten_or_misnumbered_migration_is_named(desk, upgrade, tmp_path):
    upgrade(summing(Scope.DAY)[0], migration="SELECT 1")
    with pytest.raises(RvpipeError, match=r"needs a table sums .* sql/migrations/"):
        desk.run()
    (tmp_path / "sql/migrations/9999_sums.sql").write_text(TABLE)
    with pytest.raises(RvpipeError, match=r"9999_sums.sql is migration number"):
        desk.run()


def one_row(trade_date):
    return pa.table({"symbol": ["A"], "trade_date": [pd.Timestamp(trade_date).date()], "value": [1.0]})


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (
            lambda run, work, days: work.commit(Output(days, {"leverage": one_row(DAYS[0])})),
            "to its `tables`",
        ),
        (
            lambda run, work, days: work.commit(Output(days, {"sums": one_row("2020-01-02")})),
            "not among the days",
        ),
        (lambda run, work, days: run.db.insert("sums", one_row(DAYS[0])), "writes to sums directly"),
        (lambda run, work, days: run.db.execute("DELETE FROM daily_measures"), "daily_measures directly"),
    ],
)
def test_an_undeclared_write_is_an_error_and_changes_nothing(desk, original, upgrade, mistake, words):
    stage = replace(summing(Scope.DAY)[0], function=lambda run, work: mistake(run, work, work.plan()[0].days))
    upgrade(stage, migration=TABLE)
    with pytest.raises(RvpipeError, match=words):
        desk.run()
    assert_same_tables(desk.tables(), original.tables())
    assert desk.stored("select count(*) from sums") == [0]


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (lambda run, db: run.db.table("FROM daily_measures"), "that `load` is given"),
        (lambda run, db: db.execute("DELETE FROM daily_measures"), "read-only"),
    ],
)
def test_a_chunk_is_loaded_only_through_its_own_read_only_connection(desk, upgrade, load, words):
    def sums(run, work):
        work.query_out(lambda db, chunk: load(run, db), days_per_chunk=3)

    upgrade(replace(summing(Scope.DAY)[0], function=sums), migration=TABLE)
    desk.configure("[resources]\nthreads = 2\n")
    with pytest.raises(RvpipeError, match=words):
        desk.run()
    assert len(desk.stored("select value from daily_measures where measure = 'rv'")) == 8


@pytest.mark.slow
def test_a_quarticity_is_stored_but_never_shown_as_a_volatility(tmp_path):
    desk = Desk(
        tmp_path, "[filter]\nmeasures = ['rq']\n[predict]\nmeasures = ['rq', 'rv']\nranges_pct = [[10, 20]]"
    )
    summary = desk.take(bars(trading_days("2024-03-04", 40)))
    day = desk.row("from latest")
    assert pd.isna(day.filtered_vol_pct) and "filter.measures names no variance" in day.flag
    assert any("filter.measures names no variance" in notice for notice in summary.notices)
    last = "where trade_date = (select max(trade_date) from daily_quality) and method = 'ridge_har'"
    median = desk.row(f"from predictive_intervals {last} and measure = 'rv' and level = 0.95")["median"]
    assert day.next_median_pct == approx(100 * (252 * median) ** 0.5)
    assert desk.column("select count(value) > 0 from filtered_volatility where measure = 'rq'") == [True]
    chance = desk.row(f"from predictive_probabilities {last} and measure = 'rq'")
    assert pd.isna(chance.probability) and "rq is a quarticity" in chance.flag
