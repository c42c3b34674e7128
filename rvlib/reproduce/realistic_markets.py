"""What the tables on the realistic markets share."""

from collections.abc import Callable
from math import sqrt

from rvlib.intervals import Intervals
from rvlib.numerics.arrays import Bools, Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.independent_days import covers
from rvlib.reproduce.monte_carlo import Figure, on_threads
from rvlib.simulation import MARKETS, SimulatedMarket, simulate_market

SCORED = slice(100, None)
EARLIER = "a separate implementation's figure"
_DAYS = 2600


def over_markets(
    study: Callable[[str, SimulatedMarket], list[Cell]], *, quick: bool, seed: int
) -> list[Cell]:
    names, n_days = (("cent5", "stale"), 850) if quick else (MARKETS, _DAYS)
    found = on_threads(lambda name: study(name, simulate_market(name, n_days, seed)), names)
    return [cell for cells in found for cell in cells]


def share_cell(market: str, column: str, is_met: Bools, reference: float, nominal: float) -> Cell:
    """A percentage of the days. Where a bias follows the level of volatility, it varies widely between paths."""
    figure = Figure.of(100.0 * is_met)
    share = min(max(reference, 0.5), 99.5)
    binomial = sqrt(share * (100 - share) * (1 / len(is_met) + 1 / _DAYS))
    limit = 4 * max(binomial, sqrt(2) * figure.error)
    return figure.against_nominal(market, column, reference, limit, EARLIER, nominal)


def coverage_cell(market: str, column: str, intervals: Intervals, truth: Floats, reference: float) -> Cell:
    return share_cell(market, column, covers(intervals, truth)["two-sided"][SCORED], reference, 95)
