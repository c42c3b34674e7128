"""Getting the rows of some files into their store. Into the warehouse, they go through the run's own process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.market.changes import SessionChange
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.runtime.progress import Advance, fraction_follower
from rvlib.runtime.run import Run
from rvlib.runtime.workers import Reading
from rvlib.settings.sources import Keys
from rvlib.stages.ingest import arrivals
from rvlib.stages.ingest.blocks import Contents, FileBlocks
from rvlib.stages.ingest.examination import RowForm
from rvlib.stages.ingest.layouts import find_layout
from rvlib.stages.ingest.planning import Job
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.raw import StoreWriter
from rvlib.store.ticks import TickWriter


class Probed(NamedTuple):
    layout: Layout
    keys: Keys

    @property
    def form(self) -> RowForm:
        return RowForm.of(self.layout, self.keys)


@dataclass
class Outcome:
    """What reading one file gave."""

    sha256: str | None
    failure: InputError | None = None
    probed: Probed | None = None
    contents: Contents | None = None
    """None if not even the file's layout was found."""


class Intake(Protocol):
    @property
    def writer(self) -> StoreWriter: ...

    def read(self, jobs: list[Job]) -> Iterator[tuple[Job, Outcome]]:
        """First the files whose layout was not found, and then the others in their order."""

    def discard_last(self) -> None:
        """Take back the rows of the file that `read` has just given."""


def markets_of(job: Job, symbols: Symbols, changes: tuple[SessionChange, ...]) -> Callable[[str], Market]:
    return lambda symbol: Market(*symbols[symbol].updated(job.source, job.flags).market, changes)


class WarehouseIntake:
    def __init__(self, run: Run, symbols: Symbols, advance: Advance) -> None:
        self._run, self._symbols, self._advance = run, symbols, advance
        self.writer = TickWriter(run.db)
        self._first_block = self.writer.next_block_id

    def read(self, jobs: list[Job]) -> Iterator[tuple[Job, Outcome]]:
        files = []
        for job in jobs:
            try:
                files.append((job, Probed(*find_layout(job.path, job.read_keys, self._symbols))))
            except InputError as error:
                yield job, Outcome(job.sha256, error)
        readings = (self._reading(job, probed, job.size) for job, probed in files)
        for (job, probed), batches in zip(files, self._run.workers.read(readings), strict=True):
            self._first_block, failure = self.writer.next_block_id, None
            blocks = FileBlocks(self.writer, probed.form, self._market_of(job), self._run.request.scope)
            try:
                blocks.add_all(batches, partial(self._read_again, job, probed))
            except InputError as error:
                failure = error
            yield job, Outcome(job.sha256 or arrivals.sha256(job.path), failure, probed, blocks.contents)

    def discard_last(self) -> None:
        self.writer.discard_from(self._first_block)

    def _reading(self, job: Job, probed: Probed, progress_size: int) -> Reading:
        zone = self._market_of(job)(probed.layout.symbol).zone
        return Reading(job.path, probed.layout, zone, fraction_follower(self._advance, progress_size))

    def _read_again(self, job: Job, probed: Probed) -> Iterator[Batch]:
        for batches in self._run.workers.read([self._reading(job, probed, 0)]):
            yield from batches

    def _market_of(self, job: Job) -> Callable[[str], Market]:
        return markets_of(job, self._symbols, tuple(self._run.settings.session))
