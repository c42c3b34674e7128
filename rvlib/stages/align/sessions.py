"""The trading days of each group and of its portfolio, kept in the warehouse so that SQL can join to them."""

from statistics import mode
from typing import NamedTuple

import pyarrow as pa

from rvlib.market.calendars import Market, hours_length
from rvlib.market.clock import HOUR, parse_step
from rvlib.market.shared_hours import ODD_HOURS, SharedDay, shared_days
from rvlib.runtime.run import Run
from rvlib.stages.align.groups import Members, markets_of
from rvlib.store.sqlfiles import sql


class _PortfolioDay(NamedTuple):
    doubt: str | None
    is_night_long: bool


def replace_sessions(run: Run, name: str, group: Members | None, *, is_new: bool) -> None:
    run.db.execute(sql("stages/align/forget_sessions"), group_name=name)
    if not group:
        return
    all_hours = group.all_hours
    markets, places = (
        markets_of(run, all_hours),
        {own: all_hours.index(group.hours[own]) for own in group.hours},
    )
    sizes = [list(places.values()).count(at) for at in range(len(markets))]
    days = [
        day
        for day in shared_days(markets, *group.span)
        if sum(size for size, own in zip(sizes, day.market_days, strict=True) if own is not None) >= 2
    ]
    weights = zip(group.symbols, group.weights or (), strict=False)
    held = {places[symbol]: symbol for symbol, weight in weights if weight and symbol in places}
    portfolio = _portfolio(run, group, markets, held, days) if held else {}
    own = [portfolio.get(day.day) for day in days]
    shared = {
        "trade_date": pa.array([day.day for day in days], pa.date32()),
        "edges_ns": pa.array([day.edges for day in days], pa.list_(pa.int64())),
        "length_ns": pa.array([hours_length(day.edges) for day in days], pa.int64()),
        "is_regular": pa.array([day.is_regular for day in days], pa.bool_()),
        "has_odd_hours": pa.array([not (day.is_regular or day.is_short) for day in days], pa.bool_()),
        "market_dates": pa.array([day.market_days for day in days], pa.list_(pa.date32())),
        "is_portfolio_day": pa.array([day is not None for day in own], pa.bool_()),
        "portfolio_doubt": pa.array([day and day.doubt for day in own], pa.string()),
        "is_night_long": pa.array([day and day.is_night_long for day in own], pa.bool_()),
    }
    run.db.execute(
        sql("stages/align/record_sessions"),
        shared=pa.table(shared),
        group_name=name,
        markets=[market.key for market in markets],
        step_ns=parse_step(group.sampling),
    )
    if is_new and days and len(markets) > 1:
        hours = mode(hours_length(day.edges) for day in days) / HOUR
        run.notice(
            f"The members of the group {name} usually share {hours:.3g} hours, and its figures are for those."
        )


def _portfolio(
    run: Run, group: Members, markets: list[Market], held: dict[int, str], days: list[SharedDay]
) -> dict[int, _PortfolioDay]:
    """Record the portfolio as a symbol, and give its days. `held` has one holding for each place in `markets`."""
    days = [day for day in days if all(day.market_days[at] is not None for at in held)]
    # It trades no more often than any holding, so it is annualised and forecast like the one with the fewest days.
    dated_alike = [at for at in sorted(held) if all(day.market_days[at] == day.day for day in days)]
    lead = min(dated_alike, key=lambda at: markets[at].days_per_year, default=0)
    like = held.get(lead, group.benchmark)
    run.db.execute(
        sql("stages/align/record_portfolio"), group_name=group.name, sampling=group.sampling, like=like
    )
    own_hours = {
        day.day: day for day in shared_days([markets[at] for at in dict.fromkeys([lead, *held])], *group.span)
    }
    ordinals = {
        at: {day: n for n, day in enumerate(markets[at].sessions(*group.span).days.tolist())} for at in held
    }
    found = {}
    for before, day in zip([None, *days], days, strict=False):
        own = own_hours.get(day.day, day)
        used, whole = (hours_length(one.edges) / HOUR for one in (day, own))
        doubt = None if day.is_regular or own.is_short else ODD_HOURS
        if used < 0.9 * whole:
            doubt = (
                f"other members of the group limit it to {used:.3g} of the {whole:.3g} hours in which its holdings "
                "trade: give the holdings a group of their own"
            )
        steps = (
            ordinals[at][day.market_days[at]] - ordinals[at][before.market_days[at]] for at in held if before
        )
        found[day.day] = _PortfolioDay(doubt, max(steps, default=1) > 1)
    return found
