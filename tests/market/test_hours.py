"""Which rows lie inside trading hours: by hand, and against what cleaning counts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.market.bars import clean_bars
from rvlib.market.clock import DAY, HOUR, MINUTE
from rvlib.market.hours import inside_trading_hours
from rvlib.market.paths import PRICE_COLUMNS, RawDays
from rvlib.market.ticks import ALL_VENUES, clean_ticks

NEW_YORK, TOKYO, HALF_DAY = (9.5, 16, 16, 16), (9, 11.5, 12.5, 15), (9.5, 13, 13, 13)


def in_ns(hours):
    return (np.array(hours) * HOUR).astype(np.int64)


@pytest.mark.parametrize(
    ("is_bars", "shift_ns", "session", "hours", "expected"),
    [
        (True, 0, NEW_YORK, range(7, 18), range(9, 16)),  # the bar from 9:00 straddles the open
        (True, -1, NEW_YORK, range(7, 18), range(10, 17)),  # the same bars, with timestamps at their end
        (True, 0, NEW_YORK, [9, 9.5, 10, 15.5, 16], [9.5, 10, 15.5]),
        (False, 0, NEW_YORK, range(7, 18), range(10, 17)),
        (False, 0, TOKYO, [8.5, 9, 11.5, 12, 12.5, 15, 15.5], [9, 11.5, 12.5, 15]),
    ],
)
def test_rows_at_the_edges_of_the_hours(is_bars, shift_ns, session, hours, expected):
    is_inside = inside_trading_hours(
        in_ns(hours) + shift_ns, np.array([0, len(hours)]), in_ns([session]), is_bars
    )
    assert np.array(hours)[is_inside].tolist() == list(expected)


@pytest.mark.parametrize("kind", PRICE_COLUMNS)
@given(
    st.lists(
        st.tuples(st.sampled_from([NEW_YORK, TOKYO, HALF_DAY]), st.sampled_from([1, 5, 7, 30, 60, 120])),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([0, -1, 30 * MINUTE, 30 * MINUTE - 1]),
)
def test_the_rows_outside_are_those_that_cleaning_counts(kind, days, shift_ns):
    times = [
        day * DAY + np.arange(6 * HOUR, 20 * HOUR, minutes * MINUTE) + shift_ns
        for day, (_, minutes) in enumerate(days)
    ]
    sessions = np.array([day * DAY + in_ns(session) for day, (session, _) in enumerate(days)])
    time_ns, offsets = np.concatenate(times), np.cumsum([0, *map(len, times)])
    n = len(time_ns)
    prices = {name: np.full(n, 100.0) for name in PRICE_COLUMNS[kind]}
    raw = RawDays(time_ns, prices, np.zeros(n, np.int64), np.zeros(n, bool), offsets, sessions)
    venues = np.full(len(days), ALL_VENUES)
    cleaned = clean_bars(raw) if kind == "bars" else clean_ticks(raw, venues, 50, 50, 10)

    is_inside = inside_trading_hours(time_ns, offsets, sessions, kind == "bars")
    n_outside = np.add.reduceat(~is_inside, offsets[:-1], dtype=np.int64)
    assert n_outside.tolist() == cleaned.facts["n_outside_hours"].tolist()
    assert (n_outside > 0).all() and (n_outside < np.diff(offsets)).all()
