"""Cleaning of quotes and trades, after Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).

docs/cleaning.md gives the rules and where they depart from the paper.
"""

import numpy as np

from rvlib.market.clock import MINUTE
from rvlib.market.hours import inside_trading_hours
from rvlib.market.paths import RULES, Cleaned, Paths, RawDays
from rvlib.market.steps import data_steps
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

MOST_ACTIVE, ALL_VENUES, ABSENT_VENUE = -1, -2, -3

_Ticks = tuple[Ints, Floats, Floats, Ints, Bools, Bools]  # time, bid, ask, venue, is_flagged, is_inside
_FACTS = (*RULES[:-1], "n_slightly_crossed", "venue")
_OUTSIDE, _FLAGGED, _NONPOSITIVE, _OTHER_VENUE, _CROSSED, _WIDE, _MERGED, _OUTLIER, _SLIGHT, _VENUE = range(
    10
)
_SLIGHT_CROSS = 2e-4  # of the price: the lag between two sides of a live feed, not a wrong price
_LEAST_BURST = 5e-3  # of the price: quotes do flicker by less for a few updates
_RESTART = 512  # rolling sums start afresh this often, so that one absurd price cannot spoil them for long
_PASSES = 3  # a large spike hides a smaller one in its window


def clean_ticks(
    raw: RawDays, wanted_venue: Ints, max_spread_multiple: float, window: int, deviations: float
) -> Cleaned:
    """Clean each day's quotes or trades.

    `wanted_venue` holds, for each day, a venue code or one of MOST_ACTIVE, ALL_VENUES and ABSENT_VENUE. A quote is
    dropped if its spread is over `max_spread_multiple` times the day's median. A price is an outlier if it lies
    over `deviations` mean absolute deviations from the median of the `window` prices around it.
    """
    is_quotes = "bid" in raw.prices
    bid, ask = (raw.prices["bid"], raw.prices["ask"]) if is_quotes else (raw.prices["price"],) * 2
    n_days = len(raw.sessions)
    time_ns, price = np.empty_like(raw.time_ns), np.empty_like(bid)
    offsets = np.zeros(n_days + 1, np.int64)
    counts, spread_bps = np.zeros((n_days, len(_FACTS)), np.int64), np.full(n_days, np.nan)
    counts[:, _VENUE] = wanted_venue
    is_inside = inside_trading_hours(raw.time_ns, raw.offsets, raw.sessions, is_bars=False)
    _clean_days(
        (raw.time_ns, bid, ask, raw.venue, raw.is_flagged, is_inside),
        raw.offsets,
        (float(max_spread_multiple), window // 2, float(deviations)),
        (time_ns, price, offsets, counts, spread_bps),
    )
    time_ns, price = time_ns[: offsets[-1]], price[: offsets[-1]]
    facts: dict[str, Ints | Floats] = dict(zip(_FACTS, counts.T, strict=True))
    if is_quotes:
        facts["median_spread_bps"] = spread_bps
    return Cleaned(Paths(time_ns, price, offsets, raw.sessions, data_steps(time_ns, offsets, False)), facts)


@kernel
def _median(values: Floats) -> float:
    """The median by Hoare's selection, which reorders `values`."""
    n = len(values)
    k, low, high = n // 2, 0, n - 1
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    if n % 2:
        return values[k]
    below = values[0]
    for i in range(1, k):
        below = max(below, values[i])
    return 0.5 * (below + values[k])


@kernel
def _usable_rows(rows: _Ticks, start: int, stop: int, counts: Ints) -> Ints:
    """The rows in trading hours, with prices, on the venue and not crossed."""
    _, bid, ask, venue, is_flagged, is_inside = rows
    kept = np.empty(stop - start, np.int64)
    n, top_venue = 0, 0
    for i in range(start, stop):
        if not is_inside[i]:
            counts[_OUTSIDE] += 1
        elif is_flagged[i]:
            counts[_FLAGGED] += 1
        elif not (0 < bid[i] < np.inf and 0 < ask[i] < np.inf):
            counts[_NONPOSITIVE] += 1
        else:
            kept[n] = i
            n += 1
            top_venue = max(top_venue, venue[i])
    if counts[_VENUE] == MOST_ACTIVE:
        activity = np.zeros(top_venue + 1, np.int64)
        for i in kept[:n]:
            activity[venue[i]] += 1
        counts[_VENUE] = activity.argmax()
    wanted, m, n_on_venue = counts[_VENUE], 0, 0
    for i in kept[:n]:
        is_on_venue = (wanted == ALL_VENUES) | (venue[i] == wanted)
        n_on_venue += is_on_venue
        kept[m] = i
        m += is_on_venue & (bid[i] <= ask[i])
        if bid[i] > ask[i] and is_on_venue:
            counts[_SLIGHT] += bid[i] - ask[i] <= _SLIGHT_CROSS * ask[i]
    counts[_OTHER_VENUE], counts[_CROSSED] = n - n_on_venue, n_on_venue - m
    return kept[:m]


@kernel
def _median_spread(bid: Floats, ask: Floats, kept: Ints) -> float:
    """The day's median spread. If most quotes are locked (bid = ask), the median of the others; 0 if all are."""
    spreads = np.empty(len(kept))
    n_open = 0
    for i in kept:
        spreads[n_open] = ask[i] - bid[i]
        n_open += ask[i] > bid[i]
    if 2 * n_open <= len(kept):
        return _median(spreads[:n_open]) if n_open else 0.0
    spreads[n_open:] = 0.0
    return _median(spreads)


@kernel
def _group_median(side: Floats, group: Ints, scratch: Floats) -> float:
    if len(group) <= 2:
        return 0.5 * (side[group[0]] + side[group[-1]])
    for k in range(len(group)):
        scratch[k] = side[group[k]]
    return _median(scratch[: len(group)])


@kernel
def _merge_equal_times(
    time: Ints, bid: Floats, ask: Floats, kept: Ints, out_time: Ints, out_price: Floats
) -> int:
    """Write one mid for each timestamp, from the median bid and the median ask."""
    scratch = np.empty(len(kept))
    n, first = 0, 0
    while first < len(kept):
        row, last = kept[first], first + 1
        while last < len(kept) and time[kept[last]] == time[row]:
            last += 1
        out_time[n] = time[row]
        if last == first + 1:
            out_price[n] = 0.5 * (bid[row] + ask[row])
        else:
            group = kept[first:last]
            out_price[n] = 0.5 * (_group_median(bid, group, scratch) + _group_median(ask, group, scratch))
        n, first = n + 1, last
    return n


@kernel
def _least_deviation(price: Floats, spread: float) -> float:
    """A floor for the mean deviation, which is 0 where the price stands still: the size of an ordinary move."""
    moves = np.empty(1024)
    n = 0
    for i in range(1, len(price)):
        move = abs(price[i] - price[i - 1])
        if move > 1e-12 * price[i]:
            moves[n] = move
            n += 1
            if n == len(moves):
                break
    ordinary = _median(moves[:n]) if n else np.inf
    if spread > 0:
        return min(ordinary, 0.5 * spread)
    # Fewer than 10 moves may all be spikes. The floor is then at most a cent or a thousandth of the price.
    return ordinary if n >= 10 else min(ordinary, max(0.01, 1e-3 * price[len(price) // 2]))


@kernel
def _spike_sign(price: Floats, i: int, half: int, deviations: float, floor: float, scratch: Floats) -> int:
    """+1 or -1 if price i is over `deviations` mean absolute deviations from its neighbours' median, else 0."""
    n = 0
    for j in range(max(0, i - half), min(len(price), i + half + 1)):
        scratch[n] = price[j]
        n += j != i
    centre, total = _median(scratch[:n]), 0.0
    for j in range(n):
        total += abs(scratch[j] - centre)
    if abs(price[i] - centre) <= deviations * max(total / n, floor):
        return 0
    return 1 if price[i] > centre else -1


@kernel
def _excursion(price: Floats, i: int, half: int, deviations: float, floor: float) -> int:
    """The length of the run of prices that leaps out at i and then back to where it came from, or 0.

    Both leaps must be twice `deviations` mean moves of the window. The rolling median misses a lone spike among
    sparse prices, which wander far within a window, and a burst, which inflates the mean deviation.
    """
    out = price[i] - price[i - 1]
    longest = half if abs(out) > _LEAST_BURST * price[i - 1] else 1
    for end in range(i + 1, min(len(price), i + longest + 1)):
        leap = min(abs(out), abs(price[end - 1] - price[end]))
        if leap > 2 * deviations * floor and abs(price[end] - price[i - 1]) <= 0.25 * leap:
            total, n_moves = 0.0, 0
            for j in range(max(1, i - half), min(len(price), end + half + 1)):
                if not i <= j <= end:
                    total, n_moves = total + abs(price[j] - price[j - 1]), n_moves + 1
            return end - i if leap * n_moves > 2 * deviations * total else 0
    return 0


@kernel
def _mark_spikes(price: Floats, half: int, deviations: float, floor: float, signs: Ints) -> int:
    """Fill `signs`, and count the spikes. The median is taken only where two rolling sums allow a spike.

    The mean lies within one mean deviation M of the median, and M is at least the summed distance between
    paired neighbours over their number. So a spike is over (deviations - 1) such bounds from the mean.
    """
    n, found, inside_until, inside_sign = len(price), 0, 0, 0
    scratch = np.empty(2 * half + 1)
    total, distance = 0.0, 0.0
    for i in range(n):
        signs[i], may_be_spike = 0, True
        if half <= i < n - half:
            if (i - half) % _RESTART == 0:
                total, distance = price[i], 0.0
                for j in range(i - half, i):
                    total += price[j] + price[j + half + 1]
                    distance += abs(price[j + half + 1] - price[j])
            else:
                total += price[i + half] - price[i - half - 1]
                distance += abs(price[i + half] - price[i - 1]) - abs(price[i] - price[i - half - 1])
            off_mean = abs((2 * half + 1) * price[i] - total)
            may_be_spike = not off_mean < 0.999 * (deviations - 1) * max(distance, 2 * half * floor)
        if i >= inside_until and 0 < i < n - 1 and abs(price[i] - price[i - 1]) > 2 * deviations * floor:
            inside_until = i + _excursion(price, i, half, deviations, floor)
            inside_sign = 1 if price[i] > price[i - 1] else -1
        if i < inside_until:
            signs[i] = inside_sign
        elif may_be_spike:
            signs[i] = _spike_sign(price, i, half, deviations, floor, scratch)
        found += signs[i] != 0
    return found


@kernel
def _drop_spikes(time: Ints, price: Floats, spread: float, half: int, deviations: float) -> int:
    """Remove spikes in place and return how many prices are left. A run of over a minute is real, and stays."""
    n = len(price)
    floor = _least_deviation(price, spread)
    signs = np.empty(n, np.int64)
    for _ in range(_PASSES):
        if n < 8 or not _mark_spikes(price[:n], half, deviations, floor, signs):
            break
        left, first = 0, 0
        while first < n:
            last = first + 1
            while last < n and signs[last] == signs[first]:
                last += 1
            if signs[first] == 0 or time[last - 1] - time[first] > MINUTE:
                for i in range(first, last):
                    time[left], price[left] = time[i], price[i]
                    left += 1
            first = last
        n = left
    return n


@kernel
def _clean_days(
    rows: _Ticks,
    offsets: Ints,
    limits: tuple[float, int, float],
    out: tuple[Ints, Floats, Ints, Ints, Floats],
) -> None:
    time, bid, ask = rows[0], rows[1], rows[2]
    max_spread_multiple, half, deviations = limits
    out_time, out_price, out_offsets, counts, spread_bps = out
    for day in range(len(offsets) - 1):
        kept = _usable_rows(rows, offsets[day], offsets[day + 1], counts[day])
        spread = _median_spread(bid, ask, kept)
        widest = max_spread_multiple * spread * (1 + 1e-9)  # exactly the multiple is not over it
        n_narrow = 0
        for i in kept:
            kept[n_narrow] = i
            n_narrow += ask[i] - bid[i] <= widest
        at = out_offsets[day]
        n_timestamps = _merge_equal_times(time, bid, ask, kept[:n_narrow], out_time[at:], out_price[at:])
        n = _drop_spikes(
            out_time[at : at + n_timestamps], out_price[at : at + n_timestamps], spread, half, deviations
        )
        counts[day, _WIDE], counts[day, _MERGED] = len(kept) - n_narrow, n_narrow - n_timestamps
        counts[day, _OUTLIER] = n_timestamps - n
        out_offsets[day + 1] = at + n
        if n:
            spread_bps[day] = 1e4 * spread / out_price[at + n // 2]
