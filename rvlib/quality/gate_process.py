"""Great Expectations in a second process, so that its slow import overlaps with reading and cleaning.

A thread would not do, because an import holds Python's global lock.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import Any

# Great Expectations imports these if they are installed. Checking a DataFrame needs none of them.
_UNUSED = ("sqlalchemy", "boto3", "botocore", "pyspark", "IPython", "polars")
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
        process = subprocess.Popen([sys.executable, "-P", "-m", __name__], **pipes)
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


class _Deferred(ModuleType):
    """A module that is imported on first use. scipy.stats is a third of the import, and our checks never use it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def _serve() -> None:
    """It ends when its input does, so it cannot outlive a run that is killed."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.disable()
    sys.modules.update(dict.fromkeys(_UNUSED))  # type: ignore[arg-type]
    import scipy

    from rvlib.quality import gate

    scipy.stats = _Deferred("scipy.stats")
    gate.load()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            pickle.dump(gate.validated(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
