"""`rvpipe report`."""

from rvlib.runtime.progress import say
from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption
from rvpipe.cli.printing import print_lines


def report(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Write the HTML report again from the published results."""
    from rvlib.report import write_report
    from rvlib.runtime.faults import plain_errors
    from rvlib.settings.file import load_settings
    from rvlib.store.results import require_results

    place = Workspace.at(workspace)
    require_results(place)
    wait_seconds = load_settings(place.settings).resources.lock_wait_seconds
    with plain_errors(place), place.writer_lock("report", wait_seconds, say):
        write_report(place)
    print_lines([str(place.report / "index.html")])
