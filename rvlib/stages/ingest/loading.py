"""Reading files into the warehouse. A file goes in whole or not at all, as a new version beside the earlier ones."""

import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from rvlib.errors import InputError, TransientInputError
from rvlib.market.calendars import Market
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.readers.batches import Batch, RejectedLine
from rvlib.readers.layout import Layout
from rvlib.runtime import faults
from rvlib.runtime.progress import Advance, count, fraction_follower
from rvlib.runtime.run import Run
from rvlib.runtime.workers import Reading
from rvlib.sources import Keys, reading_keys
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.blocks import FileBlocks, RowForm
from rvlib.stages.ingest.instruments import tell_symbols_from_names
from rvlib.stages.ingest.layouts import as_flags, find_layout
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.readings import settled_notices
from rvlib.stages.ingest.records import REVERTED, FileRecord, save_records
from rvlib.stages.ingest.symbol_events import apply_renamings
from rvlib.stages.ingest.symbols import LAYOUT_KEY, Symbols
from rvlib.stages.ingest.versions import add_version, changes_queued, report_changes, settle
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import TickWriter

_GROUP_BYTES = 256 * 2**20
_GROUP_FILES = 300


class _Probed(NamedTuple):
    job: Job
    layout: Layout
    keys: Keys


def load_files(run: Run, jobs: list[Job], symbols: Symbols) -> tuple[int, int]:
    """Read the files, in groups of one transaction each. Gives the number of files and of rows taken."""
    taken: list[FileRecord] = []
    with run.progress("ingest", sum(job.size for job in jobs)) as advance:
        for pause in (*faults.RETRY_SECONDS, None):
            to_retry: list[Job] = []
            for some in _groups(jobs):
                group = _Group(run, symbols, advance, may_retry=pause is not None)
                with changes_queued(run.db):
                    taken += [record for record in group.load(some) if not record.error]
                to_retry += group.to_retry
                run.files_seen |= group.seen
            if pause is None or not (jobs := to_retry):
                break
            time.sleep(pause)
    return len(taken), sum(record.n_rows or 0 for record in taken)


def _groups(jobs: list[Job]) -> Iterator[list[Job]]:
    group: list[Job] = []
    for job in jobs:
        group.append(job)
        if len(group) == _GROUP_FILES or sum(one.size for one in group) >= _GROUP_BYTES or job is jobs[-1]:
            yield group
            group = []


