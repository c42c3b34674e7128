"""The versions of a file, and which of them supplies each day.

A delivery never deletes rows. It adds a version, and which rows are in force then follows from the versions alone,
and not from the order of events. docs/corrections.md gives the rules in words.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import pyarrow as pa

from rvlib.catalog.files import REVERTED, FileRecord, load_versions, save_records
from rvlib.messages import count
from rvlib.numerics.tables import in_groups
from rvlib.store import queue
from rvlib.store.raw import raw_store, read_blocks
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_ROWS_COMPARED = 1_000_000
_STRAY_SHARE = 0.1
"""A day with under this share of the rows of its symbol's fullest day does not count towards a file's period."""


class _Holding(NamedTuple):
    """What one version holds of one day."""

    file_id: int
    block_ids: list[int]
    is_withdrawn: bool
    first_ns: int
    last_ns: int
    n_rows: int

    def covers(self, other: "_Holding") -> bool:
        return self.first_ns <= other.first_ns and self.last_ns >= other.last_ns


@contextmanager
def changes_queued(db: Warehouse) -> Iterator[None]:
    """A transaction that ends by queueing each day whose rows in force have changed."""
    with db.transaction():
        before = db.table("SELECT block_id, symbol, trade_date FROM work.blocks_in_force")
        yield
        queue.add(db, ["clean"], db.table(sql("catalog/changed_days"), before=before))


def supersede(db: Warehouse, old: FileRecord) -> None:
    status = REVERTED if old.status == REVERTED else "superseded"
    save_records(db, [replace(old, path=old.version_name, status=status)])


def add_version(db: Warehouse, old: FileRecord, blocks: pa.Table | None) -> list[int]:
    """Enter the blocks of the version after `old`. Gives those that are new: an unchanged day shares its rows."""
    supersede(db, old)
    if blocks is None:
        return []
    shared = db.table(sql("catalog/unchanged_days"), fresh=blocks, first_file_id=old.first_file_id)
    return [block_id for (block_id,) in db.rows(sql("catalog/add_blocks"), fresh=blocks, shared=shared)]


def delete_blocks(db: Warehouse, blocks: pa.Table) -> None:
    """Delete some blocks, with their rows."""
    raw_store(db).delete(blocks)
    db.execute("DELETE FROM work.blocks WHERE block_id IN (SELECT block_id FROM wanted)", wanted=blocks)


def choose_active_versions(db: Warehouse, first_file_id: int, changed: list[int] | None = None) -> None:
    """Decide which versions of a file supply each day. Only the days of the `changed` versions are looked at."""
    versions = load_versions(db, first_file_id)
    values: dict[str, Any] = {"versions": [version.file_id for version in versions]}
    values["days"] = db.table(sql("catalog/version_days"), versions=changed or values["versions"])
    standing = _standing(versions)
    holdings = db.table(
        sql("catalog/holdings"),
        days=values["days"],
        standing=[version.file_id for version in standing],
        partial=[version.file_id for version in standing if version.scope],
        stray_share=_STRAY_SHARE,
    )
    losers = _losers(db, holdings.filter(holdings["is_contested"]))
    db.execute(sql("catalog/mark_replaced"), **values, holdings=holdings, losers=losers)


def describe_changes(db: Warehouse, old: FileRecord, new: FileRecord) -> Iterator[str]:
    """Say what became of the days that the new version does not hold in full."""
    if new.scope or new.sha256 == old.sha256 or old.status == REVERTED:
        return
    days = db.rows(sql("catalog/days_left_behind"), old=old.file_id, new=new.file_id)
    for is_kept, n_days, symbol, first in days:
        lacks = f"{new.path} has changed, and lacks rows of {count(n_days, 'day')} (first {symbol} {first})"
        if is_kept and old.last_ns < new.first_ns:
            yield (f"{new.path} now holds later rows. Its earlier ones stay in use, as {old.version_name}.")
        elif is_kept:
            yield (
                f"{lacks} that it held before. Those rows stay in use. If they were wrong, withdraw the file "
                f"{old.version_name}. If this delivery is the faulty one, withdraw it with --last-version."
            )
        else:
            yield (
                f"{lacks} that it held before. It covers the same period, so it counts as a correction and those rows "
                "are no longer used. `rvpipe withdraw --last-version` goes back to the earlier version."
            )


def _standing(versions: list[FileRecord]) -> list[FileRecord]:
    """Leave out the versions that were reverted, and each reading of bytes that were then read again in full."""
    standing: list[FileRecord] = []
    for version in (version for version in versions if version.status != REVERTED):
        while standing and not version.scope and standing[-1].sha256 == version.sha256:
            standing.pop()
        standing.append(version)
    return standing


def _losers(db: Warehouse, contested: pa.Table) -> pa.Table:
    """Among versions that hold different rows for a day, those that give way."""
    days = _holdings_by_day(db, contested)
    pairs = [pair for holdings in days.values() for pair in combinations(holdings, 2)]
    disagreeing = _disagreeing(db, [(new, old) for new, old in pairs if not new.covers(old)])
    rows = []
    for (symbol, trade_date), holdings in days.items():
        kept: list[_Holding] = []
        for old in holdings:
            if not any(new.covers(old) or _key(new, old) in disagreeing for new in kept):
                # The newer ones are not corrections. One that lies within this one was cut short, and adds nothing.
                kept = [*(new for new in kept if old.is_withdrawn or not old.covers(new)), old]
        rows += [
            {"symbol": symbol, "trade_date": trade_date, "file_id": holding.file_id}
            for holding in holdings
            if holding not in kept
        ]
    return pa.Table.from_pylist(rows, contested.select(["symbol", "trade_date", "file_id"]).schema)


def _holdings_by_day(db: Warehouse, contested: pa.Table) -> dict[tuple[Any, ...], list[_Holding]]:
    """The holdings of each day, newest first."""
    days: dict[tuple[Any, ...], list[_Holding]] = defaultdict(list)
    if len(contested):
        blocks = db.table("SELECT unnest(block_ids) AS block_id, kind FROM contested", contested=contested)
        query, spans = sql("catalog/holding_times"), raw_store(db).spans(blocks)
        for symbol, trade_date, *holding in db.rows(query, contested=contested, spans=spans):
            days[symbol, trade_date].append(_Holding(*holding))
    return days


def _key(new: _Holding, old: _Holding) -> tuple[int, int]:
    return new.block_ids[0], old.block_ids[0]


def _disagreeing(db: Warehouse, pairs: list[tuple[_Holding, _Holding]]) -> set[tuple[int, int]]:
    """The pairs whose rows differ in the time that both span. Its two ends are left out, as a cut may fall there."""
    found: set[tuple[int, int]] = set()
    for some in in_groups(pairs, lambda pair: pair[0].n_rows + pair[1].n_rows, _ROWS_COMPARED):
        sides = pa.Table.from_pylist(
            [
                {
                    "pair": list(_key(new, old)),
                    "sign": sign,
                    "block_id": block_id,
                    "after_ns": max(new.first_ns, old.first_ns),
                    "before_ns": min(new.last_ns, old.last_ns),
                }
                for new, old in some
                for sign, holding in ((1, new), (-1, old))
                for block_id in holding.block_ids
            ]
        )
        query = "SELECT DISTINCT block_id, kind, kind = 'bars' OR is_closes AS is_bars FROM work.blocks"
        blocks = db.table(f"{query} SEMI JOIN sides USING (block_id)", sides=sides)
        rows = db.rows(
            sql("catalog/disagreeing_pairs"), sides=sides, own=blocks, ticks=read_blocks(db, blocks)
        )
        found |= {(new, old) for ((new, old),) in rows}
    return found
