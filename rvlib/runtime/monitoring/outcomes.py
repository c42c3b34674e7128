"""One small file for each run that has not ended well.

A run writes its file before it does anything else, and deletes it only on success. So it is success that has to
be recorded, and a kill, a power cut or a full disk cannot pass for it.
"""

import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rvlib.store.workspace import Workspace, is_held, write_atomically

_SPARE_BYTES = 64 * 1024
_NO_DETAILS = "Its details could not be written, so the disk was probably full."


@dataclass
class Outcome:
    file: Path
    command: str
    started_ns: int
    status: str = "running"
    """running, failed or interrupted."""
    task: dict[str, Any] | None = None
    """What the run was asked to do, if that is known."""
    failures: list[str] = field(default_factory=list)
    has_all_input: bool = False
    """Whether all that it left undone is in the queues, which any later run works off."""
    is_alerted: bool = False

    @classmethod
    def new(cls, workspace: Workspace, command: str, task: dict[str, Any]) -> "Outcome":
        now, word = time.time_ns(), "".join(filter(str.isalnum, command))[:40]
        return cls(_folder(workspace) / f"{now}-{os.getpid()}-{word}.json", command, now, task=task)

    @property
    def started(self) -> datetime:
        return datetime.fromtimestamp(self.started_ns / 1e9, UTC)

    @property
    def lock(self) -> Path:
        """The run holds this lock for as long as its process lives."""
        return self.file.with_suffix(".lock")

    def save(self) -> None:
        record = {name: value for name, value in asdict(self).items() if name != "file"}
        write_even_if_full(self.file, json.dumps(record))

    def delete(self) -> None:
        for path in (self.file, self.lock):
            with suppress(OSError):
                path.unlink(missing_ok=True)


def prepare_folder(workspace: Workspace) -> None:
    """Also keeps some spare room, which is given up when the disk is full."""
    with suppress(OSError):
        workspace.private.mkdir(exist_ok=True)
        _folder(workspace).mkdir(exist_ok=True)
        spare = _folder(workspace) / "spare"
        if not spare.exists() or spare.stat().st_size < _SPARE_BYTES:
            spare.write_bytes(os.urandom(_SPARE_BYTES))


def write_even_if_full(path: Path, text: str) -> None:
    """Write a file of the outcomes' folder. If there is no room at all, leave it empty, which needs none."""
    try:
        write_atomically(path, text)
    except OSError:
        with suppress(OSError):
            path.with_name("spare").unlink(missing_ok=True)
        try:
            write_atomically(path, text)
        except OSError:
            with suppress(OSError):
                path.touch()


def open_outcomes(workspace: Workspace) -> list[Outcome]:
    """The runs that are under way or did not end well, oldest first."""
    outcomes = _from_first_release(workspace)
    for file in sorted(_folder(workspace).glob("[0-9]*-*-*.json")):
        try:
            outcome = Outcome(file, **json.loads(file.read_text(encoding="utf-8")))
        except FileNotFoundError:
            continue
        except (OSError, ValueError, TypeError):
            started_ns, _, command = file.stem.split("-", 2)
            outcome = Outcome(file, command, int(started_ns), failures=[_NO_DETAILS])
        if outcome.status == "running" and not is_held(outcome.lock):
            if not file.exists():  # it has just ended well
                continue
            outcome.status = "failed" if outcome.failures else "interrupted"
        outcomes.append(outcome)
    return outcomes


def last_finished(workspace: Workspace) -> dict[str, Any] | None:
    """The command, status and time of the last run that got to its end."""
    with suppress(OSError, ValueError):
        return dict(json.loads((_folder(workspace) / "last.json").read_text(encoding="utf-8")))
    return None


def note_finished(workspace: Workspace, command: str, status: str) -> None:
    record = {"command": command, "status": status, "at": datetime.now(UTC).isoformat()}
    with suppress(OSError):
        write_atomically(_folder(workspace) / "last.json", json.dumps(record))


def undelivered_file(workspace: Workspace) -> Path:
    return _folder(workspace) / "undelivered.json"


def _folder(workspace: Workspace) -> Path:
    return workspace.private / "outcomes"


def _from_first_release(workspace: Workspace) -> list[Outcome]:
    """That release kept only the last run's outcome. A failure in it stands until it is fixed, like any other."""
    file = workspace.private / "last_run.json"
    with suppress(OSError, ValueError, KeyError):
        last = json.loads(file.read_text(encoding="utf-8"))
        if last["status"] != "done":
            started_ns = int(datetime.fromisoformat(last["at"]).timestamp() * 1e9)
            status = "failed" if last["status"] == "failed" else "interrupted"
            return [
                Outcome(file, last["command"], started_ns, status, None, last["failures"], is_alerted=True)
            ]
    return []
