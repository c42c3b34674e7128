"""What index.html itself shows: the table of symbols, and what needs attention."""

import os
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from duckdb import DuckDBPyConnection

from rvlib.report.queries import Row, fetch

ATTENTION_DAYS = 7
TREND_DAYS = 30


@dataclass(frozen=True)
class Overview:
    newest: date | None
    """The last trading day of any symbol."""
    table: list[Row]
    attention: dict[str, list[Row]]
    """The findings by kind, newest first."""
    earlier: list[Row]
    """The symbols with quarantined or missing days too old for `attention`."""


def read_overview(results: DuckDBPyConnection, symbols: list[Row], settings: Row, root: Path) -> Overview:
    newest = max((row["last_day"] for row in symbols), default=None)
    end = newest or date.max
    since = end - timedelta(ATTENTION_DAYS - 1)
    days = _read_days(results, symbols, since, end)
    trends = {
        row["symbol"]: row["points"]
        for row in fetch(results, "trends", since=end - timedelta(TREND_DAYS - 1))
    }
    table = [_table_row(row, days) | {"trend": trends.get(row["symbol"])} for row in symbols]
    recent = [day for day in days.values() if day["trade_date"] >= since]
    recent.sort(key=lambda day: (end - day["trade_date"], day["symbol"]))
    files = fetch(results, "files", since=since, workspace=f"{root}{os.sep}")
    attention = {
        "failed": [file for file in files if file["is_failed"]],
        "unusable": [day for day in recent if day["status"] in ("quarantined", "missing")],
        "behind": _behind(table, settings["dormant_days"]),
        "outside": [day for day in recent if day["is_hit"] is False],
        "jumps": [day for day in recent if day["is_jump"]],
        "warnings": [day for day in recent if day["status"] == "warning"],
        "rejected": [file for file in files if not file["is_failed"]],
        "closed": fetch(results, "closed_days", since=since),
    }
    return Overview(newest, table, attention, fetch(results, "earlier", since=since))


def _read_days(
    results: DuckDBPyConnection, symbols: list[Row], since: date, until: date
) -> dict[tuple[str, date], Row]:
    """Read the recent days, and each symbol's last day and last usable day, however old these are.

    Old days are read a year at a time, so that one delisted symbol does not make every run read all history.
    """
    old = defaultdict(list)
    for row in symbols:
        for day in (row["last_day"], row["last_usable_day"]):
            if day and day < since:
                old[day.year].append((row["symbol"], day))
    days = fetch(results, "overview", symbols=[row["symbol"] for row in symbols], since=since, until=until)
    for wanted in old.values():
        names, dates = zip(*wanted, strict=True)
        days += fetch(results, "overview", symbols=list(names), since=min(dates), until=max(dates))
    return {(day["symbol"], day["trade_date"]): day for day in days}


def _table_row(symbol: Row, days: dict[tuple[str, date], Row]) -> Row:
    """`last` is the symbol's last day, which may be quarantined; `usable` is its last day with results."""
    return symbol | {
        "last": days[symbol["symbol"], symbol["last_day"]],
        "usable": days.get((symbol["symbol"], symbol["last_usable_day"])),
    }


def _behind(table: list[Row], dormant_days: int) -> list[Row]:
    """The late symbols, except those that are already listed for missing days or that stopped long ago."""
    late = [row for row in table if row["is_behind"] and row["days_behind"] <= dormant_days]
    return sorted(
        (row for row in late if row["last"]["status"] != "missing"), key=lambda row: row["days_behind"]
    )
