"""A change to a group or a member recomputes just what depends on it, and gives the tables of a fresh run."""

import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rvlib.errors import SettingsError
from tests.covariance.groups import group, members, of
from tests.markets import Desk, GroupDesk, assert_same_tables, on, trading_days

pytestmark = pytest.mark.slow

DAYS = trading_days("2024-03-04", 36)
PRICES = members("ABCD", DAYS)
PRICES = PRICES.drop(of(on(PRICES, DAYS[12]), "B").index[20:])
FIRST, SECOND = group("FIRST", "BC", "A", weights=[0.6, 0.4]), group("second", "D", "A")
GROUP_STAGES = "('covariance', 'forecast_covariance', 'portfolio')"


def fresh(folder, groups=FIRST + SECOND, prices=PRICES, kind=GroupDesk):
    desk = kind(folder, groups)
    desk.run(*(desk.write(f"{symbol}.csv", rows) for symbol, rows in prices.groupby("symbol")))
    return desk


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return fresh(tmp_path_factory.mktemp("whole"))


@pytest.fixture
def desk(whole, tmp_path):
    shutil.copytree(whole.workspace.root, tmp_path / "desk/workspace")
    return GroupDesk(tmp_path / "desk", FIRST + SECOND)


def redone(desk, stages=GROUP_STAGES):
    rows = desk.frame(
        f"select stage || ' ' || symbol as what, count(*) as n from day_runs where stage in {stages} "
        "and run_id = (select max(run_id) from runs) group by all"
    )
    return dict(rows.to_numpy())


def spoiled(symbol, at):
    wrong = of(PRICES, symbol).copy()
    wrong.loc[on(wrong, DAYS[at]).index[5], "close"] *= 1.003
    return wrong


def tables_after_arrivals(folder, order, cut, symbol, kind=GroupDesk):
    """Four files arrive in that order, and then a correction to the one that holds `symbol`."""
    desk, is_early = kind(folder, FIRST + SECOND), PRICES["time"] < f"{DAYS[cut]} 12:00Z"
    others = PRICES["symbol"] != symbol
    parts = [
        spoiled(symbol, cut),
        PRICES[others & is_early],
        *(of(PRICES[others & ~is_early], *s) for s in ("ABC", "D")),
    ]
    for part in order:
        desk.run(desk.write(f"{part}.csv", parts[part]))
    desk.take(of(PRICES, symbol), "0.csv")
    return desk.tables()


def test_a_mixed_order_of_arrival_and_a_correction_give_the_same_tables(tmp_path, whole):
    assert_same_tables(tables_after_arrivals(tmp_path, [3, 1, 0, 2], 20, "B"), whole.tables())


@pytest.fixture(scope="module")
def with_forecasts(tmp_path_factory):
    return fresh(tmp_path_factory.mktemp("forecasts"), kind=Desk).tables()


@pytest.mark.thorough
@settings(max_examples=10)
@given(st.permutations(range(4)), st.integers(1, 34), st.sampled_from("AB"))
def test_any_order_of_arrival_and_a_correction_give_the_same_tables(
    tmp_path_factory, with_forecasts, order, cut, symbol
):
    found = tables_after_arrivals(tmp_path_factory.mktemp("order"), order, cut, symbol, Desk)
    assert_same_tables(found, with_forecasts)


def test_a_correction_recomputes_just_what_depends_on_it(tmp_path, whole):
    desk = fresh(tmp_path, prices=pd.concat([spoiled("A", 33), spoiled("B", 20), of(PRICES, "C", "D")]))
    desk.take(of(PRICES, "B"), "B.csv")
    assert redone(desk) == {"covariance FIRST": 1, "forecast_covariance FIRST": 16, "portfolio FIRST": 1}
    desk.take(of(PRICES, "A"), "A.csv")  # the benchmark, which the portfolio does not hold
    expected = {"covariance": 1, "forecast_covariance": 3}
    assert redone(desk) == {
        f"{stage} {name}": n for stage, n in expected.items() for name in ("FIRST", "second")
    }
    assert redone(desk, "('align')") == {"align A": 1}
    assert_same_tables(desk.tables(), whole.tables())


