"""`rvpipe restore`."""

from pathlib import Path
from typing import Annotated

from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption, argument
from rvpipe.cli.printing import print_lines


def restore(
    folder: Annotated[Path | None, argument("DIR")] = None, workspace: WorkspaceOption = DEFAULT_WORKSPACE
) -> None:
    """Replace a lost or damaged warehouse, keeping what was there.

    DIR is a folder that `rvpipe backup` wrote. Without it, the new warehouse starts empty. The old warehouse and a copy
    of the results are kept in the workspace's folder before_restore. The record of runs, decisions and published
    figures is carried over from the results, and a script is written that repeats what the backup lacks.
    """
    from rvpipe.restoring import restore as restore_workspace

    print_lines(restore_workspace(Workspace.at(workspace), Workspace.at(folder) if folder else None))
