"""What unnamed or unfamiliar columns seem to hold, judged by their values."""

import re
from collections.abc import Collection

import numpy as np

from rvlib.numerics.arrays import Floats, Ints
from rvlib.readers.columns.cells import Cells, cell_text
from rvlib.readers.columns.prices import parse_prices
from rvlib.readers.columns.roles import BAR_ROLES
from rvlib.readers.file_names import ticker_in
from rvlib.readers.timestamps.parsing import DAY_NS, TimestampFormat
from rvlib.readers.timestamps.shapes import NO_TIME

_LEAST_ROWS = 5
_MOST_COLUMNS = 40
_NEARLY_ALL = 0.98


def guess_times(head: Cells) -> tuple[dict[str, int], Ints | None]:
    """The columns of the time and any date, and the timestamps that they give."""
    for at in list(head.columns)[:_MOST_COLUMNS]:
        trials = [({"time": at}, TimestampFormat("epoch", at))]
        for form in ("dayfirst", "monthfirst"):
            trials[:0] = [
                ({"time": at}, TimestampFormat(form, at, is_utc=is_utc)) for is_utc in (False, True)
            ]
            if at + 1 in head.columns and re.match(rb"\d\d?:\d\d", cell_text(head.columns[at + 1], 0)):
                trials.insert(0, ({"date": at, "time": at + 1}, TimestampFormat(form, at + 1, date=at)))
        for roles, trial in trials:
            times = trial.parse(head.columns)
            valid = times[times != NO_TIME]
            # A volume may have the size of an epoch, but it leaps by years from row to row.
            is_dense = len(valid) < 2 or np.median(np.abs(np.diff(valid))) < DAY_NS / 2
            if len(valid) > 0.9 * len(times) and (valid % DAY_NS).any() and is_dense:
                return roles, times
    return {}, None


def price_like(head: Cells, skipped: Collection[int]) -> dict[int, Floats]:
    """The columns of positive numbers that wander in small steps, as prices do and sizes or counters do not."""
    found = {}
    for at in [at for at in head.columns if at not in skipped][:_MOST_COLUMNS]:
        readings = (parse_prices(head.columns[at], decimal) for decimal in ".,")
        values = max(readings, key=lambda values: int(np.isfinite(values).sum()))
        steps = np.diff(np.log(values[np.isfinite(values) & (values > 0)]))
        wanders = (steps > 0).any() and (steps < 0).any() and np.quantile(np.abs(steps), 0.8) < 0.05
        if len(steps) >= _LEAST_ROWS and wanders:
            found[at] = np.where(np.isfinite(values), values, np.nan)
    return found


def guess_prices(prices: dict[int, Floats], times: Ints | None) -> dict[str, int]:
    """The columns of bars, of quotes or of a lone price. Empty if the values do not show which."""
    places = list(prices)
    if len(places) == 1:
        return {"price": places[0]}
    for first in range(len(places) - 3) if times is not None else ():
        assert times is not None
        four = places[first : first + 4]
        table = np.column_stack([prices[at] for at in four])[np.argsort(times, kind="stable")]
        if order := _bar_order(table[~np.isnan(table).any(axis=1)]):
            return {role: four[at] for role, at in order.items()}
    if len(places) == 2:
        for bid, ask in (places, places[::-1]):
            spreads = prices[ask] / prices[bid].clip(1e-300) - 1
            if (spreads >= 0).mean() > _NEARLY_ALL and 0 < np.nanmedian(spreads) < 0.005:
                return {"bid": bid, "ask": ask}
    return {}


def guess_roles(head: Cells) -> dict[str, int]:
    """The columns of the time, the prices and any symbol before them. Empty unless time and prices are found."""
    roles, times = guess_times(head)
    prices = guess_prices(price_like(head, roles.values()), times) if roles else {}
    if not prices:
        return {}
    texts = {at: cell_text(head.columns[at], 0).decode("latin-1") for at in range(min(prices.values()))}
    tickers = [at for at, text in texts.items() if at not in roles.values() and ticker_in(text) == text]
    return roles | prices | ({"symbol": tickers[0]} if tickers else {})


def usual_bars(head: Cells) -> dict[str, int]:
    """The roles, if values and custom agree: the time, open, high, low and close, and then numbers like a volume."""
    roles = guess_roles(head)
    first = roles.get("time", 0) + 1
    if [roles.get(role) for role in BAR_ROLES] != list(range(first, first + 4)) or len(roles) != first + 4:
        return {}
    rest = [head.columns[at] for at in head.columns if at >= first + 4]
    are_numbers = all(not np.isinf(parse_prices(column, None)).all() for column in rest)
    return (
        roles if are_numbers and len(price_like(head, roles.values())) <= 1 else {}
    )  # one may be an average


def _bar_order(table: Floats) -> dict[str, int] | None:
    """The high and the low enclose the other two, and each open lies near the close before it."""
    if len(table) < _LEAST_ROWS:
        return None
    highs, lows = (
        np.flatnonzero((table == extreme(axis=1, keepdims=True)).mean(axis=0) > _NEARLY_ALL)
        for extreme in (table.max, table.min)
    )
    if len(highs) != 1 or len(lows) != 1 or highs[0] == lows[0]:
        return None
    one, other = (at for at in range(4) if at not in (highs[0], lows[0]))
    for open_, close in ((one, other), (other, one)):
        gap, reverse = (
            np.abs(table[1:, a] - table[:-1, b]).mean() for a, b in ((open_, close), (close, open_))
        )
        if gap < 0.7 * reverse:
            return {"open": open_, "high": int(highs[0]), "low": int(lows[0]), "close": close}
    return None
