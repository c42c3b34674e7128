"""Sharing files out among workers that write their rows to Parquet files. No row passes through this process."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from rvlib.errors import InputError, RvpipeError
from rvlib.readers.parts import Part, cut_into_parts, fit_together, may_be_cut, renumbered
from rvlib.runtime.progress import Advance
from rvlib.runtime.run import Run
from rvlib.runtime.workers import bundled
from rvlib.stages.ingest.arrivals import sha256
from rvlib.stages.ingest.blocks import Contents, Readings, is_corrected
from rvlib.stages.ingest.intake import Outcome, Probed, markets_of
from rvlib.stages.ingest.layouts import find_layout
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.symbols import Symbols
from rvlib.stages.ingest.worker_jobs import Briefing, Written, examine_parts, ingest_files, ingest_part
from rvlib.store.parquet import CatalogueWriter
from rvlib.store.raw_folder import claimed_subfolder

PART_BYTES = 32 << 20, 256 << 20
"""The least and the most of a file that one task reads."""
_KEYS_PER_TASK = 1 << 32  # block keys are handed out before anyone knows how many blocks there will be


@dataclass
class _Split:
    """A file that is read in parts."""

    job: Job
    probed: Probed
    parts: list[Part]
    sha256: str | None
    written: list[Written] = field(default_factory=list)

    @property
    def evidence(self) -> list[Path]:
        return [part.evidence for part in self.written if part.evidence]

    @property
    def is_sound(self) -> bool:
        tallies = [part.tally for part in self.written]
        return not any(part.outcome.failure for part in self.written) and fit_together(tallies)


class ParquetIntake:
    def __init__(self, run: Run, symbols: Symbols, advance: Advance) -> None:
        self._run, self._workers, self._symbols, self._advance = run, run.workers, symbols, advance
        self._changes = tuple(run.settings.session)
        self.writer = CatalogueWriter(run.db)
        self._subfolder, self._n_kept_files = claimed_subfolder(run.db), 0

    def read(self, jobs: list[Job]) -> Iterator[tuple[Job, Outcome]]:
        with self._briefed() as briefing:
            results = list(zip(jobs, self._write(briefing, jobs, self._advance), strict=True))
        for job, written in sorted(results, key=lambda pair: pair[1].outcome.probed is not None):
            while not self._still_holds(job, written):
                with self._briefed() as briefing:
                    (written,) = self._write(briefing, [job], lambda amount: None)
            self._check_arrived(written)
            self._n_kept_files = len(self.writer.files)
            self.writer.files += written.files
            yield job, written.outcome

    def discard_last(self) -> None:
        del self.writer.files[self._n_kept_files :]

    @contextmanager
    def _briefed(self) -> Iterator[Briefing]:
        """The symbols and venues do not change meanwhile."""
        run, scratch = self._run, self._run.workspace.scratch / f"ingest-{secrets.token_hex(8)}"
        scratch.mkdir()
        try:
            yield Briefing(
                self._subfolder,
                scratch,
                self._symbols,
                self._changes,
                run.request.scope,
                self.writer.venues.known,
            )
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _still_holds(self, job: Job, written: Written) -> bool:
        """Since the worker was briefed, an earlier file may have set a symbol's market or taken a venue's number."""
        probed, contents = written.outcome.probed, written.outcome.contents
        if not (probed and contents):
            return True
        market_of = markets_of(job, self._symbols, self._changes)
        return (
            written.zone == market_of(probed.layout.symbol).zone
            and all(reading.market == market_of(symbol) for symbol, reading in contents.readings.items())
            and (bool(written.outcome.failure) or self.writer.venues.adopt(written.venues))
        )

    def _check_arrived(self, written: Written) -> None:
        folder = self._subfolder.parent
        if not all((folder / file.raw_file).is_file() for file in written.files):
            raise RvpipeError(
                f"A worker wrote raw rows to {folder}, but they are not to be seen there from this machine, and "
                "were not taken in. Give all workers that folder under the same path, and run again."
            )

    def _write(self, briefing: Briefing, jobs: list[Job], advance: Advance) -> list[Written]:
        total, width = sum(job.size for job in jobs), self._workers.width
        part_bytes = max(PART_BYTES[0], min(PART_BYTES[1], total // (2 * width)))
        splits = [split for job in jobs if (split := self._split(job, part_bytes))]
        in_parts = {id(split.job) for split in splits}
        unhashed = [split for split in splits if not split.sha256]
        bundles = bundled([job for job in jobs if id(job) not in in_parts], lambda job: job.size, width)
        calls: list[partial[Any]] = [partial(sha256, split.job.path) for split in unhashed]
        calls += [call for split in splits for call in self._part_calls(briefing, split, None)]
        results = self._workers.call(calls + self._bundle_calls(briefing, bundles))
        for split in unhashed:
            split.sha256 = next(results)
        for split in splits:
            for part in islice(results, len(split.parts)):
                split.written.append(part)
                advance(split.job.size / len(split.parts))
        done: dict[int, Written] = {}
        for bundle, own in zip(bundles, results, strict=True):
            done |= zip(map(id, bundle), own, strict=True)
            advance(sum(job.size for job in bundle))
        done |= self._joined(briefing, [split for split in splits if split.is_sound])
        left = [job for job in jobs if id(job) not in done]  # their parts could not stand in for the whole
        results = self._workers.call(self._bundle_calls(briefing, [[job] for job in left]))
        done |= {id(job): whole for job, (whole,) in zip(left, results, strict=True)}
        return [done[id(job)] for job in jobs]

    def _split(self, job: Job, part_bytes: int) -> _Split | None:
        with suppress(InputError):  # the worker that gets the whole file meets it again
            if may_be_cut(job.path, job.size, part_bytes):
                probed = Probed(*find_layout(job.path, job.read_keys, self._symbols))
                if parts := cut_into_parts(job.path, probed.layout, part_bytes):
                    return _Split(job, probed, parts, job.sha256)
        return None

    def _joined(self, briefing: Briefing, splits: list[_Split]) -> dict[int, Written]:
        """Hear each file's evidence, and read it again if that corrects it. One that fails is left out."""
        calls = [
            partial(examine_parts, briefing, split.job, split.probed, split.evidence) for split in splits
        ]
        heard = [(split, own) for split, own in zip(splits, self._workers.call(calls), strict=True) if own]
        corrected = [(split, readings) for split, readings in heard if is_corrected(readings)]
        results = self._workers.call(
            [call for pair in corrected for call in self._part_calls(briefing, *pair)]
        )
        for split, _ in corrected:
            split.written = list(islice(results, len(split.parts)))
        return {id(split.job): _as_one(split, readings) for split, readings in heard if split.is_sound}

    def _bundle_calls(self, briefing: Briefing, bundles: list[list[Job]]) -> list["partial[list[Written]]"]:
        return [partial(ingest_files, briefing, [(job, self._first_key()) for job in own]) for own in bundles]

    def _part_calls(
        self, briefing: Briefing, split: _Split, readings: Readings | None
    ) -> list["partial[Written]"]:
        return [
            partial(ingest_part, briefing, split.job, split.probed, part, self._first_key(), readings)
            for part in split.parts
        ]

    def _first_key(self) -> int:
        self.writer.next_block_id += _KEYS_PER_TASK
        return self.writer.next_block_id - _KEYS_PER_TASK


def _as_one(split: _Split, readings: Readings) -> Written:
    parts = [part.outcome.contents for part in split.written if part.outcome.contents]
    contents = Contents(
        split.probed.form,
        readings,
        renumbered((part.rejected for part in parts), (part.tally for part in split.written)),
        sum(part.n_rows for part in parts),
        sum(part.n_rejected for part in parts),
        sum(part.n_unselected for part in parts),
        [blocks for part in parts for blocks in part.blocks],
        [day for part in parts for day in part.extreme_dates],
        [time for part in parts for time in part.extreme_times],
    )
    return replace(
        split.written[0],
        outcome=Outcome(split.sha256, None, split.probed, contents),
        files=[file for part in split.written for file in part.files],
        venues={name: number for part in split.written for name, number in part.venues.items()},
    )
