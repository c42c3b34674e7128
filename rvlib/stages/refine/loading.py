"""The recent days of a chunk's symbols, as the stage `measure` stored them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from rvlib.measures.intraday import PATTERN_WINDOW
from rvlib.measures.registry import NOISE_MEASURES
from rvlib.measures.windows import NOISE_WINDOW
from rvlib.numerics.arrays import Bools, Floats
from rvlib.numerics.tables import array, joined_by_day
from rvlib.runtime.work import Chunk
from rvlib.settings import Settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_KEYS = ["symbol", "trade_date"]


@dataclass(frozen=True)
class Recent:
    """All symbols of the chunk stand one after another. The column `series` keeps their windows apart."""

    days: pa.Table
    grids: pa.Table
    """Rows of work.grid_returns."""
    is_last_full: Bools
    """Which of the grids is its symbol's last full day, whose pattern is published even if it has not changed."""
    clocks: pa.Table
    """The trading hours of the grids that are wanted or the last full one."""
    ladders: pa.Table
    """Rows of work.kernel_ladders."""
    estimates: dict[str, Floats]
    """For each measure on ticks that gets intervals, its estimate on the day of each ladder."""


def load_recent(settings: Settings, db: Warehouse, chunk: Chunk) -> Recent:
    def recent(table: str, condition: str, n_earlier: int, *, may_be_short: bool) -> pa.Table:
        names = {"table": table, "condition": condition}
        query = sql("stages/refine/recent_days").format(**names)
        days = db.table(query, days=chunk.days, n_earlier=n_earlier, may_be_short=may_be_short)
        return joined_by_day(
            days, db.table(sql("stages/refine/rows").format(**names), days=days.select(_KEYS))
        )

    grids = recent("work.grid_returns", "is_headline", PATTERN_WINDOW + 1, may_be_short=False)
    # A bias is averaged over a window of tuned kernels, each of which has its own window.
    ladders = recent("work.kernel_ladders", "true", 2 * NOISE_WINDOW, may_be_short=True)
    full = np.flatnonzero(array(grids, "is_full", bool) & ~array(grids, "is_short", bool))
    symbols = grids["symbol"].combine_chunks().dictionary_encode().indices.to_numpy()[full]
    is_last_full = np.isin(np.arange(len(grids)), full[symbols != np.append(symbols[1:], -1)])
    timed = grids.select(_KEYS).filter(is_last_full | array(grids, "is_wanted", bool))
    estimates = {
        name: array(
            db.table(sql("stages/refine/estimates"), days=ladders.select(_KEYS), measure=name), "estimate"
        )
        for name in settings.intervals.measures
        if name in NOISE_MEASURES and len(ladders)
    }
    return Recent(
        chunk.days, grids, is_last_full, db.table(sql("stages/refine/clocks"), days=timed), ladders, estimates
    )
