"""Faults of the machine: which of them are worth a retry, and how they are put to the user."""

import errno
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import duckdb

from rvlib.errors import RvpipeError
from rvlib.store.warehouse import IF_DAMAGED, interruptible, is_damage
from rvlib.store.workspace import Workspace

T = TypeVar("T")
RETRY_SECONDS = [2.0, 10.0]
"""The pause before each retry of a stage."""
_IO_WORDS = re.compile("IO Error|Could not (write|read|fsync|truncate)")
_TRANSIENT = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ETIMEDOUT}


def is_transient(error: object) -> bool:
    """Whether it is a brief fault of the network, of storage or of a worker. Bad input and a full disk are not."""
    is_lost_worker = type(error).__name__ in ("KilledWorker", "CommClosedError", "CrashedRun")
    is_passing = isinstance(error, OSError) and error.errno in _TRANSIENT
    is_database_io = is_database_io_error(error) and not (is_disk_full(error) or is_damage(error))
    return is_lost_worker or is_passing or is_database_io or isinstance(error, ConnectionError | TimeoutError)


def with_retries(action: Callable[[], T]) -> T:
    """Call it again after a transient fault, as Prefect does with a task."""
    for pause in RETRY_SECONDS:
        try:
            return action()
        except Exception as error:
            if not is_transient(error):
                raise
        time.sleep(pause)
    return action()


def is_database_io_error(error: object) -> bool:
    """During a commit or a checkpoint, DuckDB wraps such an error in one of another class."""
    is_wrapped = isinstance(error, duckdb.FatalException | duckdb.TransactionException)
    return isinstance(error, duckdb.IOException) or (is_wrapped and bool(_IO_WORDS.search(str(error))))


def is_disk_full(error: object) -> bool:
    return any(os.strerror(code) in str(error) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))


def describe(error: BaseException) -> str:
    """The message of one of our own errors. Of any other, also its class and where it arose."""
    if isinstance(error, RvpipeError):
        return str(error)
    return " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])


@contextmanager
def plain_errors(workspace: Workspace) -> Iterator[None]:
    """Turn faults of the machine into messages."""
    try:
        with interruptible():
            yield
    except duckdb.OutOfMemoryException as error:
        raise RvpipeError(
            "DuckDB ran out of memory. Raise resources.database_memory_mb and run again."
        ) from error
    except (OSError, duckdb.Error) as error:
        if is_damage(error):
            raise RvpipeError(
                f"A database in {workspace.root} is damaged: {str(error).splitlines()[0]}\n{IF_DAMAGED}"
            ) from error
        if not isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
            raise
        cure = "Free some disk space" if is_disk_full(error) else "Fix the error above"
        raise RvpipeError(
            f"The run in {workspace.root} stopped: {str(error).splitlines()[0]}\n"
            f"The published results are intact. {cure} and run again; the run carries on where it stopped."
        ) from error
