"""The days that each stage has yet to do.

A stage replaces its rows for some days, takes those days off its queue and puts them on the queues of the
stages that depend on it, all in one transaction. So a run can be killed anywhere, and the next one carries on.
Wherever days are passed, they are an Arrow table with the columns symbol and trade_date.
"""

from datetime import date
from typing import TYPE_CHECKING

from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

if TYPE_CHECKING:
    import pyarrow as pa


def add(db: Warehouse, stages: list[str], days: "pa.Table") -> None:
    if stages and len(days):
        db.execute(sql("store/enqueue"), stages=stages, days=days)


def size(db: Warehouse, stage: str) -> int:
    return int(db.value("SELECT count(*) FROM work.queued WHERE stage = $stage", stage=stage))


def is_waiting(db: Warehouse, stage: str) -> bool:
    return bool(db.rows("SELECT 1 FROM work.pending WHERE stage = $stage LIMIT 1", stage=stage))


def queued(db: Warehouse, stage: str) -> "pa.Table":
    return db.table("SELECT symbol, trade_date FROM work.queued WHERE stage = $stage", stage=stage)


def remove(db: Warehouse, stage: str, days: "pa.Table") -> None:
    delete_days(db, "work.pending", days, stage)


def delete_days(
    db: Warehouse,
    table: str,
    days: "pa.Table",
    stage: str | None = None,
    condition: str = "true",
    key: str = "symbol",
) -> None:
    """Delete those rows of some days that meet an SQL condition, or in a table with that column, are of one stage."""
    statement = sql("store/delete_days").format(
        table=table, key=key, condition="stage = $stage" if stage else condition
    )
    db.execute(statement, days=days, stage=stage, since=first_date(days))


def first_date(days: "pa.Table") -> date:
    """For a condition beside a join with `days`, which lets DuckDB drop earlier rows before it decodes them."""
    import pyarrow.compute as pc

    return pc.min(days["trade_date"]).as_py() or date.max


def mark_records_changed(db: Warehouse) -> None:
    """Ask for the results to be published although no day may have changed."""
    db.set_state("records_changed", "yes")
