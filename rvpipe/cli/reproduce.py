"""`rvpipe reproduce`."""

import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rvlib.runtime.progress import say
from rvpipe.cli.options import argument
from rvpipe.cli.printing import print_lines, print_table

if TYPE_CHECKING:
    from rvlib.reproduce import Cell

_HEADER = ["row", "column", "published", "nominal", "reference", "ours", "MC error", "tolerance", "verdict"]


def reproduce(
    name: Annotated[
        str | None,
        argument("NAME"),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Run only some of the cells, in seconds.")] = False,
    seed: Annotated[int, typer.Option(metavar="NUMBER", min=0, help="The seed of the simulation.")] = 0,
    workspace: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Rerun a Monte Carlo table from one of the papers.

    NAME is the name of a table, or all. Leave it out to list the tables. Each cell is shown beside the published
    figure or the nominal level, with a verdict. The command exits with 1 only if a figure is not what we expect.
    """
    from rvlib.reproduce import TABLES

    if name is None:
        print_table([["name", "table"], *TABLES.items()])
    elif not _print_reproduction(name, quick, seed):
        raise typer.Exit(1)


def _print_reproduction(name: str, quick: bool, seed: int) -> bool:
    """Print one table or all, and tell whether every figure is as expected."""
    from rvlib.reproduce import TABLES
    from rvlib.reproduce import reproduce as simulate
    from rvlib.reproduce.cells import VERDICTS

    has_passed = True
    for table in TABLES if name == "all" else [name]:
        if table in TABLES:
            say(f"Simulating {table}.")
        started = time.monotonic()
        cells = simulate(table, quick=quick, seed=seed)
        notes = list(dict.fromkeys(cell.note for cell in cells if cell.note))
        print_lines([f"{table}: {TABLES[table]}", ""])
        print_table([_HEADER, *(_row(cell, notes) for cell in cells)])
        counts = Counter(cell.verdict for cell in cells)
        verdicts = ", ".join(f"{n} {verdict}" for verdict, n in counts.items())
        print_lines(["", *(f"[{number}] {note}" for number, note in enumerate(notes, start=1))])
        print_lines(f"{verdict}: our figure {VERDICTS[verdict]}." for verdict in counts)
        print_lines([f"{table}: {verdicts} ({time.monotonic() - started:.0f} s)", ""])
        has_passed &= not any(cell.has_failed for cell in cells)
    return has_passed


def _row(cell: "Cell", notes: list[str]) -> list[str]:
    figures = [_figure(value, 5) for value in (cell.published, cell.nominal, cell.reference, cell.ours)]
    mark = f" [{notes.index(cell.note) + 1}]" if cell.note else ""
    return [
        cell.row,
        cell.column,
        *figures,
        _figure(cell.monte_carlo_error, 2),
        _figure(cell.tolerance, 2),
        cell.verdict + mark,
    ]


def _figure(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}g}"
