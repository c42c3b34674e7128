"""Many symbols in one call get the figures that each gets alone."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rvlib.filtering import FILTERS, LEVERAGE_FILTERS
from rvlib.filtering.daily import filter_panel
from rvlib.filtering.leverage import filter_leverage_panel
from rvlib.history.panel import Panel, stacked_days
from rvlib.market.calendars import Market
from rvlib.prediction import CONDITIONINGS, POINT_FORECASTS, PREDICTORS, ForecastOptions, History
from rvlib.prediction.daily import densities_of, forecasts_of
from rvlib.prediction.outlook import ranges_of, risks_of
from rvlib.prediction.point import point_forecast_panel
from rvlib.prediction.ridge import RidgeDesign

pytestmark = pytest.mark.filterwarnings("error")

LEVELS, ENDS = np.array([0.9, 0.95]), np.array([[1e-4, 2e-4]])
OPTIONS = ForecastOptions(window=110, kernel_window=50)
# Each symbol's first day, its number of days, and the range of its rows that is wanted. Some start on the day
# after their neighbour's last, and one is longer than every window.
SYMBOLS = [
    (0, 140, 0, 140),
    (140, 8, 0, 8),
    (0, 1300, 1260, 1285),
    (1300, 1, 0, 1),
    (9, 60, 0, 0),
    (69, 300, 90, 270),
]


def history_of(first, n_days, calendar):
    rng = np.random.default_rng(n_days)
    dates = Market(calendar).sessions(date(2017, 1, 1), date(2024, 1, 1)).days[first : first + n_days]
    value = 1e-4 * np.exp(np.sin(np.arange(n_days) / 20) + 0.4 * rng.standard_normal(n_days))
    night, day = np.sqrt(value) * rng.standard_normal((2, n_days))
    night[rng.random(n_days) < 0.02] = value[rng.random(n_days) < 0.02] = np.nan
    columns = {"value": value, "error_variance": value**2 / 40, "night_return": night, "intraday_return": day}
    columns |= {name: value * rng.random(n_days) for name in ("rs_down", "bv", "rq")}
    columns["date"] = dates.astype("datetime64[D]")
    kept = (np.arange(n_days) < 150) | (np.arange(n_days) > 160)
    return History.of(**{name: column[kept] for name, column in columns.items()}, calendar=calendar)


@pytest.fixture(scope="module", params=["XNYS", "FX"])
def assert_same(request):
    histories = [history_of(first, n_days, request.param) for first, n_days, _, _ in SYMBOLS]
    spans = [np.arange(start, stop) for _, _, start, stop in SYMBOLS]
    sizes = [len(history) for history in histories]
    offsets = np.cumsum([0, *sizes])
    names = [name for name, column in vars(histories[0]).items() if isinstance(column, np.ndarray)]
    columns = {name: np.concatenate([getattr(history, name) for history in histories]) for name in names}
    dates = columns.pop("date")
    columns["day"] = stacked_days(np.repeat(np.arange(len(sizes)), sizes), columns["day"])
    panel = Panel(History(**columns), offsets, dates, request.param)
    wanted = np.concatenate([span + offset for span, offset in zip(spans, offsets, strict=False)])

    def check(compute):
        alone = [compute(Panel.of(history), span) for history, span in zip(histories, spans, strict=True)]
        together = vars(compute(panel, wanted))
        assert np.isfinite(next(iter(together.values()))).any()
        for name, column in together.items():
            expected = np.concatenate([getattr(one, name) for one in alone])
            if column.dtype == object:
                assert column.tolist() == expected.tolist()
            else:
                assert_allclose(column, expected, rtol=1e-10, err_msg=name)

    return check


def test_filters(assert_same):
    def filtered(method, panel, wanted):
        return filter_panel([method], panel, wanted, 110)[method]

    for method in FILTERS:
        assert_same(partial(filtered, method))
    for method in LEVERAGE_FILTERS:
        assert_same(partial(filter_leverage_panel, method, window=40))


def test_point_forecasts(assert_same):
    def forecast(method, horizon, panel, wanted):
        return point_forecast_panel([method], panel, wanted, horizon, 110)[method]

    for method in POINT_FORECASTS:
        for horizon in (1, 10):
            assert_same(partial(forecast, method, horizon))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((method, OPTIONS) for method in PREDICTORS),
        *((method, replace(OPTIONS, conformal=True)) for method in ("har", "ridge_har")),
        *(("kernel", replace(OPTIONS, conditioning=name)) for name in CONDITIONINGS[1:]),
    ],
)
def test_distributions(assert_same, method, options):
    assert_same(
        lambda panel, wanted: forecasts_of(method, RidgeDesign(panel), wanted, LEVELS, options, ENDS, None)
    )
    assert_same(lambda panel, wanted: densities_of(method, RidgeDesign(panel), wanted, options, points=5)[1])


def test_ranges_and_risks(assert_same):
    def ranges(horizon, panel, wanted):
        return ranges_of(RidgeDesign(panel), horizon, LEVELS, wanted)

    for horizon in (1, 5, 22):
        assert_same(partial(ranges, horizon))
    assert_same(lambda panel, wanted: risks_of(RidgeDesign(panel), np.array([0.01, 0.05]), wanted))
