"""Where files are parsed and chunks are computed. Whatever the workers, only the run's own thread writes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from rvlib.settings import Settings

if TYPE_CHECKING:
    from rvlib.readers.batches import Batch
    from rvlib.readers.layout import Layout

T = TypeVar("T")
Out = TypeVar("Out")
_BATCHES_AHEAD = 6


class Reading(NamedTuple):
    """The arguments of `rvlib.readers.reading.read`."""

    path: Path
    layout: "Layout"
    default_zone: str
    progress: Callable[[float], None]


class Workers(Protocol):
    def read(self, files: Iterable[Reading]) -> Iterator[Iterator["Batch"]]:
        """The batches of each file, in order. A file's `InputError` comes out of its own iterator."""

    def compute(
        self, function: Callable[[T, Settings], Out], chunks: Iterable[T], settings: Settings
    ) -> Iterator[Out]:
        """The result for each chunk, in order, with only a few chunks in memory at a time."""


class Threads:
    """This machine's cores. The kernels release the GIL, and the reader has threads of its own."""

    def __init__(self, count: int) -> None:
        self._count = count

    def read(self, files: Iterable[Reading]) -> Iterator[Iterator["Batch"]]:
        from rvlib.readers.reading import read

        return (_drawn_ahead(read(*file), _BATCHES_AHEAD) for file in files)

    def compute(
        self, function: Callable[[T, Settings], Out], chunks: Iterable[T], settings: Settings
    ) -> Iterator[Out]:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(self._count) as pool:
            futures = (pool.submit(function, chunk, settings) for chunk in chunks)
            for future in ahead(futures, self._count):
                yield future.result()


def _drawn_ahead(items: Iterator[T], count: int) -> Iterator[T]:
    """Draw the items on another thread, so that a file is read on while its rows are being inserted."""
    yield from islice(items, 2)  # most files are done by now, and not worth a thread
    with ThreadPoolExecutor(1) as pool:
        for future in ahead((pool.submit(next, items, None) for _ in repeat(None)), count):
            if (item := future.result()) is None:
                return
            yield item


def ahead(started: Iterable[T], count: int) -> Iterator[T]:
    """Yield each item only once `count` later ones have been drawn, so that those are under way meanwhile."""
    waiting: deque[Any] = deque()
    for item in started:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    yield from waiting
