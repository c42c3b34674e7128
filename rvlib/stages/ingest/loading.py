"""Taking files in. A file goes in whole or not at all, as a new version beside the earlier ones."""

import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from rvlib.errors import InputError, TransientInputError
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.messages import count
from rvlib.readers.batches import RejectedLine
from rvlib.readers.layout import Layout
from rvlib.runtime import faults
from rvlib.runtime.progress import Advance
from rvlib.runtime.run import Run
from rvlib.settings.sources import reading_keys
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.blocks import Contents
from rvlib.stages.ingest.instruments import tell_symbols_from_names
from rvlib.stages.ingest.intake import Intake, Outcome, Probed, WarehouseIntake
from rvlib.stages.ingest.layouts import as_flags
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.readings import settled_notices
from rvlib.stages.ingest.records import REVERTED, FileRecord, save_records
from rvlib.stages.ingest.sharing import ParquetIntake
from rvlib.stages.ingest.symbol_events import apply_renamings
from rvlib.stages.ingest.symbols import LAYOUT_KEY, Symbols
from rvlib.stages.ingest.versions import add_version, changes_queued, report_changes, settle
from rvlib.store.raw_folder import is_parquet
from rvlib.store.sqlfiles import sql

_GROUP_BYTES = 256 * 2**20
_GROUP_FILES = 300


def load_files(run: Run, jobs: list[Job], symbols: Symbols) -> tuple[int, int]:
    """Read the files, in groups of one transaction each. Gives the number of files and of rows taken."""
    taken: list[FileRecord] = []
    with run.progress("ingest", sum(job.size for job in jobs)) as advance:
        for pause in (*faults.RETRY_SECONDS, None):
            to_retry: list[Job] = []
            for some in _groups(jobs, 4 * run.workers.width if is_parquet(run.db) else 1):
                group = _Group(run, symbols, advance, may_retry=pause is not None)
                with changes_queued(run.db):
                    taken += [record for record in group.load(some) if not record.error]
                to_retry += group.to_retry
                run.files_seen |= group.seen
            if pause is None or not (jobs := to_retry):
                break
            time.sleep(pause)
    return len(taken), sum(record.n_rows or 0 for record in taken)


def _groups(jobs: list[Job], scale: int) -> Iterator[list[Job]]:
    """`scale` makes them large enough to keep all workers busy."""
    group, size = [], 0
    for job in jobs:
        group.append(job)
        size += job.size
        if len(group) == scale * _GROUP_FILES or size >= scale * _GROUP_BYTES or job is jobs[-1]:
            yield group
            group, size = [], 0


