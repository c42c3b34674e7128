"""The trading days of each market in use, kept in the warehouse so that SQL can join to them."""

from datetime import timedelta

import numpy as np
import pyarrow as pa

from rvlib.market.calendars import SESSION_COLUMNS, Market
from rvlib.runtime import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_AHEAD = timedelta(days=200)  # beyond the longest forecast horizon and the last day that can be missing


def refresh_sessions(db: Warehouse) -> None:
    """Cover all data, and queue the days that an upgraded calendar has changed, for example by a new holiday."""
    for calendar, hours, first, last in db.rows(sql("stages/clean/market_spans")):
        market = Market(calendar, hours)
        days, times, is_short = market.sessions(first, last + _AHEAD)
        fresh = pa.table(
            {
                "trade_date": pa.array(days.astype(np.int32), pa.date32()),
                "ordinal": np.arange(len(days)),
                **dict(zip(SESSION_COLUMNS, times.T, strict=True)),
                "is_short": is_short,
            }
        )
        with db.transaction():
            for stage, query in (("clean", "changed_sessions"), ("predict", "forecasts_without_target")):
                queue.add(db, [stage], db.table(sql(f"stages/clean/{query}"), fresh=fresh, market=market.key))
            db.execute(sql("stages/clean/replace_sessions"), fresh=fresh, market=market.key)
