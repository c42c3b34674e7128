"""Sizing the chunks of the stages that read each day's grid returns."""

from rvlib.runtime.work import DAYS_PER_CHUNK
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_RETURNS_PER_CHUNK = 2_000_000


def days_per_chunk(db: Warehouse, stage: str) -> int | None:
    """Fewer days than usual if their grids are fine, and otherwise None."""
    n_days = _RETURNS_PER_CHUNK / (db.value(sql("series/returns_per_day"), stage=stage) or 1)
    return int(n_days) + 1 if n_days < DAYS_PER_CHUNK else None
