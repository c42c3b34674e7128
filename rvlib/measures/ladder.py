"""One day's realized kernel at a ladder of bandwidths. The tuned kernel chooses among them without the prices."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from rvlib.measures.autocovariance import autocovariances, groups, quadratic_form_variance, roughness
from rvlib.measures.kernels import tukey_hanning_weights
from rvlib.measures.sample import Sample
from rvlib.measures.windows import MIN_RETURNS
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel, vector_kernel

RUNGS = np.array([0, *dict.fromkeys(round(2 ** (half / 2)) for half in range(25))])
"""The bandwidths 0, 1, 2, 3, 4, 6, 8, 11, 16 and so on, up to 4,096. At 0 the kernel is realized variance."""

_NEIGHBOURS = 5


@dataclass(frozen=True)
class Ladder:
    """Each field has a row for each day. A rung above a quarter of the day's returns repeats the highest below it."""

    value: Floats
    """The kernel, by rung."""
    unevenness: Floats
    """ρ by rung: a third of the kurtosis of the returns, smoothed over the bandwidth. Even volatility gives 1."""
    lone_variance: Floats
    """The sum of the squares of the lone moves, which are returns that dwarf their neighbours."""
    n_returns: Ints
    seconds: Floats
    """The time that the day's returns span."""

    @property
    def is_full(self) -> Bools:
        """Whether the day has a figure, and enters the tuning of later days."""
        is_finite = np.isfinite(self.error_variance).all(axis=1)
        return np.asarray((self.n_returns >= MIN_RETURNS) & (self.value[:, 0] > 0) & is_finite)

    @cached_property
    @np.errstate(all="ignore")
    def error_variance(self) -> Floats:
        """By rung, under even volatility and independent noise."""
        rv, n = self.value[:, :1], self.n_returns[:, None]
        sums = _roughness()[:, rung_in_use(self.n_returns)]
        return quadratic_form_variance(sums, np.maximum(self.value, rv / 1000), rv, n)


def rung_in_use(n_returns: Ints) -> Ints:
    """For each day and rung, the position of the rung that stands in for it."""
    return np.minimum(np.arange(len(RUNGS)), RUNGS.searchsorted(n_returns / 4, "right")[:, None] - 1)


@np.errstate(all="ignore")
def ladder_of(sample: Sample, durations: Floats) -> Ladder:
    """`durations` are the seconds that each return spans."""
    in_use = rung_in_use(sample.n)
    value = np.empty(in_use.shape)
    known, starts = autocovariances(sample, RUNGS[in_use[:, -1]])
    for top, days in groups(in_use[:, -1]):
        gamma = known[starts[days, None] + np.arange(RUNGS[top] + 1)]
        for rung, weights in enumerate(map(_weights, RUNGS[: top + 1].tolist())):
            value[days, rung:] = (2 * (gamma[:, : len(weights)] * weights).sum(axis=1) - gamma[:, 0])[:, None]
    calm, lone_variance, seconds = _without_lone_moves(sample.returns, durations, sample.offsets)
    widths = np.floor(0.9 * _roughness()[0] + 0.5).astype(np.int64)[in_use]
    return Ladder(value, _unevenness(calm, sample.offsets, widths), lone_variance, sample.n, seconds)


@cache
def _weights(bandwidth: int) -> Floats:
    return tukey_hanning_weights(bandwidth) if bandwidth else np.ones(1)


@cache
def _roughness() -> Floats:
    return np.array([roughness(_weights(bandwidth)) for bandwidth in RUNGS.tolist()]).T


@kernel
def _without_lone_moves(returns: Floats, durations: Floats, offsets: Ints) -> tuple[Floats, Floats, Floats]:
    """A lone move is over 3 times each of the 5 price changes on either side, and came after no unusual wait."""
    calm = returns.copy()
    lone_variance, seconds = np.zeros(len(offsets) - 1), np.zeros(len(offsets) - 1)
    for day in range(len(offsets) - 1):
        n = offsets[day + 1] - offsets[day]
        places, sizes, times = np.empty(n, np.int64), np.empty(n), np.zeros(n + 1)
        k, clock = 0, 0.0
        for j in range(offsets[day], offsets[day + 1]):
            clock += durations[j]
            places[k], sizes[k], times[k + 1] = j, abs(returns[j]), clock
            k += returns[j] != 0
        seconds[day] = clock
        for i in range(k if k > 2 * _NEIGHBOURS else 0):
            if sizes[i] <= 3 * max(sizes[i - 1] if i else 0.0, sizes[i + 1] if i + 1 < k else 0.0):
                continue  # as nearly all do
            is_lone = times[i + 1] - times[i] <= 3 * times[k] / k
            for other in range(max(i - _NEIGHBOURS, 0), min(i + _NEIGHBOURS + 1, k)):
                is_lone &= (other == i) | (sizes[i] > 3 * sizes[other] * (1 + 1e-9))
            if is_lone:
                lone_variance[day] += sizes[i] ** 2
                calm[places[i]] = 0.0
    return calm, lone_variance, seconds


@vector_kernel
def _unevenness(returns: Floats, offsets: Ints, widths: Ints) -> Floats:
    """n·Σy⁴/(3·(Σy²)²), where y is the returns smoothed with the weights 1, 2, … m, … 2, 1.

    Each y is a second difference, at the distance m, of the returns summed twice.
    """
    out = np.empty(widths.shape)
    for day in range(len(offsets) - 1):
        n, margin = offsets[day + 1] - offsets[day], 2 * widths[day, -1]
        twice, once = np.zeros(n + 2 * margin), 0.0
        for j in range(n + margin):
            once += returns[offsets[day] + j] if j < n else 0.0
            twice[margin + j] = twice[margin + j - 1] + once
        for rung, m in enumerate(widths[day]):
            if rung and m == widths[day, rung - 1]:
                out[day, rung] = out[day, rung - 1]
                continue
            now, before, earliest = twice[margin:], twice[margin - m :], twice[margin - 2 * m :]
            squares = fourths = 0.0
            for j in range(n + 2 * m - 2):
                square = (now[j] - 2 * before[j] + earliest[j]) ** 2
                squares += square
                fourths += square * square
            out[day, rung] = n * fourths / (3 * squares**2)
    return out
