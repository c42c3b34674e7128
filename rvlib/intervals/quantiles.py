"""Quantiles of bootstrap statistics."""

import numpy as np

from rvlib.errors import SettingsError
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel

_BINS = 1024
_BINS_A_UNIT = 40.0
_STRETCH = 256  # values that are counted in one vectorised loop, and looked at only if one is near


def order_ranks(probabilities: Floats, draws: int) -> Ints:
    """The position, from 0, of each quantile p among the sorted draws: (draws + 1)·p, rounded outwards."""
    exact = np.round((draws + 1) * probabilities, 6)
    ranks = np.where(probabilities < 0.5, np.floor(exact), np.ceil(exact)).astype(np.int64)
    if ranks.min() < 1 or ranks.max() > draws:
        needed = np.ceil(np.round(1 / np.minimum(probabilities, 1 - probabilities).min(), 6)) - 1
        raise SettingsError(f"`draws` is {draws}, too few for the level. Pass at least {needed:.0f}.")
    return ranks - 1


@kernel
def order_statistics(statistics: Floats, ranks: Ints) -> Floats:
    """The values at these places in each sorted row, for statistics that are roughly standard normal.

    A histogram finds the few bins that hold the ranks, and only those bins are sorted. On 9,999 values this
    is over ten times as fast as `numpy.partition`.
    """
    out = np.empty((len(statistics), len(ranks)))
    bins = np.empty(statistics.shape[1], dtype=np.uint16)
    ordered = np.empty(statistics.shape[1])
    counts, starts, filled = np.empty(_BINS, np.int64), np.empty(_BINS, np.int64), np.empty(_BINS, np.int64)
    for row in range(len(statistics)):
        values = statistics[row]
        for j in range(len(values)):
            place = values[j] * _BINS_A_UNIT + _BINS / 2
            bins[j] = np.int32(min(place if place > 0 else 0.0, _BINS - 1.0))
        counts[:] = 0
        for j in range(len(values)):
            counts[bins[j]] += 1
        below = 0
        for b in range(_BINS):
            starts[b], filled[b] = below, -1
            below += counts[b]
        for rank in ranks:
            b = 0
            while starts[b] + counts[b] <= rank:
                b += 1
            filled[b] = starts[b]
        for j in range(len(values)):
            at = filled[bins[j]]
            if at >= 0:
                filled[bins[j]] += 1
                while at > starts[bins[j]] and ordered[at - 1] > values[j]:
                    ordered[at] = ordered[at - 1]
                    at -= 1
                ordered[at] = values[j]
        for column in range(len(ranks)):
            out[row, column] = ordered[ranks[column]]
    return out


@kernel
def near_ranks(statistics: Floats, ranks: Ints, found: Floats, margins: Floats) -> tuple[Ints, Ints, Ints]:
    """Narrow each order statistic `found[row, rank]` down to the draws that lie within its margin.

    Gives those draws, for one order statistic after another; for each draw, the flat index of its order statistic;
    and for each order statistic, its place among all of these draws once each one's own are sorted.
    """
    draws, groups, places = [0][:0], [0][:0], np.empty(found.size, np.int64)
    for group in range(found.size):
        row, column = divmod(group, len(ranks))
        values = statistics[row]
        low = np.float32(found[row, column] - margins[row, column])
        high = np.float32(found[row, column] + margins[row, column])
        places[group] = len(draws) + ranks[column]
        for start in range(0, len(values), _STRETCH):
            stretch, n_below, n_within = values[start : start + _STRETCH], np.int32(0), np.int32(0)
            for j in range(len(stretch)):
                n_below = np.int32(n_below + (stretch[j] < low))
                n_within = np.int32(n_within + (stretch[j] <= high))
            places[group] -= n_below
            for j in range(len(stretch) if n_within > n_below else 0):
                if low <= stretch[j] <= high:
                    draws.append(start + j)
                    groups.append(group)
    return np.array(draws), np.array(groups), places
