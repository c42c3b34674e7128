"""The data's own step: the regular time between its rows.

It is found from each day's timestamps alone, so that it does not depend on how the days are split into files.
"""

import numpy as np

from rvlib._arrays import Ints
from rvlib._jit import kernel
from rvlib.market.clock import HOUR, MINUTE, SECOND


@kernel
def _common_divisor(gaps: Ints) -> int:
    divisor = 0
    for gap in gaps:
        while gap:
            divisor, gap = gap, divisor % gap
    return divisor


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
def data_steps(time_ns: Ints, offsets: Ints, is_bars: bool) -> Ints:
    """The step of each day in nanoseconds, rounded to whole seconds.

    The step is the most common gap between rows, if nearly all other gaps are multiples of it. Otherwise the step
    of bars is the greatest common divisor of their gaps, because bars without a trade are often left out. Quotes
    and trades then have no step, which is written as 0.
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
        usual = _majority(gaps[:n])
        odd = 0
        for gap in gaps[:n]:
            odd += usual == 0 or gap % usual != 0
        # Hourly bars often begin or end with a half hour.
        if usual > 0 and odd <= n // 50 + (2 if is_bars and usual >= HOUR else 0):
            steps[day] = usual
        elif is_bars and n > 0:
            steps[day] = _common_divisor(gaps[:n])
            if n < 10 and steps[day] == 30 * MINUTE and np.sum(gaps[:n] == HOUR) >= 2:
                steps[day] = HOUR  # each side of a lunch break ends with a half hour
        elif is_bars:
            steps[day] = SECOND if len(times) > 1 and times[-1] > times[0] else MINUTE
    return steps
