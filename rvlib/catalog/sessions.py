"""The trading days of each market in use, kept in the warehouse so that SQL can join to them."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pyarrow as pa

from rvlib.market.calendars import Market
from rvlib.market.changes import SessionChange
from rvlib.numerics.tables import offsets_of
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_AHEAD = timedelta(days=200)  # beyond the longest forecast horizon and the last day that can be missing


def refresh_sessions(db: Warehouse, changes: Sequence[SessionChange]) -> None:
    """Cover all data, and queue the days that the settings or an upgraded calendar have changed."""
    for calendar, hours, first, last in db.rows(sql("catalog/market_spans")):
        market = Market(calendar, hours, tuple(changes))
        days, times, is_short = market.sessions(first, last + _AHEAD)
        is_edge = np.repeat(times[:, ::2] < times[:, 1::2], 2, axis=1)
        fresh = pa.table(
            {
                "trade_date": pa.array(days.astype(np.int32), pa.date32()),
                "ordinal": np.arange(len(days)),
                "open_ns": times[:, 0],
                "close_ns": times[:, -1],
                "is_short": is_short,
                "edges_ns": pa.ListArray.from_arrays(offsets_of(is_edge.sum(axis=1)), times[is_edge]),
                "length_ns": (times[:, 1::2] - times[:, ::2]).sum(axis=1),
                "is_guessed": market.is_guessed(days),
            }
        )
        with db.transaction():
            for stage, query in (("clean", "changed_sessions"), ("predict", "forecasts_without_target")):
                queue.add(db, [stage], db.table(sql(f"catalog/{query}"), fresh=fresh, market=market.key))
            db.execute(sql("catalog/replace_sessions"), fresh=fresh, market=market.key)
