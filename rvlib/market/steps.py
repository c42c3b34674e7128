"""The data's own step: the regular time between its rows.

It is found from each day's timestamps alone, so that it does not depend on how the days are split into files.
"""

import numpy as np

from rvlib.market.clock import HOUR, MINUTE, SECOND
from rvlib.numerics.arrays import Ints
from rvlib.numerics.jit import kernel

_USUAL_LENGTHS = np.array(
    [seconds * SECOND for seconds in (1, 2, 5, 10, 15, 20, 30)]
    + [minutes * MINUTE for minutes in (1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 65, 90, 120, 180, 240)]
)


@kernel
def _majority(gaps: Ints) -> int:
    """The gap that at least half of the gaps equal, or 0."""
    candidate, lead = 0, 0
    for gap in gaps:
        if lead == 0:
            candidate = gap
        lead += 1 if gap == candidate else -1
    votes = 0
    for gap in gaps:
        votes += gap == candidate
    return candidate if 2 * votes >= len(gaps) else 0


@kernel
def _n_multiples(gaps: Ints, step: int) -> int:
    count = 0
    for gap in gaps:
        count += gap % step == 0
    return count


@kernel
def _bar_length(gaps: Ints) -> int:
    n, usual = len(gaps), _majority(gaps)
    if usual > 0:
        n_equal, n_odd = np.sum(gaps == usual), n - _n_multiples(gaps, usual)
        # Hourly bars often begin or end with a half hour, and a stray row makes two odd gaps.
        n_allowed = n // 50 + (2 if usual >= HOUR else 0) + (2 + n // 5 if n_equal >= max(4, 0.6 * n) else 0)
        if n_odd <= n_allowed and (np.any(usual == _USUAL_LENGTHS) or n_equal >= 8):
            return usual
    if n < 10 and _n_multiples(gaps, 30 * MINUTE) == n and np.sum(gaps == HOUR) >= 2:
        return HOUR  # each side of a lunch break ends with a half hour
    for length in _USUAL_LENGTHS[::-1]:
        if _n_multiples(gaps, length) >= n - n // 8 and (length <= 30 * MINUTE or np.any(gaps == length)):
            return int(length)
    return SECOND


@kernel
def data_steps(time_ns: Ints, offsets: Ints, is_bars: bool) -> Ints:
    """The step of each day in nanoseconds, rounded to whole seconds.

    The step is the most common gap between rows, if nearly all other gaps are multiples of it. For bars it must
    also be a usual length, or be seen often. Otherwise the step of bars is the longest usual length that nearly all
    gaps are multiples of, because bars without a trade are often left out. Quotes and trades then have no step,
    which is written as 0.
    """
    steps = np.zeros(len(offsets) - 1, np.int64)
    for day in range(len(steps)):
        times = time_ns[offsets[day] : offsets[day + 1]]
        if not is_bars and (len(times) < 4 or times[-1] - times[0] < (len(times) - 1) * (SECOND // 2)):
            continue
        gaps = np.empty(len(times), np.int64)
        n = 0
        for i in range(1, len(times)):
            gaps[n] = (times[i] - times[i - 1] + SECOND // 2) // SECOND * SECOND
            n += gaps[n] > 0 or not is_bars
        if not is_bars:
            usual = _majority(gaps[:n])
            steps[day] = usual if usual > 0 and n - _n_multiples(gaps[:n], usual) <= n // 50 else 0
        elif n > 0:
            steps[day] = _bar_length(gaps[:n])
        else:
            steps[day] = SECOND if len(times) > 1 and times[-1] > times[0] else MINUTE
    return steps
