"""What a stage's declaration brings with it, and the mistakes that it catches."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from rvlib.errors import RvpipeError
from rvlib.runtime.graph import Graph
from rvlib.runtime.stage import Scope, Stage
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import SQL, comments, written_tables
from rvlib.store.warehouse import Warehouse

ROOT = Path(__file__).parents[2]
EXTRA = Stage(name="extra", function=print, upstream=("measure",), tables=("extras",), scope=Scope.DAY)


def test_each_stage_comes_after_its_upstream_and_before_publish():
    order = [stage.name for stage in Graph([*stage_graph(), EXTRA])]
    assert order[:2] == ["prepare", "ingest"] and order[-3:] == ["publish", "export", "report"]
    for stage in (*stage_graph(), EXTRA):
        assert all(order.index(name) < order.index(stage.name) for name in stage.upstream)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"name": "filter"}, "stage filter is declared twice"),
        ({"tables": ("leverage",)}, "table leverage is declared twice"),
        ({"upstream": ("mesure",)}, "names mesure as upstream"),
        ({"upstream": "measure"}, "with the comma"),
        ({"tables": ()}, "declares no output"),
        ({"scope": None}, "Give it a `scope`"),
        ({"settings": ("filter.windw",)}, "the setting filter.windw, which does not exist"),
        ({"upstream": ()}, "would never get a day"),
        ({"upstream": ("publish",)}, "wait for each other"),
    ],
)
def test_a_wrong_declaration_is_named(change, words):
    with pytest.raises(RvpipeError, match=words):
        Graph([*stage_graph(), replace(EXTRA, **change)])


def test_every_declared_table_exists_with_its_keys():
    db = Warehouse.in_memory()
    for table in stage_graph().tables:
        assert {stage_graph().key_of(table), "trade_date"} <= set(db.table(f"FROM {table}").column_names), (
            table
        )


@pytest.mark.parametrize(
    ("statements", "tables"),
    [
        ("SELECT 'delete from a' -- update b\nFROM c", ()),
        ("WITH x AS (SELECT 1) insert or replace into main.A FROM x; DELETE FROM work.b", ("a", "work.b")),
        ('UPDATE "a" SET x = 1; TRUNCATE b', ("a", "b")),
        ("CREATE OR REPLACE TEMP TABLE a AS FROM b", ("a",)),
        ("INSERT INTO a FROM b ON CONFLICT DO UPDATE SET x = 1", ("a",)),
    ],
)
def test_the_tables_that_a_statement_writes(statements, tables):
    assert written_tables(statements) == tables


@pytest.mark.parametrize(
    "text",
    [
        "ALTER TABLE t ADD COLUMN c DOUBLE; --: The note",
        "alter table t add c DOUBLE;  --:The note",
        "ALTER TABLE t ADD COLUMN IF NOT EXISTS c DOUBLE; --: The note",
        "ALTER TABLE t\n    ADD COLUMN c DOUBLE --: The note\n;",
        "CREATE TABLE t (\n    c DOUBLE --: The note\n);",
        "CREATE VIEW t AS\nSELECT\n    1 + 1 AS c, --: The note",
    ],
)
def test_a_columns_comment_is_found(tmp_path, text):
    (tmp_path / "a.sql").write_text(text)
    assert comments([tmp_path / "a.sql"]) == {("t", "c"): "The note", ("", "c"): "The note"}


def test_every_insert_names_its_columns():
    for path in (*SQL.rglob("*.sql"), *(ROOT / "rvlib").rglob("*.py")):
        assert not re.findall(r"INSERT INTO \S+\s+(?!BY NAME|\()\S+", path.read_text(encoding="utf-8")), path
