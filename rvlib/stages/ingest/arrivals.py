"""Telling whether a file has changed, and whether it is still being written."""

import hashlib
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.containers import access
from rvlib.readers.containers.discovery import companions
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.containers.objects import ObjectPath
from rvlib.runtime.faults import with_retries

_CHUNK_BYTES = 512 << 10  # small enough to stay in the cache between reading and hashing


def parts(path: Path) -> tuple[Path, ...]:
    return (path, *companions(path))


def file_fingerprint(path: Path, *, is_fresh: bool = False) -> str:
    """Differs after any change to the file, even one that keeps its size and modification time."""
    return " ".join(access.fingerprint(part, is_fresh=is_fresh) for part in parts(path))


def sha256(path: Path) -> str | None:
    """The hash of the file's bytes, followed by those of its companions. The reader tells why if there is none."""
    digest = hashlib.sha256()
    try:
        for part in parts(path):
            with as_input_errors(part), access.open_bytes(part) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    digest.update(chunk)
    except InputError:
        return None
    return digest.hexdigest()


def hash_files(paths: list[Path]) -> dict[Path, str | None]:
    return {path: sha256(path) for path in paths}


def still_being_written(fingerprints: dict[Path, str], settle_seconds: float) -> set[Path]:
    """The files that change within `settle_seconds` of their last change, or that a process has open to write."""
    fingerprints = {path: own for path, own in fingerprints.items() if not isinstance(path, ObjectPath)}
    if not fingerprints:
        return set()
    newest = max(int(part.split(":")[1]) for own in fingerprints.values() for part in own.split()) / 1e9
    time.sleep(min(settle_seconds, max(0, newest + settle_seconds - time.time())))
    open_to_write = set(_open_to_write())
    return {
        path
        for path in fingerprints
        if has_changed(path, fingerprints[path])
        or open_to_write.intersection(map(access.outer_file, parts(path)))
    }


def has_changed(path: Path, earlier: str) -> bool:
    """A file that is gone counts as changed."""
    try:
        return with_retries(lambda: file_fingerprint(path, is_fresh=True)) != earlier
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
