"""What is to be taken: one file, read for one value of the symbol key."""

from dataclasses import dataclass, replace
from pathlib import Path

from rvlib.catalog.files import FileRecord
from rvlib.readers.containers.access import Fingerprint
from rvlib.readers.options import Keys, reading_keys
from rvlib.runtime.run import Run
from rvlib.settings.sources import SourceSettings, apply_change

_RIVALS = {"symbol", "symbol_pattern"}  # giving one takes the other away


@dataclass(frozen=True)
class Job:
    path: Path
    configured: SourceSettings | None
    flags: Keys
    known: FileRecord | None
    fingerprint: Fingerprint | None = None
    sha256: str | None = None
    """Set if planning needed it. Otherwise the worker that reads the file hashes it."""

    @property
    def size(self) -> int:
        return self.fingerprint.size_bytes if self.fingerprint else 0

    @property
    def source(self) -> str | None:
        """The path of the configured source that it comes through, or last came through."""
        return self.configured.path if self.configured else self.known.source if self.known else None

    @property
    def source_keys(self) -> Keys:
        return self.configured.keys if self.configured else self.known.source_keys if self.known else {}

    @property
    def read_keys(self) -> Keys:
        """The options that last read it, changed by any edits to its source and by those given now."""
        stored, before = (self.known.read_options, self.known.source_keys) if self.known else ({}, {})
        keys = reading_keys(apply_change(stored, before, self.source_keys) | self.flags)
        for given in (self.flags, self.source_keys):
            if given.keys() & _RIVALS:
                return {name: value for name, value in keys.items() if name in given or name not in _RIVALS}
        return keys

    def record(self, run: Run, error: str | None) -> FileRecord:
        """That of a failed attempt, until `DeliveryGroup.add` completes it."""
        path, keys = run.workspace.stored_path(self.path), self.source_keys
        record = FileRecord(0, path, str(self.fingerprint), "failed", run.id, self.read_keys, error=error)
        return replace(record, size_bytes=self.size, source=self.source, source_keys=keys, tried_keys=keys)
