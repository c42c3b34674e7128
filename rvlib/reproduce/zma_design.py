"""The five estimators of Zhang, Mykland and Aït-Sahalia (2009) on the Heston model, tuned from the truth."""

from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rvlib.measures import noise_theory as theory
from rvlib.measures.noise_fit import subgrid_average, two_scales
from rvlib.measures.sample import Sample, whole_within
from rvlib.numerics.arrays import Floats, Ints
from rvlib.reproduce.independent_days import as_days, simulate
from rvlib.simulation import heston_days, integrals, with_noise

ESTIMATORS = ("all", "sparse", "optimal sparse", "optimal averaged", "two-scale")
NOISE_VARIANCE = 0.0005**2
_N, _DAYS, _QUICK_DAYS = 23_400, 50_000, 2_000


class Errors(NamedTuple):
    """An estimator's error on each day, and the cumulants that theory gives it."""

    error: Floats
    cumulants: theory.ErrorCumulants

    @property
    def standardized(self) -> Floats:
        return (self.error - self.cumulants.bias) / np.sqrt(self.cumulants.k2)


def simulate_errors(quick: bool, seed: int) -> dict[str, Errors]:
    found = simulate(_chunk, _QUICK_DAYS if quick else _DAYS, _N, seed, "Heston")
    return {name: Errors(rows[:, 0], theory.ErrorCumulants(*rows.T[1:])) for name, rows in found.items()}


def tolerance_factor(quick: bool) -> float:
    """The tolerances are set for the paper's 50,000 days. Fewer days widen them as they do the error."""
    return sqrt(_DAYS / _QUICK_DAYS) if quick else 1.0


def _chunk(rng: Generator, size: int) -> dict[str, Floats]:
    variances, returns = heston_days(rng, size, _N)
    sample = Sample(as_days(with_noise(rng, returns, NOISE_VARIANCE)))
    day = theory.NoisyDay(_N, *integrals(variances), theory.Noise.gaussian(np.full(size, NOISE_VARIANCE)))
    m = whole_within(theory.best_sparse_returns(day), 4, sample.n // 2)
    slow = whole_within(theory.best_averaged_subgrids(day), 2, sample.n // 4)
    fast = whole_within(theory.best_two_scale_subgrids(day), 2, sample.n // 4)
    results = (
        (sample.rv, theory.sparse_cumulants(day, _N)),
        (sample.thinned(np.full(size, 78)).rv, theory.sparse_cumulants(day, 78)),
        (sample.thinned(m).rv, theory.sparse_cumulants(day, m)),
        (subgrid_average(sample, slow), theory.averaged_cumulants(day, slow)),
        (two_scales(sample, fast), _two_scale_as_published(day, fast)),
    )
    return {
        name: np.column_stack([value - day.iv, *cumulants])
        for name, (value, cumulants) in zip(ESTIMATORS, results, strict=True)
    }


def _two_scale_as_published(day: theory.NoisyDay, subgrids: Ints) -> theory.ErrorCumulants:
    """The paper keeps only the noise-free terms of the third and fourth cumulants."""
    leading = theory.averaged_cumulants(replace(day, noise=theory.Noise.gaussian(0.0)), subgrids)
    return theory.two_scale_cumulants(day, subgrids)._replace(k3=leading.k3, k4=leading.k4)
