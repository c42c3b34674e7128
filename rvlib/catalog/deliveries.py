"""Entering deliveries. Each goes in whole or not at all, as a new version beside the earlier ones of its file."""

from dataclasses import asdict, replace
from typing import Any

import pyarrow as pa

from rvlib.catalog.digests import complete_digests
from rvlib.catalog.files import REVERTED, FileRecord, save_records
from rvlib.catalog.symbol_events import apply_renamings
from rvlib.catalog.versions import add_version, choose_active_versions, describe_changes
from rvlib.intake.delivery import Delivery
from rvlib.intake.selection import Selection
from rvlib.intake.taking import KEYS_PER_DELIVERY
from rvlib.numerics.tables import with_columns
from rvlib.store.raw import Receiver
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


def reserve_keys(db: Warehouse, n_deliveries: int) -> range:
    """The first block key of each of some deliveries."""
    first = db.next_id("block_id")
    keys = range(first, first + n_deliveries * KEYS_PER_DELIVERY, KEYS_PER_DELIVERY)
    db.set_state("block_id", str(keys.stop))
    return keys


class DeliveryGroup:
    """The deliveries of one transaction."""

    def __init__(self, db: Warehouse, scope: Selection | None) -> None:
        self._db, self._scope, self._first_file_id = db, scope, db.next_id("file_id")
        self.records: list[FileRecord] = []
        self._taken: list[tuple[FileRecord | None, FileRecord, Delivery]] = []

    def add(self, record: FileRecord, known: FileRecord | None, delivery: Delivery) -> None:
        """`record` says where it came from, and is completed here. `known` is its file's latest version."""
        file_id = self._first_file_id + len(self.records)
        facts: dict[str, Any] = {"file_id": file_id, "first_file_id": file_id, "sha256": delivery.sha256}
        if not record.error:
            assert delivery.form and delivery.form.layout
            is_partial = not delivery.blocks or sum(delivery.blocks["n_rows"].to_pylist()) < delivery.n_rows
            facts |= {
                "first_file_id": known.first_file_id if known else file_id,
                "status": "partial" if is_partial else "ingested",
                "scope": self._scope.as_json if self._scope and is_partial else None,
                "format": delivery.form.layout.format,
                "read_options": delivery.form.options,
                "n_rows": delivery.n_rows,
                "n_rejected": delivery.n_rejected,
                "first_date": min(delivery.extreme_dates),
                "last_date": max(delivery.extreme_dates),
                "first_ns": min(delivery.extreme_times),
                "last_ns": max(delivery.extreme_times),
            }
        self.records.append(replace(record, **facts))
        if not record.error:
            self._taken.append((known, self.records[-1], delivery))
        lines = [asdict(line) | {"file_id": file_id, "path": record.path} for line in delivery.rejected]
        self._db.insert("rejected_lines", pa.Table.from_pylist(lines))

    def enter(self, receiver: Receiver) -> list[str]:
        """Have the store adopt the rows, and decide which versions supply each day. Gives what the user should know."""
        db, new_blocks, kept = self._db, [], [pa.array([], pa.int64())]
        staged = [own for *_, delivery in self._taken for own in delivery.staged]
        notices: list[str] = []
        successions = [(old, new) for old, new, _ in self._taken if old]
        complete_digests(db, [old.first_file_id for old, _ in successions])
        for old, new, delivery in self._taken:
            blocks = delivery.blocks and with_columns(delivery.blocks, file_id=new.file_id)
            if old:
                kept.append(pa.array(add_version(db, old, blocks), pa.int64()))
            elif blocks:
                new_blocks.append(blocks)
                kept += blocks["block_id"].chunks
        receiver.adopt(staged, pa.concat_arrays(kept))
        if new_blocks:
            db.insert("work.blocks", pa.concat_tables(new_blocks).combine_chunks())
        db.set_state("file_id", str(self._first_file_id + len(self.records)))
        save_records(db, self.records)
        apply_renamings(db)
        db.execute(sql("catalog/keep_days_withdrawn"), first_file_id=self._first_file_id)
        for old, new in successions:
            is_simple = old.status != REVERTED and old.sha256 != new.sha256
            choose_active_versions(db, new.first_file_id, [old.file_id, new.file_id] if is_simple else None)
            notices += describe_changes(db, old, new)
        return notices
