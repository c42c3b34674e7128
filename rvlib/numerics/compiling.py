"""Lets the application say that numerical code is being compiled, without importing numba to ask."""

from collections.abc import Callable
from contextlib import suppress

listeners: list[Callable[[], None]] = []
"""Each is called once, when the first kernel that is not in the cache starts to compile."""


def announce() -> None:
    with suppress(IndexError):  # another thread may take the last one
        while listeners:
            listeners.pop()()
