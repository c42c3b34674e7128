"""The forecasts and scores of some consecutive days of one group."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.covariance.correlations import Smoothed
from rvlib.covariance.forecasts import SINGULAR, scaled, score, symbol_flags
from rvlib.covariance.variances import forecast_variances
from rvlib.numerics.arrays import Days, Flags, Floats
from rvlib.numerics.tables import array, as_days, as_lists, split, with_columns
from rvlib.runtime.work import Output
from rvlib.settings import MOST_FOR_ALL_PAIRS, Settings
from rvlib.stages.forecast_covariance.loading import Part

_ODD_HOURS = "the next day has unusual hours, and this forecast is for the usual ones"
Day = dict[str, Any]
"""A row of `Part.days`."""


def forecast_part(part: Part, settings: Settings) -> Output:
    name, first = (part.queued[column][0].as_py() for column in ("symbol", "trade_date"))
    is_large = len(part.symbols) > MOST_FOR_ALL_PAIRS
    is_final = part.queued["trade_date"][-1] == part.queued["last_queued"][0]
    latest_only = ("work.latest_correlations", *["covariance_forecasts"] * is_large)
    if not len(part.days):
        return Output(part.queued, latest_only=latest_only)
    days, (variances, zero_shares) = part.days.to_pylist(), _by_day_and_member(part)
    returns, (state, n_done) = split(part.returns, "trade_date"), _stored_state(part)
    known = max(n_done - 1, 0)
    expected = dict(enumerate(forecast_variances(variances, known), known))
    rows: dict[str, list[pa.Table]] = defaultdict(list)
    for at, day in list(enumerate(days))[n_done:]:
        today, is_queued = (
            _as_matrix(returns[day["trade_date"]], len(part.symbols)),
            day["trade_date"] >= first,
        )
        if is_queued and at and day["is_regular"] and days[at - 1]["next_date"] == day["trade_date"]:
            rows["covariance_scores"] += _scores(name, days[at - 1], state, expected[at - 1], today)
        state, is_singular = state.after(today)
        if (is_final and day is days[-1]) if is_large else is_queued:
            flags = symbol_flags(expected[at], zero_shares[: at + 1], is_singular)
            rows["covariance_forecasts"].append(
                _forecast(name, day, part.symbols, state, expected[at], flags)
            )
        if is_queued and day["next_date"] and day["next_date"].month != day["trade_date"].month:
            rows["work.monthly_correlations"].append(_state_row(name, day, state))
    rows["work.latest_correlations"].append(_state_row(name, days[-1], state))
    tables = {table: pa.concat_tables(parts).combine_chunks() for table, parts in rows.items() if parts}
    return Output(part.queued, tables, latest_only)


def _by_day_and_member(part: Part) -> tuple[Floats, Floats]:
    """The variances of the regular days, and the shares of zero returns. NaN marks an absence."""
    dates, own = (array(table, "trade_date", "datetime64[D]") for table in (part.days, part.variances))
    rows = np.minimum(dates.searchsorted(own), len(dates) - 1)
    is_used = dates[rows] == own
    figures = np.full((2, len(dates), len(part.symbols)), np.nan)
    for table, name in zip(figures, ("variance", "zero_share"), strict=True):
        table[rows[is_used], array(part.variances, "position", np.int64)[is_used]] = array(
            part.variances, name
        )[is_used]
    figures[0, ~array(part.days, "is_regular", bool)] = np.nan
    return figures[0], figures[1]


def _stored_state(part: Part) -> tuple[Smoothed, int]:
    """Also gives how many of the days it has taken in."""
    size = len(part.symbols)
    if not len(part.state):
        return Smoothed.start(size), 0
    total, is_upper = np.empty((size, size)), np.tri(size, dtype=bool).T
    total[is_upper] = total.T[is_upper] = as_days(part.state["upper_triangle"]).returns
    dates, (since,) = (array(table, "trade_date", "datetime64[D]") for table in (part.days, part.state))
    state = Smoothed(total, part.state["weight"][0].as_py(), part.state["noise"][0].as_py())
    return state, int(dates.searchsorted(since, "right"))


def _state_row(name: str, day: Day, state: Smoothed) -> pa.Table:
    triangle = as_lists(Days.of([state.total[np.tri(len(state.total), dtype=bool).T]]))
    return with_columns(_keys(name, day), weight=state.weight, noise=state.noise, upper_triangle=triangle)


def _keys(name: str, day: Day) -> pa.Table:
    return pa.table({"group_name": [name], "trade_date": [day["trade_date"]]})


def _as_matrix(members: pa.Table, size: int) -> Floats:
    returns = as_days(members["returns"]).returns.reshape(len(members), -1)
    matrix = np.full((returns.shape[1], size), np.nan)
    matrix[:, array(members, "position", np.int64)] = returns.T
    return matrix


def _scores(name: str, made_on: Day, state: Smoothed, expected: Floats, returns: Floats) -> list[pa.Table]:
    found = score(state.shrunk[0], expected, returns)
    if not found.n_symbols:
        return []
    row = with_columns(
        _keys(name, {"trade_date": made_on["next_date"]}),
        forecast_date=made_on["trade_date"],
        n_symbols=found.n_symbols,
        loss=np.array([found.loss]),
        variance_ratio=np.array([found.variance_ratio]),
        flag=pa.array([f"no score: {SINGULAR}" if np.isnan(found.loss) else None], pa.string()),
    )
    return [row]


def _forecast(
    name: str, day: Day, symbols: list[str], state: Smoothed, expected: Floats, flags: Flags
) -> pa.Table:
    ready = np.flatnonzero(expected > 0)
    own, others = np.repeat(ready, len(ready)), np.tile(ready, len(ready))
    kinds, codes = np.unique([flag or "" for flag in flags], return_inverse=True)
    general = "" if day["is_next_regular"] else _ODD_HOURS
    texts = [
        "; ".join(sorted(set(f"{one}; {other}; {general}".split("; ")) - {""})) or None
        for one in kinds
        for other in kinds
    ]
    names, correlation = pa.array(symbols), state.shrunk[0]
    return with_columns(
        pa.table({"symbol": names.take(own), "other_symbol": names.take(others)}),
        group_name=name,
        trade_date=day["trade_date"],
        target_date=pa.scalar(day["next_date"], pa.date32()),
        covariance=scaled(correlation, expected)[own, others],
        correlation=correlation[own, others],
        flag=pa.array(texts, pa.string()).take(codes[own] * len(kinds) + codes[others]),
    )
