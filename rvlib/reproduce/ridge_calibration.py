"""How often `ridge_har` and `har` keep their promises, in percent, on a simulated stock with a real calendar.

Its log variance has a slow and a fast factor, rises after falls, and is lower on Mondays and shortened days. The
methods' figures on real prices need data that belongs to others, so the tests hold those.
"""

from datetime import date
from functools import partial

import numpy as np
from scipy.signal import lfilter

from rvlib.history.symbol import History
from rvlib.market.calendars import Market, Sessions
from rvlib.numerics.arrays import Bools, Floats
from rvlib.prediction import Forecasts, Ranges, forecast_days, horizon_days, value_at_risk_days
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.consecutive_days import over_paths
from rvlib.reproduce.monte_carlo import Figure

_UNSCORED = 250
_CASES = ("all days", "Mondays", "after a big fall", "shortened days")
_HALF_DAYS = 97, "its wider range allows for differences among real half days, which this simulation lacks"
_CELLS = [
    *((method, case, 90.0) for method in ("ridge_har", "har") for case in _CASES),
    *(("ridge_har", case, 90.0) for case in ("5 days", "22 days", "with the night")),
    ("Value-at-Risk", "not breached at 1%", 99.0),
    ("Value-at-Risk", "not breached at 5%", 95.0),
]


def run(*, quick: bool, seed: int) -> list[Cell]:
    sessions = Market("XNYS").sessions(date(2012, 1, 1), date(2021, 12, 31))
    figures = over_paths(partial(_study, sessions), 10 if quick else 100, [seed])
    cells = []
    for (method, case, nominal), draws in zip(_CELLS, figures, strict=True):
        figure = Figure.mean(100 * draws)
        # The older method is expected to miss. The default must stay within a third of the nominal miss rate.
        limit = None if method == "har" else (100 - nominal) / 3 + 4 * figure.error
        expected, note = (
            _HALF_DAYS if (method, case) == ("ridge_har", _CASES[-1]) else (nominal, "the nominal level")
        )
        cells.append(figure.against_nominal(case, method, expected, limit, note, nominal))
    return cells


def _simulate(sessions: Sessions, generator: np.random.Generator) -> tuple[History, Floats, Bools]:
    """The history, each day's standardized return, and which days are Mondays."""
    move, night, slow, fast, error = generator.standard_normal((5, len(sessions.days)))
    fall = np.append(0, -move[:-1])
    logs = lfilter([0.1], [1, -0.99], 0.6 * fall + 0.8 * slow) + lfilter(
        [0.3], [1, -0.6], 0.5 * fall + 0.87 * fast
    )
    is_monday = sessions.days % 7 == 4
    variance = 1e-4 * np.exp(logs - 0.2 * is_monday - 0.9 * sessions.is_short)
    history = History.of(
        variance * np.exp(0.2 * error - 0.02),
        night_return=0.6 * np.sqrt(1e-4 * np.exp(logs)) * night,
        intraday_return=np.sqrt(variance) * move,
        date=sessions.days.astype("datetime64[D]"),
    )
    return history, move, is_monday


def _study(sessions: Sessions, generator: np.random.Generator) -> list[float]:
    history, move, is_monday = _simulate(sessions, generator)
    made = np.arange(_UNSCORED, len(history) - 22)
    totals = np.append(0, history.value.cumsum())

    def coverage(found: Forecasts | Ranges, outcome: Floats, is_chosen: Bools | bool = True) -> float:
        is_inside = (found.lower[made, 0] <= outcome) & (outcome <= found.upper[made, 0])
        return float(is_inside[is_chosen & (found.median[made] > 0)].mean())

    cases = (True, is_monday[made + 1], move[made] < -2, sessions.is_short[made + 1])
    tomorrow, returns = history.value[made + 1], history.returns
    forecasts = [forecast_days(method, history, [0.9]) for method in ("ridge_har", "har")]
    return [
        *(coverage(found, tomorrow, case) for found in forecasts for case in cases),
        *(
            coverage(horizon_days(history, n, [0.9]), totals[made + 1 + n] - totals[made + 1])
            for n in (5, 22)
        ),
        coverage(
            horizon_days(history, 1, [0.9], includes_night=True), tomorrow + returns.night[made + 1] ** 2
        ),
        *(returns.daily[made + 1, None] >= value_at_risk_days(history).var_return[made]).mean(axis=0),
    ]
