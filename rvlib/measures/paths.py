"""Compiled passes over log prices and lagged returns. A day's prices are `prices[first:first + n + 1]`."""

import numpy as np

from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel, vector_kernel


@kernel
def cumulate(returns: Floats, offsets: Ints) -> Floats:
    """The n + 1 log prices of each day, starting from 0."""
    prices = np.empty(offsets[-1] + len(offsets) - 1)
    for day in range(len(offsets) - 1):
        r = returns[offsets[day] : offsets[day + 1]]
        y = prices[offsets[day] + day :]
        y[0] = price = 0.0
        for j in range(len(r)):
            price += r[j]
            y[j + 1] = price
    return prices


@kernel
def sparse_returns(prices: Floats, first: Ints, n: Ints, offsets: Ints) -> Floats:
    """The returns between the prices at floor(j·n/m), j = 0..m, where each day's m is set by `offsets`."""
    returns = np.empty(offsets[-1])
    for day in range(len(n)):
        y = prices[first[day] :]
        r = returns[offsets[day] : offsets[day + 1]]
        stride, remainder = divmod(n[day], max(len(r), 1))
        at = carried = 0
        for j in range(len(r)):
            carried += remainder
            carry = 1 if carried >= len(r) else 0
            carried -= carry * len(r)
            r[j] = y[at + stride + carry] - y[at]
            at += stride + carry
    return returns


@vector_kernel
def lagged_squares(prices: Floats, first: Ints, n: Ints, lag: Ints) -> Floats:
    """Row 0 is Σ(Y[j+K] − Y[j])². Row 1 is Σ(Y[j] − Y[0])² + (Y[n] − Y[n−j])² over 0 < j < K."""
    out = np.empty((2, len(n)))
    for day in range(len(n)):
        y = prices[first[day] : first[day] + n[day] + 1]
        later = y[lag[day] :]
        inner = ends = 0.0
        for j in range(len(later)):
            inner += (later[j] - y[j]) ** 2
        for j in range(min(lag[day], len(y))):
            ends += (y[j] - y[0]) ** 2 + (y[-1] - y[-1 - j]) ** 2
        out[0, day], out[1, day] = inner, ends
    return out


@vector_kernel
def second_lag_statistic(returns: Floats, offsets: Ints) -> Floats:
    """Σp / √(Σp² + 2·max(0, Σp[i]·p[i+1])) with p[i] = r[i]·r[i+2], or 0 where the root is 0."""
    out = np.empty(len(offsets) - 1)
    for day in range(len(out)):
        r = returns[offsets[day] : offsets[day + 1]]
        total = squares = cross = 0.0
        for j in range(len(r) - 2):
            total += r[j] * r[j + 2]
            squares += (r[j] * r[j + 2]) ** 2
        for j in range(len(r) - 3):
            cross += r[j] * r[j + 1] * r[j + 2] * r[j + 3]
        variance = squares + 2 * max(cross, 0.0)
        out[day] = total / np.sqrt(variance) if variance > 0 else 0.0
    return out
