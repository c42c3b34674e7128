"""Faults of the machine: which of them are worth a retry, and how they are put to the user."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from rvlib.errors import RvpipeError
from rvlib.store.warehouse import interruptible
from rvlib.store.workspace import Workspace

RETRY_SECONDS = [2.0, 10.0]
"""The pause before each retry of a stage."""
_TRANSIENT = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ETIMEDOUT}


def is_transient(error: object) -> bool:
    """Whether it is a brief fault of the network, of storage or of a worker. Bad input and a full disk are not."""
    is_lost_worker = type(error).__name__ in ("KilledWorker", "CommClosedError")
    is_brief = isinstance(error, OSError) and error.errno in _TRANSIENT
    is_database_io = isinstance(error, duckdb.IOException) and not is_disk_full(error)
    return is_lost_worker or is_brief or is_database_io or isinstance(error, ConnectionError | TimeoutError)


def is_disk_full(error: BaseException) -> bool:
    return any(os.strerror(code) in str(error) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))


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
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        cure = "Free some disk space" if is_disk_full(error) else "Fix the error above"
        raise RvpipeError(
            f"The run in {workspace.root} stopped: {str(error).splitlines()[0]}\n"
            f"The published results are intact. {cure} and run again; the run carries on where it stopped."
        ) from error
