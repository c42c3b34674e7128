"""Telling a file's type from its first bytes, and unpacking a compressed stream within the limit."""

import io
import lzma
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import IO

from rvlib.errors import InputError
from rvlib.readers.limits import EXPANSION_FLOOR_BYTES, MAX_EXPANSION

Chunks = Generator[tuple[bytes, float], None, None]
"""Chunks of bytes, each with the fraction of the file that has been read so far."""

SIGNATURE_BYTES = 512
STREAMS = ("gzip", "zstd", "bz2", "xz")
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bz2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(\x0000|  \x00)",
    "parquet": rb"PAR1",
    "feather": rb"ARROW1\0|FEA1|\xff\xff\xff\xff",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "an HDF5 file": rb"\x89HDF",
    "a Python pickle": rb"\x80[\x02-\x05][\x95c}\]]",
    "a SQLite database": rb"SQLite format 3",
    "a DuckDB database": rb"(?s).{8}DUCK\W",
    "a file of R objects": rb"RD[AX][23]\n|X\n\0\0\0",
    "a Databento DBN file": rb"DBN[\x01-\x09]",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a PDF document": rb"%PDF-",
}


def kind_of(start: bytes) -> str:
    """`plain`, a type that can be read, or words such as `an HDF5 file` for one that cannot."""
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, start)), "plain")


def kind_of_file(file: IO[bytes]) -> str:
    start = file.read(SIGNATURE_BYTES)
    file.seek(0)
    return kind_of(start)


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > max(EXPANSION_FLOOR_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit. "
            "If you trust it, unpack it first."
        )


def unpack(file: IO[bytes], kind: str, member: str | None, size: int) -> Chunks:
    """The bytes of a plain or compressed file, or of one member of a zip archive."""
    stored, unpacked = file.seek(0, io.SEEK_END), 0
    file.seek(0)
    with _stream(file, kind, member) as stream:
        while chunk := stream.read(size):
            unpacked += len(chunk)
            check_expansion(unpacked, file.tell())
            yield chunk, min(1.0, file.tell() / max(stored, 1))


@contextmanager
def zip_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, KeyError, ValueError) as error:  # a password, an unknown method, a bad directory
        raise InputError(f"the archive cannot be opened ({error}). Unpack it first.") from None


def _stream(file: IO[bytes], kind: str, member: str | None) -> IO[bytes] | lzma.LZMAFile:
    if member is not None:
        with zip_errors():
            return zipfile.ZipFile(file).open(member)
    if kind == "xz":
        return lzma.LZMAFile(file)
    if kind not in STREAMS:
        return file
    import pyarrow as pa

    return pa.CompressedInputStream(file, kind)
