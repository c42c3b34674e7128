"""`rvpipe status`."""

from datetime import UTC, datetime

import typer

from rvlib.store.workspace import Workspace
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    WorkspaceOption,
)
from rvpipe.cli.printing import print_lines


def status(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Show whether the results are fresh, and what has failed.

    It exits with 1 if the results are stale or the last run failed.
    """
    from rvlib.settings_file import load_settings
    from rvpipe.status import find_status

    place = Workspace.at(workspace)
    found = find_status(place, load_settings(place.settings).schedule, datetime.now(UTC))
    print_lines([*(found.problems or ["All is well."]), *found.lines])
    if found.problems:
        raise typer.Exit(1)
