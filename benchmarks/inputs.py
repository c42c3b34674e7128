"""Generated files of realistic shape. Each is written once and kept in the benchmark's folder."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from rvlib.market.calendars import Market
from rvlib.market.clock import MINUTE
from rvlib.store.sqlfiles import literal

QUOTES_PER_DAY = 250_000
_QUOTE_COLUMNS = """strftime(make_timestamp_ns(time) - INTERVAL 4 HOUR, '%Y-%m-%dT%H:%M:%S.%g') || '-04:00' AS DT,
    'NPZTK'[venue + 1] AS EX, bid / 100 AS BID, size AS BIDSIZ, ask / 100 AS OFR, 10 - size AS OFRSIZ,
    'XXX' AS SYMBOL"""
_BAR_COLUMNS = """strftime(make_timestamp_ns(time), '%Y-%m-%dT%H:%M:%SZ') AS time, 'S' || symbol AS symbol,
    open / 100 AS open, (greatest(open, close) + 1) / 100 AS high, (least(open, close) - 1) / 100 AS low,
    close / 100 AS close, volume"""


def quotes_file(folder: Path, millions: float, per_day: int = QUOTES_PER_DAY) -> Path:
    """TAQ-like quotes of one symbol on five venues, 72% on one: 54 bytes a row."""
    return _write(
        folder / f"quotes_{millions}m_{per_day}.csv",
        _QUOTE_COLUMNS,
        _quotes(round(millions * 10**6 / per_day), per_day),
    )


def bars_file(folder: Path, n_symbols: int, first_day: int, n_days: int) -> Path:
    """Five-minute bars in time order. Day 1,000 is the same whatever the first day."""
    path = folder / f"bars_{n_symbols}_{first_day}_{n_days}.csv"
    return _write(path, _BAR_COLUMNS, _bars(n_symbols, first_day, n_days))


def _sessions(n_days: int) -> np.ndarray:
    return Market("XNYS").sessions(date(2020, 4, 1), date(2025, 12, 31)).times[:n_days]


def _quotes(n_days: int, per_day: int) -> Iterator[pa.Table]:
    random, cents = np.random.default_rng(0), 15_000.0
    for opens, _, _, closes in _sessions(n_days):
        milliseconds = np.sort(random.integers(0, (closes - opens) // 10**6, per_day))
        mid = cents * np.exp(
            np.cumsum(random.normal(0, 0.01 * random.lognormal(0, 0.2) / per_day**0.5, per_day))
        )
        cents = mid[-1]
        yield pa.table(
            {
                "time": opens + milliseconds * 10**6,
                "venue": random.choice(5, per_day, p=[0.72, 0.1, 0.08, 0.05, 0.05]),
                "bid": np.floor(mid - random.random(per_day) * 2) * (random.random(per_day) > 0.001),
                "ask": np.ceil(mid + random.random(per_day) * 2),
                "size": random.integers(1, 10, per_day),
            }
        )


def _bars(n_symbols: int, first_day: int, n_days: int) -> Iterator[pa.Table]:
    random, level = np.random.default_rng(0), np.zeros(n_symbols)
    for day, (opens, _, _, closes) in enumerate(_sessions(first_day + n_days)):
        times = np.arange(opens, closes, 5 * MINUTE)
        level = 0.97 * level + 0.08 * random.standard_normal(n_symbols)
        returns = 0.0013 * np.exp(level) * random.standard_normal((len(times) + 1, n_symbols))
        cents = np.round(20_000 * np.exp(np.cumsum(returns, axis=0)))
        volume = random.integers(100, 90_000, cents[1:].size)
        if day >= first_day:
            keys = {"time": np.repeat(times, n_symbols), "symbol": np.tile(np.arange(n_symbols), len(times))}
            yield pa.table(keys | {"open": cents[:-1].ravel(), "close": cents[1:].ravel(), "volume": volume})


def _write(path: Path, columns: str, tables: Iterable[pa.Table]) -> Path:
    if not path.exists():
        batches = (batch for table in tables for batch in table.to_batches())
        first, draft = next(batches), path.with_suffix(".tmp")
        with duckdb.connect() as connection:
            connection.register(
                "rows", pa.RecordBatchReader.from_batches(first.schema, chain([first], batches))
            )
            connection.execute(
                f"SET enable_progress_bar = false; COPY (SELECT {columns} FROM rows) TO {literal(draft)} (FORMAT csv)"
            )
        draft.replace(path)
    return path
