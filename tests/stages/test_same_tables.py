"""Same files and settings, same tables; and a row uses nothing after its day."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.markets import (
    FIGURE_TABLES,
    Desk,
    assert_same_tables,
    bars,
    clock,
    cut_small,
    on,
    quotes,
    trading_days,
)

pytestmark = pytest.mark.slow

# Windows far shorter than the history, so that a correction reaches some later rows and not others.
SHORT = "[filter]\nwindow = 35\n[predict]\nwindow = 100\nkernel_window = 40\nranges_pct = [[10, 20]]\n"
DAYS = trading_days("2023-05-01", 170)
PRICES = bars([day for day in DAYS if day != DAYS[60]], seed=3)
PRICES = PRICES.drop(on(PRICES, DAYS[90]).index[20:])


@pytest.fixture(scope="module")
def new_desk(tmp_path_factory):
    return lambda extra=SHORT, **how: Desk(tmp_path_factory.mktemp("desk"), **how).watch(settings=extra)


@pytest.fixture(scope="module")
def whole(new_desk):
    desk = new_desk(threads=2)
    desk.write("all.csv", PRICES)
    desk.backfill(DAYS[0], DAYS[-1])
    return desk


def test_the_history_fills_every_table(whole):
    empty = {name for name, table in whole.tables().items() if table.empty}
    of_groups = {"daily_betas", "daily_covariances", "covariance_forecasts", "covariance_scores"}
    assert empty == {"closed_days", "doubts", "intraday_jumps", "volatility_signature", *of_groups}
    statuses = whole.frame("from daily_quality")["status"].value_counts().to_dict()
    assert statuses == {"ok": 168, "missing": 1, "quarantined": 1}


def test_day_by_day_runs_equal_one_backfill_and_change_no_earlier_row(new_desk, whole):
    desk, latest_only = (
        new_desk(),
        (
            "predictive_densities",
            "intraday_patterns",
            "forecast_accuracy",
            "horizon_evaluation",
            "value_at_risk_evaluation",
        ),
    )
    permanent = [name for name in FIGURE_TABLES if name not in latest_only]
    desk.write("start.csv", on(PRICES, *DAYS[:-4]))
    desk.nightly()
    for previous, day in zip(DAYS[-5:], DAYS[-4:], strict=False):
        before = desk.tables(names=permanent)
        desk.write(f"{day}.csv", on(PRICES, day))
        desk.nightly()
        after = desk.tables(f"trade_date <= '{previous}'", permanent)
        assert all(before[name].equals(after[name]) for name in permanent)
    assert_same_tables(desk.tables(), whole.tables())
    assert desk.column("select distinct trade_date::text from day_runs where run_id = 5") == [DAYS[-1]]


@pytest.mark.thorough
@settings(max_examples=10)
@given(
    st.lists(st.integers(200, len(PRICES) - 200), min_size=3, max_size=3, unique=True),
    st.permutations(range(4)),
    st.integers(0, 150),
)
def test_any_cut_overlap_and_order_of_arrival_give_the_same_tables(new_desk, whole, cuts, order, overlap):
    desk, edges = new_desk(), [0, *sorted(cuts), len(PRICES)]
    for part in order:
        desk.write(f"{part}.csv", PRICES.iloc[edges[part] : edges[part + 1] + overlap])
        desk.nightly()
    assert_same_tables(desk.tables(), whole.tables())


@pytest.mark.thorough
@settings(max_examples=10)
@given(st.integers(1, 169), st.sampled_from(["prices", "absent", "ruined", "extra"]))
def test_a_wrong_file_and_its_correction_give_the_same_tables(new_desk, whole, at, fault):
    desk, rows = new_desk(), on(PRICES, DAYS[at]).index
    wrong = {
        "prices": PRICES.assign(close=PRICES["close"] * np.where(PRICES.index.isin(rows[::2]), 1.002, 1)),
        "absent": PRICES.drop(rows),
        "ruined": PRICES.drop(rows[5:]),
        "extra": pd.concat([PRICES, bars([DAYS[60]]), bars(["2023-04-03", "2024-02-01"]).iloc[::30]]),
    }
    for frame in (wrong[fault], PRICES):
        desk.write("all.csv", frame)
        desk.nightly()
    assert_same_tables(desk.tables(), whole.tables())


def test_a_correction_recomputes_only_what_depends_on_it(new_desk, whole):
    desk, wrong = new_desk(), PRICES.copy()
    wrong.loc[on(PRICES, DAYS[10]).index[5], "close"] *= 1.003
    for frame in (wrong, PRICES):
        desk.write("all.csv", frame)
        desk.nightly()
    redone = desk.frame(
        "select stage, min(trade_date)::text a, count(*) n from day_runs where run_id = 2 group by 1"
    )
    assert set(redone["a"]) == {DAYS[10]}
    counts = dict(zip(redone["stage"], redone["n"], strict=True))
    assert [counts[stage] for stage in ("clean", "check", "measure")] == [1, 1, 1]
    assert 36 <= counts["filter"] <= 38 and counts["refine"] == len(DAYS) - 10
    assert_same_tables(desk.tables(), whole.tables())


@pytest.mark.parametrize(
    ("other", "stages"),
    [
        (SHORT.replace("35", "50"), {"filter"}),
        (
            SHORT + "conformal = true\nmethods = ['local_linear']\ndensities = 'all'\n",
            {"predict", "evaluate", "track"},
        ),
        (SHORT + "[intervals]\nmethods = ['chi2']\nmeasures = ['rv', 'bv']\n", {"refine", "intervals"}),
        (SHORT + "[check]\nwarn_coverage = 0.5\n", {"check"}),
    ],
)
def test_a_changed_setting_recomputes_what_it_affects(new_desk, whole, other, stages):
    desk = new_desk(other)
    desk.write("all.csv", PRICES)
    desk.nightly()
    desk.watch(settings=SHORT).nightly()
    assert set(desk.column("select stage from day_runs where run_id = 2")) == stages
    assert_same_tables(desk.tables(), whole.tables())


def test_market_keys_can_change_after_the_files_are_archived(new_desk, whole):
    desk = new_desk().watch('symbol = "AAA"\ncalendar = "XLON"\nsampling = "10min"', SHORT)
    path = desk.write("all.csv", PRICES.assign(time=PRICES["time"].dt.tz_localize(None)))
    desk.nightly()
    path.unlink()
    desk.watch(settings=SHORT).nightly()
    assert_same_tables(desk.tables(), whole.tables())


def test_overlapping_tick_files_count_no_row_twice(new_desk):
    frame = quotes(clock("2024-03-05", step="5s").repeat(2), venue="N")
    frame = pd.concat([frame, frame.iloc[::7]]).sort_values("time", kind="stable")
    one, several = new_desk(), new_desk()
    one.take(frame)
    for name, start, end in (("c", "09:30", "12:00"), ("a", "13:00", "16:00"), ("b", "11:00", "14:00")):
        several.take(frame.set_index("time").between_time(start, end).reset_index(), f"{name}.csv")
    assert_same_tables(several.tables(), one.tables())
    assert several.column("select sum(n_rows - n_repeated) from day_sources") == [len(frame)]


def test_many_symbols_in_one_file_equal_a_file_each(new_desk, monkeypatch):
    frames = [bars(DAYS[:40], seed, symbol=name) for seed, name in enumerate(["A", "B'; --", "../c"])]
    apart, together = (Desk(new_desk().inbox, threads=threads) for threads in (1, 3))
    apart.run(*(apart.write(f"{at}.csv", frame) for at, frame in enumerate(frames)))
    cut_small(monkeypatch, days=25, rows=3000)
    together.take(pd.concat(frames).sort_values("time", ascending=False, kind="stable"))
    assert_same_tables(together.tables(), apart.tables())


def test_a_night_of_unlike_symbols_equals_each_symbol_alone(tmp_path):
    days = trading_days("2023-07-05", 45)
    long = bars(days, 1, symbol="LONG")
    frames = {
        "XNYS": [long, long[~long["time"].isin(on(long, *days[20:28])["time"])].assign(symbol="GAPS")],
        "XNAS": [bars(days[10:], 2, symbol="OTHER")],
    }
    frames["XNYS"] += [bars(days[37:], 3, symbol="NEW"), bars(days[44:], 4, symbol="FIRST")]
    together, alone = Desk(tmp_path / "together", threads=2), Desk(tmp_path / "alone")
    for calendar, symbols in frames.items():
        frame = pd.concat(symbols)
        together.take(on(frame, *days[:44]), f"{calendar}.csv", calendar=calendar)
        for frame in symbols:
            alone.take(frame, f"{frame['symbol'].iloc[0]}.csv", calendar=calendar)
    together.take(on(pd.concat([*frames["XNYS"], *frames["XNAS"]]), days[44]), "night.csv")
    assert_same_tables(together.tables(), alone.tables())
    assert together.column("select count(distinct symbol) from filtered_volatility") == [5]
