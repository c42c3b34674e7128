"""The demo: simulated quote files for the ordinary pipeline to read, and its results against the truth."""

from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from rvlib.errors import SettingsError
from rvlib.runtime.progress import say
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import OFFLINE, Warehouse
from rvlib.store.workspace import Workspace

if TYPE_CHECKING:
    import pyarrow as pa

# The first price and the annual volatility of each symbol.
_SYMBOLS = {"SIM_CALM": (240.0, 0.14), "SIM_MID": (110.0, 0.24), "SIM_WILD": (75.0, 0.42)}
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
        from rvlib.simulation.quotes import simulate_quotes

        sessions = Market("XNYS").sessions(*_DATES)
        n_days = len(sessions.days)
        say(
            f"Writing simulated quotes, not market data, for {len(_SYMBOLS)} symbols and {n_days} days to {self.folder}"
        )
        self._workspace.create()
        self.folder.mkdir(exist_ok=True)
        for seed, (symbol, (price, volatility)) in enumerate(_SYMBOLS.items()):
            opens, closes = sessions.times[:, 0], sessions.times[:, 3]
            quotes = simulate_quotes(
                opens, closes, price=price, volatility=volatility, per_day=_QUOTES_PER_DAY, seed=seed
            )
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
            self._truth.append(
                pa.table({"symbol": [symbol] * n_days, "trade_date": days, "variance": quotes.variance})
            )

    def compare_with_truth(self) -> list[list[str]]:
        import pyarrow as pa

        with open_results(self._workspace) as results:
            results.register("truth", pa.concat_tables(self._truth))
            return [_HEADER, *map(list, results.execute(sql("commands/demo_truth")).fetchall())]

    def _refuse_real_data(self) -> None:
        if self._workspace.warehouse.exists():
            with closing(Warehouse.to_read(self._workspace.warehouse, 30)) as db:
                if db.version and {symbol for (symbol,) in db.rows("SELECT symbol FROM symbols")} - set(
                    _SYMBOLS
                ):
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
