"""Where files are parsed and chunks are computed. No worker uses the warehouse."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from threading import Semaphore
from typing import Any, Protocol, TypeVar

from rvlib.errors import RawFileError
from rvlib.settings import Settings

T = TypeVar("T")
Out = TypeVar("Out")
_BUNDLE_BYTES = 128 << 20
_BYTES_PER_FILE = 2 << 20  # opening and examining a file costs about as much as parsing this much


class Workers(Protocol):
    width: int
    """How many calls can run at once."""
    is_remote: bool
    """Whether they are other processes."""

    def call(self, calls: Sequence["partial[Out]"]) -> Iterator[Out]:
        """Start all calls, and give their results in order. Several threads may do this at once."""

    def compute(
        self, function: Callable[[T, Settings], Out], chunks: Iterable[T], settings: Settings
    ) -> Iterator[Out]:
        """The result for each chunk, in order, with only a few chunks in memory at a time."""


class Threads:
    """This machine's cores. The kernels release the GIL, and the reader has threads of its own."""

    is_remote = False

    def __init__(self, count: int) -> None:
        self.width, self._turns = count, Semaphore(count)

    def call(self, calls: Sequence["partial[Out]"]) -> Iterator[Out]:
        def in_turn(call: "partial[Out]") -> Out:
            with self._turns:
                return call()

        pool = ThreadPoolExecutor(self.width)
        try:
            yield from pool.map(in_turn, calls)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for the end of a large file

    def compute(
        self, function: Callable[[T, Settings], Out], chunks: Iterable[T], settings: Settings
    ) -> Iterator[Out]:
        with (
            _libraries(len(sys.modules)).limit(limits=1, user_api="blas"),
            ThreadPoolExecutor(self.width) as pool,
        ):
            futures = (pool.submit(function, chunk, settings) for chunk in chunks)
            for future in ahead(futures, self.width):
                yield unless_storage_fault(future.result())


@lru_cache(maxsize=1)
def _libraries(n_modules: int) -> Any:
    """The loaded libraries that have threads of their own. The search is slow, and only an import can add one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def unless_storage_fault(result: T) -> T:
    """A chunk's error comes back as its result. A full disk or a lost file is no one symbol's, and stops the run."""
    if isinstance(result, OSError | RawFileError):
        raise result
    return result


def bundled(files: Sequence[T], size_of: Callable[[T], int], width: int) -> list[list[T]]:
    """Consecutive files in bundles that are each worth a task, and that are enough to keep the workers busy."""
    costs = [size_of(file) + _BYTES_PER_FILE for file in files]
    bundles: list[list[T]] = []
    most, room = min(_BUNDLE_BYTES, sum(costs) / (2 * width)), 0.0
    for file, cost in zip(files, costs, strict=True):
        if cost > room:
            bundles.append([])
            room = most
        bundles[-1].append(file)
        room -= cost
    return bundles


def ahead(started: Iterable[T], count: int) -> Iterator[T]:
    """Yield each item only once `count` later ones have been drawn, so that those are under way meanwhile."""
    waiting: deque[Any] = deque()
    for item in started:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    yield from waiting
