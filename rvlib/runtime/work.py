"""One stage's work in one run: its queued days in chunks, and the transaction that stores each result."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Self, TypeVar

from rvlib.errors import RvpipeError
from rvlib.runtime.faults import describe, is_transient
from rvlib.runtime.run import Run, thread_count
from rvlib.runtime.stage import PUBLISH_ONLY, Scope, Stage
from rvlib.runtime.workers import ahead
from rvlib.settings import Settings
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

if TYPE_CHECKING:
    import pyarrow as pa

DAYS_PER_CHUNK = 12_000
_DAYS_PER_COMMIT = 20_000  # DuckDB writes a large transaction once, and a small one to its log as well
_CHUNKS_PER_COMMIT = 20
_MOST_PARTS = 4  # into which a chunk is cut for idle cores: each part costs its own queries
_MOST_READERS = 3  # with more, the commits could not keep up
_MOST_STUCK = 10  # with more, the fault is not in one symbol's data
_KEYS = ["symbol", "trade_date"]


@dataclass(frozen=True)
class Chunk:
    """Some days to do together."""

    days: "pa.Table"
    """Has symbol and trade_date. In chunks from `Work.plan`, is_changed is true for the days that were queued,
    and false for the others that the stage's scope adds."""

    def of_symbols(self, symbols: list[str]) -> Self:
        """The part of the chunk that belongs to some of its symbols."""
        import pyarrow as pa
        import pyarrow.compute as pc

        tables = {name: value for name, value in vars(self).items() if isinstance(value, pa.Table)}
        wanted = pc.field("symbol").isin(symbols)
        return replace(self, **{name: table.filter(wanted) for name, table in tables.items()})


@dataclass(frozen=True)
class Output:
    """What a stage computed for some days."""

    days: "pa.Table"
    """The days that are now done. Their earlier rows in all of the stage's tables are deleted."""
    tables: dict[str, "pa.Table"] = field(default_factory=dict)
    """The new rows by table name. Columns are matched by name, and those left out are NULL."""
    latest_only: tuple[str, ...] = ()
    """Tables that keep only a symbol's latest figures, so that all earlier rows of these symbols are deleted."""
    needed_by: dict[str, "pa.Table"] = field(default_factory=dict)
    """For a later stage that most changes do not concern, the days that do. Other stages get all days."""


C = TypeVar("C", bound=Chunk)
Loaded = TypeVar("Loaded")
Computed = TypeVar("Computed", bound=Output)
Load = Callable[[Warehouse, C], Loaded]


