"""Simulated prices whose true variance is known, from the models of the papers.

`simulate_history` gives consecutive days from one of `HISTORY_MODELS`, and `simulate_market` the trades of one of
`MARKETS`, which have the faults of real prices. The other functions give independent
days, with a day in each row: first the variance of each time step, then the returns, and then noise or
rounding. Most models keep the papers' units, in which a return is in percent.
"""

from rvlib.simulation.diffusions import garch_variances, heston_days, two_factor_variances
from rvlib.simulation.histories import HISTORY_MODELS, SimulatedHistory, simulate_history
from rvlib.simulation.markets import MARKETS, SimulatedMarket, simulate_market
from rvlib.simulation.observation import (
    at_random_times,
    gaussian_returns,
    integrals,
    u_shaped,
    with_noise,
    with_rounding,
)

__all__ = [
    "HISTORY_MODELS",
    "MARKETS",
    "SimulatedHistory",
    "SimulatedMarket",
    "at_random_times",
    "garch_variances",
    "gaussian_returns",
    "heston_days",
    "integrals",
    "simulate_history",
    "simulate_market",
    "two_factor_variances",
    "u_shaped",
    "with_noise",
    "with_rounding",
]
