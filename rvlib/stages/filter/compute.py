"""Filtered volatility and leverage for a chunk of symbols."""

from rvlib.filtering.daily import filter_panel
from rvlib.filtering.leverage import filter_leverage_panel
from rvlib.numerics.tables import TableBuilder
from rvlib.runtime.work import Output
from rvlib.series.histories import Histories, days_done, market_days
from rvlib.settings import Settings


def filter_chunk(histories: Histories, settings: Settings) -> Output:
    rows, options = TableBuilder(), settings.filter
    markets = list(market_days(histories, options.window))
    for days in markets:
        span = days.span
        for measure in options.measures:
            sampling = days.sampling(measure)
            found = filter_panel(options.methods, days.panel(measure), days.wanted, options.window)
            for method, filtered in found.items():
                rows.add(
                    "filtered_volatility",
                    span,
                    measure=measure,
                    sampling=sampling,
                    method=method,
                    value=filtered.value,
                    weight=filtered.weight,
                    lower_bound=filtered.lower,
                    upper_bound=filtered.upper,
                    flag=filtered.flag,
                )
        for method in options.leverage_methods:
            leverage = filter_leverage_panel(method, days.panel("leverage"), days.wanted, options.window)
            rows.add(
                "leverage",
                span,
                sampling=span["sampling"],
                method=method,
                daily_value=span["leverage_value"],
                value=leverage.value,
                standard_error=leverage.standard_error,
                flag=leverage.flag,
            )
    return Output(days_done(histories, markets), rows.tables())
