"""Predictive distributions and point forecasts of daily variance.

`forecast_days` gives intervals and probabilities for the next day with one of `PREDICTORS`, and `density_day`
gives its density. `ForecastOptions` takes one of `CONDITIONINGS` and one of `BANDWIDTHS`. `point_forecast_days`
gives single figures for any horizon with `POINT_FORECASTS`. `horizon_days` gives ranges for a week, a month or
the next night and day, and `value_at_risk_days` how far the price may fall. See docs/methods/prediction.md and
docs/methods/sharper.md.
"""

from rvlib.history.symbol import History
from rvlib.prediction.daily import Density, Forecasts, density_day, forecast_days, measure_precision
from rvlib.prediction.options import BANDWIDTHS, CONDITIONINGS, ForecastOptions
from rvlib.prediction.outlook import Ranges, Risks, horizon_days, value_at_risk_days
from rvlib.prediction.point import POINT_FORECASTS, PointForecasts, point_forecast_days
from rvlib.prediction.predictors import PREDICTORS

__all__ = [
    "BANDWIDTHS",
    "CONDITIONINGS",
    "POINT_FORECASTS",
    "PREDICTORS",
    "Density",
    "ForecastOptions",
    "Forecasts",
    "History",
    "PointForecasts",
    "Ranges",
    "Risks",
    "density_day",
    "forecast_days",
    "horizon_days",
    "measure_precision",
    "point_forecast_days",
    "value_at_risk_days",
]
