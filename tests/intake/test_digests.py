"""A day's digest changes with all that is kept or can change a figure, and with nothing else."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.readers.containers import typed_table
from tests.intake.distortions import deliver

START = pd.Timestamp("2024-03-05 15:00Z")
STATED = {"bar_stamp": "start"}


def bars(minutes):
    closes = 100.0 + np.arange(len(minutes))
    columns = {"open": closes - 0.5, "high": closes + 1, "low": closes - 1, "close": closes}
    times = START + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time": times, **columns, "volume": 10.0 * closes, "exchange": "N"})


def digests(frame, batch_rows=1000, column="digest", options=STATED):
    """By day."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typed_table, "_BATCH_ROWS", batch_rows)
        blocks = deliver(frame, options).blocks.to_pandas()
    return {day: sum(map(int, own[column])) % 2**64 for day, own in blocks.groupby("trade_date")}


MINUTES = st.lists(st.integers(0, 12), min_size=2, max_size=12)
CUTS = st.integers(1, 13)


@given(MINUTES, CUTS, CUTS)
def test_it_does_not_depend_on_where_batches_are_cut(minutes, one, other):
    frame = bars(sorted([*minutes, *(1440 + minute for minute in minutes)]))
    assert digests(frame, one) == digests(frame, other)


@given(MINUTES, CUTS, st.data())
def test_two_bars_with_one_timestamp_count_in_their_order_wherever_they_lie(minutes, cut, data):
    first, second = data.draw(st.lists(st.integers(0, len(minutes) - 1), min_size=2, max_size=2, unique=True))
    minutes[second], order = minutes[first], list(range(len(minutes)))
    order[first], order[second] = second, first
    frame = bars(minutes)
    assert digests(frame, cut) != digests(frame.iloc[order], cut)
    assert digests(frame, cut, "price_digest") == digests(frame.iloc[order], cut, "price_digest")


@given(MINUTES, CUTS, st.data(), st.sampled_from([{"close": "price"}, {"low": "bid", "high": "ask"}]))
def test_the_order_of_ticks_never_counts(minutes, cut, data, names):
    frame = bars([0, *minutes, 0])[["time", "exchange", *names]].rename(columns=names)
    order = data.draw(st.permutations(range(len(frame))))
    assert digests(frame, options={}) == digests(frame.iloc[order], cut, options={})


@given(st.permutations(range(8)), CUTS)
def test_the_order_of_different_timestamps_does_not_count(order, cut):
    frame = bars(range(8))
    assert digests(frame) == digests(frame.iloc[order]) == digests(frame[::-1], cut)


@pytest.mark.parametrize("column", ["time", "open", "high", "low", "close", "volume", "exchange"])
def test_every_value_counts_on_its_own_day_alone(column):
    frame = bars([0, 1, 2, 1440, 1441])
    changed = frame.copy()
    changed.loc[1, column] += {"time": pd.Timedelta("1s"), "exchange": "Y"}.get(column, 0.25)
    for digest, is_covered in (("digest", True), ("price_digest", column != "volume")):
        before, after = (list(digests(own, column=digest).values()) for own in (frame, changed))
        assert (before[0] != after[0], before[1] == after[1]) == (is_covered, True)


def test_values_that_change_places_count():
    frame = bars(range(3))
    assert digests(frame) != digests(frame.assign(volume=frame["volume"].to_numpy()[::-1]))
    assert digests(frame) != digests(frame.assign(high=frame["low"], low=frame["high"]))


def test_an_empty_column_is_no_column_and_a_venue_is_known_by_its_name():
    frame = bars(range(4)).assign(exchange=["N", "P", "N", "P"])
    assert digests(frame.assign(high=np.nan, volume=np.nan)) == digests(
        frame.drop(columns=["high", "volume"])
    )
    assert digests(frame) == digests(frame[::-1].assign(exchange=["p", "n", "p", "n"]))
