"""The longer ranges, the range with the night and the Value-at-Risk of the symbols of one calendar."""

import numpy as np

from rvlib.numerics.tables import TableBuilder
from rvlib.prediction.outlook import ranges_of, risks_of
from rvlib.prediction.ridge import RidgeDesign
from rvlib.series.histories import MarketDays
from rvlib.settings import Settings


def add_outlook(rows: TableBuilder, days: MarketDays, regression: RidgeDesign, settings: Settings) -> None:
    chosen, span = settings.predict, days.span
    for horizon in [*chosen.range_horizons, *[1] * chosen.night_range]:
        found = ranges_of(regression, horizon, np.array(settings.levels), days.wanted)
        for at, level in enumerate(settings.levels):
            rows.add(
                "horizon_intervals",
                span,
                target_date=span[f"target_{horizon}"],
                horizon_days=horizon,
                includes_night=horizon == 1,
                level=level,
                lower_bound=found.lower[:, at],
                median=found.median,
                upper_bound=found.upper[:, at],
                flag=found.flag,
            )
    if chosen.tail_probabilities:
        risks = risks_of(regression, np.array(chosen.tail_probabilities), days.wanted)
        for at, tail in enumerate(chosen.tail_probabilities):
            figures = {"var_return": risks.var_return[:, at], "es_return": risks.es_return[:, at]}
            rows.add(
                "value_at_risk",
                span,
                target_date=span["target_1"],
                tail_probability=tail,
                flag=risks.flag,
                **figures,
            )
