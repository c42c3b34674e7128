"""Publish: check the new figures and replace results.duckdb."""

from typing import TYPE_CHECKING

from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import PUBLISH, Stage
from rvlib.runtime.work import Work
from rvlib.stages.publish.headline import store_headline
from rvlib.stages.publish.results_file import drafting, is_intact, write_results
from rvlib.store import queue
from rvlib.store.sqlfiles import sql

if TYPE_CHECKING:
    import pyarrow as pa


def publish(run: Run, work: Work) -> str | None:
    db = run.db
    n_days = queue.size(db, PUBLISH)
    is_empty = not db.value("SELECT count(*) FROM source_files")
    if is_empty or not (n_days or db.state("records_changed") or not is_intact(db, run.workspace)):
        return None
    with run.progress(PUBLISH, 2) as advance, drafting(run) as draft:
        days = queue.queued(db, PUBLISH)
        if n_days:
            days = _without_faulty(run, days)
        advance(1)
        with db.transaction():
            db.execute(sql("stages/publish/freshness"))
            store_headline(run)
            db.execute(sql("stages/publish/forget_gone_days"), days=days)
        run.record_outcome()
        write_results(run, days, draft)
    return count(n_days, "day")


STAGE = Stage(
    name=PUBLISH,
    function=publish,
    records=("freshness", "headline", "day_runs", "published_history", "draft.*"),
    even_if_idle=True,
)


def _without_faulty(run: Run, days: "pa.Table") -> "pa.Table":
    from rvlib.quality.outputs import faulty_symbols

    profile = run.db.table(
        sql("stages/publish/output_profile"), days=days, since=queue.first_date(days)
    ).to_pandas()
    faulty = faulty_symbols(profile, run.data_docs)
    for symbol, reason in faulty.items():
        run.fail(
            f"{symbol}: its new figures were not published, because {reason}. This is a fault in rvpipe: "
            "please report it. `rvpipe backfill` computes the days again."
        )
    query = "FROM days WHERE NOT list_contains($faulty::VARCHAR[], symbol)"
    return run.db.table(query, days=days, faulty=[*faulty, *run.stuck_symbols])
