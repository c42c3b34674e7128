"""Filters, which improve a day's measure with the help of earlier days.

`filter_days` runs any of `FILTERS`, of which the pipeline stores `DEFAULT_FILTERS`. `leverage_days` estimates
how price and variance move together, and `filter_leverage` smooths that with one of `LEVERAGE_FILTERS`. See
docs/methods/filtering.md.
"""

from rvlib.filtering.daily import DEFAULT_FILTERS, FILTERS, Filtered, filter_days, filter_whole_sample
from rvlib.filtering.leverage import (
    LEVERAGE_FILTERS,
    FilteredLeverage,
    Leverage,
    filter_leverage,
    leverage_days,
)
from rvlib.history.symbol import History

__all__ = [
    "DEFAULT_FILTERS",
    "FILTERS",
    "LEVERAGE_FILTERS",
    "Filtered",
    "FilteredLeverage",
    "History",
    "Leverage",
    "filter_days",
    "filter_leverage",
    "filter_whole_sample",
    "leverage_days",
]
