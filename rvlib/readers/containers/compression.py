"""The bytes inside a plain or compressed file. The container is recognised by its first bytes, not its name."""

import errno
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import pyarrow as pa

from rvlib.errors import InputError, TransientInputError
from rvlib.readers.columns.roles import quoted_list
from rvlib.readers.containers.discovery import is_data_name
from rvlib.readers.limits import EXPANSION_FLOOR_BYTES, MAX_EXPANSION

Chunks = Generator[tuple[bytes, float], None, None]
"""Chunks of bytes, each with the fraction of the file that has been read so far."""

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bz2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1",
}
_CORRUPTION_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    pa.ArrowException,
    UnicodeError,
)


@dataclass(frozen=True)
class Container:
    kind: str
    member: str | None = None
    """The table inside a zip archive. It is streamed, never written to disk."""


@contextmanager
def as_input_errors(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an InputError that names it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: it cannot be opened ({error.strerror}).") from None
    except _CORRUPTION_ERRORS as error:
        # A decompressor's complaint has no error number, and EINVAL comes from seeking to a corrupt offset.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise TransientInputError(
                f"{path}: it could not be read ({os.strerror(error.errno or 0)}). Check the disk or the mount; "
                "the next run tries again."
            ) from error
        raise InputError(
            f"{path}: it is truncated or corrupt ({error}). Download or copy it again."
        ) from error


def identify(path: Path) -> Container:
    with path.open("rb") as file:
        start = file.read(8)
    kind = next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, start)), "plain")
    if kind != "zip":
        return Container(kind)
    with _zip_errors(), zipfile.ZipFile(path) as archive:
        return Container(kind, _only_table(archive.namelist()))


def read_chunks(path: Path, container: Container, size: int) -> Chunks:
    stored = path.stat().st_size
    unpacked = 0
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        stream = stack.enter_context(_unpack(file, container))
        while chunk := stream.read(size):
            unpacked += len(chunk)
            if unpacked > max(EXPANSION_FLOOR_BYTES, MAX_EXPANSION * file.tell()):
                raise InputError(
                    f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit. "
                    "If you trust it, unpack it first."
                )
            yield chunk, min(1.0, file.tell() / max(stored, 1))


def _unpack(file: IO[bytes], container: Container) -> IO[bytes] | lzma.LZMAFile:
    if container.member is not None:
        with _zip_errors():
            return zipfile.ZipFile(file).open(container.member)
    if container.kind == "xz":
        return lzma.LZMAFile(file)
    return file if container.kind == "plain" else pa.CompressedInputStream(file, container.kind)


@contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, KeyError, ValueError) as error:  # a password, an unknown method, a bad directory
        raise InputError(f"the archive cannot be opened ({error}). Unpack it first.") from None


def _only_table(members: list[str]) -> str:
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise InputError("it is a spreadsheet or a document. Save the table as CSV.")
    files = [PurePosixPath(name) for name in members]
    tables = [
        name
        for name, file in zip(members, files, strict=True)
        if not name.endswith("/")
        and is_data_name(file.name)
        and "__MACOSX" not in file.parts
        # HistData packs a status report beside the table, under the same name.
        and not (file.suffix == ".txt" and file.with_suffix(".csv") in files)
    ]
    if not tables:
        raise InputError("the archive holds no table.")
    if len(tables) > 1:
        raise InputError(
            f"the archive holds {len(tables)} files ({quoted_list(tables, 3)}), but an archive must hold "
            "exactly one table. Unpack it and give the folder."
        )
    return tables[0]
