"""The trading days of each market in use, kept in the warehouse so that SQL can join to them."""

from datetime import timedelta

import numpy as np
import pyarrow as pa

from rvlib._arrays import Ints
from rvlib.market.calendars import Market
from rvlib.runtime import queue
from rvlib.runtime.run import Run
from rvlib.runtime.tables import offsets_of
from rvlib.store.sqlfiles import sql

_AHEAD = timedelta(days=200)  # beyond the longest forecast horizon and the last day that can be missing


def refresh_sessions(run: Run) -> None:
    """Cover all data, and queue the days that the settings or an upgraded calendar have changed."""
    db = run.db
    for calendar, hours, first, last in db.rows(sql("stages/clean/market_spans")):
        market = Market(calendar, hours, tuple(run.settings.session))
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
                queue.add(db, [stage], db.table(sql(f"stages/clean/{query}"), fresh=fresh, market=market.key))
            db.execute(sql("stages/clean/replace_sessions"), fresh=fresh, market=market.key)


def session_times(edges_ns: pa.ChunkedArray) -> Ints:
    """The column edges_ns in the form of `Sessions.times`. A day on which the market is closed gets zeros."""
    rows = [edges or [0] for edges in edges_ns.to_pylist()]
    width = max([4, *map(len, rows)])
    return np.array([row + row[-1:] * (width - len(row)) for row in rows], np.int64).reshape(len(rows), width)
