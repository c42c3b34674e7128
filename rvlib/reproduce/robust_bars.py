"""5-minute bars on the 15 realistic markets: coverage of nominal 95% intervals and false jumps, in percent.

The filter's band is for quadratic variation, and the other intervals for the variance apart from jumps.
"""

from rvlib.filtering import filter_days
from rvlib.intervals import interval_days, wald_intervals
from rvlib.measures import intraday_jump_days, jump_days, measure_days
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.consecutive_days import measured
from rvlib.reproduce.independent_days import LEVEL
from rvlib.reproduce.realistic_markets import SCORED, coverage_cell, over_markets, share_cell
from rvlib.simulation import SimulatedMarket

_REFERENCES = {  # coverage of bv, medrv and rv_trunc; false jumps by the older and the newer test; log_har's band
    "clean": (92.0, 92.4, 95.4, 0.8, 0.5, 93.7),
    "cent100": (91.7, 92.8, 95.3, 0.5, 0.4, 93.2),
    "jumps": (91.2, 93.2, 94.8, 0.8, 0.3, 94.5),
    "voljump": (91.2, 91.2, 94.2, 1.4, 0.8, 92.7),
    "open": (85.6, 87.0, 93.9, 3.1, 0.4, 92.0),
    "news": (90.2, 90.7, 94.6, 2.0, 1.2, 92.6),
    "rough": (88.8, 90.3, 94.7, 1.4, 1.5, 92.9),
    "cent20": (90.9, 92.6, 95.8, 1.0, 0.2, 93.5),
    "cent5": (79.2, 68.8, 67.7, 21.0, 0.0, 63.0),
    "bounce": (89.7, 91.7, 88.3, 0.9, 0.0, 86.2),
    "dependent": (92.6, 93.7, 92.4, 0.5, 0.2, 91.0),
    "lagged": (89.3, 90.4, 95.6, 0.8, 0.3, 92.3),
    "stale": (41.6, 63.8, 94.5, 49.3, 0.6, 92.5),
    "illiquid": (25.2, 65.0, 92.8, 71.5, 0.2, 91.1),
    "all": (84.1, 90.4, 89.5, 3.7, 0.5, 89.9),
}


def run(*, quick: bool, seed: int) -> list[Cell]:
    return over_markets(_study, quick=quick, seed=seed)


def _study(name: str, market: SimulatedMarket) -> list[Cell]:
    days, smooth, whole = market.days(300), market.integrated_variance, market.quadratic_variation
    *coverages, older, newer, filtered = _REFERENCES[name]
    jumps, is_calm = intraday_jump_days(days), (smooth == whole)[SCORED]
    intervals = {
        measure: wald_intervals("log", found.value, found.error_variance, LEVEL)
        for measure, found in measure_days(["bv", "medrv"], days).items()
    }
    (intervals["rv_trunc"],) = interval_days(["local_bootstrap"], jumps.truncated, LEVEL, seed=0).values()
    band = filter_days(["log_har"], measured(days))["log_har"]
    alarms = {
        "jump_tests": (jump_days(days, 0.999).is_jump, older),
        "daily_jumps": (jumps.n_jumps > 0, newer),
    }
    return [
        *(
            coverage_cell(name, measure, found, smooth, reference)
            for (measure, found), reference in zip(intervals.items(), coverages, strict=True)
        ),
        *(
            share_cell(name, f"no false jump: {test}", ~is_jump[SCORED][is_calm], 100 - reference, 99.9)
            for test, (is_jump, reference) in alarms.items()
        ),
        share_cell(name, "log_har", ((band.lower <= whole) & (whole <= band.upper))[SCORED], filtered, 95),
    ]
