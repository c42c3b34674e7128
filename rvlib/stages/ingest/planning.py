"""Which files to read, and with what keys. Files that have not changed are not opened."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rvlib.catalog.files import REVERTED, FileRecord
from rvlib.catalog.symbols import Symbols
from rvlib.errors import InputError
from rvlib.intake import arrivals
from rvlib.intake.selection import Selection
from rvlib.readers.containers import access
from rvlib.readers.options import Keys, without_defaults
from rvlib.runtime.faults import with_retries
from rvlib.runtime.run import Run
from rvlib.runtime.workers import bundled
from rvlib.settings.sources import SourceSettings
from rvlib.stages.ingest.attempts import FailedAttempts
from rvlib.stages.ingest.instruments import without_mixed_instruments
from rvlib.stages.ingest.jobs import Job
from rvlib.stages.ingest.offers import offered_files
from rvlib.store.workspace import Workspace

_SYMBOLS_IN_USE = "SELECT file_id, list(DISTINCT symbol) FROM work.blocks WHERE NOT is_withdrawn GROUP BY ALL"


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    touched: list[FileRecord] = field(default_factory=list)
    """Records of files that were moved, touched or newly configured, with the same content."""
    obsolete_attempts: list[FileRecord] = field(default_factory=list)
    """Earlier failures of files that this run looks at again. Their cause may lie outside the file, and be gone."""
    n_unchanged: int = 0


def plan(run: Run, records: list[FileRecord], symbols: Symbols) -> Plan:
    """Also applies the market keys to the symbols of the files that need no reading."""
    held = dict(run.db.rows(_SYMBOLS_IN_USE))
    versions = [record for record in records if not record.error]
    jobs = list(_fingerprinted(run, _jobs(run, versions, held)))
    if run.request.is_nightly:
        jobs = _without_growing(run, jobs)
    result, unchanged = Plan(), []
    moved, attempts = _MovedFiles(run.workspace, versions), FailedAttempts(run.workspace, records)
    for job in _hashed(run, jobs, moved, attempts):
        job = replace(job, known=job.known or moved.claim(job))
        if attempts.is_given_up(job):
            result.n_unchanged += 1
        elif job.known is None or _must_read(run, job, job.known):
            result.jobs.append(job)
            continue
        else:
            unchanged.append(job)
            path, keys = run.workspace.stored_path(job.path), job.source_keys
            seen = replace(
                job.known, path=path, fingerprint=str(job.fingerprint), source=job.source, source_keys=keys
            )
            if seen != job.known:
                result.touched.append(seen)
        run.files_seen.add(job.path)
    result.n_unchanged += len(unchanged)
    result.jobs = without_mixed_instruments(run, result.jobs, unchanged)
    paths = {job.path for job in jobs}
    archives = set(map(access.outer_file, paths)) - paths
    run.files_seen |= archives
    result.obsolete_attempts, removed = attempts.obsolete(paths | archives)
    result.touched += removed
    _revisit(run, unchanged, symbols, held)
    return result


def _jobs(run: Run, records: list[FileRecord], held: dict[int, list[str]]) -> Iterator[Job]:
    known: dict[str, list[FileRecord]] = defaultdict(list)
    for record in sorted(records, key=lambda record: -record.run_id):
        known[record.path].append(record)
    for path, sources in offered_files(run).items():
        yield from _jobs_of_file(
            path, sources, run.request.flags, known[run.workspace.stored_path(path)], held
        )


def _jobs_of_file(
    path: Path, sources: list[SourceSettings], flags: Keys, records: list[FileRecord], held: Container[int]
) -> Iterator[Job]:
    """One job for each symbol key that the file is wanted for, or that the same bytes were also read for.

    A name such as download.csv may hold one symbol today and another tomorrow, so other readings are left alone.
    """
    others = {record.read_options.get("symbol"): record for record in records}
    wanted: dict[str | None, SourceSettings | None] = {
        flags.get("symbol", s.symbol): s for s in reversed(sources)
    }
    wanted = wanted or {flags.get("symbol"): None}
    claimed = {symbol: others.pop(symbol, None) for symbol in wanted}
    for symbol, source in wanted.items():
        heirs = [key for key, old in others.items() if _takes_over(symbol, source, old)]
        claimed[symbol] = claimed[symbol] or (others.pop(heirs[0]) if heirs else None)
        yield Job(path, source, flags, claimed[symbol])
    versions = {record.sha256 for record in claimed.values() if record}
    yield from (
        Job(path, None, {}, old) for old in others.values() if old.sha256 in versions and old.file_id in held
    )


def _takes_over(symbol: str | None, source: SourceSettings | None, old: FileRecord) -> bool:
    """Whether an earlier reading of the file, for another symbol key, is meant and not a second one."""
    is_edited_source = source is not None and source.symbol == symbol and old.source == source.path
    return not symbol or is_edited_source


def _fingerprint(path: Path) -> access.Fingerprint:
    return with_retries(partial(arrivals.file_fingerprint, path))


def _fingerprinted(run: Run, jobs: Iterator[Job]) -> Iterator[Job]:
    for job in jobs:
        try:
            yield replace(job, fingerprint=_fingerprint(job.path))
        except OSError as error:
            run.fail(f"{job.path}: it cannot be read ({error.strerror}).")
        except InputError as error:
            run.fail(f"{job.path}: {error}")


def _is_touched(job: Job) -> bool:
    return job.known is None or job.known.fingerprint != str(job.fingerprint)


def _without_growing(run: Run, jobs: list[Job]) -> list[Job]:
    fingerprints = {job.path: job.fingerprint for job in jobs if job.fingerprint and _is_touched(job)}
    growing = arrivals.still_being_written(fingerprints, run.settings.schedule.settle_seconds, _fingerprint)
    for path in sorted(set(map(access.outer_file, growing))):
        run.notice(f"{path} is still being written, and is left for the next run.")
    return [job for job in jobs if job.path not in growing]


def _hashed(run: Run, jobs: list[Job], moved: "_MovedFiles", attempts: FailedAttempts) -> Iterator[Job]:
    """Hash the touched files that may be on record. The worker that reads any other hashes it too."""
    needed = {
        job.path: job.size
        for job in jobs
        if _is_touched(job) and not attempts.is_untouched(job)
        if job.known or moved.candidates(job) or attempts.withdrawn(job)
    }
    bundles = bundled(list(needed), needed.__getitem__, run.workers.width)
    found = run.workers.call([partial(arrivals.hash_files, bundle) for bundle in bundles])
    hashes = {path: sha256 for own in found for path, sha256 in own.items()}
    return (
        replace(job, sha256=hashes.get(job.path, job.known.sha256 if job.known else None)) for job in jobs
    )


def _must_read(run: Run, job: Job, known: FileRecord) -> bool:
    has_new_options = without_defaults(job.read_keys) != without_defaults(known.read_options)
    return job.sha256 != known.sha256 or has_new_options or wants_more(run.request.scope, known)


def wants_more(scope: Selection | None, known: FileRecord) -> bool:
    """Whether a file that a backfill took only some of may hold rows that this run wants."""
    if known.status != "partial":
        return False
    if scope is None or known.first_date is None or known.last_date is None:
        return True
    return known.scope != scope.as_json and known.first_date <= scope.end and known.last_date >= scope.start


def _revisit(run: Run, unchanged: list[Job], symbols: Symbols, held: dict[int, list[str]]) -> None:
    """Files that are not read again still carry market keys, and the user may not know that one is withdrawn."""
    for job in unchanged:
        known = job.known
        assert known is not None
        is_out = known.status == REVERTED or (known.status != "partial" and known.file_id not in held)
        if is_out and not run.request.reads_sources:
            undo = "--last-version --undo" if known.status == REVERTED else "--undo"
            run.notice(
                f"{job.path} was withdrawn and has not changed. `rvpipe withdraw {undo}` brings it back."
            )
        for symbol in held.get(known.file_id, ()):
            symbols[symbol] = symbols[symbol].updated(job.configured, job.flags)


class _MovedFiles:
    """Records of files that are no longer where they were. The same name and bytes elsewhere is that file, moved."""

    def __init__(self, workspace: Workspace, records: list[FileRecord]) -> None:
        self._workspace = workspace
        self._records: dict[tuple[str, int | None], list[FileRecord]] = defaultdict(list)
        for record in records:
            self._records[Path(record.path).name, record.size_bytes].append(record)

    def candidates(self, job: Job) -> list[FileRecord]:
        return self._records[job.path.name, job.size]

    def claim(self, job: Job) -> FileRecord | None:
        candidates = self.candidates(job)
        for record in candidates:
            is_same_symbol = job.read_keys.get("symbol") in (None, record.read_options.get("symbol"))
            if (
                is_same_symbol
                and record.sha256 == job.sha256
                and not access.may_exist(access.locate(self._workspace.root, record.path))
            ):
                candidates.remove(record)
                return record
        return None
