"""What a changed file does to the rows that came under its path before."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pyarrow as pa

from rvlib.runtime import queue
from rvlib.runtime.progress import count
from rvlib.runtime.request import Selection
from rvlib.runtime.run import Run
from rvlib.stages.ingest.records import FileRecord, save_records
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import delete_blocks

_DATE_IN_NAME = re.compile(r"\d{6}|\d{4}[-_.]\d\d|\d\d[-_.]\d{4}")


def is_name_reused(old: FileRecord, new: FileRecord) -> bool:
    """Whether a file such as today.csv or last_week.csv has moved on to other days, rather than been corrected."""
    if not (old.first_date and old.last_date and new.first_date and new.last_date):
        return False
    if (
        old.sha256 == new.sha256
        or old.read_options != new.read_options
        or _DATE_IN_NAME.search(Path(new.path).name)
    ):
        return False
    is_later = new.first_date > old.first_date and new.last_date > old.last_date
    is_apart = new.first_ns >= old.last_ns or new.last_ns <= old.first_ns
    return is_later or (is_apart and (new.first_date, new.last_date) != (old.first_date, old.last_date))


def supersede(run: Run, old: FileRecord) -> None:
    """Keep the record and its rows, under a name of their own."""
    name = f"{old.path}#{old.file_id}"
    save_records(run.db, [replace(old, path=name, status="superseded", error=None)])
    if old.status != "withdrawn" or old.error:
        run.notice(
            f"{old.path} now holds other days than before ({old.first_date} to {old.last_date}), so it counts as a "
            f"new file and those days are kept. If they were wrong, withdraw the file {name}."
        )


def replace_blocks(run: Run, record: FileRecord, fresh: pa.Table | None) -> None:
    """Put `fresh` in place of the rows that it corrects, and queue just the days whose rows differ."""
    db = run.db
    earlier = db.table(
        sql("stages/ingest/replaced_blocks"),
        file_id=record.file_id,
        path=record.path,
        symbol_key=record.read_options.get("symbol"),
        first=record.first_date,
        last=record.last_date,
        first_ns=record.first_ns,
        last_ns=record.last_ns,
        **(record.scope or Selection(date.min, date.max).as_json),
    )
    fresh = fresh or earlier.slice(0, 0)
    delete_blocks(db, earlier)
    db.insert("work.blocks", fresh)
    queue.add(db, ["clean"], db.table(sql("stages/ingest/changed_days"), earlier=earlier, fresh=fresh))
    gone = db.rows(sql("stages/ingest/lost_days"), earlier=earlier, fresh=fresh)
    if gone:
        run.notice(
            f"{record.path} replaces its earlier rows, and no longer holds {count(len(gone), 'day')} that it did "
            f"(first {gone[0][0]} {gone[0][1]})."
        )
