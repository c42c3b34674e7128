"""Workers in other processes or on other machines. Large tables travel as files in a folder that all can reach."""

import importlib.util
import io
import itertools
import pickle
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from rvlib.errors import InputError, SettingsError
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.readers.reading import read
from rvlib.runtime.workers import Reading, ahead, unless_storage_fault
from rvlib.settings import Settings

LOCAL = "local"
"""In place of a scheduler's address: start a cluster on this machine."""
_SMALL_BYTES = 256 << 10
_OPTIONAL = ("symbol_codes", "venue_codes", "is_flagged")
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
        self._folders = (folder / str(number) for number in itertools.count())

    def call(self, calls: Sequence["partial[Out]"]) -> Iterator[Out]:
        return self._results(((call.func.__name__, call) for call in calls), len(calls))

    def read(self, files: Iterable[Reading]) -> Iterator[Iterator[Batch]]:
        def start(file: Reading, folder: Path) -> Iterator[Batch]:
            call = partial(parse_file, file.path, file.layout, file.default_zone, folder)
            return _parsed_batches(self._submit(f"parse {file.path.name}", call), folder, file.progress)

        return ahead(map(start, files, self._folders), 2 * self.width)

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
    with threadpool_limits(1, user_api="blas"):
        return _pack(pickle.loads(call)(), folder)


def parse_file(
    path: Path, layout: Layout, default_zone: str, folder: Path
) -> tuple[list[bytes], InputError | None]:
    """Runs on a worker. Gives each batch, packed with its rows as a table, and any fault of the input."""
    written = []
    try:
        for number, batch in enumerate(read(path, layout, default_zone)):
            optional = {name: getattr(batch, name) for name in _OPTIONAL if getattr(batch, name) is not None}
            rows = pa.table({"time_ns": batch.time_ns, **batch.prices, **optional})
            hollow = replace(
                batch,
                time_ns=np.empty(0, np.int64),
                prices={},
                symbol_codes=None,
                venue_codes=None,
                is_flagged=None,
            )
            written.append(_pack((hollow, rows), folder / str(number)))
    except InputError as error:
        return written, type(error)(str(error))  # without its traceback, which would be pickled too
    return written, None


def _parsed_batches(future: Future, folder: Path, progress: Callable[[float], None]) -> Iterator[Batch]:
    written, fault = future.result()
    for number, packed in enumerate(written, start=1):
        hollow, rows = pickle.loads(packed)
        columns = {name: rows[name].to_numpy() for name in rows.column_names}
        named = {name: columns.pop(name) for name in ("time_ns", *_OPTIONAL) if name in columns}
        yield replace(hollow, prices=columns, **named)
        progress(number / len(written))
    shutil.rmtree(folder, ignore_errors=True)
    if fault:
        raise fault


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
