"""Workers in other processes or on other machines. Large tables travel as files in a folder that all can reach."""

import importlib.util
import io
import itertools
import pickle
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from rvlib.errors import RvpipeError, SettingsError
from rvlib.runtime.workers import ahead, unless_storage_fault
from rvlib.settings import Settings

LOCAL = "local"
"""In place of a scheduler's address: start a cluster on this machine."""
_SMALL_BYTES = 256 << 10
In = TypeVar("In")
Out = TypeVar("Out")


class Future(Protocol):
    def result(self) -> Any: ...


def require_dask() -> None:
    if importlib.util.find_spec("prefect_dask") is None:
        raise SettingsError('--engine dask needs the dask extra. In the checkout, run: pip install ".[dask]"')


class Cluster:
    """`submit(label, call)` starts a call on some worker; up to `width` calls run at once."""

    is_remote = True

    def __init__(self, submit: Callable[[str, Callable[[], Any]], Future], width: int, folder: Path) -> None:
        self._submit, self.width = submit, width
        self._folders = map(folder.joinpath, map(str, itertools.count()))  # threads cannot share a generator
        folder.mkdir()

    def call(self, calls: Sequence["partial[Out]"]) -> Iterator[Out]:
        return self._results(((call.func.__name__, call) for call in calls), len(calls))

    def compute(
        self, function: Callable[[In, Settings], Out], chunks: Iterable[In], settings: Settings
    ) -> Iterator[Out]:
        label = (function.args[0] if isinstance(function, partial) else function).__name__
        calls = ((label, partial(function, chunk, settings)) for chunk in chunks)
        return map(unless_storage_fault, self._results(calls, 2 * self.width))

    def _results(self, calls: Iterable[tuple[str, Callable[[], Out]]], n_ahead: int) -> Iterator[Out]:
        started = (
            (self._submit(label, partial(call_packed, _pack(call, folder / "in"), folder / "out")), folder)
            for (label, call), folder in zip(calls, self._folders, strict=False)
        )
        for future, folder in ahead(started, n_ahead):
            yield pickle.loads(future.result())
            shutil.rmtree(folder, ignore_errors=True)


def call_packed(call: bytes, folder: Path) -> bytes:
    """Runs on a worker. It may run twice, if the first worker dies."""
    if not folder.parents[1].is_dir():
        raise RvpipeError(
            f"A worker cannot see {folder.parents[1]}. Give workers the workspace under the same path, and run again."
        )
    with threadpool_limits(1, user_api="blas"):
        return _pack(pickle.loads(call)(), folder)


def _pack(value: object, folder: Path) -> bytes:
    """Pickle a value, as Dask would, but leave its large tables in Parquet files, which bypass the scheduler."""

    class Packer(pickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if not isinstance(part, pa.Table):
                return NotImplemented
            if (
                part.nbytes < _SMALL_BYTES
            ):  # pickling a slice would take all of the table that it was cut from
                sink = io.BytesIO()
                with pa.ipc.new_stream(sink, part.schema) as stream:
                    stream.write_table(part)
                return _read_stream, (sink.getvalue(),)
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"{secrets.token_hex(8)}.parquet"
            pq.write_table(part, path, compression="lz4", use_dictionary=False, write_statistics=False)
            return _read_table, (path,)

    packed = io.BytesIO()
    Packer(packed).dump(value)
    return packed.getvalue()


def _read_stream(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data).read_all()


def _read_table(path: Path) -> pa.Table:
    return pq.ParquetFile(path).read()
