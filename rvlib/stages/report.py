"""Report: bring the HTML page up to date with the published results."""

from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import PUBLISH, Stage
from rvlib.runtime.work import Work


def report(run: Run, work: Work) -> str | None:
    db, workspace = run.db, run.workspace
    published = db.state("published")
    is_current = db.state("reported") == published and (workspace.report / "index.html").exists()
    if not run.settings.report.enabled or not published or is_current:
        return None
    from rvlib.report import write_report

    changed = dict(
        db.rows("SELECT symbol, min(trade_date) FROM work.pending WHERE stage = 'report' GROUP BY symbol")
    )
    with run.progress("report", 1):
        write_report(workspace, changed)
    with db.transaction():
        db.execute("DELETE FROM work.pending WHERE stage = 'report'")
        db.set_state("reported", published)
    return count(len(changed), "symbol")


STAGE = Stage(name="report", function=report, upstream=(PUBLISH,), even_if_idle=True)
