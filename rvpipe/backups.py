"""Backing a workspace up, and giving its room back to the file system."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from rvlib.errors import RvpipeError, SettingsError
from rvlib.runtime.faults import plain_errors
from rvlib.runtime.opening import open_warehouse
from rvlib.runtime.ownership import LAST_RUN, knows_run
from rvlib.runtime.progress import say
from rvlib.settings import Settings
from rvlib.settings.file import load_settings
from rvlib.store.raw_copies import back_up_files, move_files, tidy_backup
from rvlib.store.sqlfiles import literal
from rvlib.store.warehouse import IF_DAMAGED, OFFLINE, Warehouse, log_of
from rvlib.store.workspace import Workspace, flush_to_disk, replace_keeping_access, write_atomically

_MARKER = "backup.txt"


@contextmanager
def exclusively(workspace: Workspace, command: str) -> Iterator[Settings]:
    """Keep runs out of the workspace."""
    with plain_errors(workspace):
        settings = load_settings(workspace.settings)
        with (
            workspace.writer_lock(command, settings.resources.lock_wait_seconds, say),
            workspace.empty_scratch(),
        ):
            yield settings


def back_up(workspace: Workspace, backup: Workspace) -> None:
    """The copy is a workspace itself. An earlier backup there is replaced only once the new one has been read whole."""
    if not workspace.warehouse.exists():
        raise RvpipeError(f"There is no warehouse in {workspace.root} to back up. Check --workspace.")
    with (
        exclusively(workspace, "backup") as settings,
        closing(Warehouse.to_read(workspace.warehouse, settings.resources.lock_wait_seconds)) as db,
    ):
        _check_target(db, workspace, backup)
        backup.root.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".incomplete-", dir=backup.root) as folder:
            drafts = Workspace(Path(folder))
            copy_warehouse(workspace.warehouse, drafts.warehouse)
            back_up_files(db, workspace, backup, drafts)
            for path in (workspace.settings, workspace.results):
                if path.exists():
                    flush_to_disk(Path(shutil.copy2(path, drafts.root)))
            when = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
            write_atomically(
                backup.root / _MARKER, f"A backup of the rvpipe workspace {workspace.root}, from {when}.\n"
            )
            move_files(drafts, backup)
            log_of(backup.warehouse).unlink(missing_ok=True)
            # With the warehouse first, a crash leaves no results that are newer than it.
            for name in (workspace.warehouse.name, workspace.settings.name, workspace.results.name):
                if (drafts.root / name).exists():
                    (drafts.root / name).replace(backup.root / name)
                else:
                    (backup.root / name).unlink(missing_ok=True)
        tidy_backup(db, backup)


def copy_warehouse(source: Path, copy: Path) -> None:
    """Copy it with its log, and read every row of the copy, which makes DuckDB verify its checksums."""
    shutil.copy2(source, copy)
    if log_of(source).exists():
        shutil.copy2(log_of(source), log_of(copy))
    copy.chmod(copy.stat().st_mode | 0o600)
    try:
        with duckdb.connect(copy, config=OFFLINE | {"memory_limit": "500MB"}) as connection:
            connection.execute("SET enable_progress_bar = false")
            for schema, table in connection.execute(
                "SELECT schema_name, table_name FROM duckdb_tables()"
            ).fetchall():
                connection.execute(f'SELECT bit_xor(hash(COLUMNS(*))) FROM "{schema}"."{table}"').fetchall()
    except duckdb.Error as error:
        raise RvpipeError(
            f"{source} cannot be read whole: {str(error).splitlines()[0]}\n{IF_DAMAGED}"
        ) from error
    flush_to_disk(copy)


def compact(workspace: Workspace) -> tuple[int, int]:
    """Write the warehouse anew, since DuckDB keeps the room of deleted rows. Gives its size before and after."""
    with exclusively(workspace, "prune") as settings:
        draft = workspace.scratch / "compact.duckdb"
        before = workspace.warehouse.stat().st_size
        with closing(open_warehouse(workspace, settings)) as db:
            name = db.value("SELECT current_database()")
            db.execute(
                f'ATTACH {literal(draft)} AS compact; COPY FROM DATABASE "{name}" TO compact; DETACH compact'
            )
            db.execute("CHECKPOINT")
        flush_to_disk(draft)
        replace_keeping_access(draft, workspace.warehouse)
        return before, workspace.warehouse.stat().st_size


def _check_target(db: Warehouse, workspace: Workspace, backup: Workspace) -> None:
    if backup.root == workspace.root or workspace.owns(backup.root) or backup.root.is_file():
        raise SettingsError(f"{backup.root} cannot hold the backup. Name a new folder, best on another disk.")
    names = {path.name for path in backup.root.glob("*") if not path.name.startswith(".incomplete-")}
    if names - {"lost+found"} and _MARKER not in names:
        raise SettingsError(f"{backup.root} is neither empty nor an earlier backup. Name a new folder.")
    if backup.warehouse.exists():
        with closing(Warehouse.to_read(backup.warehouse, 0)) as earlier:
            last = earlier.rows(LAST_RUN)
        if last and not knows_run(db, last[0]):
            raise SettingsError(
                f"The backup in {backup.root} holds runs that this workspace does not. It was left as it is. "
                "Name a new folder."
            )
