"""The venue rule for bars."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rvlib.market.paths import Cleaned, RawDays
from rvlib.market.ticks import ALL_VENUES, MOST_ACTIVE
from rvlib.numerics.arrays import Ints


def on_one_venue(clean: Callable[[RawDays], Cleaned], raw: RawDays, wanted_venue: Ints) -> Cleaned:
    """Clean each day's bars of one venue, and count those of the others.

    `wanted_venue` is as for `clean_ticks`. The most active venue is chosen only on a day when two venues have a
    bar at the same time. Otherwise the bars are one series, in which the venue is just that of a bar's last trade.
    """
    wanted = wanted_venue.copy()
    for day in np.flatnonzero(wanted == MOST_ACTIVE):
        rows = slice(*raw.offsets[day : day + 2])
        is_side_by_side = (np.diff(raw.time_ns[rows]) == 0) & (np.diff(raw.venue[rows]) != 0)
        wanted[day] = np.bincount(raw.venue[rows]).argmax() if is_side_by_side.any() else ALL_VENUES
    if (wanted == ALL_VENUES).all():
        return clean(raw)
    of_row = np.repeat(wanted, np.diff(raw.offsets))
    is_other = (of_row != ALL_VENUES) & (raw.venue != of_row)
    cleaned = clean(replace(raw, is_flagged=raw.is_flagged | is_other))
    n_left_out = cleaned.facts["n_flagged"]
    n_flagged = np.minimum(n_left_out, np.add.reduceat(raw.is_flagged, raw.offsets[:-1], dtype=np.int64))
    counts = {"n_flagged": n_flagged, "n_other_venue": n_left_out - n_flagged, "venue": wanted}
    return replace(cleaned, facts=cleaned.facts | counts)
