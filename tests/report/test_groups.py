"""The panels of a group."""

import pytest
from pytest import approx

from rvlib.report import write_report
from tests.covariance.groups import LIGHT, group, matrix, members, of
from tests.markets import Desk, trading_days

pytestmark = pytest.mark.slow

DAYS = trading_days("2024-02-12", 36)
ODD = "<B ID=BAD>"
PRICES = members(["A", ODD, "C"], DAYS)
GROUPS = group("book", [ODD, "C"], "A", weights=[0.25, 0.75]) + group("pair", ["C"], ODD) + LIGHT


@pytest.fixture(scope="module")
def grouped(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("grouped"), GROUPS, report=True)
    desk.run(desk.write("a.csv", of(PRICES, "A")), desk.write("others.csv", of(PRICES, ODD, "C")))
    return desk


def test_a_member_shows_its_beta_with_its_band_and_the_heat_map(grouped, visit):
    seen = visit(grouped.workspace, "C")
    for name in ("book", "pair"):
        seen.page.locator("#beta button", has_text=name).click()
        own = grouped.frame(
            f"from daily_betas where symbol = 'C' and group_name = '{name}' and level = 0.95 order by trade_date"
        )
        assert seen.trace("beta", "Beta")["y"] == approx(own["beta"].tolist(), abs=5e-4)
        assert seen.trace("beta", "95%")["y"][1:37] == approx(own["beta_upper"].tolist(), abs=5e-4)
    seen.page.locator("#beta button", has_text="book").click()
    for label, table in (("Next day", "covariance_forecasts"), ("Last day", "daily_covariances")):
        seen.page.locator("#correlations button", has_text=label).click()
        expected = matrix(grouped, table, DAYS[-1], "correlation", "group_name = 'book'")
        for name, *cells in seen.rows("#correlations"):
            assert list(map(float, cells)) == approx(expected.loc[name, ["A", ODD, "C"]].tolist(), abs=0.0055)
    assert len(seen.rows("#correlations")) == 3 and not seen.page.locator("#BAD").count()


def test_the_portfolio_has_a_page_that_lists_its_members(grouped, visit):
    seen = visit(grouped.workspace, "book")
    assert "volatility" in seen.drawn() and "A portfolio" in seen.text("#symbol-facts")
    assert [row[:2] for row in seen.rows("#members")] == [["A", "0.0%"], [ODD, "25.0%"], ["C", "75.0%"]]


def test_a_refresh_after_a_corrected_benchmark_equals_a_new_report(grouped):
    def files():
        return {path.name: path.read_bytes() for path in grouped.workspace.report.rglob("*.*")}

    before, changed = files(), of(PRICES, "A").copy()
    changed.iloc[100, -1] *= 1.002
    grouped.take(changed, "a.csv")
    refreshed = files()
    write_report(grouped.workspace)
    assert before != refreshed == files()
