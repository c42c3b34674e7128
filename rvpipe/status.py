"""Whether the results are fresh and the last run went well. It never opens the warehouse."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from rvlib.runtime.progress import count
from rvlib.settings import Schedule
from rvlib.store.results import open_results
from rvlib.store.workspace import Workspace

_SHOWN = 10


@dataclass
class Status:
    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """What monitoring should raise an alarm for."""


def find_status(workspace: Workspace, schedule: Schedule, now: datetime) -> Status:
    status = Status()
    _last_run(workspace, status)
    if not workspace.results.exists():
        status.problems.append(f"There are no results in {workspace.root} yet.")
        return status
    with open_results(workspace) as results:
        reach = results.execute(
            "SELECT symbol, last_date, next_date, next_close_utc FROM freshness ORDER BY 2, 1"
        ).fetchall()
        statuses = results.execute(
            "SELECT status, count(*) FROM daily_quality GROUP BY 1 ORDER BY 2 DESC"
        ).fetchall()
        held_back = results.execute(
            "SELECT symbol, trade_date, status, reasons FROM daily_quality "
            f"WHERE status IN ('quarantined', 'missing') ORDER BY trade_date DESC, symbol LIMIT {_SHOWN}"
        ).fetchall()
        failed = results.execute(
            f"SELECT error FROM source_files WHERE status = 'failed' ORDER BY run_id DESC LIMIT {_SHOWN}"
        ).fetchall()
    if reach:
        days = ", ".join(f"{n:,} {name}" for name, n in statuses)
        status.lines.append(f"{count(len(reach), 'symbol')}, with data up to {reach[-1][1]}. Days: {days}.")
    else:
        status.problems.append("The results hold no days.")
    _staleness(reach, schedule, now.replace(tzinfo=None), status)
    if held_back:
        status.lines += [
            "Latest days held back:",
            *(f"  {s} {day} {state}: {why}" for s, day, state, why in held_back),
        ]
    if failed:
        status.lines += ["Files that failed:", *(f"  {error}" for (error,) in failed)]
    return status


def _last_run(workspace: Workspace, status: Status) -> None:
    with suppress(OSError, ValueError):
        last = json.loads(workspace.last_run.read_text(encoding="utf-8"))
        state = (
            "interrupted"
            if last["status"] == "running" and not workspace.is_being_written()
            else last["status"]
        )
        line = f"Last run: `{last['command']}`, {state}, at {datetime.fromisoformat(last['at']):%Y-%m-%d %H:%M} UTC."
        if state in ("done", "running"):
            status.lines.append(line)
        else:
            status.problems.append(
                "\n  ".join([line, *(last["failures"][:_SHOWN] or ["Run it again to finish."])])
            )


def _staleness(reach: list[tuple], schedule: Schedule, now: datetime, status: Status) -> None:
    """A symbol far behind the others has been delisted or dropped, and must not raise the alarm for ever."""
    overdue = [row for row in reach if row[3] and now - row[3] > timedelta(hours=schedule.stale_hours)]
    stale = [row for row in overdue if (reach[-1][1] - row[1]).days <= schedule.dormant_days]
    if n_dormant := len(overdue) - len(stale):
        status.lines.append(
            f"Dormant, over {schedule.dormant_days} days behind the others: {count(n_dormant, 'symbol')}."
        )
    if stale:
        lines = [
            f"{symbol}: data up to {last}, and {due} has closed" for symbol, last, due, _ in stale[:_SHOWN]
        ]
        status.problems.append("\n  ".join([f"Stale: {count(len(stale), 'symbol')}.", *lines]))
