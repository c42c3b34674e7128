"""A portfolio's prices and verdicts.

Its price is the product of its holdings' prices, each to the power of its weight. So its log return over any step or
night is the weighted sum of theirs, and no day's price depends on another day.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.market.paths import RULES
from rvlib.market.shared_hours import grid_times
from rvlib.messages import shortened
from rvlib.numerics.arrays import Days, Floats
from rvlib.numerics.tables import TableBuilder, as_days, as_lists
from rvlib.runtime.work import Output
from rvlib.settings import Settings

_LISTS = ("weights", "opens", "returns")


@dataclass(frozen=True)
class Holdings:
    days: pa.Table
    rows: pa.Table
    """The rows of sql/stages/portfolio/holdings.sql."""


def portfolio_chunk(chunk: Holdings, settings: Settings) -> Output:
    days, rows = chunk.rows, TableBuilder()
    if not len(days):
        return Output(chunk.days)
    weights, opens, returns = (as_days(days[name].fill_null([])) for name in _LISTS)
    times, prices, verdicts = [], [], []
    for at, day in enumerate(days.drop_columns(list(_LISTS)).to_pylist()):
        grid = [] if day["absences"] else grid_times(day["edges_ns"], day["step_ns"])
        times.append(np.concatenate([np.empty(0, np.int64), *grid]))
        prices.append(_prices(weights.day(at), opens.day(at), returns.day(at), list(map(len, grid))))
        verdicts.append(_verdict(day, prices[-1]))
    statuses, reasons = np.array(verdicts, object).T
    paths, is_usable = Days.of(prices), np.isin(statuses, ("ok", "warning"))
    rows.add(
        "daily_quality",
        days,
        status=statuses,
        reasons=reasons,
        kind="portfolio",
        **{name: days[name] for name in ("sampling", "is_short", "night_flag")},
        **dict.fromkeys(("n_raw", "n_clean"), paths.n_returns),
        **dict.fromkeys(("n_other_kind", *RULES), 0),
    )
    usable = days.filter(is_usable)
    rows.add(
        "work.portfolio_days",
        usable,
        sampling=usable["sampling"],
        sampling_ns=usable["step_ns"],
        time_ns=pa.LargeListArray.from_arrays(paths.offsets, np.concatenate(times)).filter(is_usable),
        price=as_lists(paths).filter(is_usable),
    )
    return Output(chunk.days, rows.tables())


def _prices(weights: Floats, opens: Floats, returns: Floats, span_sizes: list[int]) -> Floats:
    if not span_sizes:
        return np.empty(0)
    levels = weights @ np.log(opens).reshape(len(weights), -1)
    moves = np.split(weights @ returns.reshape(len(weights), -1), np.cumsum(np.array(span_sizes) - 1)[:-1])
    return np.concatenate(
        [
            np.exp(level) * np.exp(np.cumsum(np.append(0, own)))
            for level, own in zip(levels, moves, strict=True)
        ]
    )


def _verdict(day: dict[str, Any], prices: Floats) -> tuple[str, str | None]:
    if day["absences"]:
        return "missing", "; ".join(shortened(day["absences"], 3))
    if np.ptp(prices) <= 1e-12 * prices[0]:
        return "quarantined", "the holdings cancel, so the price never changes"
    doubts = [*shortened(day["doubts"] or [], 3), *filter(None, [day["portfolio_doubt"]])]
    return ("warning", "; ".join(doubts)) if doubts else ("ok", None)
