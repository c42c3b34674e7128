"""Whether the results are fresh and every run has ended well."""

from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from rvlib.errors import RvpipeError
from rvlib.messages import count, shortened
from rvlib.readers.containers.access import locate, may_exist
from rvlib.runtime.monitoring.alerts import undelivered
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.monitoring.outcomes import Outcome, last_finished, open_outcomes
from rvlib.settings import Schedule
from rvlib.settings.file import load_settings
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.workspace import Workspace

_SHOWN = 10


class Reach(NamedTuple):
    """How far one symbol's data reaches."""

    symbol: str
    last_date: date
    last_status: str
    reasons: str | None
    next_date: date | None
    next_close_utc: datetime | None
    retired_date: date | None
    is_next_missing: bool


@dataclass
class Status:
    problems: list[Finding] = field(default_factory=list)
    """What makes `rvpipe status` fail."""
    warnings: list[Finding] = field(default_factory=list)
    """What keeps it from saying that all is well."""
    running: list[Outcome] = field(default_factory=list)
    last_run: dict[str, Any] | None = None
    symbols: list[Reach] = field(default_factory=list)
    days: dict[str, int] = field(default_factory=dict)
    held_back: list[str] = field(default_factory=list)
    """The latest few."""

    def has_failed(self, *, strict: bool) -> bool:
        return bool(self.problems) or (strict and any(found.kind == "quarantined" for found in self.warnings))

    @property
    def lines(self) -> list[str]:
        lines = [found.text for found in (*self.problems, *self.warnings)] or ["All is well."]
        lines += [
            f"Running now: `{run.command}`, since {run.started:%Y-%m-%d %H:%M} UTC." for run in self.running
        ]
        if last := self.last_run:
            at = datetime.fromisoformat(last["at"])
            since = " Its cause has since been dealt with." * (
                last["status"] == "failed" and not self.problems
            )
            lines.append(
                f"Last run to finish: `{last['command']}`, {last['status']}, at {at:%Y-%m-%d %H:%M} UTC.{since}"
            )
        if self.symbols:
            days = ", ".join(f"{n:,} {name}" for name, n in self.days.items())
            latest = max(reach.last_date for reach in self.symbols)
            lines.append(f"{count(len(self.symbols), 'symbol')}, with data up to {latest}. Days: {days}.")
        if self.held_back:
            total = self.days.get("quarantined", 0) + self.days.get("missing", 0)
            shown = shortened(self.held_back, _SHOWN, ", in the table daily_quality", total)
            lines += ["Latest days held back:", *(f"  {line}" for line in shown)]
        return lines

    def as_json(self, *, strict: bool) -> dict[str, Any]:
        return {
            "ok": not self.has_failed(strict=strict),
            "problems": [asdict(found) for found in self.problems],
            "warnings": [asdict(found) for found in self.warnings],
            "running": [{"command": run.command, "since": run.started.isoformat()} for run in self.running],
            "last_run": self.last_run,
            "days": self.days,
            "symbols": [reach._asdict() for reach in self.symbols],
        }


def find_status(workspace: Workspace, now: datetime) -> Status:
    status, schedule = Status(last_run=last_finished(workspace)), Schedule()
    for outcome in open_outcomes(workspace):
        if outcome.status == "running":
            status.running.append(outcome)
        else:
            status.problems.append(failed_run(outcome))
    try:
        schedule = load_settings(workspace.settings).schedule
    except (RvpipeError, OSError) as error:
        status.problems.append(Finding("settings", "The settings cannot be used.", [str(error)]))
    try:
        _read_results(workspace, schedule, now, status)
    except (RvpipeError, OSError) as error:
        status.problems.append(Finding("results", str(error)))
    if workspace.results.exists() and not workspace.warehouse.exists():
        message = f"{workspace.warehouse} is gone, so no run can work. See `rvpipe restore --help`."
        status.problems.append(Finding("warehouse", message))
    status.problems += undelivered(workspace)
    return status


def failed_run(outcome: Outcome) -> Finding:
    what = "failed" if outcome.status == "failed" else "was interrupted"
    paths = " ".join(shortened(outcome.task["paths"], 3)) if outcome.task else ""
    name = f"{outcome.command} {paths}".strip()
    cure = "Run it again" if outcome.status == "interrupted" else "Fix the cause and run it again"
    dismiss = "" if outcome.command == "nightly" else ", or give it up with `rvpipe status --dismiss`"
    message = f"The run `{name}` of {outcome.started:%Y-%m-%d %H:%M} UTC {what}. {cure}{dismiss}."
    return Finding("failed_run", message, outcome.failures)


def find_stale(workspace: Workspace, schedule: Schedule, now: datetime) -> list[Finding]:
    status = Status()
    _read_results(workspace, schedule, now, status)
    return [found for found in status.problems if found.kind == "stale"]


def _read_results(workspace: Workspace, schedule: Schedule, now: datetime, status: Status) -> None:
    with open_results(workspace) as results:
        status.symbols = [Reach(*row) for row in results.execute(sql("runtime/reach")).fetchall()]
        by_status = "SELECT status, count(*) FROM daily_quality GROUP BY 1 ORDER BY 2 DESC, 1"
        status.days = dict(results.execute(by_status).fetchall())
        held_back = results.execute(sql("runtime/latest_held_back"), {"most": _SHOWN}).fetchall()
        failed = results.execute(
            "SELECT path, error FROM source_files WHERE status = 'failed' ORDER BY path"
        ).fetchall()
    status.held_back = [f"{symbol} {day} {state}: {why}" for symbol, day, state, why in held_back]
    if errors := [error for path, error in failed if may_exist(locate(workspace.root, path))]:
        message = f"Files that failed: {len(errors):,}. Fix, remove or withdraw each of them."
        status.problems.append(Finding("failed_file", message, errors))
    if not status.symbols:
        status.problems.append(Finding("results", "The results hold no days."))
    _judge_symbols(schedule, now.astimezone(UTC).replace(tzinfo=None), status)


def _judge_symbols(schedule: Schedule, now: datetime, status: Status) -> None:
    """A symbol far behind the others has probably been delisted, and must not fail `status` for ever."""
    latest = max((reach.last_date for reach in status.symbols), default=date.min)
    stale, dormant, quarantined = (dict[str, str]() for _ in range(3))
    for reach in status.symbols:
        if reach.retired_date and not reach.next_date:
            continue
        is_late = reach.next_close_utc and now - reach.next_close_utc > timedelta(hours=schedule.stale_hours)
        if is_late or reach.is_next_missing:
            behind = dormant if (latest - reach.last_date).days > schedule.dormant_days else stale
            behind[reach.symbol] = f"data up to {reach.last_date}, and {reach.next_date} has closed"
        if reach.last_status == "quarantined":
            quarantined[reach.symbol] = f"{reach.last_date}, because {reach.reasons}"
    retire = f" more than {schedule.dormant_days} days behind the others. If delisted, use `rvpipe retire`"
    for kind, title, cure, found, listed in (
        ("stale", "Stale", "", stale, status.problems),
        ("quarantined", "Last day quarantined", "", quarantined, status.warnings),
        ("dormant", "Dormant", retire, dormant, status.warnings),
    ):
        if found:
            details = [f"{symbol}: {text}" for symbol, text in found.items()]
            listed.append(
                Finding(kind, f"{title}: {count(len(found), 'symbol')}{cure}.", details, list(found))
            )
