"""The one way in which numba kernels are compiled. They are cached on disk and release the GIL.

A cached kernel is not recompiled when a kernel that it calls in another file changes, so kernels that call each
other live in one module. No kernel uses `prange`. On numba's default threading layer it aborts the process when
several threads call it, and the stages do spread their work over threads.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

from rvlib.numerics import compiling

F = TypeVar("F", bound=Callable[..., Any])


class _CompileListener(event.Listener):
    """numba raises this event only when it really compiles, and not when it loads from its cache."""

    def on_start(self, started: event.Event) -> None:
        compiling.announce()

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())


def _compile(function: F, **options: Any) -> F:
    try:
        return cast(F, njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    except RuntimeError:  # nowhere to write the cache: compile in every process
        return cast(F, njit(nogil=True, error_model="numpy", **options)(function))


def kernel(function: F) -> F:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def vector_kernel(function: F) -> F:
    """Compile with sums free to be reordered, so that they vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def read_only(column: np.ndarray) -> np.ndarray:
    """A view for a kernel, of which one compiled form then serves Arrow's arrays and our own."""
    view = np.ascontiguousarray(column).view()
    view.flags.writeable = False
    return view
