"""The tables inside a zip archive, a tar archive or a workbook. A member's name is never used as a path on disk."""

import re
import tarfile
import zipfile
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from rvlib.errors import InputError
from rvlib.readers.containers.copies import open_copy
from rvlib.readers.containers.data_names import is_data_name
from rvlib.readers.containers.packing import STREAMS, check_expansion, kind_of_file, unpack, zip_errors

ARCHIVE_NAME = re.compile(r"\.(zip|tar(\.(gz|bz2|xz|zst))?|t(gz|bz2?|xz|zst)|xls[xmb]?|ods)$", re.IGNORECASE)
_CHUNK_BYTES = 4 << 20
_last_zip: dict[Hashable, tuple[zipfile.ZipFile, IO[bytes]]] = {}
"""It stays open, because reading the directory again for each member would take time in the square of their number."""


class Member(NamedTuple):
    kind: str
    """`zip`, `tar` or `sheet`."""
    size: int
    place: str | int
    """Its name as the zip archive or the workbook has it, or where its bytes start in the tar archive."""


def is_workbook(file: IO[bytes]) -> bool:
    kind = kind_of_file(file)
    if kind != "zip":
        return kind == "workbook"
    with zip_errors(), zipfile.ZipFile(file) as archive:
        names = archive.namelist()
    file.seek(0)
    return "[Content_Types].xml" in names or "mimetype" in names


def zip_tables(file: IO[bytes]) -> dict[str, Member]:
    with zip_errors(), zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    return _tables((entry.filename, Member("zip", entry.file_size, entry.filename)) for entry in entries)


def list_members(file: IO[bytes], key: Hashable) -> dict[str, Member]:
    """The tables that are read as files of their own. A zip archive or workbook of just one is read as it is."""
    if is_workbook(file):
        from rvlib.readers.containers.workbooks import sheet_sizes

        return {name: Member("sheet", size, name) for name, size in sheet_sizes(file).items()}
    if kind_of_file(file) == "zip":
        tables = zip_tables(file)
        if len(tables) < 2:
            return {}
        check_expansion(sum(member.size for member in tables.values()), file.seek(0, 2))
        return tables
    with tarfile.open(fileobj=_plain_tar(file, key), mode="r:") as archive:
        entries = [entry for entry in archive if entry.isreg() and not entry.issparse()]
        assert archive.fileobj is not None
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("the archive lacks its end")
    return _tables((entry.name, Member("tar", entry.size, entry.offset_data)) for entry in entries)


def member_chunks(open_archive: Callable[[], IO[bytes]], key: Hashable, member: Member) -> Iterator[bytes]:
    if member.kind == "zip":
        with zip_errors():
            if key not in _last_zip:
                close_archives()
                _last_zip[key] = zipfile.ZipFile(file := open_archive()), file
            with _last_zip[key][0].open(str(member.place)) as stream:
                yield from iter(partial(stream.read, _CHUNK_BYTES), b"")
        return
    with open_archive() as file:
        if member.kind == "sheet":
            from rvlib.readers.containers.workbooks import sheet_text

            yield sheet_text(file, str(member.place))
            return
        plain = _plain_tar(file, key)
        plain.seek(int(member.place))
        for done in range(0, member.size, _CHUNK_BYTES):
            yield plain.read(min(_CHUNK_BYTES, member.size - done))


def close_archives() -> None:
    while _last_zip:
        _last_zip.popitem()[1][1].close()


def _plain_tar(file: IO[bytes], key: Hashable) -> IO[bytes]:
    """A compressed archive is unpacked once, because reaching each member would start from the beginning."""
    kind = kind_of_file(file)
    if kind not in STREAMS:
        return file
    return open_copy((key, "tar"), lambda: (chunk for chunk, _ in unpack(file, kind, None, _CHUNK_BYTES)))


def _tables(entries: Iterable[tuple[str, Member]]) -> dict[str, Member]:
    files: dict[PurePosixPath, Member] = {}
    for name, member in entries:
        parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]
        if parts and all(map(is_data_name, parts)):
            if not "".join(parts).isprintable():
                raise InputError(
                    f"the archive holds a file called {name!a}, which is not plain text. Rename it."
                )
            files[PurePosixPath(*parts)] = member
    return {
        str(file): member
        for file, member in files.items()
        # HistData packs a status report beside the table, under the same name.
        if not (file.suffix == ".txt" and file.with_suffix(".csv") in files)
    }
