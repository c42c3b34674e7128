"""Copying a warehouse's Parquet files of raw rows, for a backup or from one."""

import os
import shutil
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from rvlib.errors import RawFileError
from rvlib.store.raw_folder import (
    catalogued,
    check_whole,
    clear_orphans,
    files_in,
    folder_of,
    move_in,
    remove_empty_folders,
)
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace, flush_to_disk


def back_up_files(db: Warehouse, workspace: Workspace, backup: Workspace, drafts: Workspace) -> None:
    """Every file is checked, but one that the backup already holds whole is not copied again."""
    for name, facts in catalogued(db).items():
        if _is_whole(backup.raw_parquet / name, *facts):
            check_whole(workspace.raw_parquet / name, *facts)
        else:
            _copy_checked(workspace.raw_parquet / name, drafts.raw_parquet / name, *facts)


def tidy_backup(db: Warehouse, backup: Workspace) -> None:
    clear_orphans(db, backup.raw_parquet)


def needed_files(db: Warehouse) -> set[str]:
    return set(catalogued(db))


def gather_files(db: Warehouse, workspace: Workspace, backup: Workspace) -> None:
    """Put the backup's files beside a restored warehouse. Those that the workspace holds whole take no more room."""
    for name, facts in catalogued(db).items():
        if _is_whole(workspace.raw_parquet / name, *facts):
            _link_or_copy(workspace.raw_parquet / name, folder_of(db) / name)
        else:
            _copy_checked(backup.raw_parquet / name, folder_of(db) / name, *facts)


def link_files(workspace: Workspace, target: Workspace) -> None:
    for name in files_in(workspace.raw_parquet):
        _link_or_copy(workspace.raw_parquet / name, target.raw_parquet / name)


def drop_files(workspace: Workspace, kept: Workspace, needed: Container[str]) -> None:
    """Delete the files that are no longer needed, if `kept` has them too."""
    names = [name for name in files_in(kept.raw_parquet) if name not in needed]
    for name in names:
        (workspace.raw_parquet / name).unlink()
    remove_empty_folders(workspace.raw_parquet, {name.partition("/")[0] for name in names})


def _is_whole(path: Path, size: int, sha256: str) -> bool:
    with suppress(RawFileError):
        check_whole(path, size, sha256)
        return True
    return False


def _copy_checked(source: Path, copy: Path, size: int, sha256: str) -> None:
    """Raises `RawFileError` if the source is damaged, or the copy does not read back right."""
    check_whole(source, size, sha256)
    copy.parent.mkdir(parents=True, exist_ok=True)
    _copy(source, copy)
    check_whole(copy, size, sha256)


def _link_or_copy(source: Path, target: Path) -> None:
    """The files never change, so a second name is as good as a copy."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        _copy(source, target)


def move_files(source: Workspace, target: Workspace) -> None:
    """Each file arrives whole, also if the folder is on another disk."""
    drafts, folder = source.raw_parquet, target.raw_parquet
    for name in files_in(drafts):
        draft = (folder / name).with_suffix(".draft")
        draft.unlink(missing_ok=True)
        _link_or_copy(drafts / name, draft)
        move_in(draft, folder / name)
        draft.unlink(missing_ok=True)  # renaming does nothing if both names are of one file


def _copy(source: Path, copy: Path) -> None:
    shutil.copy2(source, copy)
    copy.chmod(copy.stat().st_mode | 0o600)
    flush_to_disk(copy)
