"""Cut bytes into blocks of whole, numbered lines, in UTF-8 or in a code page that agrees with ASCII."""

import codecs
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from rvlib.errors import InputError
from rvlib.numerics.arrays import Ints
from rvlib.readers.containers.packing import Chunks
from rvlib.readers.limits import MAX_LINE_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LF, _CR = b"\n\r"
LARGE_BLOCK_BYTES = 2 << 20  # for fewer, loading the compiled code costs more than it saves


@dataclass(frozen=True)
class Block:
    """Whole lines. Line i is `data[starts[i]:ends[i]]`, and its number in the file is `first_line + i`."""

    data: bytes
    starts: Ints
    ends: Ints
    first_line: int
    fraction: float

    def line(self, index: int) -> bytes:
        return self.data[self.starts[index] : self.ends[index]]

    def count(self, character: str) -> Ints:
        """How often the character occurs in each line."""
        places = np.flatnonzero(np.frombuffer(self.data, dtype=np.uint8) == ord(character))
        return np.searchsorted(places, self.ends) - np.searchsorted(places, self.starts)

    def between(self, first_line: int, end_line: int | None = None) -> "Block":
        """The lines numbered from `first_line` up to but not including `end_line`."""
        skipped = max(0, first_line - self.first_line)
        lines = slice(skipped, None if end_line is None else end_line - self.first_line)
        return Block(
            self.data, self.starts[lines], self.ends[lines], self.first_line + skipped, self.fraction
        )


def detect_encoding(start: bytes, given: str | None) -> str | None:
    """The encoding, from a byte order mark, the user, or the zero bytes of UTF-16. None means no conversion."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return None if encoding == "utf-8" else encoding
    if given:
        return None if codecs.lookup(given).name.startswith("utf-8") else given
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode_text(text: bytes) -> str:
    """Decode a name, or text for a message: as UTF-8 if that is valid, else as Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def transcode(chunks: Chunks, encoding: str | None) -> Chunks:
    if encoding is None:
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk, fraction in chunks:
            yield decoder.decode(chunk).encode(), fraction
        yield decoder.decode(b"", final=True).encode(), 1.0
    except UnicodeError as error:
        raise InputError(
            f"it is not valid {encoding} ({error}). It is truncated, or needs another --encoding."
        ) from None


def cut_blocks(chunks: Chunks) -> Generator[Block, None, None]:
    """Cut at line ends, which may be LF, CRLF or CR."""
    rest = b""
    line = 1
    for chunk, fraction in chunks:
        if line == 1 and not rest:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        # A CR in the last byte may be half of a CRLF.
        cut = (chunk.rfind(b"\n") + 1) or (chunk.rfind(b"\r", 0, -1) + 1)
        if cut:
            block = _index_lines(b"".join((rest, memoryview(chunk)[:cut])), line, fraction)
            line += len(block.ends)
            rest = b""
            yield block
        rest += chunk[cut:]
        if len(rest) > MAX_LINE_BYTES and b"\r" not in rest[-MAX_LINE_BYTES:]:
            raise _too_long(line)
    if rest:
        yield _index_lines(rest + b"\n", line, 1.0)


def _index_lines(data: bytes, first_line: int, fraction: float) -> Block:
    values = np.frombuffer(data, dtype=np.uint8)
    feeds = ends = _line_feeds(values)
    if _CR in data:
        ends = feeds - (values[np.maximum(feeds, 1) - 1] == _CR)
        if np.count_nonzero(values == _CR) > np.count_nonzero(ends != feeds):
            return _index_lines(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), first_line, fraction)
    starts = np.concatenate(([0], feeds[:-1] + 1))
    is_too_long = ends - starts > MAX_LINE_BYTES
    if is_too_long.any():
        raise _too_long(first_line + int(is_too_long.argmax()))
    return Block(data, starts, ends, first_line, fraction)


def _line_feeds(values: np.ndarray) -> Ints:
    if len(values) >= LARGE_BLOCK_BYTES:
        from rvlib.readers.text.bytewise import find_all

        places = np.empty(len(values) // 16, np.int32)
        if (n := find_all(values, _LF, 0, len(values), places)) >= 0:
            return places[:n].astype(np.int64)
    return np.flatnonzero(values == _LF)


def _too_long(line: int) -> InputError:
    return InputError(
        f"line {line} is longer than the limit of {MAX_LINE_BYTES:,} bytes. Is it a text table?"
    )
