"""The queries in sql/report/."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

from duckdb import DuckDBPyConnection

from rvlib.store.results import open_results
from rvlib.store.sqlfiles import SQL, sql
from rvlib.store.warehouse import Warehouse, format_version
from rvlib.store.workspace import Workspace

Row = dict[str, Any]


@cache
def report_sql(name: str) -> str:
    return (SQL / "report" / f"{name}.sql").read_text(encoding="utf-8")


@contextmanager
def open_for_report(workspace: Workspace) -> Iterator[DuckDBPyConnection]:
    """Open the results with the report's macros and a memory limit. Without one, DuckDB keeps all that it reads."""
    with open_results(workspace) as results:
        ((threads,),) = results.execute("SELECT current_setting('threads')").fetchall()
        results.execute(f"SET memory_limit = '{300 + 50 * threads}MB'; {report_sql('macros')}")
        if results.execute("SELECT max(version) FROM schema_version").fetchall() != [(format_version(),)]:
            _add_later_tables(results)
        try:
            yield results
        finally:
            # The limit also applies to the other connections of this process.
            results.execute("RESET memory_limit")


def _add_later_tables(results: DuckDBPyConnection) -> None:
    """Give results of an earlier format empty stand-ins, for this connection only."""
    present = {name for (name,) in results.execute("SHOW TABLES").fetchall()}
    with closing(Warehouse.in_memory()) as current:
        for name, statement in current.rows(sql("stages/publish/published_tables")):
            if name not in present:
                results.execute(statement.replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
    results.execute(report_sql("earlier_format"))


def fetch(results: DuckDBPyConnection, name: str, **parameters: Any) -> list[Row]:
    answer = results.execute(report_sql(name), parameters)
    columns = [column[0] for column in answer.description]
    return [dict(zip(columns, row, strict=True)) for row in answer.fetchall()]
