"""`rvpipe status`."""

import json
from datetime import UTC, datetime
from typing import Annotated

import typer

from rvlib.runtime.progress import say
from rvlib.store.workspace import Workspace
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    WorkspaceOption,
)
from rvpipe.cli.printing import print_lines


def status(
    strict: Annotated[
        bool, typer.Option("--strict", help="Also exit with 1 if a symbol's last day is quarantined.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, for monitoring.")] = False,
    dismiss: Annotated[
        bool,
        typer.Option(
            "--dismiss", help="Give up the failed runs that you will not repeat. A nightly run stays."
        ),
    ] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Show whether the results are fresh, and what has failed.

    It exits with 1 if a run, a file or an alert has failed and has not been put right since, or if a symbol is stale.
    That means that a nightly run found its next day missing, or that the day closed over schedule.stale_hours ago (24
    by default).
    """
    from rvlib.runtime.monitoring.outcomes import open_outcomes
    from rvlib.runtime.monitoring.status import find_status

    place, now = Workspace.at(workspace), datetime.now(UTC)
    for outcome in open_outcomes(place) if dismiss else ():
        if outcome.status != "running" and outcome.command == "nightly":
            say("Note: A nightly run that failed cannot be dismissed. It clears when a nightly run succeeds.")
        elif outcome.status != "running":
            outcome.delete()
    found = find_status(place, now)
    if as_json:
        head = {"workspace": str(place.root), "time_utc": f"{now:%Y-%m-%dT%H:%M:%SZ}"}
        print(json.dumps(head | found.as_json(strict=strict), default=lambda day: day.isoformat(), indent=2))
    else:
        print_lines(found.lines)
    if found.has_failed(strict=strict):
        raise typer.Exit(1)
