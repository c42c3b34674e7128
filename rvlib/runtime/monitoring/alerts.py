"""Telling a command or a webhook of what a run found. A failure to do so is kept, and never fails the run."""

import json
import re
import shlex
import subprocess
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

from filelock import FileLock

from rvlib.messages import count, shortened
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.monitoring.outcomes import undelivered_file, write_even_if_full
from rvlib.runtime.progress import say
from rvlib.settings import Alerts
from rvlib.store.workspace import Workspace

_MOST_DETAILS = 100
_MOST_WAITING = 20
_CHANNELS = ("command", "webhook")


def send_alerts(workspace: Workspace, alerts: Alerts, findings: list[Finding]) -> list[str]:
    """Send the findings as one alert, after those that earlier runs could not deliver. Gives what went wrong."""
    file = undelivered_file(workspace)
    channels = [channel for channel in _CHANNELS if getattr(alerts, channel)]
    if not (findings and channels) and not file.exists():
        return []
    lock = FileLock(file.with_suffix(".lock"))
    with suppress(OSError):  # in a workspace that cannot be written, the alert matters all the more
        if file.parent.is_dir():
            lock.acquire(timeout=2 * alerts.timeout_seconds)
    try:
        earlier, waiting = _waiting(workspace), {}
        for channel in channels:
            due = [
                *earlier.get(channel, {}).get("alerts", ()),
                *([_alert(workspace, findings)] if findings else ()),
            ]
            while due and not (error := _deliver(workspace, alerts, channel, due[0])):
                due.pop(0)
            if due:
                n_dropped = earlier.get(channel, {}).get("n_dropped", 0) + len(due[:-_MOST_WAITING])
                waiting[channel] = {"error": error, "alerts": due[-_MOST_WAITING:], "n_dropped": n_dropped}
                say(f"Note: The alert was not delivered, because the {channel} {error}.")
        if waiting:
            write_even_if_full(file, json.dumps(waiting))
        else:
            with suppress(OSError):
                file.unlink(missing_ok=True)
        return [f"The {channel} {failure['error']}." for channel, failure in waiting.items()]
    finally:
        lock.release()


def undelivered(workspace: Workspace) -> list[Finding]:
    cure = "Check [alerts] in the settings. The next run tries again, and so does `rvpipe alert`."
    found = [
        Finding(
            "failed_alert",
            f"{count(len(failure['alerts']) + failure['n_dropped'], 'alert')} could not be delivered, because the "
            f"{channel} {failure['error']}. {cure}",
            [
                f"{alert['time_utc']}: {event['message']}"
                for alert in failure["alerts"]
                for event in alert["events"]
            ],
        )
        for channel, failure in _waiting(workspace).items()
    ]
    if not found and undelivered_file(workspace).exists():
        return [
            Finding(
                "failed_alert", f"An alert could not be delivered, and there was no room to keep it. {cure}"
            )
        ]
    return found


def _waiting(workspace: Workspace) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return dict(json.loads(undelivered_file(workspace).read_text(encoding="utf-8")))
    return {}


def _alert(workspace: Workspace, findings: list[Finding]) -> dict[str, Any]:
    return {
        "text": "\n".join([f"rvpipe in {workspace.root}:", *(found.text for found in findings)]),
        "workspace": str(workspace.root),
        "time_utc": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "events": [
            asdict(replace(found, details=shortened(found.details, _MOST_DETAILS))) for found in findings
        ],
    }


def _deliver(workspace: Workspace, alerts: Alerts, channel: str, alert: dict[str, Any]) -> str | None:
    """Gives the rest of a sentence on why it failed, or None."""
    body = json.dumps(alert).encode()
    return _run_command(workspace, alerts, body) if channel == "command" else _post(alerts, body)


def _run_command(workspace: Workspace, alerts: Alerts, body: bytes) -> str | None:
    try:
        done = subprocess.run(
            shlex.split(alerts.command) if isinstance(alerts.command, str) else alerts.command,
            input=body,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            cwd=workspace.root,
            timeout=alerts.timeout_seconds,
        )
    except subprocess.TimeoutExpired:
        return f"took over {alerts.timeout_seconds:g} seconds"
    except (OSError, ValueError, IndexError) as error:
        return f"could not be started ({getattr(error, 'strerror', None) or 'it is empty or malformed'})"
    if not done.returncode:
        return None
    last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    last_words = re.sub(r"\w+://\S+", "[address]", last_words)[:200]
    return f"exited with status {done.returncode}" + (f" ({last_words})" if last_words else "")


def _post(alerts: Alerts, body: bytes) -> str | None:
    """The address is a secret, and an error's own text may quote it. So only the kind of error is given."""
    import logging

    import httpx

    logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs each address
    try:
        headers = {"Content-Type": "application/json"}
        answer = httpx.post(alerts.webhook, content=body, headers=headers, timeout=alerts.timeout_seconds)
    except httpx.TimeoutException:
        return f"did not answer within {alerts.timeout_seconds:g} seconds"
    except Exception as error:
        return f"could not be reached ({type(error).__name__})"
    return None if answer.is_success else f"answered with the status {answer.status_code}"
