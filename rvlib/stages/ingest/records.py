"""The record of each source file."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from typing import Any

from rvlib._version import __version__
from rvlib.runtime.queue import mark_records_changed
from rvlib.sources import Keys
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_JSON = ("read_options", "source_keys", "tried_keys", "scope")


@dataclass(frozen=True)
class FileRecord:
    """A row of source_files and work.file_states. A path read for two symbols has two."""

    file_id: int
    path: str
    fingerprint: str
    status: str
    run_id: int
    read_options: Keys
    source: str | None = None
    source_keys: Keys = field(default_factory=dict)
    tried_keys: Keys = field(default_factory=dict)
    sha256: str | None = None
    size_bytes: int | None = None
    error: str | None = None
    format: str | None = None
    n_rows: int | None = None
    n_rejected: int | None = None
    first_date: date | None = None
    last_date: date | None = None
    first_ns: int = 0
    last_ns: int = 0
    scope: dict[str, Any] | None = None
    package_version: str = __version__
    first_file_id: int | None = None


def load_records(db: Warehouse) -> list[FileRecord]:
    names = [column.name for column in fields(FileRecord)]
    rows = db.rows(
        f"SELECT {', '.join(names)} FROM source_files JOIN work.file_states USING (file_id) "
        "WHERE status <> 'superseded' ORDER BY file_id"
    )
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
        db.execute(sql("stages/ingest/save_records"), records=pa.Table.from_pylist(rows))
        mark_records_changed(db)
