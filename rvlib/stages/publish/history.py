"""The table published_history, and telling of the days that a run has restated or held back."""

from typing import TYPE_CHECKING

from rvlib.messages import count
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.ownership import publishing_run
from rvlib.runtime.run import Run
from rvlib.store import queue
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

if TYPE_CHECKING:
    import pyarrow as pa

_NOT_FIGURES = ("symbol", "trade_date", "run_id", "published_utc", "is_restatement")
_DIFFERS = "new.{0} IS DISTINCT FROM old.{0}"
_NUMBER_DIFFERS = f"coalesce(abs(new.{{0}} - old.{{0}}) > 1e-9 * abs(old.{{0}}), {_DIFFERS})"


def reconcile_history(db: Warehouse, workspace: Workspace) -> None:
    """Make the history end with what readers can see now. A crash may have come before or after the rename."""
    last = publishing_run(workspace)
    published = max(last[0] if last else 0, int(db.state("announced") or 0))
    db.execute("DELETE FROM published_history WHERE run_id > $published", published=published)
    if last and not db.value("SELECT count(*) FROM published_history"):  # the first release kept no history
        with open_results(workspace) as results:
            db.insert("published_history", results.sql(sql("stages/publish/first_history")).to_arrow_table())
        db.set_state("announced", str(published))


def extend_history(run: Run, days: "pa.Table") -> None:
    """Record those of `days` on which the attached draft differs from what was last published."""
    db = run.db
    columns = {
        name: kind for name, kind, *_ in db.rows("DESCRIBE published_history") if name not in _NOT_FIGURES
    }
    differences = [
        (_NUMBER_DIFFERS if kind == "DOUBLE" else _DIFFERS).format(name) for name, kind in columns.items()
    ]
    query = sql("stages/publish/changed_figures").format(differs=" OR ".join(differences))
    since = queue.first_date(days)
    db.insert("published_history", db.table(query, days=days, since=since, run_id=run.id))
    db.execute(sql("stages/publish/copy_history"))


def announce(run: Run) -> list[Finding]:
    """What has been restated or held back since the last announcement. Call it in the publishing transaction."""
    db, findings = run.db, []
    since = int(db.state("announced") or 0)
    if restated := db.rows(sql("stages/publish/restated_days"), since=since):
        details = [
            f"{symbol} {first}" if n_days == 1 else f"{symbol}: {n_days:,} days from {first} to {last}"
            for symbol, n_days, first, last, _ in restated
        ]
        n_days = count(sum(row[1] for row in restated), "published day")
        if n_removed := sum(row[4] for row in restated):
            n_days += f", of which {n_removed:,} left the results"
        message = f"Restated {n_days}. The table published_history has the figures before and after."
        findings.append(Finding("restated", message, details, [row[0] for row in restated]))
    if held := db.rows(sql("stages/publish/newly_held_back"), since=since):
        details = [f"{symbol} {day} {status}: {reasons}" for symbol, day, status, reasons in held]
        findings.append(
            Finding(
                "held_back",
                f"Held back {count(len(held), 'day')}.",
                details,
                sorted({row[0] for row in held}),
            )
        )
    db.set_state("announced", str(run.id))
    return findings
