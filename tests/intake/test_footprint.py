"""The summary of a file's rows, and the evidence on rows of any shape."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.intake.evidence.examining import examine
from rvlib.intake.evidence.findings import Claims, Corrections
from rvlib.intake.evidence.footprint import Footprint, minutes_of
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE, SECOND
from rvlib.readers.batches import Batch
from rvlib.readers.timestamps.clocks import localize, to_wall

START = pd.Timestamp("2024-03-04").value
MARKETS = [
    *map(Market, ("XNYS", "XTKS", "FX", "24/5", "24/7", "CMES")),
    Market("XSHG", "21:00-02:30,09:00-10:15,10:30-11:30,13:30-15:00"),
    Market("FX", "08:00-16:00"),
]


@given(st.integers(0, 2**32 - 1), st.integers(1, 499))
def test_each_symbols_minutes_are_those_of_a_plain_grouping_wherever_batches_are_cut(seed, cut):
    random, footprint = np.random.default_rng(seed), Footprint()
    time_ns, codes = START + np.sort(random.integers(0, HOUR, 500)), random.integers(0, 3, 500)
    price = random.uniform(1, 2, 500)
    for rows in (slice(cut), slice(cut, None)):
        footprint.add(
            minutes_of(Batch(time_ns[rows], {"price": price[rows]}, tuple("ABC"), codes[rows].astype("i4")))
        )
    frame = pd.DataFrame({"time": time_ns, "price": price}).groupby([codes, time_ns // MINUTE])
    plain = frame.agg(a=("time", "min"), b=("time", "max"), n=("time", "size"), price=("price", "last"))
    traces = dict(footprint.traces())
    assert sorted(traces) == [0, 1, 2]
    for code, trace in traces.items():
        found = [column.tolist() for column in (trace.first_ns, trace.last_ns, trace.n_rows, trace.price)]
        assert found == list(plain.loc[code].to_dict("list").values())


def odd_rows(random):
    """A few runs of rows at any time and step, in any order, with some prices that are not prices."""
    step = random.choice([SECOND, 7 * SECOND, MINUTE, 5 * MINUTE, HOUR, 4 * HOUR, DAY])
    starts = START + random.integers(0, 20 * 48, random.integers(1, 6)) * 30 * MINUTE
    time_ns = np.concatenate(
        [start + step * np.arange(random.choice([1, 2, 7, 79, 400])) for start in starts]
    )
    time_ns = time_ns[random.random(len(time_ns)) < random.choice([0.3, 1])] if len(time_ns) > 40 else time_ns
    price = 100 * np.exp(np.cumsum(random.normal(0, random.choice([0, 1e-3]), len(time_ns))))
    is_odd = random.random(len(price)) < random.choice([0, 0.1, 1])
    price[is_odd] = random.choice([0, -1, np.nan, np.inf, 1e308, 1e-308], is_odd.sum())
    return [np.sort(time_ns), time_ns, random.permutation(time_ns)][random.integers(3)], price


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("market", MARKETS, ids=lambda market: market.key)
@given(st.integers(0, 2**32 - 1), st.sampled_from(["bars", "trades"]))
def test_what_was_stated_is_never_overruled_whatever_the_rows(market, seed, kind):
    time_ns, price = odd_rows(np.random.default_rng(seed))
    footprint, prices = (
        Footprint(),
        {"price": price} | ({"open": np.roll(price, 1)} if kind == "bars" else {}),
    )
    footprint.add(minutes_of(Batch(time_ns, prices, ("A",))))
    stated = Claims("flag", "UTC", "start" if kind == "bars" else None, is_price_mapped=True)
    (verdict,) = examine(footprint, [market], kind, stated)
    assert verdict.corrections == Corrections(is_night_moved=verdict.corrections.is_night_moved)


def test_a_clock_seven_hours_ahead_of_new_york_changes_with_new_york():
    instants = pd.date_range("2024-01-01", "2024-12-31", freq="13h", tz="UTC")
    wall = instants.tz_convert("America/New_York").tz_localize(None) + pd.Timedelta("7h")
    instants, wall = (times.as_unit("ns").asi8 for times in (instants, wall))
    assert to_wall(instants, "America/New_York+7").tolist() == wall.tolist()
    assert localize(wall, "America/New_York+7").tolist() == instants.tolist()
