"""Reading files into the warehouse. A file goes in whole or not at all, and replaces its earlier rows."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import NamedTuple

import pyarrow as pa

from rvlib._version import __version__
from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.runtime import queue
from rvlib.runtime.progress import Advance, count, fraction_follower
from rvlib.runtime.run import Run
from rvlib.runtime.workers import Reading
from rvlib.sources import Keys, reading_keys
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.blocks import FileBlocks, RowForm
from rvlib.stages.ingest.layouts import as_flags, find_layout
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.records import FileRecord, save_records
from rvlib.stages.ingest.replacing import is_name_reused, replace_blocks, supersede
from rvlib.stages.ingest.symbols import DEFAULT_CALENDAR, LAYOUT_KEY, Symbols
from rvlib.store.ticks import TickWriter

_GROUP_BYTES = 256 * 2**20
_GROUP_FILES = 300


class _Probed(NamedTuple):
    job: Job
    layout: Layout
    keys: Keys


def load_files(run: Run, jobs: list[Job], symbols: Symbols) -> tuple[int, int]:
    """Read the files, in groups of one transaction each. Gives the files and rows taken."""
    n_files = n_rows = 0
    with run.progress("ingest", sum(job.size for job in jobs)) as advance:
        for group in _groups(jobs):
            with run.db.transaction():
                records = _Group(run, symbols, advance).load(group)
            good = [record for record in records if record.status in ("ingested", "partial")]
            n_files, n_rows = n_files + len(good), n_rows + sum(record.n_rows or 0 for record in good)
    return n_files, n_rows


def _groups(jobs: list[Job]) -> Iterator[list[Job]]:
    group: list[Job] = []
    for job in jobs:
        group.append(job)
        if len(group) == _GROUP_FILES or sum(one.size for one in group) >= _GROUP_BYTES or job is jobs[-1]:
            yield group
            group = []


class _Group:
    def __init__(self, run: Run, symbols: Symbols, advance: Advance) -> None:
        self._run, self._db, self._symbols, self._advance = run, run.db, symbols, advance
        self._writer = TickWriter(run.db)
        self._next_file_id = run.db.next_id("file_id")
        self._records: list[FileRecord] = []
        self._new_blocks: list[pa.Table] = []

    def load(self, jobs: list[Job]) -> list[FileRecord]:
        probed = list(self._probe(jobs))
        readings = (
            Reading(
                job.path,
                layout,
                self._market_of(job)(layout.symbol).zone,
                fraction_follower(self._advance, job.size),
            )
            for job, layout, _ in probed
        )
        for file, batches in zip(probed, self._run.workers.read(readings), strict=True):
            self._load(file, batches)
        self._writer.flush()
        if self._new_blocks:
            blocks = pa.concat_tables(self._new_blocks).combine_chunks()
            self._db.insert("work.blocks", blocks)
            queue.add(self._db, ["clean"], blocks)
        self._db.set_state("file_id", str(self._next_file_id))
        self._symbols.save(self._db)
        save_records(self._db, self._records)
        return self._records

    def _probe(self, jobs: list[Job]) -> Iterator[_Probed]:
        for job in jobs:
            try:
                yield _Probed(job, *find_layout(job.path, job.read_keys, self._symbols))
            except InputError as error:
                self._fail(job, error)

    def _market_of(self, job: Job) -> Callable[[str], Market]:
        return lambda symbol: Market(*self._symbols[symbol].updated(job.source, job.flags).market)

    def _load(self, file: _Probed, batches: Iterator[Batch]) -> None:
        job, first_block = file.job, self._writer.next_block_id
        blocks = FileBlocks(
            self._writer, RowForm.of(file.layout), self._market_of(job), self._run.request.scope
        )
        failure = None
        try:
            for batch in batches:
                blocks.add(batch)
        except InputError as error:
            failure = error
        sha256 = job.sha256  # wait for it: it too must be of the version that was read
        has_changed = not arrivals.has_fingerprint(job.path, job.fingerprint) or not (sha256 or failure)
        if failure or has_changed:
            self._writer.discard_from(first_block)
        if has_changed:
            tell = self._run.notice if self._run.request.is_nightly else self._run.fail
            tell(f"{job.path} changed while it was being read, and is left for the next run.")
        elif failure:
            self._store_rejected(job, self._fail(job, failure), blocks)
        else:
            self._remember(file, blocks)
            self._store_rejected(job, self._store(file, blocks), blocks)
            self._tell(file, blocks)

    def _new_file_id(self) -> int:
        self._next_file_id += 1
        return self._next_file_id - 1

    def _record(self, job: Job) -> FileRecord:
        """The file's record as far as it is the same for success and failure."""
        known = job.known or FileRecord(self._new_file_id(), "", "", "", self._run.id, job.read_keys)
        return replace(
            known,
            path=self._run.workspace.stored_path(job.path),
            fingerprint=job.fingerprint,
            size_bytes=job.size,
            run_id=self._run.id,
            source=job.source.path if job.source else known.source,
            tried_keys=job.source_keys,
            package_version=__version__,
        )

    def _fail(self, job: Job, error: InputError) -> FileRecord:
        message = str(error) if job.path.name in str(error) else f"{job.path}: {error}"
        self._run.fail(message)
        self._records.append(replace(self._record(job), status="failed", error=message))
        return self._records[-1]

    def _store(self, file: _Probed, blocks: FileBlocks) -> FileRecord:
        job, scope = file.job, self._run.request.scope
        is_partial = blocks.n_taken < blocks.n_rows
        record = replace(
            self._record(job),
            status="partial" if is_partial else "ingested",
            error=None,
            scope=scope.as_json if scope and is_partial else None,
            sha256=job.sha256,
            format=file.layout.format,
            read_options=file.keys,
            source_keys=job.source_keys,
            n_rows=blocks.n_rows,
            n_rejected=blocks.n_rejected,
            first_date=blocks.first_date,
            last_date=blocks.last_date,
            first_ns=min(blocks.extreme_times),
            last_ns=max(blocks.extreme_times),
        )
        if job.known and is_name_reused(job.known, record):
            supersede(self._run, job.known)
            record = replace(record, file_id=self._new_file_id())
        table = blocks.table(record.file_id)
        if job.known:
            replace_blocks(self._run, record, table)
        elif table:
            self._new_blocks.append(table)
        self._records.append(record)
        return record

    def _store_rejected(self, job: Job, record: FileRecord, blocks: FileBlocks) -> None:
        if job.known:
            self._db.execute(f"DELETE FROM rejected_lines WHERE file_id = {record.file_id}")
        rows = [asdict(line) | {"file_id": record.file_id, "path": record.path} for line in blocks.rejected]
        self._db.insert("rejected_lines", pa.Table.from_pylist(rows))

    def _remember(self, file: _Probed, blocks: FileBlocks) -> None:
        job, layout = file.job, file.layout
        has_reading_flags = reading_keys(job.flags).keys() - {"symbol"}
        flags = job.flags | ({LAYOUT_KEY: layout.format} if has_reading_flags else {})
        for symbol in blocks.markets:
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
