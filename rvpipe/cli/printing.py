"""Results on standard output. Users' text is printed as text, never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rvlib.messages import shortened
from rvlib.runtime.progress import printable, say

if TYPE_CHECKING:
    from rvlib.runtime.summary import Summary

_FAILURES_SHOWN = 20


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the header. Columns of figures are aligned right, and no cell is ever cut."""
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    columns = [_padded(column) for column in zip(*cells, strict=True)]
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if lines:
        lines.insert(1, "  ".join("-" * len(column[0]) for column in columns))
        print("\n".join(lines))


def _padded(column: Sequence[str]) -> list[str]:
    width = max(map(len, column))
    is_figures = all(cell.lstrip("-")[:1].isdigit() or cell in ("", "-", "NULL") for cell in column[1:])
    return [cell.rjust(width) if is_figures else cell.ljust(width) for cell in column]


def print_summary(summary: "Summary") -> None:
    ingested = summary.steps[0].text
    print_lines(filter(None, [summary.decided]))
    if ingested or not summary.failures:
        print_lines([f"Ingest: {ingested}. {summary.headline}" if ingested else summary.headline])
    if summary.restated:
        print_lines(["", summary.restated])
    if summary.held_back:
        print_lines(["", "Held back:", *(f"  {line}" for line in summary.held_back_lines)])
    if summary.latest:
        print_lines(["", "Latest figures, as annualised volatility:"])
        print_table(summary.latest)
        print_lines([*summary.beyond_latest, ""])
    if ingested or not summary.failures:
        print_lines(f"{name}: {path}" for name, path in summary.places.items())
    sys.stdout.flush()
    for failure in shortened(summary.failures, _FAILURES_SHOWN, "; see the table source_files."):
        say(f"Error: {failure}")
