"""Progress bars and remarks, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]
_LOG_SECONDS = 5


def printable(text: str) -> str:
    """Control characters from a file's name or content must not reach the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Advance]:
    """A bar on a terminal; elsewhere, a line every few seconds."""
    if not sys.stderr.isatty():
        yield _logger(label, total)
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(f"{label:<9}", total=total)
        yield lambda amount: bar.advance(task, amount)


def fraction_follower(advance: Advance, size: float) -> Callable[[float], None]:
    """Turns the fraction done of one part of the work into steps of the bar."""
    reached = 0.0

    def follow(fraction: float) -> None:
        nonlocal reached
        advance(max(fraction - reached, 0) * size)
        reached = max(fraction, reached)

    return follow


def _logger(label: str, total: float) -> Advance:
    done, said_at = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, said_at
        done += amount
        if time.monotonic() - said_at > _LOG_SECONDS and done < total:
            said_at = time.monotonic()
            say(f"{label}: {done / total:.0%}")

    return advance
