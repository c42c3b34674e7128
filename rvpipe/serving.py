"""A scheduled install in one process: a server, the two deployments, and the runner that starts their runs."""

import os
import signal
from contextlib import ExitStack
from typing import Any

from filelock import Timeout

from rvlib.errors import RvpipeError, SettingsError
from rvlib.runtime.opening import checked_settings
from rvlib.runtime.progress import say
from rvlib.runtime.request import Request
from rvlib.settings import Schedule
from rvlib.store.workspace import Workspace
from rvpipe import environment
from rvpipe.engines import check_reachable, served_port_file
from rvpipe.server import start_server


def serve(workspace: Workspace, port: int, dask_address: str | None) -> None:
    """Runs until Ctrl-C or SIGTERM."""
    schedule = checked_settings(workspace, Request("serve"), needs_sources=True).schedule
    workspace.create()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ["PYTHONSAFEPATH"] = "1"  # for the runs' processes: a tasks.py here must not shadow ours
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.serving_lock().acquire(timeout=1))
        except Timeout:
            raise RvpipeError(f"`rvpipe serve` is already running for {workspace.root}.") from None
        if url := environment.configured_server():
            check_reachable(url)
        else:
            home = workspace.private / "prefect"
            server = stack.enter_context(start_server(home, port, is_temporary=False))
            url = server.api_url
            environment.use_server(url, home)
            server.wait_until_ready()
            served_port_file(workspace).write_text(str(server.port))
            stack.callback(served_port_file(workspace).unlink, missing_ok=True)
        _run_deployments(workspace, schedule, dask_address, url.removesuffix("/api"))


def _run_deployments(workspace: Workspace, schedule: Schedule, dask_address: str | None, ui: str) -> None:
    import prefect
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    from flows import pipeline
    from rvpipe.deployments import name_suffix

    try:
        cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise SettingsError(
            f'{workspace.settings}: schedule.cron is {schedule.cron!r}. Give five fields, such as "30 18 * * 1-5".'
        ) from None
    parameters = {"workspace": str(workspace.root), "dask_address": dask_address}
    suffix = name_suffix(workspace)
    deployments: list[Any] = [
        flow.to_deployment(
            name, parameters=parameters, schedules=schedules, entrypoint_type=EntrypointType.MODULE_PATH
        )
        for flow, name, schedules in (
            (pipeline.nightly, f"nightly{suffix}", [cron]),
            (pipeline.backfill, f"backfill{suffix}", []),
        )
    ]
    say(f"Serving {workspace.root}: nightly at `{schedule.cron}` ({schedule.timezone}). The UI is at {ui}")
    if suffix:
        say(
            f"Another workspace has the plain names on this server, so these are nightly{suffix} and backfill{suffix}."
        )
    # One run at a time, as there is one writer. Runs that fall due while this is stopped start when it resumes.
    prefect.serve(*deployments, limit=1, pause_on_shutdown=False, print_starting_message=False)
