"""The demo: simulated quote files for the ordinary pipeline to read, and its results against the truth."""

import json
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from rvlib.errors import SettingsError
from rvlib.runtime.progress import say
from rvlib.settings.file import load_settings, settings_text, template
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import OFFLINE, Warehouse
from rvlib.store.workspace import Workspace, write_atomically

if TYPE_CHECKING:
    import pyarrow as pa

# The first price, the annual volatility of its own moves, and the beta of each symbol. The first is the benchmark.
_SYMBOLS = {"SIM_CALM": (240.0, 0.14, 0), "SIM_MID": (110.0, 0.17, 1.2), "SIM_WILD": (75.0, 0.33, 1.8)}
_PORTFOLIO = "SIM_PORTFOLIO"
_GROUP = f"""
# The group of `rvpipe demo`. Take it out if you delete the simulated symbols.
[[group]]
name = "{_PORTFOLIO}"
symbols = {json.dumps(list(_SYMBOLS))}
benchmark = "SIM_CALM"
weights = [0.5, 0.3, 0.2]
"""
_DATES = (date(2024, 7, 1), date(2025, 12, 19))
_QUOTES_PER_DAY = 900
_RUINED = ("SIM_MID", -4)  # the feed dies mid-morning
_HEADER = [
    "symbol",
    "last day",
    "true vol",
    "intervals hold the truth",
    "forecasts hit",
    "filter's error vs raw",
]
_BETA_HEADER = ["symbol", "against", "true beta", "mean of the days", "intervals hold the truth"]


class Demo:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.folder = workspace.root / "simulated_quotes"
        self._truth: list[pa.Table] = []
        self._refuse_real_data()

    def write_files(self) -> None:
        import numpy as np
        import pyarrow as pa

        from rvlib.market.calendars import Market
        from rvlib.simulation.quotes import Stock, simulate_quotes

        sessions = Market("XNYS").sessions(*_DATES)
        n_days = len(sessions.days)
        say(
            f"Writing simulated quotes, not market data, for {len(_SYMBOLS)} symbols and {n_days} days to {self.folder}"
        )
        self._workspace.create()
        self.folder.mkdir(exist_ok=True)
        self._add_group()
        opens, closes, stocks = (
            sessions.times[:, 0],
            sessions.times[:, 3],
            [Stock(*own) for own in _SYMBOLS.values()],
        )
        market = simulate_quotes(opens, closes, stocks, per_day=_QUOTES_PER_DAY, seed=0)
        for symbol, stock, quotes in zip(_SYMBOLS, stocks, market, strict=True):
            columns = {
                "symbol": pa.repeat(symbol, len(quotes.bid)),
                "venue": quotes.venue,
                "bid": quotes.bid,
                "ask": quotes.ask,
            }
            table = pa.table({"time": pa.array(quotes.time_ns // 10**6, pa.timestamp("ms")), **columns})
            if symbol == _RUINED[0]:
                dies = opens[_RUINED[1]] + 4000 * 10**9
                table = table.filter((quotes.day != n_days + _RUINED[1]) | (quotes.time_ns < dies))
            _write_csv(table, self.folder / f"{symbol}.csv")
            days = pa.array(sessions.days.astype(np.int32), pa.date32())
            truth = {"variance": quotes.variance, "true_beta": [float(stock.beta)] * n_days}
            self._truth.append(pa.table({"symbol": [symbol] * n_days, "trade_date": days, **truth}))

    def compare_with_truth(self) -> list[list[list[str]]]:
        """One table for the volatilities and one for the betas."""
        import pyarrow as pa

        with open_results(self._workspace) as results:
            results.register("truth", pa.concat_tables(self._truth))
            return [
                [header, *map(list, results.execute(sql(f"commands/{query}")).fetchall())]
                for header, query in ((_HEADER, "demo_truth"), (_BETA_HEADER, "demo_betas"))
            ]

    def _add_group(self) -> None:
        path = self._workspace.settings
        if _PORTFOLIO not in [group.name for group in load_settings(path).group]:
            write_atomically(path, (settings_text(path) if path.exists() else template()) + _GROUP)

    def _refuse_real_data(self) -> None:
        if self._workspace.warehouse.exists():
            with closing(Warehouse.to_read(self._workspace.warehouse, 30)) as db:
                stored = db.rows("SELECT symbol FROM symbols") if db.version else []
                if {symbol for (symbol,) in stored} - {*_SYMBOLS, _PORTFOLIO}:
                    raise SettingsError(
                        f"{self._workspace.root} holds real symbols, which simulated ones must not join. "
                        "Give the demo a --workspace of its own."
                    )


def _write_csv(table: "pa.Table", path: Path) -> None:
    draft = path.with_suffix(".tmp")
    with duckdb.connect(config=OFFLINE) as connection:
        rows = connection.from_arrow(table).project(
            "* REPLACE (strftime(time, '%Y-%m-%dT%H:%M:%S.%gZ') AS time)"
        )
        rows.write_csv(str(draft))
    draft.replace(path)
