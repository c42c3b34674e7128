"""Writing results.duckdb. A draft is built beside it and renamed over it, so readers never see half of an update."""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from rvlib._version import __version__
from rvlib.runtime import queue
from rvlib.runtime.run import Run
from rvlib.runtime.stage import PUBLISH
from rvlib.store import sqlfiles
from rvlib.store.sqlfiles import comments, literal, scripts, sql
from rvlib.store.warehouse import OFFLINE, Warehouse
from rvlib.store.workspace import Workspace

if TYPE_CHECKING:
    import pyarrow as pa

_OLDEST_READER = "v1.0.0"


def is_intact(db: Warehouse, workspace: Workspace) -> bool:
    """Whether results.duckdb is just as this version last published it."""
    results = workspace.results
    return results.exists() and not _log_of(results).exists() and db.state("published") == _identity(results)


def write_results(run: Run, days: "pa.Table") -> None:
    """Publish these days. Any other days that are queued for publication are held back.

    An intact file is copied and only those days are replaced, so a night's cost hardly grows with the history.
    """
    db, workspace = run.db, run.workspace
    draft = workspace.scratch / "draft.duckdb"
    for leftover in (draft, _log_of(draft)):
        leftover.unlink(missing_ok=True)
    tables = dict(db.rows(sql("stages/publish/published_tables")))
    is_update = is_intact(db, workspace)
    if is_update:
        shutil.copyfile(workspace.results, draft)
    else:
        _create(draft, list(tables.values()))
    db.execute(f"ATTACH {literal(draft)} AS draft (STORAGE_VERSION '{_OLDEST_READER}')")
    try:
        with db.transaction():
            _copy(db, list(tables), {*run.graph.tables, "day_runs"}, days, is_update)
        db.execute("CHECKPOINT draft")
    finally:
        with suppress(duckdb.Error):
            db.execute("DETACH draft")
    _log_of(workspace.results).unlink(missing_ok=True)  # a reader's log would be replayed onto the new file
    draft.replace(workspace.results)
    with db.transaction():
        db.set_state("published", _identity(workspace.results))
        db.set_state("records_changed", "")
        db.set_state("backfill", "")
        queue.add(db, run.graph.downstream(PUBLISH), db.table(sql("stages/publish/first_days"), days=days))
        queue.remove(db, PUBLISH, days)


def _copy(db: Warehouse, tables: list[str], by_day: set[str], days: "pa.Table", is_update: bool) -> None:
    held_back = db.table(sql("stages/publish/held_back"), days=days)
    for table in tables:
        rows = f"FROM main.{table}"
        if table not in by_day:
            db.execute(f"DELETE FROM draft.{table}")
        elif is_update:
            queue.delete_days(db, f"draft.{table}", days)
            rows += " SEMI JOIN days USING (symbol, trade_date)"
        else:
            rows += " ANTI JOIN held_back USING (symbol, trade_date)"
        db.execute(f"INSERT INTO draft.{table} BY NAME {rows}", days=days, held_back=held_back)


def _schema_files() -> list[Path]:
    return [*scripts("migrations"), sqlfiles.SQL / "comments.sql", *scripts("views")]


def _create(draft: Path, tables: list[str]) -> None:
    """An empty results file: the tables, the views over them, and their comments."""
    notes = comments(_schema_files())
    with duckdb.connect(
        draft, config=OFFLINE | {"storage_compatibility_version": _OLDEST_READER}
    ) as connection:
        connection.begin()
        connection.execute(
            "\n".join([*tables, *(view.read_text(encoding="utf-8") for view in scripts("views"))])
        )
        objects = connection.execute(
            "SELECT table_name, table_type FROM information_schema.tables WHERE table_catalog = current_database()"
        ).fetchall()
        for name, kind in objects:
            targets = {f"{kind.split()[-1]} {name}": notes.get((name, ""))} | {
                f'COLUMN {name}."{column}"': notes.get((name, column)) or notes.get(("", column))
                for column in connection.table(name).columns
            }
            statements = [
                f"COMMENT ON {target} IS {literal(note)}" for target, note in targets.items() if note
            ]
            connection.execute(";".join(statements))
        connection.commit()


def _identity(results: Path) -> str:
    """Changes with the file, and with anything that would make a new file look different."""
    schema = hashlib.sha256(b"".join(path.read_bytes() for path in _schema_files())).hexdigest()[:16]
    status = results.stat()
    return f"{__version__}:{schema}:{status.st_size}:{status.st_mtime_ns}"


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")
