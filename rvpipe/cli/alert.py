"""`rvpipe alert`."""

import typer

from rvlib.errors import SettingsError
from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption
from rvpipe.cli.printing import print_lines


def alert(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Send a test alert, and any that could not be delivered."""
    from rvlib.runtime.monitoring.alerts import send_alerts
    from rvlib.runtime.monitoring.findings import Finding
    from rvlib.runtime.monitoring.outcomes import prepare_folder
    from rvlib.settings.file import load_settings

    place = Workspace.at(workspace)
    alerts = load_settings(place.settings).alerts
    if not (alerts.command or alerts.webhook):
        raise SettingsError(f"Alerts are off. Set command or webhook under [alerts] in {place.settings}.")
    prepare_folder(place)
    if send_alerts(place, alerts, [Finding("test", "This is a test of the alerts.")]):
        raise typer.Exit(1)
    print_lines(["The alert was delivered."])
