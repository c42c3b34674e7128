"""The private database: opening it, bringing it to the current format, and transactions."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from threading import get_ident
from typing import TYPE_CHECKING, Any

import duckdb

from rvlib._version import __version__
from rvlib.errors import RvpipeError
from rvlib.store.sqlfiles import scripts, written_tables

if TYPE_CHECKING:
    import pyarrow as pa

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
IF_DAMAGED = "If the warehouse is damaged, leave every file where it is, and see `rvpipe restore --help`."
_LOCKED = re.compile("Could not set lock|already open in|used by another process")
_DAMAGE_WORDS = re.compile("Corrupt database file|Serialization Error|Data Corruption")
_VERSION_TABLE = "CREATE TABLE schema_version (version INTEGER NOT NULL, package_version VARCHAR)"
_FILE_RECORDS = ("source_files", "work.file_states", "work.blocks", "symbols", "work.symbol_states")
_BOOKKEEPING = ("work.pending", "work.state", "runs")
_MOST_PARSED = 2000
ROW_GROUP = 122_880  # DuckDB's: it inserts and compresses batches of this size side by side
_parsed: dict[str, list[Any]] = {}


def format_version() -> int:
    return len(_migrations())


def _migrations() -> list[Path]:
    """A workspace knows them by position, so a gap in their numbers could make it skip one later."""
    found = scripts("migrations")
    for number, script in enumerate(found, start=1):
        if not script.name.startswith(f"{number:04}_"):
            raise RvpipeError(
                f"{script} is migration number {number}, so its name must start with {number:04}_."
            )
    return found


class Warehouse:
    """A connection to the warehouse. Use it from one thread at a time."""

    def __init__(self, connect: Callable[[], duckdb.DuckDBPyConnection], path: Path | None = None) -> None:
        self.path = path
        self._connect, self._connection = connect, connect()
        self._in_transaction = False
        self._registered: dict[str, Any] = {}
        self._writer: tuple[str, tuple[str, ...]] | None = None
        self._threads_with_readers: set[int] = set()
        self.execute("SET enable_progress_bar = false")

    @classmethod
    def to_read(cls, path: Path, wait_seconds: float) -> "Warehouse":
        """Open it as it is. This keeps a writer waiting, so close it soon."""
        db = cls(partial(_connect, path, OFFLINE, wait_seconds, read_only=True), path)
        try:
            refuse_newer(db.version, path)
        except (RvpipeError, duckdb.CatalogException) as error:
            db.close()
            if isinstance(error, RvpipeError):
                raise
            raise RvpipeError(
                f"{path} is not an rvpipe warehouse. Use another workspace. {IF_DAMAGED}"
            ) from None
        return db

    @classmethod
    def to_write(
        cls, path: Path, *, scratch: Path, threads: int, memory_mb: int, wait_seconds: float
    ) -> "Warehouse":
        """Open it, creating or migrating it as needed. The caller holds the writer's lock."""
        if path.exists():
            cls.to_read(path, wait_seconds).close()  # a newer workspace must stay untouched
        else:
            _create(path, scratch)
        limits = {
            "threads": threads,
            "memory_limit": f"{memory_mb}MB",
            "temp_directory": str(scratch / "spill"),
        }
        config = OFFLINE | limits | {"checkpoint_threshold": "256MB"}
        db = cls(partial(_connect, path, config, wait_seconds), path)
        try:
            db._migrate()
        except BaseException:
            db.close()
            raise
        return db

    @classmethod
    def to_preview(cls, path: Path, wait_seconds: float) -> "Warehouse":
        """Its records of files, blocks and symbols in the current format. An older file is not migrated for this."""
        stored = cls.to_read(path, wait_seconds)
        if stored.version == format_version():
            return stored
        with closing(stored):
            db = cls.in_memory(stored.version)
            for table in _FILE_RECORDS if stored.version else ():
                db.insert(table, stored.table(f"FROM {table}"))
        db._migrate()
        return db

    @classmethod
    def in_memory(cls, version: int | None = None) -> "Warehouse":
        db = cls(partial(duckdb.connect, config=OFFLINE | {"temp_directory": ""}))
        db.execute(_VERSION_TABLE)
        db._migrate(version)
        return db

    @contextmanager
    def reader(self) -> Iterator["Warehouse"]:
        """A connection for the calling thread to use instead. It sees what has been committed, and cannot write."""
        with closing(Warehouse(self._connection.cursor, self.path)) as db:
            db.execute("BEGIN TRANSACTION READ ONLY")
            db._in_transaction = True
            self._threads_with_readers.add(get_ident())
            try:
                yield db
            finally:
                self._threads_with_readers.remove(get_ident())

    def _migrate(self, version: int | None = None) -> None:
        for number, script in list(enumerate(_migrations(), start=1))[self.version : version]:
            with self.transaction():
                try:
                    self.execute(script.read_text(encoding="utf-8"))
                except duckdb.ProgrammingError as error:
                    raise RvpipeError(
                        f"The migration {script.name} failed, and changed nothing: {error}"
                    ) from error
                self.execute(
                    "INSERT INTO schema_version (version, package_version) VALUES ($number, $package)",
                    number=number,
                    package=__version__,
                )

    @property
    def version(self) -> int:
        return int(self.value("SELECT coalesce(max(version), 0) FROM schema_version"))

    def recover(self) -> None:
        """After a fault in a commit or a checkpoint, DuckDB refuses all work until the file is opened again."""
        try:
            self._connection.execute("SELECT 1").fetchall()
        except (duckdb.FatalException, duckdb.ConnectionException):
            self.close()
            self._connection = self._connect()
            self.execute("SET enable_progress_bar = false")

    def close(self) -> None:
        self._connection.close()

    def execute(self, sql: str, /, **values: Any) -> None:
        """Run one or more statements.

        A value that is an Arrow table can be read by its name, like a table. Any other is the parameter `$name`.
        """
        self.rows(sql, **values)

    def rows(self, sql: str, /, **values: Any) -> list[tuple[Any, ...]]:
        """Like `execute`, and gives the rows of the last statement."""
        self._check_writes(written_tables(sql))
        with self._reading(sql, values):
            for statement in self._statements(sql):
                parameters = {name: values[name] for name in statement.named_parameters}
                rows = self._connection.execute(statement, parameters).fetchall()
        return rows

    def value(self, sql: str, /, **values: Any) -> Any:
        """The first value of the first row, or None."""
        rows = self.rows(sql, **values)
        return rows[0][0] if rows else None

    def table(self, query: str, /, **values: Any) -> "pa.Table":
        """The rows of one query, as an Arrow table."""
        self._check_writes(written_tables(query))
        with self._reading(query, values):
            (statement,) = self._statements(query)
            parameters = {name: values[name] for name in statement.named_parameters}
            return self._connection.sql(statement, params=parameters or None).to_arrow_table()

    def insert(self, name: str, table: "pa.Table") -> None:
        """Append rows by column name. Columns that are left out are NULL."""
        self._check_writes([name])
        # DuckDB finds this local variable by its name. A registered table would stay in memory until the commit.
        incoming = table if len(table) < 2 * ROW_GROUP else _in_row_groups(table)
        if len(incoming):
            self._connection.execute(f"INSERT INTO {name} BY NAME FROM incoming")

    def _statements(self, sql: str) -> list[Any]:
        """Parsing takes a tenth of a small statement's time, and its result serves any connection."""
        if len(_parsed) >= _MOST_PARSED:
            _parsed.clear()
        if (statements := _parsed.get(sql)) is None:
            statements = _parsed[sql] = self._connection.extract_statements(sql)
        return statements

    @contextmanager
    def _reading(self, sql: str, values: Mapping[str, Any]) -> Iterator[None]:
        """In a transaction, the tables stay registered for as long as the next statements take them too."""
        if get_ident() in self._threads_with_readers:  # two threads would read each other's tables
            raise RvpipeError(
                "A stage loads a chunk through `run.db`. Use the connection that `load` is given."
            )
        self._register(
            {
                name: value
                for name, value in values.items()
                if name in sql and hasattr(value, "__arrow_c_stream__")
            }
        )
        try:
            yield
        finally:
            if not self._in_transaction:
                self._register({})

    def _register(self, tables: Mapping[str, Any]) -> None:
        """Make just these Arrow tables readable by their names."""
        for name in [name for name, table in self._registered.items() if tables.get(name) is not table]:
            del self._registered[name]
            with suppress(duckdb.Error):  # the transaction has failed, and that error matters more
                self._connection.unregister(name)
        for name in tables.keys() - self._registered.keys():
            self._connection.register(name, tables[name])
            self._registered[name] = tables[name]

    @contextmanager
    def only_writing(self, tables: Iterable[str], stage: str) -> Iterator[None]:
        """Refuse writes to any other tables but the queues and the run's log. A name may end in `*`."""
        before, self._writer = self._writer, (stage, (*tables, *_BOOKKEEPING))
        try:
            yield
        finally:
            self._writer = before

    def _check_writes(self, tables: Iterable[str]) -> None:
        if self._writer:
            stage, allowed = self._writer
            for table in tables:
                if not any(fnmatchcase(table, pattern) for pattern in allowed):
                    raise RvpipeError(
                        f"The stage {stage} writes to {table} directly. Pass results to `Work.commit`, or add the "
                        "table to the stage's `records`."
                    )

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. One inside another joins the outer one."""
        if self._in_transaction:
            yield
            return
        self._connection.begin()
        self._in_transaction = True
        try:
            yield
            self._connection.commit()
        except BaseException:
            with suppress(duckdb.Error):
                self._connection.rollback()
            raise
        finally:
            self._in_transaction = False
            self._register({})

    def state(self, name: str) -> str | None:
        stored: str | None = self.value("SELECT value FROM work.state WHERE name = $name", name=name)
        return stored

    def set_state(self, name: str, value: str) -> None:
        with self.transaction():
            self.execute("DELETE FROM work.state WHERE name = $name", name=name)
            self.execute(
                "INSERT INTO work.state (name, value) VALUES ($name, $value)", name=name, value=value
            )

    def next_id(self, name: str) -> int:
        """The first unused key of a counter. Whoever uses keys stores the next one with `set_state`."""
        return int(self.state(name) or 0)


@contextmanager
def interruptible() -> Iterator[None]:
    """DuckDB turns Ctrl-C during a query into an ordinary error. Turn it back."""
    try:
        yield
    except (RuntimeError, duckdb.InterruptException) as error:
        if "interrupted" in str(error).lower():
            raise KeyboardInterrupt from None
        raise


def is_damage(error: object) -> bool:
    """Whether DuckDB found a file damaged. It has no one class of error for that."""
    return isinstance(error, duckdb.Error) and bool(_DAMAGE_WORDS.search(str(error)))


def refuse_newer(version: int, path: Path) -> None:
    if version > format_version():
        raise RvpipeError(
            f"{path} has format version {version}, written by a newer rvpipe; this one ({__version__}) reads up "
            f"to version {format_version()}. Nothing was changed. Upgrade rvpipe."
        )


def log_of(database: Path) -> Path:
    """DuckDB's write-ahead log, which holds the commits that are not yet in the file itself."""
    return database.with_name(f"{database.name}.wal")


def _in_row_groups(table: "pa.Table") -> "pa.Table":
    return table.from_batches(table.combine_chunks().to_batches(ROW_GROUP), table.schema)


def _create(path: Path, scratch: Path) -> None:
    """Make the file elsewhere and move it in, so that a crash cannot leave half a header."""
    draft = scratch / path.name
    with duckdb.connect(draft, config=OFFLINE) as connection:
        connection.execute(_VERSION_TABLE)
    log_of(path).unlink(missing_ok=True)
    draft.replace(path)


def _connect(
    path: Path, config: dict[str, Any], wait_seconds: float, *, read_only: bool = False
) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config=config)
        except duckdb.Error as error:
            if not (isinstance(error, duckdb.IOException) or is_damage(error)):
                raise
            if not _LOCKED.search(str(error).replace(str(path), "")):
                raise RvpipeError(f"{path} cannot be opened: {error} {IF_DAMAGED}") from error
            if time.monotonic() > deadline:
                raise RvpipeError(
                    f"Another program has the warehouse open. Close it, and query results.duckdb instead. {error}"
                ) from None
            time.sleep(0.25)
