"""Looking at a report: its files, and its page in a browser."""

from datetime import datetime
from urllib.parse import quote

import duckdb

from tests.markets import trading_days

DAYS = trading_days("2023-07-03", 190)
QUICK = '[intervals]\nmethods = ["log"]\n[filter]\nmethods = ["log_har"]\n'


def contents(workspace):
    files = (path for path in workspace.report.rglob("*") if path.is_file())
    return {path.relative_to(workspace.report).as_posix(): path.read_bytes() for path in files}


def alter(workspace, sql):
    with duckdb.connect(workspace.results) as results:
        results.execute(sql)


def replace_columns(workspace, name, columns, kind="view"):
    """Publish other values in some columns of a view or a table."""
    alter(
        workspace,
        f"create table altered as select * replace ({columns}) from {name};"
        f"create or replace {kind} {name} as from altered",
    )


class Visit:
    def __init__(self, page):
        self.page, self.faults = page, []
        self._listeners = {
            "console": lambda note: note.type in ("error", "warning") and self.faults.append(note.text),
            "pageerror": lambda error: self.faults.append(error.stack),
            "request": self._note_outside,
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def open(self, workspace, symbol=None, width=1300, now="2024-04-04T12:00Z"):
        self._folder = workspace.report.as_uri() + "/"
        self.page.set_viewport_size({"width": width, "height": 900})
        self.page.clock.set_fixed_time(datetime.fromisoformat(now))
        self.page.goto(f"{self._folder}index.html" + (f"#symbol={quote(symbol, safe='')}" if symbol else ""))
        if self.page.locator("#symbol").count():
            self.page.wait_for_selector("#symbol[aria-busy=false]")
        return self

    def close(self):
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.goto("about:blank")

    def _note_outside(self, request):
        if not request.url.startswith((self._folder, "data:")):
            self.faults.append(f"a request for {request.url}")

    def choose(self, symbol):
        self.page.locator("#symbols tbody a").nth(self.symbols().index(symbol)).click()
        self.page.wait_for_function(
            "name => byId('symbol-name').textContent === name && byId('symbol').ariaBusy === 'false'",
            arg=symbol,
        )

    def symbols(self):
        return self.page.locator("#symbols tbody tr:visible a").all_text_contents()

    def text(self, selector):
        return " ".join(self.page.locator(selector).inner_text().split())

    def rows(self, selector):
        return self.page.locator(f"{selector} tbody tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
        )

    def drawn(self):
        """The panels in which Plotly has drawn a line or a point."""
        panels = self.page.locator(".panel:visible:has(.scatterlayer .trace path)")
        return panels.evaluate_all("panels => panels.map(panel => panel.id)")

    def trace(self, panel, name):
        traces = self.page.locator(f"#{panel} .chart").evaluate("chart => chart.data")
        (found,) = (trace for trace in traces if trace.get("name", "").startswith(name))
        return found
