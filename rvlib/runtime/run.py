"""What the stages of one run share."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rvlib.numerics.cores import usable_cores
from rvlib.runtime.graph import Graph
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.progress import Advance, progress_bar, say
from rvlib.runtime.request import Request
from rvlib.runtime.stage import INGEST, Done
from rvlib.runtime.workers import Threads, Workers
from rvlib.settings import Settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

if TYPE_CHECKING:
    import pyarrow as pa

_MOST_OF_A_KIND = 5


class PriceFile(NamedTuple):
    """A scratch file of clean prices, with the rows of work.clean_days that say whose they are."""

    path: Path
    days: "pa.Table"


class Run:
    """This is not a dataclass, because Prefect would walk through all of its fields at every task."""

    def __init__(
        self,
        graph: Graph,
        workspace: Workspace,
        settings: Settings,
        request: Request,
        db: Warehouse,
        id: int,
        *,
        is_in_memory: bool = False,
        is_quiet: bool = False,
    ) -> None:
        self.graph, self.workspace, self.settings, self.request = graph, workspace, settings, request
        self.db, self.id = db, id
        self.is_in_memory = is_in_memory
        """True under `rvlib.daily`, which writes no file, prints nothing and does without Great Expectations."""
        self._is_quiet = is_quiet or is_in_memory
        self.workers: Workers = Threads(thread_count(settings))
        self.finished: dict[str, Done] = {}
        self.price_files: list[PriceFile] = []
        """What `clean` has left for the later stages of this run."""
        self.decided: str | None = None
        """What the request's decision did, in words."""
        self.files_seen: set[Path] = set()
        """The files that `ingest` has dealt with, whether it read them, found them unchanged or recorded a failure."""
        self.findings: list[Finding] = []
        """The days that this run has restated or held back."""
        self.stuck_symbols: set[str] = set()
        """Symbols that a stage failed to compute. Their new figures are not published."""
        self.notices: list[str] = []
        self.failures: list[str] = []
        self.unrecorded_failures: list[str] = []
        """The failures that are not on record in source_files, where `status` would find them."""
        self.has_missed_input = False
        """Whether one of those happened before the input was in."""

    @property
    def data_docs(self) -> Path | None:
        """Where Great Expectations writes its pages, if they are wanted."""
        return self.workspace.data_docs if self.settings.report.data_docs else None

    def progress(self, label: str, total: float) -> AbstractContextManager[Advance]:
        return nullcontext(lambda amount: None) if self.is_in_memory else progress_bar(label, total)

    def notice(self, text: str) -> None:
        """Tell the user of something that is not a failure, once."""
        if text not in self.notices:
            self.notices.append(text)
            if not self._is_quiet:
                say(f"Note: {text}")

    def notices_of_a_kind(self, texts: list[str]) -> None:
        """Tell of the first few, and of how many more there are."""
        for text in texts[:_MOST_OF_A_KIND]:
            self.notice(text)
        if len(texts) > _MOST_OF_A_KIND:
            self.notice(f"There are {len(texts) - _MOST_OF_A_KIND:,} more like the last one.")

    def fail(self, text: str, *, is_on_record: bool = False) -> None:
        """Record that one file or symbol failed. The run carries on, and ends with exit status 1."""
        if text not in self.failures:
            self.failures.append(text)
            if not is_on_record:
                self.unrecorded_failures.append(text)
                self.has_missed_input |= INGEST not in self.finished

    def record_outcome(self, status: str | None = None, stopped_by: str | None = None) -> str:
        status = status or ("failed" if self.failures else "done")
        error = "\n".join(filter(None, [*self.failures, stopped_by])) or None
        self.db.execute(sql("runtime/end_run"), run_id=self.id, status=status, error=error)
        return status


def thread_count(settings: Settings) -> int:
    return settings.resources.threads or usable_cores()
