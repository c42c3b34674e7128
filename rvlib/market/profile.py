"""What the quality checks need to know about a day's prices: gaps, frozen prices, leaps and a wrong time zone."""

import numpy as np

from rvlib.market.clock import HOUR, MINUTE
from rvlib.market.paths import Paths, RawDays
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel, vector_kernel

_FACTS = (
    "uncovered_ns",
    "gap_ns",
    "gap_start_ns",
    "frozen_ns",
    "frozen_start_ns",
    "n_prices_frozen",
    "n_changes",
)
_UNCOVERED, _GAP, _GAP_START, _FROZEN, _FROZEN_START, _N_FROZEN, _N_CHANGES = range(7)
_MOVES = (
    "reversal_ratio",
    "lone_move",
    "other_squares",
    "first_square",
    "first_price",
    "last_price",
    "edge_ratio",
)
# A price covers this much of the gap after it, so that a thinly traded day does not count as empty.
_COVERED_GAP_NS = 30 * MINUTE
_MAX_SQUARED_MOVE = 0.01  # the cap on one squared move, so that several absurd moves do not hide each other
_FEWEST_INNER_MOVES = 20  # with fewer, one bar can hold most of a day's variance
_FROZEN_PRICES = 4  # fewer equal prices in a row happen by chance on any coarse grid


def profile(raw: RawDays, paths: Paths) -> dict[str, Ints | Floats]:
    facts = np.zeros((len(paths.sessions), len(_FACTS)), np.int64)
    leaps = np.zeros((len(facts), len(_MOVES)))
    _profile_days(paths.time_ns, paths.price, paths.offsets, paths.sessions, paths.step_ns, facts, leaps)
    return {
        **dict(zip(_FACTS, facts.T, strict=True)),
        "n_prices": np.diff(paths.offsets),
        **dict(zip(_MOVES, leaps.T, strict=True)),
        "overrun_ns": raw.time_ns[raw.offsets[1:] - 1] - raw.sessions[:, -1],
        "hours_off": hours_off(raw.time_ns, raw.offsets, raw.sessions),
    }


@kernel
def _trading_time(start: int, end: int, session: Ints) -> int:
    length = end - start
    for pause in range(1, len(session) - 1, 2):
        if start <= session[pause] and end >= session[pause + 1]:
            length -= session[pause + 1] - session[pause]
    return length


@kernel
def _gaps(time: Ints, session: Ints, step: int, facts: Ints) -> None:
    previous = session[0]
    for i in range(len(time) + 1):
        now = time[i] if i < len(time) else session[-1]
        is_edge = i == 0 or i == len(time)
        may_count = is_edge or now - previous > min(step + facts[_GAP], max(step, _COVERED_GAP_NS))
        gap = _trading_time(previous, now, session) if may_count else 0
        if gap > step:
            facts[_UNCOVERED] += gap if is_edge else max(0, gap - max(step, _COVERED_GAP_NS))
            beyond_step = gap if is_edge else gap - step
            if beyond_step > facts[_GAP]:
                facts[_GAP], facts[_GAP_START] = beyond_step, previous
        previous = now


@kernel
def _frozen(time: Ints, price: Floats, session: Ints, facts: Ints) -> None:
    first, n_changes = 0, 0
    for i in range(1, len(price) + 1):
        if i < len(price) and abs(price[i] - price[i - 1]) <= 1e-12 * price[i]:
            continue
        n_changes += i < len(price)
        if i - first >= _FROZEN_PRICES:
            length = _trading_time(time[first], time[i - 1], session)
            if length > facts[_FROZEN]:
                facts[_FROZEN], facts[_FROZEN_START], facts[_N_FROZEN] = length, time[first], i - first
        first = i
    facts[_N_CHANGES] = n_changes


@kernel
def _leaps(price: Floats) -> tuple[float, float, float]:
    """Compare the day's largest rise and largest fall with the volatility of all its other moves.

    Returns three figures. The first is the smaller of the two moves divided by that volatility. The second is the
    larger move as a log return if it is over 3 times that volatility, and else 0. The third is the sum of the
    squared moves after the first.
    """
    rise, fall, squares, later_squares, n_moves = 0.0, 0.0, 0.0, 0.0, 0
    for i in range(1, len(price)):
        move = (price[i] - price[i - 1]) / min(price[i], price[i - 1])
        n_moves += move != 0
        later_squares += min(move * move, _MAX_SQUARED_MOVE) if i > 1 else 0.0
        if move > rise:
            move, rise = rise, move
        elif -move > fall:
            move, fall = fall, -move
        squares += min(move * move, _MAX_SQUARED_MOVE)
    if n_moves < 4:
        return 0.0, 0.0, later_squares
    lesser, greater, rest = np.log1p(min(rise, fall)), np.log1p(max(rise, fall)), np.sqrt(squares)
    return lesser / rest if n_moves >= 10 else 0.0, greater if greater > 3 * rest else 0.0, later_squares


@vector_kernel
def _edge_ratio(price: Floats) -> float:
    """The larger of the first and the last move, over the volatility of all others. Nothing beyond it confirms it."""
    squares, n_moves = 0.0, 0
    earlier, later = price[1:-2], price[2:-1]
    for i in range(len(later)):
        move = (later[i] - earlier[i]) / earlier[i]
        squares, n_moves = squares + move * move, n_moves + (move != 0)
    if n_moves < _FEWEST_INNER_MOVES:
        return 0.0
    return max(abs(np.log(price[1] / price[0])), abs(np.log(price[-1] / price[-2]))) / np.sqrt(squares)


@kernel
def _profile_days(
    time: Ints, price: Floats, offsets: Ints, sessions: Ints, steps: Ints, facts: Ints, leaps: Floats
) -> None:
    for day in range(len(sessions)):
        times, prices = time[offsets[day] : offsets[day + 1]], price[offsets[day] : offsets[day + 1]]
        _gaps(times, sessions[day], steps[day], facts[day])
        _frozen(times, prices, sessions[day], facts[day])
        leaps[day, 0], leaps[day, 1], leaps[day, 2] = _leaps(prices)
        leaps[day, 6] = _edge_ratio(prices)
        if len(prices):
            leaps[day, 3] = (np.log(prices[min(1, len(prices) - 1)]) - np.log(prices[0])) ** 2
            leaps[day, 4], leaps[day, 5] = prices[0], prices[-1]


@kernel
def _count_inside(time: Ints, session: Ints, shift: int) -> int:
    return int(np.searchsorted(time, session[-1] + shift + 1) - np.searchsorted(time, session[0] + shift))


@kernel
def hours_off(time: Ints, offsets: Ints, sessions: Ints) -> Ints:
    """The whole hours by which the trading hours would have to move to hold nearly all of a day's rows."""
    found = np.zeros(len(sessions), np.int64)
    for day in range(len(sessions)):
        times = time[offsets[day] : offsets[day + 1]]
        inside = _count_inside(times, sessions[day], 0)
        if len(times) < 12 or inside >= 0.93 * len(times):
            continue
        best = max(0.95 * len(times), inside + 0.07 * len(times))
        for distance in range(1, 15):
            for hours in (distance, -distance):
                count = _count_inside(times, sessions[day], hours * HOUR)
                if count > best:
                    best, found[day] = count, hours
    return found
