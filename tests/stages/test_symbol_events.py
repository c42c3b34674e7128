"""Delistings and changes of ticker."""

from datetime import date

import pandas as pd
import pytest

from rvlib.errors import SettingsError
from tests.flows.commands import rvpipe
from tests.markets import Desk, assert_same_tables, bars, on, trading_days

pytestmark = pytest.mark.slow
DAYS = trading_days("2024-03-04", 36)
PRICES = bars(DAYS)


def named(symbol, *days):
    return on(PRICES, *days).assign(symbol=symbol)


def test_a_retired_symbol_keeps_its_history_and_raises_no_alarm(desk):
    desk.watch("").write("a.csv", pd.concat([named("GONE", *DAYS[:2]), named("STAYS", *DAYS[:4])]))
    desk.nightly(f"{DAYS[3]} 23:30")
    statuses = "select status from daily_quality where symbol = 'GONE' order by trade_date"
    assert "GONE" in desk.problems()[0]
    with pytest.raises(SettingsError, match=f"has data up to {DAYS[1]}"):
        desk.decide("retire", symbol="GONE", trade_date=date.fromisoformat(DAYS[0]))
    said = rvpipe(desk, "retire", "--symbol", "GONE", "--date", DAYS[1], "--engine", "direct").stdout
    desk.write("b.csv", named("STAYS", DAYS[4]))
    desk.nightly(f"{DAYS[4]} 23:30")
    assert said.startswith("Retired GONE.") and desk.column(statuses) == ["ok"] * 2
    assert desk.problems(f"{DAYS[4]} 23:59") == []
    desk.decide("retire", symbol="GONE", undo=True)
    assert desk.column(statuses) == ["ok"] * 2 + ["missing"] * 3
    assert desk.column("select action from decisions order by run_id") == ["retire", "retire_undo"]


def test_a_renamed_symbol_is_as_if_it_had_always_had_its_new_name(desk, tmp_path):
    fresh, corrected = Desk(tmp_path / "fresh"), pd.concat([bars(DAYS[:1], 4), on(PRICES, *DAYS[1:33])])
    fresh.take(pd.concat([corrected, on(PRICES, *DAYS[33:])]), symbol="NEW", sampling="10min")
    desk.take(named("OLD", *DAYS[:32]), "old.csv", sampling="10min")
    said = rvpipe(desk, "rename", "--symbol", "OLD", "--to", "NEW", "--engine", "direct").stdout
    assert said.startswith("Renamed OLD to NEW, with its 32 days.")
    desk.take(
        corrected.assign(symbol="OLD"), "old.csv"
    )  # corrected, and one day longer, under the old ticker
    desk.take(named("NEW", *DAYS[33:]), "new.csv")
    assert_same_tables(desk.tables(), fresh.tables())
    assert desk.column("select symbol from symbols") == ["NEW"]

    desk.take(bars(DAYS[-1:], 8, symbol="OLD"), "another company.csv")
    assert_same_tables(desk.tables("symbol = 'NEW'"), fresh.tables())
    with pytest.raises(SettingsError, match="both have data on 1 day"):
        desk.decide("rename", symbol="OLD", new_symbol="NEW")
    desk.decide("rename", symbol="OLD", new_symbol="NEW", undo=True)
    assert desk.column("select count(vol_pct) from daily_summary group by symbol order by symbol") == [3, 34]