class _Group:
    def __init__(self, run: Run, symbols: Symbols, advance: Advance, *, may_retry: bool) -> None:
        self._run, self._db, self._symbols = run, run.db, symbols
        self._intake: Intake = (ParquetIntake if is_parquet(run.db) else WarehouseIntake)(
            run, symbols, advance
        )
        self._next_file_id = run.db.next_id("file_id")
        self._records: list[FileRecord] = []
        self._new_blocks: list[pa.Table] = []
        self._successions: list[tuple[FileRecord, FileRecord]] = []
        self._may_retry = may_retry
        self.to_retry: list[Job] = []
        self.seen: set[Path] = set()

    def load(self, jobs: list[Job]) -> list[FileRecord]:
        first_file_id, named_by_ticker = self._next_file_id, []
        for job, outcome in self._intake.read(jobs):
            self._take(job, outcome)
            if outcome.probed and outcome.probed.layout.is_named_by_ticker:
                named_by_ticker.append(outcome.probed.layout.symbol)
        tell_symbols_from_names(self._run, named_by_ticker)
        self._intake.writer.flush()
        if self._new_blocks:
            self._db.insert("work.blocks", pa.concat_tables(self._new_blocks).combine_chunks())
        self._db.set_state("file_id", str(self._next_file_id))
        self._symbols.save(self._db)
        save_records(self._db, self._records)
        apply_renamings(self._db)
        self._db.execute(sql("catalog/keep_days_withdrawn"), first_file_id=first_file_id)
        for old, new in self._successions:
            is_simple = old.status != REVERTED and old.sha256 != new.sha256
            settle(self._db, new.first_file_id, [old.file_id, new.file_id] if is_simple else None)
            report_changes(self._run, old, new)
        return self._records

    def _take(self, job: Job, outcome: Outcome) -> None:
        failure, probed, contents = outcome.failure, outcome.probed, outcome.contents
        if not (probed and contents):
            assert failure
            self._fail(job, failure, [], outcome.sha256)
            return
        if not outcome.sha256 and not failure:
            failure = TransientInputError(f"{job.path}: it could not be read. The next run tries again.")
        # The hash and the rows must be of one version, so the file is looked at again once both are there.
        has_changed = arrivals.has_changed(job.path, job.fingerprint)
        if failure or has_changed:
            self._intake.discard_last()
        if has_changed:
            tell = self._run.notice if self._run.request.is_nightly else self._run.fail
            tell(f"{job.path} changed while it was being read, and is left for the next run.")
        elif failure:
            self._fail(job, failure, contents.rejected, outcome.sha256)
        else:
            self._remember(job, probed.layout, contents)
            self._store(job, probed, contents, outcome.sha256)
            self._tell(job, probed, contents)

    def _add_record(self, job: Job, rejected: list[RejectedLine], **outcome: Any) -> FileRecord:
        file_id, self._next_file_id = self._next_file_id, self._next_file_id + 1
        record = FileRecord(
            file_id=file_id,
            first_file_id=job.known.first_file_id if job.known and "error" not in outcome else file_id,
            path=self._run.workspace.stored_path(job.path),
            fingerprint=job.fingerprint,
            size_bytes=job.size,
            run_id=self._run.id,
            source=job.source.path if job.source else job.known.source if job.known else None,
            source_keys=job.source_keys,
            tried_keys=job.source_keys,
            **outcome,
        )
        rows = [asdict(line) | {"file_id": file_id, "path": record.path} for line in rejected]
        self._db.insert("rejected_lines", pa.Table.from_pylist(rows))
        self._records.append(record)
        self.seen.add(job.path)
        return record

    def _fail(self, job: Job, error: InputError, rejected: list[RejectedLine], sha256: str | None) -> None:
        if isinstance(error, TransientInputError) and self._may_retry:
            self.to_retry.append(job)
            return
        message = str(error) if job.path.name in str(error) else f"{job.path}: {error}"
        self._run.fail(message, is_on_record=True)
        self._add_record(
            job, rejected, status="failed", error=message, read_options=job.read_keys, sha256=sha256
        )

    def _store(self, job: Job, file: Probed, contents: Contents, sha256: str | None) -> None:
        scope = self._run.request.scope
        is_partial = contents.n_taken < contents.n_rows
        record = self._add_record(
            job,
            contents.rejected,
            status="partial" if is_partial else "ingested",
            scope=scope.as_json if scope and is_partial else None,
            sha256=sha256,
            format=file.layout.format,
            read_options=file.keys,
            n_rows=contents.n_rows,
            n_rejected=contents.n_rejected,
            first_date=min(contents.extreme_dates),
            last_date=max(contents.extreme_dates),
            first_ns=min(contents.extreme_times),
            last_ns=max(contents.extreme_times),
        )
        table = contents.table(record.file_id)
        if job.known:
            add_version(self._db, self._intake.writer, job.known, table)
            self._successions.append((job.known, record))
        elif table:
            self._new_blocks.append(table)

    def _remember(self, job: Job, layout: Layout, contents: Contents) -> None:
        has_reading_flags = reading_keys(job.flags).keys() - {"symbol"}
        flags = job.flags | ({LAYOUT_KEY: layout.format} if has_reading_flags else {})
        for symbol in contents.readings:
            is_new, state = symbol not in self._symbols, self._symbols[symbol].updated(job.source, flags)
            self._symbols[symbol] = state
            if is_new and "calendar" not in state.keys:
                usual = (
                    f" Files of this vendor usually need {layout.usual_calendar}."
                    if layout.usual_calendar not in (None, DEFAULT_CALENDAR)
                    else ""
                )
                self._run.notice(
                    f"No --calendar was given, so {DEFAULT_CALENDAR} (New York Stock Exchange) is used.{usual}"
                )

    def _tell(self, job: Job, file: Probed, contents: Contents) -> None:
        run = self._run
        for note in file.layout.notes:
            run.notice(note)
        run.notices_of_a_kind(settled_notices(contents.readings))
        if remembered := {name: value for name, value in file.keys.items() if name not in job.read_keys}:
            run.notice(f"{file.layout.symbol}: using the remembered {as_flags(remembered)}.")
        if contents.n_unselected:
            run.notice(f"{job.path}: {count(contents.n_unselected, 'row')} of other symbols were left out.")
        if contents.rejected:
            first = contents.rejected[0]
            run.notice(
                f"{job.path}: {count(contents.n_rejected, 'line')} could not be read, first line {first.line_number}: "
                f"{first.reason.rstrip('.')}. The rest was ingested; see the table rejected_lines, and fix the file."
            )
