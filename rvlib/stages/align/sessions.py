"""The trading days of each group and of its portfolio, kept in the warehouse so that SQL can join to them."""

import pyarrow as pa

from rvlib.market.calendars import hours_length
from rvlib.market.clock import parse_step
from rvlib.market.shared_hours import shared_days
from rvlib.runtime.run import Run
from rvlib.stages.align.groups import Members, markets_of
from rvlib.store.sqlfiles import sql


def replace_sessions(run: Run, name: str, group: Members | None) -> None:
    run.db.execute(sql("stages/align/forget_sessions"), group_name=name)
    if not group:
        return
    all_hours = group.all_hours
    markets, places = markets_of(run, all_hours), [all_hours.index(hours) for hours in group.hours.values()]
    sizes = [places.count(at) for at in range(len(markets))]
    weights = dict(zip(group.symbols, group.weights or (), strict=False))
    held = {place for symbol, place in zip(group.hours, places, strict=True) if weights.get(symbol)}
    days = [
        day
        for day in shared_days(markets, *group.span)
        if sum(size for size, own in zip(sizes, day.market_days, strict=True) if own is not None) >= 2
    ]
    shared = {
        "trade_date": pa.array([day.day for day in days], pa.date32()),
        "edges_ns": pa.array([day.edges for day in days], pa.list_(pa.int64())),
        "length_ns": pa.array([hours_length(day.edges) for day in days], pa.int64()),
        "is_regular": pa.array([day.is_regular for day in days], pa.bool_()),
        "market_dates": pa.array([day.market_days for day in days], pa.list_(pa.date32())),
        "is_portfolio_day": pa.array(
            [bool(held) and all(day.market_days[at] is not None for at in held) for day in days], pa.bool_()
        ),
    }
    run.db.execute(
        sql("stages/align/record_sessions"),
        shared=pa.table(shared),
        group_name=name,
        markets=[market.key for market in markets],
        step_ns=parse_step(group.sampling),
    )
