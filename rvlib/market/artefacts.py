"""Patterns in a day's clean prices that trading does not make: two levels in turn, and a ruled line."""

import numpy as np

from rvlib.market.paths import Paths
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel

_LEAP = 20  # in lower quartiles of the moves: over 6 standard deviations, even if half of the moves are leaps
_LEAST_LEAPS, _MANY_LEAPS = 6, 20
_WIDEST_BOUNCE = 2.5e-3  # of the price: trades bounce between the bid and the ask by less, or by one cent
_GRID = 78
_STRAIGHT_MOVES = 8  # six moves of one tick each do come by chance


def artefacts(paths: Paths) -> dict[str, Ints | Floats]:
    ratios, straight_ns = _days(paths.time_ns, paths.price, paths.offsets)
    return {"two_level_ratio": ratios, "straight_ns": straight_ns}


@kernel
def _small_move(price: Floats) -> float:
    """The lower quartile of the moves that are not zero, from a sample of them."""
    moves, n = np.empty(512), 0
    stride = max(1, len(price) // 2048)
    for i in range(1, len(price), stride):
        moves[n] = abs(price[i] - price[i - 1])
        n += moves[n] > 1e-12 * price[i]
        if n == len(moves):
            break
    return np.sort(moves[:n])[n // 4] if n >= 8 else np.inf


@kernel
def _two_level_ratio(price: Floats) -> float:
    """If leaps go up and down in turn, the variance on a grid over what it is without them. Else 1."""
    least = _LEAP * _small_move(price)
    n_leaps, n_turns, total, squares, last = 0, 0, 0.0, 0.0, 0.0
    for i in range(1, len(price)):
        move = price[i] - price[i - 1]
        if abs(move) > least:
            n_leaps, n_turns = n_leaps + 1, n_turns + (move * last < 0)
            total, squares, last = total + abs(move), squares + move * move, move
    if n_leaps < _LEAST_LEAPS or n_turns < 0.9 * (n_leaps - 1):
        return 1.0
    size = total / n_leaps
    is_bounce = size < _WIDEST_BOUNCE * price[len(price) // 2] or 0.009 < size < 0.0101
    if is_bounce or (
        n_leaps < _MANY_LEAPS and squares > 1.1 * size * total
    ):  # a few must also be of one size
        return 1.0
    stride, with_leaps, without, move, leaps = max(1, len(price) // _GRID), 0.0, 0.0, 0.0, 0.0
    for i in range(1, len(price)):
        change = price[i] - price[i - 1]
        move, leaps = move + change, leaps + (change if abs(change) > least else 0.0)
        if i % stride == 0:
            with_leaps, without, move, leaps = with_leaps + move**2, without + (move - leaps) ** 2, 0.0, 0.0
    return with_leaps / without if without > 0 else 1.0


@kernel
def _straight_ns(time: Ints, price: Floats) -> int:
    """The longest time for which each price differs from the last by the same amount, as interpolated ones do."""
    longest, first = 0, 0
    for i in range(2, len(price)):
        move, before = price[i] - price[i - 1], price[i - 1] - price[i - 2]
        if abs(move - before) >= 0.02 * abs(move):
            first = i - 1
        elif i - first >= _STRAIGHT_MOVES:
            longest = max(longest, (i - first) * min(time[i] - time[i - 1], time[i - 1] - time[i - 2]))
    return longest


@kernel
def _days(time: Ints, price: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    ratios, straight_ns = np.ones(len(offsets) - 1), np.zeros(len(offsets) - 1, np.int64)
    for day in range(len(ratios)):
        rows = slice(offsets[day], offsets[day + 1])
        ratios[day], straight_ns[day] = _two_level_ratio(price[rows]), _straight_ns(time[rows], price[rows])
    return ratios, straight_ns
