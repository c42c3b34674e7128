"""Reading results.duckdb."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from rvlib.errors import RvpipeError
from rvlib.store.sqlfiles import literal
from rvlib.store.warehouse import OFFLINE, interruptible, refuse_newer
from rvlib.store.workspace import Workspace


class DamagedResultsError(RvpipeError):
    """results.duckdb is there, but cannot be read."""


def require_results(workspace: Workspace) -> Path:
    if not workspace.results.is_file():
        raise RvpipeError(
            f"There are no results in {workspace.root} yet. Start with `rvpipe run FILE` or `rvpipe demo`, "
            "or name another --workspace."
        )
    return workspace.results


@contextmanager
def open_results(workspace: Workspace, spill: Path | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection, even while someone else has the file open for writing.

    With `spill`, DuckDB keeps its memory use low by writing to that folder.
    """
    path = require_results(workspace)
    with ExitStack() as stack:
        try:
            try:
                connection = duckdb.connect(path, read_only=True, config=OFFLINE)
            except (duckdb.IOException, duckdb.ConnectionException):
                copy = shutil.copyfile(path, Path(stack.enter_context(TemporaryDirectory())) / path.name)
                connection = duckdb.connect(copy, read_only=True, config=OFFLINE)
            stack.enter_context(connection)
            connection.execute("SET enable_progress_bar = false")
            refuse_newer(connection.execute("SELECT max(version) FROM schema_version").fetchall()[0][0], path)
        except duckdb.Error:
            raise DamagedResultsError(
                f"{path} is damaged. `rvpipe run` with no paths publishes it again."
            ) from None
        if spill:
            connection.execute(
                f"SET temp_directory = {literal(spill / 'spill_results')}; SET memory_limit = '1GB'"
            )
        with interruptible():
            yield connection