class Work:
    def __init__(self, run: Run, stage: Stage, cleanup: ExitStack) -> None:
        self._run, self._db, self._stage, self._cleanup = run, run.db, stage, cleanup
        self._n_cores = thread_count(run.settings)
        self.n_days = 0
        """The days committed so far."""

    def plan(self, days_per_chunk: int | None = None) -> list[Chunk]:
        """The days to compute: those that are queued, and the others that they affect under the stage's scope.

        Under HISTORY, a symbol's days from its first changed one on are in one chunk; its earlier days are not
        among them, so read those from the tables. Under DATE, all symbols of a date are in one chunk.
        The chunks are of about one size, and are made smaller if that gives each core as many.
        """
        return self._plan(days_per_chunk or DAYS_PER_CHUNK, self._n_cores)

    def _plan(self, size: int, n_cores: int) -> list[Chunk]:
        from rvlib.numerics.tables import array, split, with_columns

        days = self._db.table(sql(f"runtime/plan_{self._stage.scope}"), stage=self._stage.name)
        start = array(days, "start", int)
        total = int(start.max(initial=0)) + 1
        n_chunks = max(-(-total // size), min(n_cores, _MOST_PARTS * total // size))
        if n_chunks > n_cores:  # or the last one would have the machine to itself
            n_chunks += -n_chunks % n_cores
        numbered = with_columns(days.drop_columns("start"), chunk=start * n_chunks // total)
        return [Chunk(part) for part in split(numbered, "chunk").values()]

    def chunks(self, days_per_chunk: int | None = None) -> Iterator[Chunk]:
        """The chunks of `plan`, with a progress bar, for a stage that computes on the run's own thread."""
        chunks = self._plan(days_per_chunk or DAYS_PER_CHUNK, n_cores=1)
        advance = self._progress(chunks)
        for chunk in chunks:
            yield chunk
            advance(len(chunk.days))

    def query_out(self, compute: Load[Chunk, Output], days_per_chunk: int | None = None) -> None:
        """Compute and commit each chunk, for a stage whose work is mostly queries. `compute` is like a `load`."""
        chunks = self._plan(days_per_chunk or DAYS_PER_CHUNK, n_cores=1)
        advance = self._progress(chunks)
        for output in self._loaded(compute, chunks):
            self.commit(output)
            advance(len(output.days))

    def share_out(
        self,
        chunks: list[C],
        load: Load[C, Loaded],
        compute: Callable[[Loaded, Settings], Computed],
        on_output: Callable[[Computed], Output] = lambda output: output,
    ) -> None:
        """Load each chunk, have a worker compute it, and commit the result.

        `load` reads through the connection that it is given, and must not need the results of another chunk.
        `compute` must be a function at the top of a module and must not use the warehouse, because it may run on
        another machine. `on_output` sees each result as it arrives, and gives what is to be committed.
        """
        advance = self._progress(chunks)

        def arriving(some: list[C]) -> Iterator[Output]:
            outputs = self._run.workers.compute(
                partial(_guarded, compute), self._loaded(load, some), self._run.settings
            )
            for chunk, output in zip(some, outputs, strict=True):
                if isinstance(output, Exception):
                    yield from arriving(self._narrowed(chunk, output))
                else:
                    advance(len(chunk.days))
                    yield on_output(output)

        for output in _gathered(arriving(chunks)):
            self.commit(output)

    def _loaded(self, load: Load[C, Loaded], chunks: list[C]) -> Iterator[Loaded]:
        """DuckDB gives a query over a chunk's few rows one core, so several chunks are loaded at once."""
        width = min(self._n_cores, _MOST_READERS, len(chunks))
        if width <= 1:
            return (load(self._db, chunk) for chunk in chunks)

        def on_its_own(chunk: C) -> Loaded:
            with self._db.reader() as reader:
                return load(reader, chunk)

        pool = self._cleanup.enter_context(ThreadPoolExecutor(width, thread_name_prefix="loader"))
        futures = (pool.submit(on_its_own, chunk) for chunk in chunks)
        return (future.result() for future in ahead(futures, width - 1))

    def _narrowed(self, chunk: C, error: Exception) -> list[C]:
        """Halve a chunk that failed. A single symbol that fails stays queued, and does not stop the others."""
        run, symbols = self._run, chunk.days["symbol"].unique().to_pylist()
        is_hopeless = len(run.stuck_symbols) >= _MOST_STUCK or self._stage.scope == Scope.DATE
        if is_hopeless or run.is_in_memory or is_transient(error) or os.environ.get("RVPIPE_DEBUG"):
            raise error
        if len(symbols) > 1:
            return [
                chunk.of_symbols(symbols[: len(symbols) // 2]),
                chunk.of_symbols(symbols[len(symbols) // 2 :]),
            ]
        dates = chunk.days["trade_date"].to_pylist()
        run.stuck_symbols.add(symbols[0])
        run.fail(
            f"{symbols[0]}: the stage {self._stage.name} failed on a day from {min(dates)} to {max(dates)}, so this "
            f"symbol's new figures were not published. {describe(error)}. This is a fault in rvpipe: run again with "
            "RVPIPE_DEBUG=1 and report it. To carry on meanwhile, withdraw the day."
        )
        return []

    def commit(self, output: Output) -> None:
        """Replace the rows of the output's days, and move those days on to the next stages, in one transaction."""
        db, stage = self._db, self._stage
        days = output.days.group_by(_KEYS, use_threads=False).aggregate([])
        self._check(output, days)
        with db.transaction(), db.only_writing((*stage.tables, *stage.shares, "day_runs"), stage.name):
            for table in output.latest_only:
                self._clear_symbols(table, days, output.tables.get(table))
            self._clear_days(days)
            for table, rows in output.tables.items():
                db.insert(table, rows)
            db.execute(sql("runtime/record_days"), days=days, stage=stage.name, run_id=self._run.id)
            queue.remove(db, stage.name, days)
            later = self._run.graph.downstream(stage.name)
            queue.add(db, [name for name in later if name not in output.needed_by], days)
            for name, needed in output.needed_by.items():
                queue.add(db, [name], needed)
        self.n_days += len(days)

    def _check(self, output: Output, days: "pa.Table") -> None:
        """Rows that no later commit would delete end up duplicated or stale, so they are refused."""
        stage = self._stage
        for table in (*output.tables, *output.latest_only):
            if table not in (*stage.tables, *stage.shares):
                raise RvpipeError(f"The stage {stage.name} writes to {table}. Add that to its `tables`.")
        for table, rows in output.tables.items():
            keys = _KEYS[:1] if table in output.latest_only else _KEYS
            if not len(rows):
                continue
            new_rows = self._days_of(rows).cast(days.select(_KEYS).schema)
            for stray in new_rows.join(days, keys, join_type="left anti", use_threads=False)[:1].to_pylist():
                raise RvpipeError(
                    f"The stage {stage.name} writes a row of {table} for {stray['symbol']} {stray['trade_date']}, "
                    "which is not among the days of its output. Add the day, or give the stage a wider scope."
                )

    def _clear_days(self, days: "pa.Table") -> None:
        db, stage = self._db, self._stage
        n_done = db.value(
            sql("runtime/count_done"), days=days, stage=stage.name, since=queue.first_date(days)
        )
        if n_done:  # new days need no search
            for table, own in self._run.graph.rows_of(stage).items():
                queue.delete_days(db, table, days, condition=own, key=stage.key)
            queue.delete_days(db, "day_runs", days, stage.name)

    def _clear_symbols(self, table: str, days: "pa.Table", new_rows: "pa.Table | None") -> None:
        """The old and the new rows may be dated outside `days`, and their days must be published too."""
        db, key = self._db, self._stage.key
        own = f"FROM {table} WHERE {key} IN (SELECT symbol FROM days)"
        old_days = db.table(f"SELECT DISTINCT {key} AS symbol, trade_date {own}", days=days)
        queue.add(db, [PUBLISH_ONLY + table], old_days)
        db.execute(f"DELETE {own}", days=days)
        if new_rows is not None:
            new_days = self._days_of(new_rows).group_by(_KEYS, use_threads=False).aggregate([])
            queue.add(db, [PUBLISH_ONLY + table], new_days)

    def _days_of(self, rows: "pa.Table") -> "pa.Table":
        return rows.select([self._stage.key, "trade_date"]).rename_columns(_KEYS)

    def _progress(self, chunks: Iterable[Chunk]) -> Callable[[float], None]:
        total = sum(len(chunk.days) for chunk in chunks)
        return self._cleanup.enter_context(self._run.progress(self._stage.name, total))


def _guarded(
    compute: Callable[[Loaded, Settings], Computed], chunk: Loaded, settings: Settings
) -> Computed | Exception:
    try:
        return compute(chunk, settings)
    except MemoryError:
        raise
    except Exception as error:
        return error


def _gathered(outputs: Iterable[Output]) -> Iterator[Output]:
    """Join the outputs of several chunks: a few days of ticks give too few rows for a transaction of their own."""
    waiting: list[Output] = []
    for output in outputs:
        waiting.append(output)
        if len(waiting) == _CHUNKS_PER_COMMIT or sum(len(one.days) for one in waiting) >= _DAYS_PER_COMMIT:
            yield _joined(waiting)
            waiting = []
    if waiting:
        yield _joined(waiting)


def _joined(outputs: list[Output]) -> Output:
    import pyarrow as pa

    def by_name(parts: list[dict[str, pa.Table]]) -> dict[str, pa.Table]:
        names = dict.fromkeys(name for part in parts for name in part)
        return {
            name: pa.concat_tables([part[name] for part in parts if name in part], promote_options="default")
            for name in names
        }

    return Output(
        pa.concat_tables(output.days.select(_KEYS) for output in outputs),
        by_name([output.tables for output in outputs]),
        outputs[0].latest_only,
        by_name([output.needed_by for output in outputs]),
    )
