"""Filtered volatility and leverage for a chunk of symbols."""

from rvlib.filtering import filter_days, filter_leverage
from rvlib.runtime.tables import Rows
from rvlib.runtime.work import Output
from rvlib.settings import Settings
from rvlib.stages.measure.histories import Histories, days_done, symbol_days


def filter_chunk(histories: Histories, settings: Settings) -> Output:
    rows, options = Rows(), settings.filter
    symbols = list(symbol_days(histories, options.window))
    for days in symbols:
        span, within = days.span, {"window": options.window, "start": days.start, "stop": days.stop}
        for measure in options.measures:
            sampling = days.sampling(measure)
            for method, filtered in filter_days(options.methods, days.history(measure), **within).items():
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
            leverage = filter_leverage(days.history("leverage"), method=method, **within)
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
    return Output(days_done(histories, symbols), rows.tables())
