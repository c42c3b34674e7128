"""Kernel estimates of a conditional distribution: Corradi, Distaso and Swanson (2010).

Arrays are [coordinate, day, pair] or [day, pair]. Days with fewer pairs are padded with infinite outcomes.
"""

from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import vector_kernel
from rvlib.prediction.distributions import (
    ROOT_TWO_PI,
    ROUGHNESS,
    Weighted,
    sample_deviation,
    silverman_factor,
)

_TIME_BANDWIDTH = 0.2
_MIN_EFFECTIVE = 5
_MIN_MASS = 1e-8
_SINGULAR = 1e-8
_GRID = 2.0 ** (np.arange(-4, 5) / 2)  # multiples of Silverman's bandwidth; each step doubles h²


class Sample(NamedTuple):
    """Past outcomes, and how far the days before them lay from today."""

    outcomes: Floats
    distances: Floats
    """x_s − x₀ for each coordinate of the state."""
    ages: Floats | None = None
    """s/W − 1, if time is a further coordinate."""


class Diagnostics(NamedTuple):
    """For the first coordinate: h, and h/sd(x). `mass` is Σk."""

    bandwidth: Floats
    relative_bandwidth: Floats
    mass: Floats


class Smoothed(NamedTuple):
    distribution: Weighted
    diagnostics: Diagnostics
    remarks: dict[str, Bools]


def smooth(sample: Sample, *, is_linear: bool = False, bandwidth: str = "silverman") -> Smoothed:
    """Weight each past outcome by how close the day before it was to today.

    The Nadaraya-Watson weights are proportional to k = Π K((x_s − x₀)/h), where K is the normal density, x_s a
    past state, x₀ today's and h the bandwidth. `is_linear` replaces them by local linear weights.

    With d coordinates and R = ∫K², an estimated probability P has the variance R^d·P·(1 − P)/Σk. That limit
    fails for a local linear fit at the boundary of time, and where a coordinate never varies. There the sum of
    squared weights replaces R^d/Σk.
    """
    is_used = np.isfinite(sample.outcomes)
    count = is_used.sum(axis=1)
    deviation = sample_deviation(sample.distances, is_used, count)
    time = np.empty((0, *is_used.shape)) if sample.ages is None else sample.ages[None] / _TIME_BANDWIDTH
    dimensions = len(deviation) + len(time)
    factor = silverman_factor(count, dimensions)
    state = sample.distances / np.where(deviation > 0, deviation * factor, np.inf)[..., None]
    if bandwidth == "cross_validation":
        multiple = _cross_validate(sample.outcomes, state, time, count)
        factor, state = factor * multiple, state / multiple[:, None]
    scaled = np.concatenate([state, time])

    exponent = np.where(is_used, (scaled * scaled).sum(axis=0) / -2, -np.inf)
    peak = exponent.max(axis=1)
    weights = np.exp(exponent - peak[:, None])
    total = weights.sum(axis=1)
    weights /= total[:, None]
    mass = total * np.exp(peak) / ROOT_TWO_PI**dimensions
    n_effective = 1 / (weights * weights).sum(axis=1)

    is_flat, is_sparse = (deviation == 0).any(axis=0), (n_effective < _MIN_EFFECTIVE) | (mass < _MIN_MASS)
    remarks = {"few similar days": is_sparse, "the conditioning value never varies": is_flat}
    if is_linear:
        weights, remarks["local linear fit is singular: Nadaraya-Watson used"] = _tilt(weights, scaled)
    is_irregular = is_flat | (is_linear and len(time) > 0)
    variance_factor = np.where(is_irregular, (weights * weights).sum(axis=1), ROUGHNESS**dimensions / mass)
    variance_factor[is_sparse] = np.nan
    distribution = Weighted.of(sample.outcomes, weights, n_effective, variance_factor)
    return Smoothed(distribution, Diagnostics(factor * deviation[0], factor, mass), remarks)


def _tilt(weights: Floats, scaled: Floats) -> tuple[Floats, Bools]:
    """The weights that give a weighted regression's intercept: w·(1 − (d − d̄)'·C⁻¹·d̄), C the covariance."""
    mean = (weights * scaled).sum(axis=-1)
    centred = scaled - mean[..., None]
    covariance = np.einsum("idp,jdp->dij", centred * weights, centred)
    second_moments = np.einsum("dii->id", covariance) + mean**2
    is_singular = ~(np.linalg.det(covariance) > _SINGULAR * second_moments.prod(axis=0))
    covariance[is_singular] = np.eye(len(scaled))
    slopes = np.linalg.solve(covariance, mean.T[..., None]).transpose(1, 0, 2)
    slopes[:, is_singular] = 0
    return weights * (1 - (centred * slopes).sum(axis=0)), is_singular


def _cross_validate(outcomes: Floats, state: Floats, time: Floats, count: Ints) -> Floats:
    """The multiple of the state's bandwidths that minimises Σ_s ∫ (1{Y_s ≤ u} − F_(−s)(u | x_s))² du."""
    multiple = np.empty(len(count))
    for day, size in enumerate(count):
        order = outcomes[day].argsort()[:size]
        gaps = np.diff(outcomes[day, order])
        apart = _squared_distances(state[:, day, order])
        np.fill_diagonal(apart, np.inf)
        widest = np.exp((apart.min(axis=1, keepdims=True) - apart) / (2 * _GRID[-1] ** 2))
        loss = np.zeros(len(_GRID))
        _add_losses(widest, np.exp(_squared_distances(time[:, day, order]) / -2), gaps, loss)
        multiple[day] = _GRID[loss.argmin()]
    return multiple


def _squared_distances(points: Floats) -> Floats:
    return np.ascontiguousarray(((points[:, :, None] - points[:, None, :]) ** 2).sum(axis=0))


@vector_kernel
def _add_losses(state_weights: Floats, time_weights: Floats, gaps: Floats, loss: Floats) -> None:
    """Pairs are in order of outcome. Squaring the widest bandwidth's weights gives the next narrower's."""
    for left_out in range(len(state_weights)):
        state, time = state_weights[left_out], time_weights[left_out]
        for step in range(len(loss) - 1, -1, -1):
            total = 0.0
            for s in range(len(state)):
                total += state[s] * time[s]
            below, score = 0.0, 0.0
            for s in range(len(gaps)):
                below += state[s] * time[s]
                miss = below if s < left_out else total - below
                score += miss * miss * gaps[s]
            loss[step] += score / (total * total)
            for s in range(len(state)):
                state[s] = state[s] * state[s] if state[s] > 1e-100 else 0.0
