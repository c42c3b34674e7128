"""The files of a workspace, and the lock that lets one process at a time write to them."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from rvlib.errors import RvpipeError, SettingsError

RAW_SUBFOLDERS = "????????T??????-????????"
"""The names of the subfolders that runs make in raw_parquet. Anything else there is the user's."""


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: str | Path) -> "Workspace":
        return cls(Path(folder).expanduser().resolve())

    @property
    def settings(self) -> Path:
        return self.root / "rvpipe.toml"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def results(self) -> Path:
        return self.root / "results.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "report"

    @property
    def parquet(self) -> Path:
        return self.root / "results_parquet"

    @property
    def raw_parquet(self) -> Path:
        """The raw rows, if the settings keep them out of the warehouse."""
        return self.root / "raw_parquet"

    @property
    def set_aside(self) -> Path:
        """What `rvpipe restore` has replaced."""
        return self.root / "before_restore"

    @property
    def data_docs(self) -> Path:
        return self.root / "data_docs"

    @property
    def private(self) -> Path:
        """Locks, the outcomes of runs, and the state of `rvpipe serve`."""
        return self.root / ".rvpipe"

    @property
    def scratch(self) -> Path:
        """Files of the running writer. The next writer clears what a crash left."""
        return self.private / "scratch"

    def owns(self, path: Path) -> bool:
        """Whether the pipeline wrote this file, so that it is never a source."""
        folders = (self.report, self.parquet, self.set_aside, self.data_docs, self.private)
        if path.parent.parent == self.raw_parquet and path.parent.match(RAW_SUBFOLDERS):
            return True
        return path in (self.settings, self.warehouse, self.results) or any(map(path.is_relative_to, folders))

    def stored_path(self, path: Path) -> str:
        """A path as the tables hold it: relative if inside the workspace, which can then be moved."""
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else str(path)

    def create(self) -> None:
        try:
            self.private.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise SettingsError(
                f"The workspace {self.root} cannot be used: {error.strerror}. "
                "Give --workspace a folder that you can write to."
            ) from None

    @contextmanager
    def writer_lock(self, command: str, wait_seconds: float, say: Callable[[str], None]) -> Iterator[None]:
        """Hold the lock. The system releases it when the process ends, however it ends."""
        self.create()
        lock, note = self._lock(), self.private / "writer.txt"
        try:
            try:
                lock.acquire(timeout=min(1, wait_seconds))
            except Timeout:
                say(f"Waiting up to {wait_seconds:g} s for {_holder(note)}.")
                lock.acquire(timeout=max(0, wait_seconds - 1))
        except Timeout:
            raise RvpipeError(
                f"The workspace {self.root} is being written by {_holder(note)}. "
                "Run again when that has finished, or raise resources.lock_wait_seconds."
            ) from None
        try:
            since = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
            with suppress(OSError):
                note.write_text(
                    f"`rvpipe {command}` (process {os.getpid()}, since {since})", encoding="utf-8"
                )
            yield
        finally:
            lock.release()

    @contextmanager
    def empty_scratch(self) -> Iterator[None]:
        """Clear the scratch folder before and after. The caller holds the writer's lock."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        try:
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)

    def serving_lock(self) -> FileLock:
        """Held by `rvpipe serve`."""
        return FileLock(self.private / "serve.lock")

    def is_being_served(self) -> bool:
        return is_held(Path(self.serving_lock().lock_file))

    def _lock(self) -> FileLock:
        return FileLock(self.private / "writer.lock")


def is_held(lock: Path) -> bool:
    """Whether a process holds the lock. On POSIX, a user who may only read the workspace can tell too."""
    try:
        if sys.platform == "win32":
            with FileLock(lock, timeout=0):
                return False
        import fcntl

        with lock.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        return False
    except OSError as error:
        return not isinstance(error, FileNotFoundError)


def write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_text(text, encoding="utf-8")
        replace_keeping_access(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def replace_keeping_access(draft: Path, target: Path) -> None:
    """Rename a file over another, which hands on its mode, group and owner as far as this user may set them."""
    with suppress(FileNotFoundError):
        old = target.stat()
        if sys.platform != "win32":
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(PermissionError):
                    os.chown(draft, owner, group)
        written = draft.stat()
        shutil.copystat(target, draft)  # this copies access control lists too, but also the times
        os.utime(draft, ns=(written.st_atime_ns, written.st_mtime_ns))
    draft.replace(target)


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _holder(note: Path) -> str:
    with suppress(OSError):
        return note.read_text(encoding="utf-8")
    return "another run"
