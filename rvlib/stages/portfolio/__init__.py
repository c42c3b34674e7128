"""Portfolio: the prices and the status of each group with weights, which later stages treat as a symbol."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_HOLDINGS_PER_CHUNK = 20_000


def portfolio(run: Run, work: Work) -> None:
    from rvlib.covariance.betas import MOST_ZERO_SHARE
    from rvlib.stages.portfolio.compute import Holdings, portfolio_chunk

    db = run.db
    wanted = db.table(sql("stages/portfolio/wanted_days"))
    queue.add(db, ["portfolio"], db.table(sql("stages/portfolio/gaps"), wanted=wanted))
    for (name,) in db.rows(sql("stages/portfolio/empty"), wanted=wanted):
        run.notice(
            f"The portfolio {name} has no figures yet, since on no day are all of its holdings usable."
        )

    def load(db: Warehouse, chunk: Chunk) -> Holdings:
        values = {"days": chunk.days, "wanted": wanted, "most_zero_share": MOST_ZERO_SHARE}
        return Holdings(chunk.days, db.table(sql("stages/portfolio/holdings"), **values))

    largest = db.value("SELECT max(position) + 1 FROM group_members WHERE weight <> 0") or 1
    work.share_out(work.plan(max(_HOLDINGS_PER_CHUNK // largest, 1)), load, portfolio_chunk)


STAGE = Stage(
    name="portfolio",
    function=portfolio,
    upstream=("align",),
    tables=("work.portfolio_days",),
    shares={"daily_quality": "kind IS NOT DISTINCT FROM 'portfolio'"},
    settings=(),
    scope=Scope.DAY,
    is_for_groups=True,
)
