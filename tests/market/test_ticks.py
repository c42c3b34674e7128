"""The cleaning kernel against plain versions of its rules."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.market.clock import SECOND
from rvlib.market.paths import RULES, Paths, RawDays
from rvlib.market.sampling import grid_returns, tick_returns
from rvlib.market.ticks import MOST_ACTIVE, clean_ticks
from tests.markets import walk

CLOSE = 23_400 * SECOND


def cleaned(time, prices, venue=None, deviations=10):
    n = len(time)
    sessions = np.array([[0, CLOSE, CLOSE, CLOSE]])
    venue = np.zeros(n, np.int64) if venue is None else venue
    raw = RawDays(np.asarray(time, np.int64), prices, venue, np.zeros(n, bool), np.array([0, n]), sessions)
    return clean_ticks(raw, np.array([MOST_ACTIVE]), 50, 50, deviations)


def mids(mid, spread=0.02, step=SECOND):
    return cleaned(np.arange(len(mid)) * step, {"bid": mid - spread / 2, "ask": mid + spread / 2})


@given(st.integers(0, 10**6), st.integers(1, 400))
def test_rules_before_the_outlier_rule_match_pandas(seed, n):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"time": np.sort(random.integers(-20, 260, n)) * 100 * SECOND})
    frame["venue"] = random.choice(3, n, p=[0.2, 0.7, 0.1])
    frame["bid"] = random.choice([0, -1, np.nan, 99.75, 100, 100.25], n, p=[0.02, 0.02, 0.02, 0.3, 0.34, 0.3])
    frame["ask"] = frame["bid"] + random.choice([-0.25, 0, 0.25, 0.5, 64], n, p=[0.05, 0.05, 0.6, 0.27, 0.03])
    result = cleaned(frame["time"].to_numpy(copy=True), {s: frame[s].to_numpy(copy=True) for s in ("bid", "ask")},
                     frame["venue"].to_numpy(copy=True), deviations=1e12)  # fmt: skip

    left = [frame, frame[frame["time"].between(0, CLOSE)]]
    left.append(left[-1].query("bid > 0 and ask > 0"))
    left.append(left[-1][left[-1]["venue"] == np.bincount(left[-1]["venue"], minlength=1).argmax()])
    left.append(left[-1].query("bid <= ask"))
    spread = left[-1]["ask"] - left[-1]["bid"]
    usual = spread.median() if (spread > 0).mean() > 0.5 else spread[spread > 0].median()
    left.append(left[-1][~(spread > 50 * usual)])
    left.append(left[-1].groupby("time")[["bid", "ask"]].median())

    rules = [rule for rule in RULES[:7] if rule != "n_flagged"]
    assert [result.facts[rule][0] for rule in rules] == (-np.diff([len(rows) for rows in left])).tolist()
    np.testing.assert_array_equal(result.paths.time_ns, left[-1].index)
    np.testing.assert_allclose(result.paths.price, left[-1].mean(axis=1))


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_the_rolling_shortcut_misses_no_outlier_of_the_plain_rule(seed):
    random = np.random.default_rng(seed)
    mid = walk(1500, seed)
    mid[random.choice(1500, 12)] += random.normal(0, 1.0, 12)
    kept = set(mids(mid, spread=1e-6).paths.time_ns // SECOND)
    for i, value in enumerate(mid):
        others = np.r_[mid[max(0, i - 25) : i], mid[i + 1 : i + 26]]
        centre = np.median(others)
        if abs(value - centre) > 10 * np.abs(others - centre).mean():
            assert i not in kept
    assert len(kept) >= 1500 - 12


@given(st.integers(0, 10**6), st.integers(30, 700), st.floats(0.01, 0.3), st.sampled_from([-1, 1]))
def test_a_lone_spike_goes_and_a_lasting_jump_stays(seed, at, size, sign):
    mid = walk(780, seed)
    spiked, jumped = mid.copy(), mid.copy()
    spiked[at] *= 1 + sign * size
    jumped[at:] *= 1 + sign * size
    np.testing.assert_allclose(mids(spiked, step=30 * SECOND).paths.price, np.delete(mid, at))
    np.testing.assert_allclose(mids(jumped, step=30 * SECOND).paths.price, jumped)


@given(st.integers(0, 10**6), st.integers(2, 25), st.sampled_from([0.1, 0.98, 1.02, 100]))
def test_a_short_burst_of_wrong_prices_goes(seed, length, factor):
    mid = walk(5000, seed)
    wrong = mid.copy()
    wrong[2000 : 2000 + length] *= factor
    np.testing.assert_allclose(mids(wrong).paths.price, np.delete(mid, range(2000, 2000 + length)))


def test_an_absurd_price_does_not_hide_a_spike_near_it():
    mid = walk(2000)
    mid[1000], mid[1010] = 1e14, mid[1010] + 2
    assert set(range(2000)) - set(mids(mid, spread=0.5).paths.time_ns // SECOND) == {1000, 1010}


def test_a_jump_minutes_before_the_close_stays_in_sparse_prices():
    mid = walk(79)
    mid[-3:] *= 0.9
    assert mids(mid, step=300 * SECOND).facts["n_outlier"] == 0


def test_trades_that_stand_still_lose_their_spike_and_keep_their_ticks():
    price = np.full(500, 20.0)
    price[100], price[200:] = 22.0, 20.01
    result = cleaned(np.arange(500) * SECOND, {"price": price})
    np.testing.assert_array_equal(result.paths.price, np.delete(price, 100))


@given(st.lists(st.integers(0, 100), min_size=1, max_size=40, unique=True), st.integers(1, 45))
def test_grid_takes_the_last_price_and_no_return_spans_the_break(timestamps, step):
    time = np.array(sorted(timestamp for timestamp in timestamps if not 40 < timestamp < 60), np.int64)
    price = walk(40, daily=0.5)[: len(time)]
    paths = Paths(time, price, np.array([0, len(time)]), np.array([[0, 40, 60, 100]]), np.array([0]))
    on_grid, by_tick = [], []
    for start, stop in ((0, 40), (60, 100)):
        own = [(t, p) for t, p in zip(time, price, strict=True) if start <= t <= stop] or [(start, 1.0)]
        points = [*range(start, stop, step), stop]
        on_grid += np.diff(np.log([[own[0][1], *(p for t, p in own if t <= g)][-1] for g in points])).tolist()
        by_tick += np.diff(np.log([p for _, p in own])).tolist()
    np.testing.assert_allclose(grid_returns(paths, np.array([step])).returns, on_grid, atol=1e-14)
    np.testing.assert_allclose(tick_returns(paths).returns, by_tick, atol=1e-14)
