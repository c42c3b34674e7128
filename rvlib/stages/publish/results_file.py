"""Writing results.duckdb. A draft is built beside it and renamed over it, so readers never see half of an update."""

import hashlib
import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import duckdb

from rvlib._version import __version__
from rvlib.runtime.ownership import results_stamp
from rvlib.runtime.run import Run
from rvlib.runtime.stage import PUBLISH, PUBLISH_ONLY
from rvlib.stages.publish.history import announce, extend_history, reconcile_history
from rvlib.store import queue, sqlfiles
from rvlib.store.sqlfiles import comments, literal, scripts, sql
from rvlib.store.warehouse import OFFLINE, Warehouse, log_of
from rvlib.store.workspace import Workspace, flush_to_disk, replace_keeping_access

if TYPE_CHECKING:
    import pyarrow as pa

_OLDEST_READER = "v1.0.0"
_FEW_DAYS = 1000


def is_intact(db: Warehouse, workspace: Workspace) -> bool:
    """Whether results.duckdb is just as this version last published it."""
    results = workspace.results
    return results.exists() and not log_of(results).exists() and db.state("published") == _identity(workspace)


class Draft(NamedTuple):
    path: Path
    copying: Future[None] | None
    """The copying of the last results to the path, if they are intact."""


@contextmanager
def drafting(run: Run) -> Iterator[Draft]:
    """Start to copy the last results, which waits on the disk, so that the new figures can be checked meanwhile."""
    path = run.workspace.scratch / "draft.duckdb"
    for leftover in (path, log_of(path)):
        leftover.unlink(missing_ok=True)

    def copy() -> None:
        shutil.copyfile(run.workspace.results, path)
        flush_to_disk(path)

    with ThreadPoolExecutor(1) as pool:
        yield Draft(path, pool.submit(copy) if is_intact(run.db, run.workspace) else None)


def write_results(run: Run, days: "pa.Table", started: Draft) -> None:
    """Publish these days. Any other days that are queued for publication are held back.

    An intact file is copied and only those days are replaced, so a night's cost hardly grows with the history.
    """
    db, workspace, (draft, copying) = run.db, run.workspace, started
    tables = dict(db.rows(sql("stages/publish/published_tables")))
    reconcile_history(db, workspace)
    held_back = db.table(sql("stages/publish/held_back"), days=days)
    superseded = db.table(sql("stages/publish/superseded_days"), prefix=PUBLISH_ONLY, held_back=held_back)
    # Replacing most days would leave the file half empty, and every later night would copy that room.
    is_most = (
        not len(held_back) and 2 * len(days) > db.value("SELECT count(*) FROM daily_quality") > _FEW_DAYS
    )
    is_update = copying is not None and not is_most
    if copying:
        copying.result()
    if not is_update:
        draft.unlink(missing_ok=True)
        _create(draft, list(tables.values()))
    db.execute(sql("stages/publish/attach_draft").format(path=literal(draft), version=_OLDEST_READER))
    try:
        names = [table for table in tables if table != "published_history"]
        _fill(run, names, _days_by_table(names, days, superseded) if is_update else None, held_back)
        extend_history(
            run, days if is_update else db.table(sql("stages/publish/all_days"), held_back=held_back)
        )
        db.execute("CHECKPOINT draft")
    finally:
        with suppress(duckdb.Error):
            db.execute("RESET disabled_compression_methods; DETACH draft")
    log_of(workspace.results).unlink(missing_ok=True)  # a reader's log would be replayed onto the new file
    replace_keeping_access(draft, workspace.results)
    with db.transaction():
        db.set_state("published", _identity(workspace))
        db.set_state("records_changed", "")
        db.set_state("backfill", "")
        first_days = db.table(sql("stages/publish/first_days"), days=days, superseded=superseded)
        queue.add(db, run.graph.downstream(PUBLISH), first_days)
        db.execute(sql("stages/publish/forget_superseded"), prefix=PUBLISH_ONLY, held_back=held_back)
        queue.remove(db, PUBLISH, days)
        findings = announce(run)
    run.findings += findings


def _days_by_table(tables: list[str], days: "pa.Table", superseded: "pa.Table") -> dict[str, "pa.Table"]:
    """Most tables change on the new day alone, so that DuckDB can skip all of their older rows."""
    import pyarrow as pa

    from rvlib.numerics.tables import split

    more = {table: own.select(days.column_names) for table, own in split(superseded, "table_name").items()}
    return {table: pa.concat_tables([days, more[table]]) if table in more else days for table in tables}


def _fill(run: Run, tables: list[str], changed: dict[str, "pa.Table"] | None, held_back: "pa.Table") -> None:
    """Replace each table's changed days in the draft. With None, the draft is empty and gets all days."""
    db = run.db
    with db.transaction():
        for table in tables:
            insert, key = f"INSERT INTO draft.{table} BY NAME FROM main.{table} t", run.graph.key_of(table)
            is_same_day = f"d.symbol = t.{key} AND d.trade_date = t.trade_date"
            if table not in (*run.graph.tables, "day_runs"):
                db.execute(f"DELETE FROM draft.{table}; {insert}")
            elif changed:
                days = changed[table]
                queue.delete_days(db, f"draft.{table}", days, key=key)
                condition = f"SEMI JOIN days d ON {is_same_day} WHERE t.trade_date >= $since"
                db.execute(f"{insert} {condition}", days=days, since=queue.first_date(days))
            elif len(held_back):
                db.execute(f"{insert} ANTI JOIN held_back d ON {is_same_day}", held_back=held_back)
            else:  # a join leaves row groups part full, which the next night would have to merge
                db.execute(insert)
        db.execute(sql("stages/publish/hide_unused"))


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


def _identity(workspace: Workspace) -> str:
    """Changes with the file, and with anything that would make a new file look different."""
    schema = hashlib.sha256(b"".join(path.read_bytes() for path in _schema_files())).hexdigest()[:16]
    return f"{__version__}:{schema}{results_stamp(workspace)}"
