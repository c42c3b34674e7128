"""Covariance: each day's covariances, correlations and betas of a group."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Work
from rvlib.settings import MOST_FOR_ALL_PAIRS
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_PAIRS_PER_CHUNK = 40_000


def covariance(run: Run, work: Work) -> None:
    from rvlib.stages.covariance.compute import GroupDays, covariance_chunk

    def load(db: Warehouse, chunk: Chunk) -> GroupDays:
        tables = (
            db.table(sql(f"stages/covariance/{name}"), days=chunk.days) for name in ("member_days", "kernels")
        )
        return GroupDays(chunk.days, *tables)

    sizes = [size for (size,) in run.db.rows("SELECT count(*) FROM group_members GROUP BY group_name")]
    n_pairs = max((size * size if size <= MOST_FOR_ALL_PAIRS else 2 * size for size in sizes), default=1)
    work.share_out(work.plan(max(_PAIRS_PER_CHUNK // n_pairs, 1)), load, covariance_chunk)


STAGE = Stage(
    name="covariance",
    function=covariance,
    upstream=("align", "synchronize"),
    tables=("daily_betas", "daily_covariances"),
    key="group_name",
    settings=("levels",),
    scope=Scope.DAY,
    is_for_groups=True,
)
