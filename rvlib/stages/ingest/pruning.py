"""Deleting raw rows that are no longer used. Nothing else in rvpipe ever does."""

from rvlib.errors import SettingsError
from rvlib.messages import count
from rvlib.runtime.request import Decision
from rvlib.runtime.run import Run
from rvlib.store.raw import delete_blocks
from rvlib.store.sqlfiles import sql


def prune(run: Run, decision: Decision) -> str:
    if decision.undo:
        raise SettingsError("Pruning cannot be undone. Restore a backup, or ingest the files again.")
    db = run.db
    unused = db.table(sql("catalog/unused_blocks"), withdrawn=decision.withdrawn_too)
    db.execute(sql("catalog/prune_blocks"), unused=unused, run_id=run.id)
    orphans = "SELECT DISTINCT block_id, kind, n_rows FROM unused ANTI JOIN work.blocks USING (block_id)"
    blocks = db.table(orphans, unused=unused)
    delete_blocks(db, blocks)
    return f"Deleted {count(sum(blocks['n_rows'].to_pylist()), 'raw row')} that no result rests on."
