"""Copying a warehouse's Parquet files of raw rows, for a backup or from one."""

import os
import shutil
from pathlib import Path

from rvlib.errors import RawFileError
from rvlib.store.raw_folder import check_whole, files_in, move_in
from rvlib.store.workspace import flush_to_disk


def is_whole(path: Path, size: int, sha256: str) -> bool:
    try:
        check_whole(path, size, sha256)
    except RawFileError:
        return False
    return True


def copy_checked(source: Path, copy: Path, size: int, sha256: str) -> None:
    """Raises `RawFileError` if the source is damaged, or the copy does not read back right."""
    check_whole(source, size, sha256)
    copy.parent.mkdir(parents=True, exist_ok=True)
    _copy(source, copy)
    check_whole(copy, size, sha256)


def link_or_copy(source: Path, target: Path) -> None:
    """The files never change, so a second name is as good as a copy."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        _copy(source, target)


def move_all(drafts: Path, folder: Path) -> None:
    """Each file arrives whole, also if the folder is on another disk."""
    for name in files_in(drafts):
        draft = (folder / name).with_suffix(".draft")
        draft.unlink(missing_ok=True)
        link_or_copy(drafts / name, draft)
        move_in(draft, folder / name)
        draft.unlink(missing_ok=True)  # renaming does nothing if both names are of one file


def _copy(source: Path, copy: Path) -> None:
    shutil.copy2(source, copy)
    copy.chmod(copy.stat().st_mode | 0o600)
    flush_to_disk(copy)
