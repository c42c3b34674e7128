"""What a backfill would do, with nothing changed."""

from contextlib import closing
from functools import partial
from pathlib import Path

from rvlib.catalog.files import FileRecord, load_records
from rvlib.intake.arrivals import file_fingerprint, has_changed
from rvlib.intake.selection import Selection
from rvlib.messages import count, shortened
from rvlib.settings.file import load_settings
from rvlib.stages.ingest.offers import configured_files
from rvlib.stages.ingest.planning import wants_more
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_SHOWN = 20


def describe_backfill(workspace: Workspace, scope: Selection) -> list[str]:
    settings = load_settings(workspace.settings)
    records: dict[str, FileRecord] = {}
    stored = []
    if workspace.warehouse.exists():
        with closing(Warehouse.to_preview(workspace.warehouse, settings.resources.lock_wait_seconds)) as db:
            records = {record.path: record for record in load_records(db) if not record.error}
            query = sql("commands/selected_symbols").format(days=sql("catalog/selected_days"))
            stored = db.rows(query, **scope.as_json)
    files = sorted(
        {path for source in settings.source for path in configured_files(workspace, source)}, key=str
    )
    to_read = [path for path in files if _may_be_read(path, records.get(workspace.stored_path(path)), scope)]
    return [
        f"Dry run of the backfill from {scope.start} to {scope.end}. Nothing was changed.",
        f"It would read {count(len(to_read), 'file')} of the {len(files):,} in the sources, "
        "and keep the rows of those dates:",
        *_some([str(path) for path in to_read]),
        f"It would recompute {count(sum(row[1] for row in stored), 'stored day')}, the new days, "
        "and all that depends on them:",
        *_some([f"{symbol}: {count(n, 'day')}, {first} to {last}" for symbol, n, first, last in stored]),
    ]


def _may_be_read(path: Path, known: FileRecord | None, scope: Selection) -> bool:
    fingerprint = partial(file_fingerprint, path)
    return known is None or has_changed(fingerprint, known.fingerprint) or wants_more(scope, known)


def _some(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in shortened(lines, _SHOWN)]
