"""Opening a table's bytes, and telling whether they have changed, wherever they are kept.

A path names a file on disk, an object (`s3://bucket/AAPL.csv`), or a table inside either (`bars.zip/AAPL.csv`).
"""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from rvlib.errors import InputError
from rvlib.readers.containers import objects
from rvlib.readers.containers.archives import (
    ARCHIVE_NAME,
    Member,
    close_archives,
    list_members,
    member_chunks,
)
from rvlib.readers.containers.copies import drop_copies, open_copy
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.containers.objects import ObjectPath

listings: dict[str, tuple[str, dict[str, Member]]] = {}
"""For each archive, its fingerprint and its members. A run stores these, so as not to open the archive again."""


class Fingerprint(NamedTuple):
    """Differs after any change to a file, even one that keeps its size and modification time."""

    size_bytes: int
    changed_ns: int
    """0 for an object, which is never seen half written."""
    tag: str
    companions: tuple["Fingerprint", ...] = ()
    """Those of the files that are read together with it."""

    def __str__(self) -> str:
        """As the warehouse stores it."""
        return " ".join([f"{self.size_bytes}:{self.changed_ns}:{self.tag}", *map(str, self.companions)])


def locate(root: Path, stored: str) -> Path:
    """The path that the tables or the settings hold as `stored`. A relative one starts at `root`."""
    return ObjectPath(stored) if objects.is_url(stored) else root / stored


def outer_file(path: Path) -> Path:
    """The archive or workbook that holds the table, or else the path itself."""
    if not any(map(ARCHIVE_NAME.search, path.parts[:-1])):
        return path
    return next(
        (above for above in path.parents if ARCHIVE_NAME.search(above.name) and _is_stored(above)), path
    )


def tables(path: Path) -> list[Path]:
    """The tables that a file holds. One that cannot be listed stands for itself, and reading it tells why."""
    if ARCHIVE_NAME.search(path.name) and outer_file(path) == path:
        with suppress(InputError), as_input_errors(path):
            return [path / name for name in members(path)] or [path]
    return [path]


def members(archive: Path) -> dict[str, Member]:
    version = str(fingerprint(archive))
    listing = listings.get(str(archive))
    if listing is None or listing[0] != version:
        with open_bytes(archive) as file:
            listing = listings[str(archive)] = version, list_members(file, (archive, version))
    return listing[1]


def is_file(path: Path) -> bool:
    archive = outer_file(path)
    if archive == path:
        return _is_stored(path)
    with suppress(InputError, FileNotFoundError):
        return bool(_member(archive, path))
    return False


def may_exist(path: Path) -> bool:
    """False only if the file is known to be gone. No archive is opened and no store is asked."""
    is_object = isinstance(path, ObjectPath)
    if is_object and objects.is_known_gone(path):
        return False
    for above in path.parents:
        if str(above) in listings and (is_object or os.path.lexists(above)):
            return path.relative_to(above).as_posix() in listings[str(above)][1]
    return is_object or os.path.lexists(outer_file(path))


def is_on_disk(path: Path) -> bool:
    """Whether the bytes can be read in place, with no copy."""
    return not isinstance(path, ObjectPath) and outer_file(path) == path


def fingerprint(path: Path, *, is_fresh: bool = False) -> Fingerprint:
    """That of an object comes from this run's listing, unless `is_fresh`."""
    if (archive := outer_file(path)) != path:
        return fingerprint(archive, is_fresh=is_fresh)._replace(size_bytes=_member(archive, path).size)
    if isinstance(path, ObjectPath):
        size, tag = objects.size_and_tag(path, is_fresh=is_fresh)
        return Fingerprint(size, 0, tag)
    status = path.stat()
    return Fingerprint(status.st_size, status.st_mtime_ns, str(status.st_ctime_ns))


def open_bytes(path: Path) -> IO[bytes]:
    """The file as it is stored, open for reading and seeking."""
    if (archive := outer_file(path)) != path:
        key = archive, str(fingerprint(archive))
        chunks = partial(member_chunks, partial(open_bytes, archive), key, _member(archive, path))
        return open_copy((path, key), chunks)
    if isinstance(path, ObjectPath):
        return open_copy((path, fingerprint(path)), partial(objects.download, path))
    return path.open("rb")


def release() -> None:
    """Drop the copies and the listings, so that the next run looks afresh."""
    drop_copies()
    close_archives()
    listings.clear()
    objects.forget_listings()


def _is_stored(path: Path) -> bool:
    if isinstance(path, ObjectPath):
        return objects.is_object(path)
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for a name that is too long)


def _member(archive: Path, path: Path) -> Member:
    with as_input_errors(None):
        member = members(archive).get(path.relative_to(archive).as_posix())
    if member is None:
        raise FileNotFoundError(2, "the archive no longer holds it")
    return member
