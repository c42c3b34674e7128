"""The record of each version of a source file, and of each attempt to read one that failed."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from typing import Any

from rvlib._version import __version__
from rvlib.readers.options import Keys
from rvlib.store.queue import mark_records_changed
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

REVERTED = "reverted"
"""The status of a version that `withdraw --last-version` has gone back from."""
_JSON = ("read_options", "source_keys", "tried_keys", "scope")


@dataclass(frozen=True)
class FileRecord:
    """A row of source_files and work.file_states. A path that is read for two symbols has two."""

    file_id: int
    path: str
    fingerprint: str
    status: str
    run_id: int
    read_options: Keys
    first_file_id: int = 0
    source: str | None = None
    source_keys: Keys = field(default_factory=dict)
    tried_keys: Keys = field(default_factory=dict)
    sha256: str | None = None
    size_bytes: int | None = None
    error: str | None = None
    """Only a failed attempt has one. It holds no rows, and is not a version of its file."""
    format: str | None = None
    n_rows: int | None = None
    n_rejected: int | None = None
    first_date: date | None = None
    last_date: date | None = None
    first_ns: int = 0
    last_ns: int = 0
    scope: dict[str, Any] | None = None
    package_version: str = __version__
    pruned_run_id: int | None = None

    @property
    def is_latest(self) -> bool:
        """Whether it describes the file as last seen under its path."""
        return not self.path.endswith(f"#{self.file_id}")

    @property
    def version_name(self) -> str:
        """Its path once a later version has come."""
        return f"{self.path}#{self.file_id}" if self.is_latest else self.path


def load_records(db: Warehouse) -> list[FileRecord]:
    """The latest version of each file, and the failed attempts."""
    return load_matching(db, "NOT ends_with(path, '#' || file_id)")


def load_versions(db: Warehouse, first_file_id: int) -> list[FileRecord]:
    """All versions of one file, oldest first."""
    return load_matching(db, "first_file_id = $first_file_id", first_file_id=first_file_id)


def load_matching(db: Warehouse, condition: str, **values: Any) -> list[FileRecord]:
    names = [column.name for column in fields(FileRecord)]
    tables = "source_files JOIN work.file_states USING (file_id)"
    rows = db.rows(f"SELECT {', '.join(names)} FROM {tables} WHERE {condition} ORDER BY file_id", **values)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    return [FileRecord(**record | {name: json.loads(record[name]) for name in _JSON}) for record in records]


def save_records(db: Warehouse, records: list[FileRecord]) -> None:
    if not records:
        return
    import pyarrow as pa

    rows = [
        asdict(record) | {name: json.dumps(getattr(record, name)) for name in _JSON} for record in records
    ]
    with db.transaction():
        db.execute(sql("catalog/save_records"), records=pa.Table.from_pylist(rows))
        mark_records_changed(db)


def delete_attempts(db: Warehouse, attempts: list[FileRecord]) -> None:
    if attempts:
        db.execute(sql("catalog/delete_records"), file_ids=[attempt.file_id for attempt in attempts])
        mark_records_changed(db)
