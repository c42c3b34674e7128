"""Which files to read, and with what keys. Files that have not changed are not opened."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.containers import access
from rvlib.runtime.faults import with_retries
from rvlib.runtime.request import Selection
from rvlib.runtime.run import Run
from rvlib.runtime.workers import bundled
from rvlib.settings.sources import Keys, Source, apply_change, reading_keys, without_defaults
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.attempts import FailedAttempts
from rvlib.stages.ingest.instruments import without_mixed_instruments
from rvlib.stages.ingest.offers import configured_files, offered_files, source_files
from rvlib.stages.ingest.records import REVERTED, FileRecord
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.raw_folder import is_parquet
from rvlib.store.workspace import Workspace

__all__ = ["Job", "configured_files", "plan", "source_files", "wants_more"]

_SYMBOLS_IN_USE = "SELECT file_id, list(DISTINCT symbol) FROM work.blocks WHERE NOT is_withdrawn GROUP BY ALL"
_RIVALS = {"symbol", "symbol_pattern"}  # giving one takes the other away


@dataclass(frozen=True)
class Job:
    """One file, read for one value of the symbol key."""

    path: Path
    source: Source | None
    flags: Keys
    known: FileRecord | None
    fingerprint: str = ""
    hashing: Callable[[], str | None] | None = None
    """Awaits the hash of a file that was touched. A new file is read meanwhile."""

    @property
    def size(self) -> int:
        return int(self.fingerprint.split(":")[0])

    @property
    def sha256(self) -> str | None:
        return self.hashing() if self.hashing else self.known.sha256 if self.known else None

    @property
    def source_keys(self) -> Keys:
        return self.source.keys if self.source else self.known.source_keys if self.known else {}

    @property
    def read_keys(self) -> Keys:
        """The options that last read it, changed by any edits to its source and by those given now."""
        stored, before = (self.known.read_options, self.known.source_keys) if self.known else ({}, {})
        keys = reading_keys(apply_change(stored, before, self.source_keys) | self.flags)
        for given in (self.flags, self.source_keys):
            if given.keys() & _RIVALS:
                return {name: value for name, value in keys.items() if name in given or name not in _RIVALS}
        return keys


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    touched: list[FileRecord] = field(default_factory=list)
    """Records of files that were moved, touched or newly configured, with the same content."""
    outdated_attempts: list[FileRecord] = field(default_factory=list)
    """Earlier failures of files that this run looks at again. Their cause may lie outside the file, and be gone."""
    n_unchanged: int = 0


def plan(run: Run, records: list[FileRecord], symbols: Symbols, pool: Executor) -> Plan:
    """Also applies the market keys to the symbols of the files that need no reading."""
    held = dict(run.db.rows(_SYMBOLS_IN_USE))
    versions = [record for record in records if not record.error]
    jobs = list(_fingerprinted(run, _jobs(run, versions, held)))
    if run.request.is_nightly:
        jobs = _without_unsettled(run, jobs)
    result, unchanged = Plan(), []
    moved, attempts = _MovedFiles(run.workspace, versions), FailedAttempts(run.workspace, records)
    for job in _hashed(run, jobs, records, attempts, pool):
        job = replace(job, known=job.known or moved.claim(job))
        if attempts.is_given_up(job):
            result.n_unchanged += 1
        elif job.known is None or _must_read(run, job, job.known):
            result.jobs.append(job)
            continue
        else:
            unchanged.append(job)
            source = job.source.path if job.source else job.known.source
            path, keys = run.workspace.stored_path(job.path), job.source_keys
            seen = replace(job.known, path=path, fingerprint=job.fingerprint, source=source, source_keys=keys)
            if seen != job.known:
                result.touched.append(seen)
        run.files_seen.add(job.path)
    result.n_unchanged += len(unchanged)
    result.jobs = without_mixed_instruments(run, result.jobs, unchanged)
    paths = {job.path for job in jobs}
    archives = set(map(access.outer_file, paths)) - paths
    run.files_seen |= archives
    result.outdated_attempts, removed = attempts.settled(paths | archives)
    result.touched += removed
    _revisit(run, unchanged, symbols, held)
    return result


def _jobs(run: Run, records: list[FileRecord], held: dict[int, list[str]]) -> Iterator[Job]:
    known: dict[str, list[FileRecord]] = defaultdict(list)
    for record in sorted(records, key=lambda record: -record.run_id):
        known[record.path].append(record)
    for path, sources in offered_files(run).items():
        yield from _readings(path, sources, run.request.flags, known[run.workspace.stored_path(path)], held)


def _readings(
    path: Path, sources: list[Source], flags: Keys, records: list[FileRecord], held: Container[int]
) -> Iterator[Job]:
    """One job for each symbol key that the file is wanted for, or that the same bytes were also read for.

    A name such as download.csv may hold one symbol today and another tomorrow, so other readings are left alone.
    """
    others = {record.read_options.get("symbol"): record for record in records}
    wanted: dict[str | None, Source | None] = {flags.get("symbol", s.symbol): s for s in reversed(sources)}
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


def _takes_over(symbol: str | None, source: Source | None, old: FileRecord) -> bool:
    """Whether an earlier reading of the file, for another symbol key, is meant and not a second one."""
    is_edited_source = source is not None and source.symbol == symbol and old.source == source.path
    return not symbol or is_edited_source


def _fingerprinted(run: Run, jobs: Iterator[Job]) -> Iterator[Job]:
    for job in jobs:
        try:
            yield replace(job, fingerprint=with_retries(partial(arrivals.file_fingerprint, job.path)))
        except OSError as error:
            run.fail(f"{job.path}: it cannot be read ({error.strerror}).")
        except InputError as error:
            run.fail(f"{job.path}: {error}")


def _is_touched(job: Job) -> bool:
    return job.known is None or job.known.fingerprint != job.fingerprint


def _without_unsettled(run: Run, jobs: list[Job]) -> list[Job]:
    fingerprints = {job.path: job.fingerprint for job in jobs if _is_touched(job)}
    unsettled = arrivals.still_being_written(fingerprints, run.settings.schedule.settle_seconds)
    for path in sorted(set(map(access.outer_file, unsettled))):
        run.notice(f"{path} is still being written, and is left for the next run.")
    return [job for job in jobs if job.path not in unsettled]


def _hashed(
    run: Run, jobs: list[Job], records: list[FileRecord], attempts: FailedAttempts, pool: Executor
) -> Iterator[Job]:
    needed = {job.path: job.size for job in jobs if _is_touched(job) and not attempts.is_untouched(job)}
    paths = sorted(needed, key=str)
    hashes: dict[Path, Callable[[], str | None]]
    if is_parquet(run.db):
        # Only a name on record can be that of a known file. Any other is hashed by the workers as they read it.
        names = {Path(record.path).name for record in records}
        bundles = bundled(
            [path for path in paths if path.name in names], needed.__getitem__, run.workers.width
        )
        found = run.workers.call([partial(arrivals.hash_files, bundle) for bundle in bundles])
        hashes = {path: partial(_as_found, own[path]) for own in found for path in own}
    else:
        # What has to be copied to be read is hashed only when its turn comes, so that it is copied once.
        hashes = {
            path: pool.submit(arrivals.sha256, path).result
            if access.is_on_disk(path)
            else cache(partial(arrivals.sha256, path))
            for path in paths
        }
    return (replace(job, hashing=hashes.get(job.path)) for job in jobs)


def _as_found(sha256: str | None) -> str | None:
    """Unlike a lambda, this can go to a worker with its job."""
    return sha256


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
            symbols[symbol] = symbols[symbol].updated(job.source, job.flags)


class _MovedFiles:
    """Records of files that are no longer where they were. The same name and bytes elsewhere is that file, moved."""

    def __init__(self, workspace: Workspace, records: list[FileRecord]) -> None:
        self._workspace = workspace
        self._records: dict[tuple[str, int | None], list[FileRecord]] = defaultdict(list)
        for record in records:
            self._records[Path(record.path).name, record.size_bytes].append(record)

    def claim(self, job: Job) -> FileRecord | None:
        candidates = self._records[job.path.name, job.size]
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
