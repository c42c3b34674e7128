"""The bytes inside a plain or compressed file. The container is recognised by its first bytes, not its name."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from rvlib.errors import InputError
from rvlib.readers.columns.roles import quoted_list
from rvlib.readers.containers import access
from rvlib.readers.containers.archives import ARCHIVE_NAME, is_workbook, zip_tables
from rvlib.readers.containers.copies import open_copy
from rvlib.readers.containers.packing import SIGNATURE_BYTES, STREAMS, Chunks, kind_of, kind_of_file, unpack

_COPY_BYTES = 4 << 20


@dataclass(frozen=True)
class Container:
    kind: str
    """`plain`, `zip`, or the compression."""
    member: str | None = None
    """The only table inside a zip archive."""
    content: str = "text"
    """`text`, `parquet`, `feather`, `workbook`, or `arrow` for a table in memory."""

    def describe(self) -> str:
        packing = self.kind + (f" ({self.member})" if self.member else "")
        if self.content == "text":
            return packing
        return self.content if self.kind == "plain" else f"{self.content} in {packing}"


def identify(path: Path) -> Container:
    with access.open_bytes(path) as file:
        kind = "workbook" if is_workbook(file) else kind_of_file(file)
        member = _only_table(path, file) if kind == "zip" else None
    container, content = Container(kind if member or kind in STREAMS else "plain", member), kind
    if container.kind != "plain":
        with closing(_unpacked(path, container, SIGNATURE_BYTES)) as chunks:
            content = kind_of(next(chunks, (b"", 1.0))[0])
    if content == "zip":
        with open_unpacked(path, container) as file:
            content = "workbook" if is_workbook(file) else content
    if content in ("plain", "parquet", "feather", "workbook"):
        return replace(container, content="text" if content == "plain" else content)
    if content == "tar":
        raise _not_opened(path, "a tar archive", ".tar or .tar.gz")
    if content in ("zip", *STREAMS):
        raise InputError("it is packed twice. Unpack it first.")
    cure = "Unpack it first" if content.endswith("archive") else "Export the table as CSV or Parquet"
    raise InputError(f"it is {content}, which cannot be read. {cure}.")


def read_chunks(path: Path, container: Container, size: int) -> Chunks:
    """The text of a table. That of a workbook has a line for each row of its sheet."""
    if container.content != "workbook":
        yield from _unpacked(path, container, size)
        return

    def text() -> Iterator[bytes]:
        from rvlib.readers.containers.workbooks import sheet_text

        with open_unpacked(path, container) as workbook:
            yield sheet_text(workbook, None)

    with open_copy((path, access.fingerprint(path), "sheet"), text) as file:
        yield from unpack(file, "plain", None, size)


def open_unpacked(path: Path, container: Container) -> IO[bytes]:
    """The content of the file, open for reading and seeking."""
    if container.kind == "plain":
        return access.open_bytes(path)
    key = path, access.fingerprint(path), "unpacked"
    return open_copy(key, lambda: (chunk for chunk, _ in _unpacked(path, container, _COPY_BYTES)))


def _unpacked(path: Path, container: Container, size: int) -> Chunks:
    with access.open_bytes(path) as file:
        yield from unpack(file, container.kind, container.member, size)


def _only_table(path: Path, file: IO[bytes]) -> str:
    tables = zip_tables(file)
    if not tables:
        raise InputError("the archive holds no table.")
    if len(tables) > 1:
        raise _not_opened(
            path, f"a zip archive of {len(tables)} files ({quoted_list(list(tables), 3)})", ".zip"
        )
    return str(next(iter(tables.values())).place)


def _not_opened(path: Path, what: str, ending: str) -> InputError:
    """Why an archive was not taken apart into its tables."""
    if access.outer_file(path) != path:
        return InputError(f"it is {what} inside another archive. Unpack the outer one and give the folder.")
    if not ARCHIVE_NAME.search(path.name):
        return InputError(
            f"it is {what}, which is read like a folder only if its name ends in {ending}. Rename it."
        )
    if not access.members(path):
        return InputError("the archive holds no table.")
    return InputError(f"it is {what}. Name one of its tables, as in {access.tables(path)[0]}.")
