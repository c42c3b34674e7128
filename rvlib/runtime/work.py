"""One stage's work in one run: its queued days in chunks, and the transaction that stores each result."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from rvlib.errors import RvpipeError
from rvlib.runtime import queue
from rvlib.runtime.stage import PUBLISH, Stage
from rvlib.settings import Settings
from rvlib.store.sqlfiles import sql

if TYPE_CHECKING:
    import pyarrow as pa

    from rvlib.runtime.run import Run

DAYS_PER_CHUNK = 12_000
_DAYS_PER_COMMIT = 4_000
_CHUNKS_PER_COMMIT = 20
_KEYS = ["symbol", "trade_date"]


@dataclass(frozen=True)
class Chunk:
    """Some days to do together."""

    days: "pa.Table"
    """Has symbol and trade_date. In chunks from `Work.plan`, is_changed is true for the days that were queued,
    and false for the others that the stage's scope adds."""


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


class Work:
    def __init__(self, run: "Run", stage: Stage, cleanup: ExitStack) -> None:
        self._run, self._db, self._stage, self._cleanup = run, run.db, stage, cleanup
        self.n_days = 0
        """The days committed so far."""

    def plan(self, days_per_chunk: int | None = None) -> list[Chunk]:
        """The queued days and all others that they affect. No history or date of the scope is split."""
        from rvlib.runtime.tables import split

        days = self._db.table(
            sql(f"runtime/plan_{self._stage.scope}"),
            stage=self._stage.name,
            days_per_chunk=days_per_chunk or DAYS_PER_CHUNK,
        )
        return [Chunk(part) for part in split(days, "chunk").values()]

    def chunks(self, days_per_chunk: int | None = None) -> Iterator[Chunk]:
        """The chunks of `plan`, with a progress bar, for a stage that computes on the run's own thread."""
        chunks = self.plan(days_per_chunk)
        advance = self._progress(chunks)
        for chunk in chunks:
            yield chunk
            advance(len(chunk.days))

    def share_out(
        self,
        chunks: list[C],
        load: Callable[[C], Loaded],
        compute: Callable[[Loaded, Settings], Computed],
        on_output: Callable[[Computed], Output] = lambda output: output,
    ) -> None:
        """Load each chunk, have a worker compute it, and commit the result.

        `compute` must be a function at the top of a module and must not use the warehouse, because it may run on
        another machine. `on_output` sees each result as it arrives, and gives what is to be committed.
        """
        advance = self._progress(chunks)
        outputs = self._run.workers.compute(compute, map(load, chunks), self._run.settings)

        def arriving() -> Iterator[Output]:
            for chunk, output in zip(chunks, outputs, strict=True):
                advance(len(chunk.days))
                yield on_output(output)

        for output in _gathered(arriving()):
            self.commit(output)

    def commit(self, output: Output) -> None:
        """Replace the rows of the output's days, and move those days on to the next stages, in one transaction."""
        db, stage = self._db, self._stage
        days = output.days.group_by(_KEYS, use_threads=False).aggregate([])
        self._check(output, days)
        with db.transaction(), db.only_writing((*stage.tables, "day_runs"), stage.name):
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
            if table not in stage.tables:
                raise RvpipeError(f"The stage {stage.name} writes to {table}. Add that to its `tables`.")
        for table, rows in output.tables.items():
            keys = "symbol" if table in output.latest_only else "symbol, trade_date"
            query = f"SELECT symbol, trade_date FROM new_rows ANTI JOIN days USING ({keys}) LIMIT 1"
            if len(rows) and (stray := self._db.rows(query, new_rows=rows.select(_KEYS), days=days)):
                raise RvpipeError(
                    f"The stage {stage.name} writes a row of {table} for {stray[0][0]} {stray[0][1]}, which is "
                    "not among the days of its output. Add the day, or give the stage a wider scope."
                )

    def _clear_days(self, days: "pa.Table") -> None:
        db, stage = self._db, self._stage
        if db.value(sql("runtime/count_done"), days=days, stage=stage.name):  # new days need no search
            for table in stage.tables:
                queue.delete_days(db, table, days)
            queue.delete_days(db, "day_runs", days, stage.name)

    def _clear_symbols(self, table: str, days: "pa.Table", new_rows: "pa.Table | None") -> None:
        """The old and the new rows may be dated outside `days`, and their days must be published too."""
        db, own = self._db, f"FROM {table} WHERE symbol IN (SELECT symbol FROM days)"
        queue.add(db, [PUBLISH], db.table(f"SELECT DISTINCT symbol, trade_date {own}", days=days))
        db.execute(f"DELETE {own}", days=days)
        if new_rows is not None:
            queue.add(db, [PUBLISH], new_rows.select(_KEYS))

    def _progress(self, chunks: Iterable[Chunk]) -> Callable[[float], None]:
        total = sum(len(chunk.days) for chunk in chunks)
        return self._cleanup.enter_context(self._run.progress(self._stage.name, total))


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
        return {name: pa.concat_tables(part[name] for part in parts if name in part) for name in names}

    return Output(
        pa.concat_tables(output.days.select(_KEYS) for output in outputs),
        by_name([output.tables for output in outputs]),
        outputs[0].latest_only,
        by_name([output.needed_by for output in outputs]),
    )
