"""The program that `gate_process` starts."""

import gc
import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

# Great Expectations imports these if they are installed. Checking a DataFrame needs none of them.
_UNUSED = ("sqlalchemy", "boto3", "botocore", "pyspark", "IPython", "polars")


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
