"""`rvpipe init`."""

from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption
from rvpipe.cli.printing import print_lines


def init(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Write a settings file with every option explained.

    An existing rvpipe.toml is left as it is.
    """
    from rvlib.settings.file import template
    from rvlib.store.workspace import write_atomically

    place = Workspace.at(workspace)
    place.create()
    if place.settings.exists():
        print_lines([f"{place.settings} exists already, and was left as it is."])
        return
    write_atomically(place.settings, template())
    print_lines([f"Wrote {place.settings}. Add a [[source]] to it, then try `rvpipe nightly`."])
