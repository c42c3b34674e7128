"""What people decide about stored data. Each decision is recorded with its reason, and says what it did."""

import json
from dataclasses import asdict

from rvlib.catalog.decision import Decision
from rvlib.catalog.symbol_events import rename, retire
from rvlib.catalog.versions import changes_queued, delete_blocks
from rvlib.catalog.withdrawing import withdraw_day, withdraw_file, withdraw_symbol
from rvlib.errors import SettingsError
from rvlib.messages import count
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace


def apply_decision(
    db: Warehouse, decision: Decision, run_id: int, workspace: Workspace, portfolios: list[str]
) -> str | None:
    """Gives None if this same run has already done it, and is being retried."""
    if not decision.reason.strip():
        raise SettingsError("--reason is empty. Say why, for whoever reads the table decisions later.")
    if db.value("SELECT count(*) FROM decisions WHERE run_id = $run_id", run_id=run_id):
        return None
    if _is_repeated(db, decision, run_id):
        return "This was recorded by an earlier run that stopped before publishing, and is not done twice."
    own_rows = "SELECT count(*) FROM work.blocks WHERE $name IN (symbol, delivered_as)"
    if decision.symbol in portfolios and not db.value(own_rows, name=decision.symbol):
        raise SettingsError(
            f"{decision.symbol} is a portfolio, whose figures follow from those of its members. Give a member as "
            "--symbol, or change its [[group]] in the settings."
        )
    with changes_queued(db):
        path = None
        if decision.action in ("rename", "prune"):
            said = (rename if decision.action == "rename" else _prune)(db, decision, run_id)
        elif decision.action in ("accept", "retire"):
            said = (_accept if decision.action == "accept" else retire)(db, decision)
        elif decision.path:
            path, said = withdraw_file(db, workspace, decision.path, decision)
        else:
            said = (withdraw_day if decision.trade_date else withdraw_symbol)(db, decision)
        db.execute(
            sql("catalog/record_decision"),
            action=decision.action + "_last_version" * decision.last_version + "_undo" * decision.undo,
            symbol=decision.symbol,
            trade_date=decision.trade_date,
            path=path,
            new_symbol=decision.new_symbol,
            reason=decision.reason,
            run_id=run_id,
        )
        queue.mark_records_changed(db)
    return said


def _is_repeated(db: Warehouse, decision: Decision, run_id: int) -> bool:
    """People run a failed command again, which must not go back by two versions."""
    published = int(db.state("announced") or -1)
    request = db.value(sql("catalog/unfinished_decision"), run_id=run_id, published=published)
    earlier = json.loads(request or "{}").get("decision") or {}
    return bool(
        earlier | {"reason": decision.reason} == json.loads(json.dumps(asdict(decision), default=str))
    )


def _accept(db: Warehouse, decision: Decision) -> str:
    name = f"{decision.symbol} {decision.trade_date}"
    day = {"symbol": decision.symbol, "trade_date": decision.trade_date}
    where = "WHERE symbol = $symbol AND trade_date = $trade_date"
    queue.add(db, ["check"], db.table("SELECT $symbol AS symbol, $trade_date AS trade_date", **day))
    if decision.undo:
        if not db.value(f"DELETE FROM work.accepted_days {where}", **day):
            raise SettingsError(
                f"{name} has not been accepted. The table decisions lists the days that have."
            )
        return f"{name} is no longer accepted."
    found = db.rows(f"SELECT status, n_clean FROM daily_quality {where}", **day)
    status, n_clean = found[0] if found else ("unknown", 0)
    if status != "quarantined":
        raise SettingsError(
            f"{name} is {status}. Only a quarantined day can be accepted: see `rvpipe status`."
        )
    if n_clean < 2:
        raise SettingsError(f"{name} has no clean prices to use. Ingest a corrected file.")
    db.execute(sql("catalog/accept_day"), **day, reason=decision.reason)
    return f"Accepted {name}. It is now used, with the status warning."


def _prune(db: Warehouse, decision: Decision, run_id: int) -> str:
    """Delete the raw rows that are no longer used. Nothing else in rvpipe ever does."""
    if decision.undo:
        raise SettingsError("Pruning cannot be undone. Restore a backup, or ingest the files again.")
    unused = db.table(sql("catalog/unused_blocks"), withdrawn=decision.withdrawn_too)
    db.execute(sql("catalog/prune_blocks"), unused=unused, run_id=run_id)
    orphans = "SELECT DISTINCT block_id, kind, n_rows FROM unused ANTI JOIN work.blocks USING (block_id)"
    blocks = db.table(orphans, unused=unused)
    delete_blocks(db, blocks)
    return f"Deleted {count(sum(blocks['n_rows'].to_pylist()), 'raw row')} that no result rests on."
