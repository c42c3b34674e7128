"""The data files, or shards, from which the page draws one symbol.

A symbol's days are split into one file for each year, for each quarter of its last year, and for each month of its
last quarter. So a night seldom rewrites more than a month, and ten years still take few files. One more small
file, the summary, holds the figures that describe the whole history. Any changed day changes it.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from rvlib.report.folder import Folder
from rvlib.report.queries import Readers, Row, fetch

Shards = dict[str, dict[str, str]]
"""The file of each symbol and part. A part is a period, such as 2024, 2025Q1 or 2025Q2M04, or the summary."""

_SUMMARY = "summary"
_SYMBOLS_AT_ONCE = 128  # and up to four times as many for a quarter or a month


def unchanged_shards(previous: Shards, changed: Mapping[str, date], folder: Folder) -> Shards:
    """The files that still exist and depend on no changed day."""

    def is_unchanged(symbol: str, part: str) -> bool:
        return symbol not in changed or (part != _SUMMARY and _first_and_last_day(part)[1] < changed[symbol])

    return {
        symbol: {
            part: name for part, name in files.items() if is_unchanged(symbol, part) and name in folder.found
        }
        for symbol, files in previous.items()
    }


def write_shards(readers: Readers, folder: Folder, symbols: list[Row], kept: Shards) -> Shards:
    """Write every file that is not in `kept`, and return the names of all files."""
    shards: Shards = {}
    by_part = defaultdict(list)
    for row in symbols:
        own, parts = kept.get(row["symbol"], {}), [*row["periods"], _SUMMARY]
        shards[row["symbol"]] = {part: own[part] for part in parts if part in own}
        for part in parts:
            by_part[part].append(row["symbol"])
    started = deque(
        (part, readers.submit(_contents, wanted, part))
        for part, names in by_part.items()
        for batch in _batches(names, part, readers.count)
        if (wanted := [symbol for symbol in batch if part not in shards[symbol]])
    )
    while started:
        part, contents = started.popleft()
        for symbol, content in contents.result():
            shards[symbol][part] = folder.add(f"data/{part}", ".js", f"receiveShard({content});")
    return shards


def _first_and_last_day(period: str) -> tuple[date, date]:
    year, quarter, month = period[:4], period[5:6], period[7:]
    last_month = int(month) if month else 3 * int(quarter) if quarter else 12
    first_month = last_month if month else last_month - 2 if quarter else 1
    after = date(int(year) + last_month // 12, last_month % 12 + 1, 1)
    return date(int(year), first_month, 1), after - timedelta(1)


def _batches(symbols: list[str], part: str, n_readers: int) -> Iterator[list[str]]:
    """Split the sorted symbols into ranges. DuckDB skips the rows outside a range, which also bounds the memory."""
    size = _SYMBOLS_AT_ONCE
    if "Q" in part:
        size = min(max(-(-len(symbols) // n_readers), size), 4 * size)
    for start in range(0, len(symbols), size):
        yield symbols[start : start + size]


def _contents(results: DuckDBPyConnection, symbols: list[str], part: str) -> list[tuple[str, str]]:
    """Each symbol, with the JSON of its file for this part."""
    if part == _SUMMARY:
        rows = fetch(results, "summaries", first=symbols[0], last=symbols[-1])
    else:
        since, until = _first_and_last_day(part)
        rows = fetch(results, "shards", first=symbols[0], last=symbols[-1], since=since, until=until)
    return [(row["symbol"], row["content"]) for row in rows if row["symbol"] in symbols]
