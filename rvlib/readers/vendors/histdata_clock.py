"""Which of its two clocks a HistData file is on: New York's, or London's less five hours.

They differ only in the weeks when America is on summer time and Britain is not. The market's week runs from
Sunday 17:00 to Friday 17:00 in New York, which the second clock then shows as 16:00.
"""

from collections.abc import Iterable

import numpy as np

from rvlib.numerics.arrays import Ints
from rvlib.readers.timestamps.clocks import to_wall
from rvlib.readers.timestamps.shapes import NO_TIME

BEHIND_LONDON = "Europe/London-5"
_HOUR_NS = 3600 * 10**9
_FRIDAY, _SUNDAY = 4, 6


def follows_london(pieces: Iterable[Ints]) -> bool:
    """Whether most week ends show it, among the timestamps of a file as they are written."""
    hours = np.unique(np.concatenate([np.unique(times[times != NO_TIME] // _HOUR_NS) for times in pieces]))
    instants = (hours + 5) * _HOUR_NS  # right to an hour, and the clocks change while the market is closed
    hours = hours[to_wall(instants, BEHIND_LONDON) != to_wall(instants, "America/New_York")]
    weekdays = (hours // 24 + 3) % 7

    def count(weekday: int, hour: int) -> int:
        return int(((weekdays == weekday) & (hours % 24 == hour)).sum())

    early_opens, late_closes = count(_SUNDAY, 16), count(_FRIDAY, 16)
    early_closes = count(_FRIDAY, 15) - late_closes
    return early_opens + early_closes > late_closes
