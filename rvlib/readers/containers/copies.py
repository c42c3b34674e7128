"""Temporary copies of what cannot be read in place: objects, the members of archives and sheets.

A copy lies in memory or in a file with no name, so nothing is left behind however the process ends.
"""

import io
import threading
from collections.abc import Callable, Hashable, Iterable
from tempfile import SpooledTemporaryFile
from typing import IO, Any

_IN_MEMORY_BYTES = 4 << 20
_KEPT_BYTES = 320 << 20  # for the files that are hashed first and read later
_ALWAYS_KEPT = 2


class _Copy:
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (it lives as long as its readers)
        self.lock = threading.Lock()
        self.size = sum(map(self.file.write, chunks))

    def __del__(self) -> None:
        self.file.close()


class _Reader(io.RawIOBase):
    """Reads a copy from a position of its own."""

    def __init__(self, copy: _Copy) -> None:
        self._copy, self._position = copy, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._copy.size)[whence]
        if position < 0:
            raise OSError("a position lies before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        with self._copy.lock:
            self._copy.file.seek(min(self._position, self._copy.size))
            count = self._copy.file.readinto(buffer)
        self._position += count
        return count


_copies: dict[Hashable, _Copy] = {}
_lock = threading.RLock()


def open_copy(key: Hashable, chunks: Callable[[], Iterable[bytes]]) -> IO[bytes]:
    """Open the copy that is kept under `key`, making it from `chunks` if there is none."""
    with _lock:
        copy = _copies[key] = _copies.pop(key) if key in _copies else _Copy(chunks())
        sizes = [kept.size for kept in _copies.values()]
        while len(sizes) > _ALWAYS_KEPT and sum(sizes) - max(sizes) > _KEPT_BYTES:
            del _copies[next(iter(_copies))], sizes[0]
    return io.BufferedReader(_Reader(copy))


def drop_copies() -> None:
    """Those that are open stay until they are closed."""
    with _lock:
        _copies.clear()