def test_a_new_day_changes_no_earlier_row(tmp_path, whole):
    desk, names = fresh(tmp_path, prices=on(PRICES, *DAYS[:-1])), ["daily_betas", "covariance_forecasts"]
    for name, table in whole.tables(f"trade_date < '{DAYS[-1]}'", names).items():
        pd.testing.assert_frame_equal(desk.tables(names=names)[name], table, rtol=1e-9, atol=0)
    desk.take(on(PRICES, DAYS[-1]))
    assert set(redone(desk).values()) == {1}
    assert_same_tables(desk.tables(), whole.tables())


@pytest.mark.parametrize(
    ("groups", "stages"),
    [
        (FIRST.replace("0.6, 0.4", "0.2, 0.8") + SECOND, {"portfolio FIRST"}),
        (FIRST + group("second", "CD", "A"), {"covariance second", "forecast_covariance second"}),
        (group("FIRST", "BC", "A"), {"portfolio FIRST"}),
    ],
    ids=["weights", "members", "removal"],
)
def test_a_changed_group_recomputes_just_what_depends_on_it(desk, whole, tmp_path, groups, stages):
    desk.configure(groups)
    desk.run()
    assert set(redone(desk)) == stages
    assert_same_tables(desk.tables(), fresh(tmp_path, groups).tables())
    desk.configure(FIRST + SECOND)
    desk.run()
    assert_same_tables(desk.tables(), whole.tables())


def test_a_withdrawn_member_leaves_and_comes_back(desk, whole, tmp_path):
    summary = desk.decide("withdraw", symbol="C")
    assert summary.failures == [] and any("lacks C" in notice for notice in summary.notices)
    assert not any(what.endswith("second") for what in redone(desk))
    assert_same_tables(desk.tables(), fresh(tmp_path, prices=of(PRICES, *"ABD")).tables())
    desk.decide("withdraw", symbol="C", undo=True)
    assert_same_tables(desk.tables(), whole.tables())


def test_a_renamed_member_stays_in_its_group(desk, tmp_path):
    summary = desk.decide("rename", symbol="B", new_symbol="NEW")
    assert summary.failures == [] and any("now NEW" in notice for notice in summary.notices)
    groups = FIRST.replace('"B"', '"NEW"') + SECOND
    assert_same_tables(
        desk.tables(), fresh(tmp_path, groups, PRICES.replace({"symbol": {"B": "NEW"}})).tables()
    )
    desk.configure(groups)
    assert desk.run().notices == [] and desk.column("select max(run_id) from day_runs") == [2]


@pytest.mark.parametrize("action", ["withdraw", "retire", "rename", "accept"])
def test_a_decision_on_a_portfolio_points_to_its_members(desk, action):
    with pytest.raises(SettingsError, match="FIRST is a portfolio"):
        desk.decide(action, symbol="FIRST")


def test_a_reused_ticker_does_not_take_a_members_place(desk):
    desk.decide("rename", symbol="B", new_symbol="NEW")
    before, later = (
        desk.tables("symbol = 'FIRST'", ["daily_quality", "daily_measures"]),
        trading_days(DAYS[-1], 2)[1:],
    )
    (failure,) = desk.run(desk.write("later.csv", members(["B", "NEW"], later))).failures
    assert "Write NEW in its place" in failure
    assert_same_tables(desk.tables("symbol = 'FIRST'", ["daily_quality", "daily_measures"]), before)


def test_a_symbol_that_comes_under_the_portfolios_name_takes_it(desk, tmp_path):
    rival = members(["FIRST"], DAYS[10:20], 1)
    (failure,) = desk.run(desk.write("rival.csv", rival)).failures
    assert "a symbol has the same name" in failure
    assert_same_tables(desk.tables(), fresh(tmp_path, prices=pd.concat([PRICES, rival])).tables())
