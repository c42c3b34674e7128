"""`rvpipe backup`."""

from pathlib import Path
from typing import Annotated

from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption, argument
from rvpipe.cli.printing import print_lines


def backup(folder: Annotated[Path, argument("DIR")], workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Copy the warehouse, the settings and the results to a folder.

    DIR must be new, empty or an earlier backup of this workspace. Runs wait while the copy is made, and every row of
    the copy is read back. `rvpipe restore DIR` goes on from it.
    """
    from rvpipe.backups import back_up

    place, copy = Workspace.at(workspace), Workspace.at(folder)
    back_up(place, copy)
    size = sum(path.stat().st_size for path in copy.root.rglob("*") if path.is_file())
    print_lines([f"Backed up {place.root} to {copy.root} ({size / 1e6:,.1f} MB)."])
