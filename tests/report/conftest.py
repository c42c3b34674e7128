import shutil

import pandas as pd
import pytest

from rvlib.store.workspace import Workspace
from tests.markets import Desk, bars, on
from tests.report.reading import DAYS, QUICK, Visit


@pytest.fixture(scope="module")
def tab():
    """One tab for all tests, which then compiles Plotly once."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("There is no Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path).new_page()


@pytest.fixture
def visit(tab):
    """Opens a report. Any console error or outside request fails the test."""
    seen = Visit(tab)
    yield seen.open
    seen.close()
    assert seen.faults == []


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    """Over the turn of a year: FINE has 1-minute bars, a missing day and a jump on its last day;
    HELD ends on a day that is quarantined; LATE ends two days early; NEW has three days."""
    desk = Desk(tmp_path_factory.mktemp("market"), QUICK, report=True)
    fine = bars([day for day in DAYS if day != DAYS[-3]], seed=1, step="1min", symbol="FINE")
    fine.loc[fine.index[-200:], "close"] *= 1.1
    fine.loc[fine.index[-199:], "open"] *= 1.1
    held = bars(DAYS[-50:], seed=2, symbol="HELD")
    frames = [
        held.drop(on(held, DAYS[-1]).index[10:]),
        bars(DAYS[-50:-2], seed=3, symbol="LATE"),
        bars(DAYS[-3:], seed=4, symbol="NEW"),
    ]
    desk.run(desk.write("fine.csv", fine), desk.write("others.csv", pd.concat(frames)))
    return desk


@pytest.fixture
def copy(market, tmp_path):
    """A workspace that holds the market's results and report, to be changed."""
    workspace = Workspace.at(tmp_path / "copy")
    shutil.copytree(market.workspace.report, workspace.report)
    shutil.copyfile(market.workspace.results, workspace.results)
    return workspace
