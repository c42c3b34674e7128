"""Earlier attempts to read a file that failed. Each run tries such a file again, unless it has been withdrawn."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from rvlib._version import __version__
from rvlib.catalog.files import FileRecord
from rvlib.readers.containers.access import locate, may_exist
from rvlib.stages.ingest.jobs import Job
from rvlib.store.workspace import Workspace


class FailedAttempts:
    def __init__(self, workspace: Workspace, records: list[FileRecord]) -> None:
        self._by_path: dict[Path, list[FileRecord]] = defaultdict(list)
        self._given_up: set[Path] = set()
        for record in records:
            if record.error:
                self._by_path[locate(workspace.root, record.path)].append(record)

    def is_untouched(self, job: Job) -> bool:
        """Whether the file was withdrawn after failing, and need not even be hashed to see that it is the same."""
        return any(attempt.fingerprint == str(job.fingerprint) for attempt in self.withdrawn(job))

    def is_given_up(self, job: Job) -> bool:
        """Whether the file was withdrawn after failing, and nothing has changed since."""
        if self.is_untouched(job) or any(a.sha256 and a.sha256 == job.sha256 for a in self.withdrawn(job)):
            self._given_up.add(job.path)
            return True
        return False

    def obsolete(self, offered: set[Path]) -> tuple[list[FileRecord], list[FileRecord]]:
        """The attempts that this run's reading takes the place of, and those whose file is gone, marked so."""
        replaced, removed = [], []
        for path, attempts in self._by_path.items():
            for attempt in attempts:
                if path in offered and not (attempt.status == "withdrawn" and path in self._given_up):
                    replaced.append(attempt)
                elif attempt.status == "failed" and not may_exist(path):
                    removed.append(replace(attempt, status="removed"))
        return replaced, removed

    def withdrawn(self, job: Job) -> list[FileRecord]:
        return [
            attempt
            for attempt in self._by_path.get(job.path, ())
            if (attempt.status, attempt.package_version) == ("withdrawn", __version__)
            and not job.flags
            and (job.configured is None or attempt.tried_keys == job.source_keys)
        ]
