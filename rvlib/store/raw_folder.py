"""The folder of raw Parquet files beside a warehouse, and keeping it in line with that warehouse's catalogue.

Each run writes to a subfolder of its own, which it enters in the catalogue first. Files are cleared only from such
subfolders, so an older copy of the warehouse, or a new one, never deletes what another catalogue may need.
"""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from rvlib.errors import RawFileError
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import RAW_SUBFOLDERS, Workspace

_STORE, _WRITING = "raw_store", "raw_folder"
_CURE = (
    "Copy it back from the same place in a backup. If no backup has it, `rvpipe restore` reads the source files "
    "again; see docs/storage.md."
)


def is_parquet(db: Warehouse) -> bool:
    return db.state(_STORE) == "parquet"


def record_store(db: Warehouse, name: str) -> None:
    """Note which store holds all rows. During a move, neither does."""
    db.set_state(_STORE, name)


def holds_all_rows(db: Warehouse, name: str) -> bool:
    return (db.state(_STORE) or "warehouse") == name


def folder_of(db: Warehouse) -> Path:
    assert db.path, "a warehouse in memory keeps its own rows"
    return Workspace(db.path.parent).raw_parquet


def claim_subfolder(db: Warehouse) -> None:
    """Commit the name of the subfolder that new files go to."""
    name = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{secrets.token_hex(4)}"
    with db.transaction():
        db.execute("INSERT INTO work.raw_folders (folder) VALUES ($name)", name=name)
        db.set_state(_WRITING, name)


def claimed_subfolder(db: Warehouse) -> Path:
    name = db.state(_WRITING)
    assert name, "prepare claims a subfolder before anything is written"
    return folder_of(db) / name


def catalogued(db: Warehouse) -> dict[str, tuple[int, str]]:
    """The size and hash of each file. A warehouse of an older format has none."""
    if not _has_catalogue(db):
        return {}
    rows = db.rows("SELECT raw_file, size_bytes, sha256 FROM work.raw_files ORDER BY raw_file")
    return {name: (size, sha256) for name, size, sha256 in rows}


def _has_catalogue(db: Warehouse) -> bool:
    return bool(db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'raw_files'"))


def files_in(folder: Path) -> list[str]:
    """The whole files that are there, named as in the catalogue."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob(f"{RAW_SUBFOLDERS}/*.parquet"))


def clear_orphans(db: Warehouse, folder: Path | None = None) -> None:
    """Delete what crashes and deletions have left, here or in a backup's folder. Call it outside any transaction."""
    folder = folder or folder_of(db)
    if not folder.is_dir() or not _has_catalogue(db):
        return
    needed = catalogued(db)
    own = {name for (name,) in db.rows("SELECT folder FROM work.raw_folders")}
    for subfolder in (path for path in folder.iterdir() if path.name in own):
        for path in subfolder.iterdir():
            if path.suffix in (".parquet", ".draft") and f"{subfolder.name}/{path.name}" not in needed:
                path.unlink(missing_ok=True)
    remove_empty_folders(folder, own - {name.partition("/")[0] for name in needed})


def remove_empty_folders(folder: Path, subfolders: set[str]) -> None:
    for path in [path for path in folder.glob("*") if path.name in subfolders]:
        with suppress(OSError):
            path.rmdir()


def faults(db: Warehouse) -> Iterator[RawFileError]:
    """The files that are gone or have another size. None is opened."""
    folder = folder_of(db)
    for name, (size, _) in catalogued(db).items():
        try:
            check_size(folder / name, size)
        except RawFileError as error:
            yield error


def check_size(path: Path, size: int) -> None:
    try:
        found = path.stat().st_size
    except (FileNotFoundError, NotADirectoryError):
        raise RawFileError(f"{path}, a file of raw rows, is missing. {_CURE}") from None
    if found != size:
        raise damaged(path, f"it has {found:,} bytes, not {size:,}")


def check_whole(path: Path, size: int, sha256: str) -> None:
    check_size(path, size)
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != sha256:
            raise damaged(path, "its hash has changed")


def damaged(path: Path, why: str) -> RawFileError:
    return RawFileError(f"{path}, a file of raw rows, is damaged ({why}). {_CURE}")


def move_in(draft: Path, target: Path) -> None:
    """Give a file that is on disk its name in a subfolder, so that the name survives a power cut too."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(target)
    for folder in target.parents[:3] if os.name == "posix" else ():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
