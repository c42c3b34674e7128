"""Great Expectations in a second process, so that its slow import overlaps with reading and cleaning.

A thread would not do, because an import holds Python's global lock.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

SERVER = "rvlib.quality.gate_server"
_running: list[subprocess.Popen[bytes]] = []


@contextmanager
def started() -> Iterator[None]:
    """While this lasts, `ask` is answered by the second process."""
    try:
        pipes: dict[str, Any] = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.DEVNULL,
        }
        process = subprocess.Popen([sys.executable, "-P", "-m", SERVER], **pipes)
    except OSError:
        process = None
    _running.extend(filter(None, [process]))
    try:
        yield
    finally:
        _stop()


def ask(*arguments: Any) -> dict[str, list[int]] | None:
    """The answer of `gate.validated`. After None, the caller runs that itself, and so meets any error first-hand."""
    for process in _running:
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(arguments, process.stdin)
            process.stdin.flush()
            return dict(pickle.load(process.stdout))
    _stop()
    return None


def _stop() -> None:
    while _running:
        with suppress(OSError), _running.pop() as process:
            process.kill()
