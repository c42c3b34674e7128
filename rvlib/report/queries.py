"""The queries in sql/report/."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection

from rvlib.store.results import open_results
from rvlib.store.sqlfiles import SQL, sql
from rvlib.store.warehouse import Warehouse, format_version
from rvlib.store.workspace import Workspace

Row = dict[str, Any]
T = TypeVar("T")
_MOST_READERS = 4


@cache
def report_sql(name: str) -> str:
    return (SQL / "report" / f"{name}.sql").read_text(encoding="utf-8")


@contextmanager
def open_for_report(workspace: Workspace) -> Iterator[DuckDBPyConnection]:
    """Open the results with the report's macros and a memory limit. Without one, DuckDB keeps all that it reads."""
    with open_results(workspace) as results:
        results.execute(f"SET memory_limit = '{300 * _n_readers(results) + 50 * _n_threads(results)}MB'")
        _prepare(results)
        try:
            yield results
        finally:
            # The limit also applies to the other connections of this process.
            results.execute("RESET memory_limit")


class Readers:
    """Threads that read the results side by side. DuckDB gives a query over few rows only one core."""

    def __init__(self, results: DuckDBPyConnection) -> None:
        self.count = _n_readers(results)
        self._results, self._pool = results, ThreadPoolExecutor(self.count)

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start `function(connection, *arguments)` with a connection of its own."""

        def call(connection: DuckDBPyConnection) -> T:
            with connection:
                _prepare(connection)
                return function(connection, *arguments)

        return self._pool.submit(call, self._results.cursor())

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def _n_threads(results: DuckDBPyConnection) -> int:
    return int(results.execute("SELECT current_setting('threads')").fetchall()[0][0])


def _n_readers(results: DuckDBPyConnection) -> int:
    return min(_n_threads(results), _MOST_READERS)


def _prepare(results: DuckDBPyConnection) -> None:
    """Give a connection the macros, and empty stand-ins for what the results of an earlier format lack."""
    results.execute(f"SET enable_progress_bar = false; {report_sql('macros')}")
    if results.execute("SELECT max(version) FROM schema_version").fetchall() != [(format_version(),)]:
        present = {name for (name,) in results.execute("SHOW TABLES").fetchall()}
        for name, statement in _current_tables():
            if name not in present:
                results.execute(statement.replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
        results.execute(report_sql("earlier_format"))


@cache
def _current_tables() -> list[tuple[Any, ...]]:
    with closing(Warehouse.in_memory()) as current:
        return current.rows(sql("stages/publish/published_tables"))


def fetch(results: DuckDBPyConnection, name: str, **parameters: Any) -> list[Row]:
    answer = results.execute(report_sql(name), parameters)
    columns = [column[0] for column in answer.description]
    return [dict(zip(columns, row, strict=True)) for row in answer.fetchall()]
