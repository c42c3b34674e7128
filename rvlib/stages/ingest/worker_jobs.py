"""What a worker does to turn source files into Parquet files of raw rows. Any of it may be done twice."""

import pickle
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rvlib.errors import InputError, RvpipeError
from rvlib.market.calendars import Market
from rvlib.market.changes import SessionChange
from rvlib.readers.batches import Batch
from rvlib.readers.parts import Part, PartTally, read_part
from rvlib.readers.reading import read
from rvlib.runtime.request import Selection
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.blocks import FileBlocks, Readings
from rvlib.stages.ingest.examination import Examination
from rvlib.stages.ingest.intake import Outcome, Probed, markets_of
from rvlib.stages.ingest.layouts import find_layout
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.raw_files import FileWriter, RawFile
from rvlib.store.venues import ProposedVenues


@dataclass(frozen=True)
class Briefing:
    """What a worker must know of the run and its warehouse."""

    subfolder: Path
    scratch: Path
    """A folder that is there only for as long as the run waits for the results."""
    symbols: Symbols
    changes: tuple[SessionChange, ...]
    scope: Selection | None
    venues: Mapping[str, int]

    def market_of(self, job: Job) -> Callable[[str], Market]:
        return markets_of(job, self.symbols, self.changes)

    def check_awaited(self) -> None:
        """Stop a worker whose run has ended, or that does not share the workspace."""
        if not self.scratch.is_dir():
            raise RvpipeError(
                f"A worker cannot see {self.scratch}. Give workers the workspace under the same path, and run again."
            )

    def while_awaited(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self.check_awaited()
            yield batch


@dataclass
class Written:
    """A worker's result for a file, or for a part of one."""

    outcome: Outcome
    zone: str = ""
    """The time zone that it took for timestamps with none."""
    files: list[RawFile] = field(default_factory=list)
    venues: dict[str, int] = field(default_factory=dict)
    """The numbers that it gave to new venues."""
    tally: PartTally = field(default_factory=PartTally)
    evidence: Path | None = None
    """A scratch file with the `Summary` of each batch of a part."""


def ingest_files(briefing: Briefing, jobs: list[tuple[Job, int]]) -> list[Written]:
    """Read whole files. Each comes with the first of the block keys that it may use."""
    return [_ingest_file(briefing, job, first_block_id) for job, first_block_id in jobs]


def ingest_part(
    briefing: Briefing, job: Job, probed: Probed, part: Part, first_block_id: int, readings: Readings | None
) -> Written:
    """Read a part as `readings` say. With none, take it at its word, and leave its evidence for `examine_parts`."""
    briefing.check_awaited()
    written, blocks = _start(briefing, job, probed, first_block_id)
    written.evidence = briefing.scratch / f"evidence-{secrets.token_hex(8)}"
    with written.evidence.open("wb") as file:
        try:
            batches = read_part(job.path, probed.layout, written.zone, part, written.tally)
            blocks.add_part(briefing.while_awaited(batches), readings, partial(pickle.dump, file=file))
        except InputError as error:
            written.outcome.failure = _plain(error)
    return written


def examine_parts(briefing: Briefing, job: Job, probed: Probed, evidence: list[Path]) -> Readings | None:
    """The verdicts that the file would get if it were read whole. None if it would be refused."""
    examination = Examination(probed.form, briefing.market_of(job))
    try:
        for path in evidence:
            with path.open("rb") as file:
                while file.peek(1):
                    examination.add_summary(pickle.load(file))
        examination.conclude()
    except InputError:
        return None
    return examination.readings


def _ingest_file(briefing: Briefing, job: Job, first_block_id: int) -> Written:
    briefing.check_awaited()
    sha256 = job.sha256 or arrivals.sha256(job.path)
    try:
        probed = Probed(*find_layout(job.path, job.read_keys, briefing.symbols))
    except InputError as error:
        return Written(Outcome(sha256, _plain(error)))
    written, blocks = _start(briefing, job, probed, first_block_id)
    written.outcome.sha256 = sha256

    def batches() -> Iterator[Batch]:
        return briefing.while_awaited(read(job.path, probed.layout, written.zone))

    try:
        blocks.add_all(batches(), batches)
    except InputError as error:
        written.outcome.failure = _plain(error)
    return written


def _start(briefing: Briefing, job: Job, probed: Probed, first_block_id: int) -> tuple[Written, FileBlocks]:
    """A result that fills up as the blocks are written."""
    venues, market_of = ProposedVenues(briefing.venues), briefing.market_of(job)
    writer = FileWriter(briefing.subfolder, first_block_id, venues.ids)
    blocks = FileBlocks(writer, probed.form, market_of, briefing.scope)
    outcome = Outcome(None, None, probed, blocks.contents)
    return Written(outcome, market_of(probed.layout.symbol).zone, writer.files, venues.proposed), blocks


def _plain(error: InputError) -> InputError:
    """The error without its traceback, which would be pickled too."""
    return type(error)(str(error))
