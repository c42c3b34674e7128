"""Telling whether a file has changed, and whether it is still being written."""

import hashlib
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.containers import access
from rvlib.readers.containers.access import Fingerprint
from rvlib.readers.containers.discovery import companions
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.containers.objects import ObjectPath

_CHUNK_BYTES = 512 << 10  # small enough to stay in the cache between reading and hashing


def _files(path: Path) -> tuple[Path, ...]:
    return (path, *companions(path))


def file_fingerprint(path: Path, *, is_fresh: bool = False) -> Fingerprint:
    own, *others = (access.fingerprint(part, is_fresh=is_fresh) for part in _files(path))
    return own._replace(companions=tuple(others))


def sha256(path: Path) -> str | None:
    """The hash of the file's bytes, followed by those of its companions. The reader tells why if there is none."""
    digest = hashlib.sha256()
    try:
        for part in _files(path):
            with as_input_errors(part), access.open_bytes(part) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    digest.update(chunk)
    except InputError:
        return None
    return digest.hexdigest()


def hash_files(paths: list[Path]) -> dict[Path, str | None]:
    return {path: sha256(path) for path in paths}


def still_being_written(
    fingerprints: dict[Path, Fingerprint], settle_seconds: float, fresh: Callable[[Path], Fingerprint]
) -> set[Path]:
    """The files that change within `settle_seconds` of their last change, or that a process has open to write."""
    fingerprints = {path: own for path, own in fingerprints.items() if not isinstance(path, ObjectPath)}
    if not fingerprints:
        return set()
    newest = max(part.changed_ns for own in fingerprints.values() for part in (own, *own.companions)) / 1e9
    time.sleep(min(settle_seconds, max(0, newest + settle_seconds - time.time())))
    open_to_write = set(_open_to_write())
    return {
        path
        for path, own in fingerprints.items()
        if has_changed(partial(fresh, path), str(own))
        or open_to_write.intersection(map(access.outer_file, _files(path)))
    }


def has_changed(fingerprint: Callable[[], object], earlier: str) -> bool:
    """`earlier` is a fingerprint as it is stored. A source that is gone counts as changed."""
    try:
        return str(fingerprint()) != earlier
    except (OSError, InputError):
        return True


def _open_to_write() -> Iterable[Path]:
    """What Linux shows of this user's processes; nothing on other systems."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                with suppress(OSError):
                    if link.lstat().st_mode & 0o200:
                        yield link.readlink()
