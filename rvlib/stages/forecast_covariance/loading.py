"""What the forecasts of some of a group's days need: the stored state before them, and the days since."""

from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from rvlib.runtime.work import Chunk
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


@dataclass(frozen=True)
class Part:
    queued: pa.Table
    """One group's rows of sql/stages/forecast_covariance/next_parts.sql."""
    symbols: list[str]
    days: pa.Table
    """All of its days up to the last queued one: the rows of sql/stages/forecast_covariance/days.sql."""
    variances: pa.Table
    """The variance and the share of zero returns of each member on those days."""
    state: pa.Table
    """The row of work.monthly_correlations or work.latest_correlations to start from, if there is one."""
    returns: pa.Table
    """The members' returns on the days after that."""


def load_part(db: Warehouse, chunk: Chunk) -> Part:
    def query(name: str) -> str:
        return sql(f"stages/forecast_covariance/{name}")

    first, last = (chunk.days["trade_date"][at].as_py() for at in (0, -1))
    group = {"group_name": chunk.days["symbol"][0].as_py(), "last": last}
    days = db.table(query("days"), **group)
    if len(days):  # if the queued days have lost their data, the last one before them has the latest forecast
        first = min(first, days["trade_date"][-1].as_py())
    since = db.value(query("state_date"), **group, first=first) or date.min
    members = db.rows(
        "SELECT symbol FROM group_members WHERE group_name = $group_name ORDER BY position", **group
    )
    return Part(
        chunk.days,
        [symbol for (symbol,) in members],
        days,
        db.table(query("figures").format(columns="variance, zero_share"), **group, since=date.min),
        db.table(query("state"), **group, since=since),
        db.table(query("figures").format(columns="returns") + " ORDER BY group_date", **group, since=since),
    )
