"""One absurd day is held back with its reason, and stops nothing else."""

import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.markets import Desk, bar_rv, bars, clock, walk

LARGEST = sys.float_info.max
TIMES = clock("2024-03-05")
GOOD = bars(["2024-03-05"], symbol="GOOD")


def test_a_stretch_of_the_largest_double(desk):
    prices = walk(len(TIMES))
    prices[20:50] = LARGEST
    desk.write("absurd.csv", pd.DataFrame({"time": TIMES, "symbol": "BAD", "price": prices}))
    desk.write(
        "tiny.csv",
        pd.DataFrame({"time": TIMES, "symbol": "TINY", "price": np.where(prices > 1e9, prices, 1e-9)}),
    )
    desk.write("good.csv", GOOD)
    assert desk.run(desk.inbox).failures == []
    days = desk.frame("from daily_quality order by symbol")
    assert days["status"].tolist() == ["quarantined", "ok", "quarantined"] and days["reasons"][0]
    assert desk.rv() == approx([bar_rv(GOOD)])


_STRETCHES = st.lists(
    st.tuples(
        st.integers(0, 78),
        st.integers(1, 79),
        st.sampled_from([LARGEST, 1e300, 1e155, 1e-160, 1e-300, 5e-324]),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.thorough
@settings(max_examples=10)
@given(st.lists(st.tuples(_STRETCHES, st.booleans()), min_size=25, max_size=25))
def test_any_absurd_prices_in_any_kind_of_data(tmp_path_factory, days):
    desk = Desk(tmp_path_factory.mktemp("absurd"))
    frames = {"price": [], "close": [], "bid": []}
    for number, (stretches, is_moving) in enumerate(days):
        prices = walk(len(TIMES), number)
        for start, length, size in stretches:
            prices[start : start + length] = size * (
                walk(79, number)[start : start + length] / 110 if is_moving else 1
            )
        for column, found in frames.items():
            frame = pd.DataFrame({"time": TIMES, "symbol": f"{column}{number}", column: prices})
            found.append(frame.assign(ask=prices) if column == "bid" else frame)
    for column, found in frames.items():
        desk.write(f"{column}.csv", pd.concat(found))
    desk.write("good.csv", GOOD)
    assert desk.run(desk.inbox).failures == []
    assert desk.column("select count(*) from daily_quality where status = 'ok' or reasons is not null") == [
        76
    ]
    assert desk.column("select max(vol_pct) < 100 from daily_summary where status = 'ok'") == [True]
