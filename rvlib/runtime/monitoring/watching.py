"""Watching over a run, from before its settings are read until after its last stage."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from rvlib.errors import RvpipeError, SettingsError
from rvlib.readers.containers.discovery import find_files
from rvlib.readers.containers.objects import is_url
from rvlib.runtime.faults import describe
from rvlib.runtime.monitoring.alerts import send_alerts
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.monitoring.outcomes import Outcome, note_finished, open_outcomes, prepare_folder
from rvlib.runtime.monitoring.status import failed_run, find_stale
from rvlib.runtime.request import Request
from rvlib.runtime.stage import INGEST
from rvlib.settings.file import load_alerts
from rvlib.store.workspace import Workspace

if TYPE_CHECKING:
    from rvlib.runtime.run import Run

_CURRENT: ContextVar["Watch | None"] = ContextVar("watch", default=None)


@contextmanager
def watched(workspace: Workspace, request: Request) -> Iterator["Watch"]:
    """Record how the work inside ends, and send the alerts that are due. One watch inside another joins it."""
    outer = _CURRENT.get()
    if outer and outer.workspace == workspace:
        yield outer
        return
    with ExitStack() as cleanup:
        watch = Watch(workspace, request, cleanup)
        cleanup.callback(_CURRENT.reset, _CURRENT.set(watch))
        watch.begin()
        try:
            yield watch
        except BaseException as error:
            watch.end(error)
            raise
        watch.end(None)


def alert_of_lost_runs(workspace: Workspace) -> None:
    """For a process that outlives a run which was killed, and so could send no alert itself."""
    send_alerts(workspace, load_alerts(workspace.settings), _lost_runs(workspace))


class Watch:
    def __init__(self, workspace: Workspace, request: Request, cleanup: ExitStack) -> None:
        self.workspace, self._request, self._cleanup = workspace, request, cleanup
        self._outcome = Outcome.new(workspace, request.command, _task(request))
        self.run: Run | None = None
        """Set once the run has the warehouse."""

    def begin(self) -> None:
        """Does nothing while the workspace does not exist, so call it again once it does."""
        if self.workspace.root.is_dir() and not self._outcome.file.exists():
            prepare_folder(self.workspace)
            with suppress(OSError):
                self._cleanup.enter_context(FileLock(self._outcome.lock))
            self._outcome.save()

    def end(self, error: BaseException | None) -> None:
        run, outcome = self.run, self._outcome
        # A decision that is refused has changed nothing, and was given by a person who sees the refusal.
        is_refused = isinstance(error, SettingsError) and self._request.decision is not None
        stopped_by = [describe(error)] if isinstance(error, Exception) else []
        outcome.failures = [*stopped_by, *(run.unrecorded_failures if run else ())]
        outcome.status = "failed" if stopped_by or not error else "interrupted"
        outcome.has_all_input = _has_no_input(self._request) or bool(
            run and INGEST in run.finished and not run.has_missed_input
        )
        outcome.is_alerted = True
        findings = _lost_runs(self.workspace)
        for earlier in open_outcomes(self.workspace):
            if earlier.status != "running" and self._supersedes(
                earlier, has_finished=not error, is_refused=is_refused
            ):
                earlier.delete()
        if is_refused or not (error or outcome.failures):
            outcome.delete()
        else:
            outcome.save()
        if run and not error:
            note_finished(self.workspace, outcome.command, "failed" if run.failures else "done")
        if not is_refused and (error or (run and run.failures)):
            findings.append(
                failed_run(replace(outcome, failures=[*stopped_by, *(run.failures if run else ())]))
            )
        alerts = load_alerts(self.workspace.settings)
        if run and (alerts.command or alerts.webhook):
            findings += run.findings
            if self._request.is_nightly:
                with suppress(RvpipeError):  # without results, the run has failed or has had nothing yet
                    findings += find_stale(self.workspace, run.settings.schedule, self._request.as_of)
        send_alerts(self.workspace, alerts, findings)

    def _supersedes(self, earlier: Outcome, *, has_finished: bool, is_refused: bool) -> bool:
        """Whether this run has done what the earlier one left undone, or takes its place as the one that failed."""
        own = self._outcome
        if earlier.started_ns > own.started_ns or (is_refused and not self.run):
            return False
        if earlier.command == own.command and earlier.task in (None, own.task):
            return has_finished or earlier.task is not None or self._request.is_nightly
        if not has_finished or not self.run or earlier.command == "nightly":
            return False
        return earlier.has_all_input or (earlier.task is not None and self._has_read(earlier.task, self.run))

    def _has_read(self, task: dict[str, Any], run: "Run") -> bool:
        """Whether this run dealt with every file that an earlier one was given."""
        symbol = self._request.flags.get("symbol")
        if not task["paths"] or self._request.scope or (symbol and task["symbol"] not in (None, symbol)):
            return False
        with suppress(OSError):
            # No bucket is listed for this: its address must have been given again.
            local = [pattern for pattern in task["paths"] if not is_url(pattern)]
            if set(task["paths"]) - {*local, *self._request.paths} or (
                local != task["paths"] and run.has_missed_input
            ):
                return False
            found = [find_files([pattern])[0] for pattern in local]
            return all(files and run.files_seen.issuperset(files) for files in found)
        return False


def _task(request: Request) -> dict[str, Any]:
    """What tells one use of a command from another. Options that only say how to read a file do not."""
    task = {
        "paths": sorted(
            path if is_url(path) else str(Path(path).expanduser().absolute()) for path in request.paths
        ),
        "symbol": request.flags.get("symbol"),
        "scope": request.scope and request.scope.as_json,
        "decision": request.decision and asdict(replace(request.decision, reason="")),
    }
    return dict(json.loads(json.dumps(task, default=str)))


def _has_no_input(request: Request) -> bool:
    return not (request.paths or request.reads_sources or request.decision)


def _lost_runs(workspace: Workspace) -> list[Finding]:
    """The runs that were killed, and of which no alert has told yet."""
    lost = [
        outcome
        for outcome in open_outcomes(workspace)
        if outcome.status != "running" and not outcome.is_alerted
    ]
    for outcome in lost:
        outcome.is_alerted = True
        outcome.save()
    return [failed_run(outcome) for outcome in lost]