class _Group:
    def __init__(self, run: Run, symbols: Symbols, advance: Advance, *, may_retry: bool) -> None:
        self._run, self._db, self._symbols, self._advance = run, run.db, symbols, advance
        self._writer = TickWriter(run.db)
        self._next_file_id = run.db.next_id("file_id")
        self._records: list[FileRecord] = []
        self._new_blocks: list[pa.Table] = []
        self._successions: list[tuple[FileRecord, FileRecord]] = []
        self._may_retry = may_retry
        self.to_retry: list[Job] = []
        self.seen: set[Path] = set()

    def load(self, jobs: list[Job]) -> list[FileRecord]:
        first_file_id, probed = self._next_file_id, list(self._probe(jobs))
        readings = (self._reading(file, file.job.size) for file in probed)
        for file, batches in zip(probed, self._run.workers.read(readings), strict=True):
            self._load(file, batches)
        tell_symbols_from_names(
            self._run, [layout.symbol for _, layout, _ in probed if layout.is_named_by_ticker]
        )
        self._writer.flush()
        if self._new_blocks:
            self._db.insert("work.blocks", pa.concat_tables(self._new_blocks).combine_chunks())
        self._db.set_state("file_id", str(self._next_file_id))
        self._symbols.save(self._db)
        save_records(self._db, self._records)
        apply_renamings(self._db)
        self._db.execute(sql("stages/ingest/keep_days_withdrawn"), first_file_id=first_file_id)
        for old, new in self._successions:
            is_simple = old.status != REVERTED and old.sha256 != new.sha256
            settle(self._db, new.first_file_id, [old.file_id, new.file_id] if is_simple else None)
            report_changes(self._run, old, new)
        return self._records

    def _probe(self, jobs: list[Job]) -> Iterator[_Probed]:
        for job in jobs:
            try:
                yield _Probed(job, *find_layout(job.path, job.read_keys, self._symbols))
            except InputError as error:
                self._fail(job, error, [])

    def _reading(self, file: _Probed, progress_size: int) -> Reading:
        zone = self._market_of(file.job)(file.layout.symbol).zone
        return Reading(file.job.path, file.layout, zone, fraction_follower(self._advance, progress_size))

    def _read_again(self, file: _Probed) -> Iterator[Batch]:
        for batches in self._run.workers.read([self._reading(file, 0)]):
            yield from batches

    def _market_of(self, job: Job) -> Callable[[str], Market]:
        changes = tuple(self._run.settings.session)
        return lambda symbol: Market(*self._symbols[symbol].updated(job.source, job.flags).market, changes)

    def _load(self, file: _Probed, batches: Iterator[Batch]) -> None:
        job, first_block = file.job, self._writer.next_block_id
        blocks = FileBlocks(
            self._writer, RowForm.of(file.layout, file.keys), self._market_of(job), self._run.request.scope
        )
        failure = None
        try:
            blocks.add_all(batches, lambda: self._read_again(file))
        except InputError as error:
            failure = error
        # The hash must be of the version that was read, so it is awaited before the file is looked at again.
        sha256 = job.sha256 or arrivals.sha256(job.path)
        if not sha256 and not failure:
            failure = TransientInputError(f"{job.path}: it could not be read. The next run tries again.")
        has_changed = arrivals.has_changed(job.path, job.fingerprint)
        if failure or has_changed:
            self._writer.discard_from(first_block)
        if has_changed:
            tell = self._run.notice if self._run.request.is_nightly else self._run.fail
            tell(f"{job.path} changed while it was being read, and is left for the next run.")
        elif failure:
            self._fail(job, failure, blocks.rejected)
        else:
            self._remember(file, blocks)
            self._store(file, blocks, sha256)
            self._tell(file, blocks)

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

    def _fail(self, job: Job, error: InputError, rejected: list[RejectedLine]) -> None:
        if isinstance(error, TransientInputError) and self._may_retry:
            self.to_retry.append(job)
            return
        message = str(error) if job.path.name in str(error) else f"{job.path}: {error}"
        self._run.fail(message, is_on_record=True)
        self._add_record(
            job, rejected, status="failed", error=message, read_options=job.read_keys, sha256=job.sha256
        )

    def _store(self, file: _Probed, blocks: FileBlocks, sha256: str | None) -> None:
        job, scope = file.job, self._run.request.scope
        is_partial = blocks.n_taken < blocks.n_rows
        record = self._add_record(
            job,
            blocks.rejected,
            status="partial" if is_partial else "ingested",
            scope=scope.as_json if scope and is_partial else None,
            sha256=sha256,
            format=file.layout.format,
            read_options=file.keys,
            n_rows=blocks.n_rows,
            n_rejected=blocks.n_rejected,
            first_date=blocks.first_date,
            last_date=blocks.last_date,
            first_ns=min(blocks.extreme_times),
            last_ns=max(blocks.extreme_times),
        )
        table = blocks.table(record.file_id)
        if job.known:
            add_version(self._db, self._writer, job.known, table)
            self._successions.append((job.known, record))
        elif table:
            self._new_blocks.append(table)

    def _remember(self, file: _Probed, blocks: FileBlocks) -> None:
        job, layout = file.job, file.layout
        has_reading_flags = reading_keys(job.flags).keys() - {"symbol"}
        flags = job.flags | ({LAYOUT_KEY: layout.format} if has_reading_flags else {})
        for symbol in blocks.readings:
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

    def _tell(self, file: _Probed, blocks: FileBlocks) -> None:
        job, run = file.job, self._run
        for note in file.layout.notes:
            run.notice(note)
        run.notices_of_a_kind(settled_notices(blocks.readings))
        if remembered := {name: value for name, value in file.keys.items() if name not in job.read_keys}:
            run.notice(f"{file.layout.symbol}: using the remembered {as_flags(remembered)}.")
        if blocks.n_unselected:
            run.notice(f"{job.path}: {count(blocks.n_unselected, 'row')} of other symbols were left out.")
        if blocks.rejected:
            first = blocks.rejected[0]
            run.notice(
                f"{job.path}: {count(blocks.n_rejected, 'line')} could not be read, first line {first.line_number}: "
                f"{first.reason.rstrip('.')}. The rest was ingested; see the table rejected_lines, and fix the file."
            )
