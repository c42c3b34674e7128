"""Where two files meet within a day, their prices may be at different levels, as after an adjustment for a dividend."""

import numpy as np

from rvlib.market.clock import MINUTE
from rvlib.numerics.arrays import Floats, Ints

_LEAST_SHARED = 3
_MOST_SEAMS = 5
_GRID = 78


def align_levels(rows: Ints, time_ns: Ints, prices: dict[str, Floats], name: str, file: Ints) -> bool:
    """Scale, in place, each file that is a constant factor off the later files at the timestamps that they share.

    `rows` are sorted by file, and `name` is the price to compare. Says whether any file was scaled.
    """
    is_scaled = False
    for number in np.unique(file[rows])[-2::-1]:
        own, later = rows[file[rows] == number], rows[file[rows] > number]
        _, in_own, in_later = np.intersect1d(time_ns[own], time_ns[later], return_indices=True)
        with np.errstate(all="ignore"):
            logs = np.log(prices[name][later[in_later]] / prices[name][own[in_own]])
        logs = logs[np.isfinite(logs)]
        level = np.median(logs) if len(logs) >= _LEAST_SHARED else 0
        if level and (np.abs(logs - level) < 0.2 * abs(level)).mean() >= 0.95:
            for column in prices.values():
                column[own] *= np.exp(level)
            is_scaled = True
    return is_scaled


def seam_move(time_ns: Ints, price: Floats, file: Ints) -> float:
    """The largest lasting leap, as a log return, from the last row of one file to the first of another; or 0."""
    is_priced = (price > 0) & np.isfinite(price)
    time_ns, logs, file = time_ns[is_priced], np.log(price[is_priced]), file[is_priced]
    seams = np.flatnonzero(np.diff(file)) + 1
    if not 0 < len(seams) <= _MOST_SEAMS or len(logs) < 10:
        return 0.0
    gaps, moves = np.diff(time_ns), np.diff(logs)
    leaps = moves[seams - 1]
    moves[seams - 1] = 0
    sparse = np.diff(np.cumsum(moves)[:: max(1, len(moves) // _GRID)])
    least = max(0.3 * np.sqrt(np.sum(sparse**2)), 6 * np.sqrt(np.mean(moves**2)))
    lasting = [np.median(logs[seam : seam + 3]) - np.median(logs[max(0, seam - 3) : seam]) for seam in seams]
    is_near = gaps[seams - 1] <= max(5 * MINUTE, 2 * np.median(gaps))
    leaps = leaps[is_near & (np.abs(leaps) > least) & (np.abs(lasting) > least)]
    return float(leaps[np.abs(leaps).argmax()]) if len(leaps) else 0.0
