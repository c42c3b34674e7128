"""The statistics and intervals that Gonçalves and Meddahi (2006) tabulate, on simulated days."""

from functools import cached_property, partial

from rvlib.intervals.asymptotic import normal_bounds
from rvlib.intervals.edgeworth import edgeworth_bounds, estimated_shape, normalized, studentized, true_shape
from rvlib.intervals.results import Bounds
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.independent_days import LEVEL
from rvlib.simulation.observation import Integrals

STEPS = 3456
"""Euler steps a day. Every n in the paper's tables divides it."""

PUBLISHED_DAYS = 10_000


class Statistics:
    """RV on each day, with its true and its estimated standard error and shape."""

    def __init__(self, returns: Floats, truth: Integrals) -> None:
        self.squares = returns**2
        self.rv = self.squares.sum(axis=1)
        self.true = true_shape(returns.shape[1], truth.i4, truth.i6, truth.i8)
        self.estimated = estimated_shape(self.squares)
        self.s = (self.rv - truth.iv) / self.true.error
        self.t = (self.rv - truth.iv) / self.estimated.error

    @cached_property
    def bounds(self) -> dict[str, Bounds]:
        """AT is asymptotic theory and EE the Edgeworth expansion, of S or T, infeasible or feasible."""
        rv, true, estimated = self.rv, self.true, self.estimated
        expanded = partial(edgeworth_bounds, rv, levels=LEVEL, repair=False)
        return {
            "AT-S": normal_bounds(rv, true.error, LEVEL),
            "EE-S-inf": expanded(true.error, normalized(true)),
            "EE-S-feas": expanded(estimated.error, normalized(estimated)),
            "AT-T": normal_bounds(rv, estimated.error, LEVEL),
            "EE-T-inf": expanded(estimated.error, studentized(true)),
            "EE-T-feas": expanded(estimated.error, studentized(estimated)),
        }
