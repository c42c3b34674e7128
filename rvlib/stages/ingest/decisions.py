"""Withdrawing a file or a symbol, and accepting a quarantined day. Nothing is deleted, so each can be undone."""

from pathlib import Path

from rvlib.errors import SettingsError
from rvlib.readers.containers.discovery import find_files
from rvlib.stages.request import Decision
from rvlib.stages.run import Run
from rvlib.store import queue
from rvlib.store.sqlfiles import literal
from rvlib.store.warehouse import Warehouse

_STATUS_BEFORE = (
    "CASE WHEN error IS NOT NULL THEN 'failed' WHEN scope <> 'null' THEN 'partial' ELSE 'ingested' END"
)


def apply_decision(run: Run, decision: Decision) -> None:
    db = run.db
    if not decision.reason.strip():
        raise SettingsError("--reason is empty. Say why, for whoever reads the table decisions later.")
    with db.transaction():
        path = None
        if decision.action == "accept":
            _accept(db, decision)
        elif decision.path:
            path = _withdraw_file(run, decision.path, decision)
        else:
            _withdraw_symbol(db, decision)
        action = decision.action + ("_undo" if decision.undo else "")
        db.execute(
            "INSERT INTO decisions VALUES (now() AT TIME ZONE 'UTC', ?, ?, ?, ?, ?, ?)",
            [action, decision.symbol, decision.trade_date, path, decision.reason, run.id],
        )
        queue.mark_records_changed(db)


def _accept(db: Warehouse, decision: Decision) -> None:
    day, where = [decision.symbol, decision.trade_date], "WHERE symbol = ? AND trade_date = ?"
    name = f"{decision.symbol} {decision.trade_date}"
    if decision.undo:
        if not db.value(f"DELETE FROM work.accepted_days {where}", day):
            raise SettingsError(
                f"{name} has not been accepted. The table decisions lists the days that have."
            )
    else:
        status, n_clean = next(
            iter(db.rows(f"SELECT status, n_clean FROM daily_quality {where}", day)), ("unknown", 0)
        )
        if status != "quarantined":
            raise SettingsError(
                f"{name} is {status}. Only a quarantined day can be accepted: see `rvpipe status`."
            )
        if n_clean < 2:
            raise SettingsError(f"{name} has no clean prices to use. Ingest a corrected file.")
        db.execute(f"DELETE FROM work.accepted_days {where}", day)
        db.execute(
            f"INSERT INTO work.accepted_days SELECT symbol, trade_date, n_raw, ? FROM daily_quality {where}",
            [decision.reason, *day],
        )
    queue.add(db, ["check"], "SELECT ? AS symbol, ? AS trade_date", day)


def _withdraw_file(run: Run, name: str, decision: Decision) -> str:
    """`name` is a path on disk or as source_files has it, or a file name that only one record ends in."""
    db = run.db
    on_disk = [Path(name).expanduser().resolve(), *(find_files([name])[0] if Path(name).is_file() else ())]
    known = [path for (path,) in db.rows("SELECT DISTINCT path FROM source_files")]
    paths = [path for path in known if path == name or path in map(run.workspace.stored_path, on_disk)]
    paths = paths or [path for path in known if Path(path).name == name]
    if len(paths) != 1:
        raise SettingsError(
            f"{name} is not one ingested file. Give its path as the table source_files has it."
        )
    path = paths[0]
    has_failed = db.value("SELECT bool_or(status = 'failed') FROM source_files WHERE path = ?", [path])
    if (
        decision.undo or decision.symbol or not has_failed
    ):  # a failed version has no rows; an earlier one's stay
        blocks = """file_id IN (SELECT file_id FROM source_files WHERE path = $path)
            AND symbol = coalesce($symbol, symbol)"""
        _mark(db, blocks, {"path": path, "symbol": decision.symbol}, decision)
    if not decision.symbol:
        db.execute(
            f"UPDATE source_files f SET status = {_STATUS_BEFORE if decision.undo else literal('withdrawn')} "
            "FROM work.file_states s WHERE s.file_id = f.file_id AND path = ? AND status <> 'superseded'",
            [path],
        )
    return str(path)


def _withdraw_symbol(db: Warehouse, decision: Decision) -> None:
    withdrawn_files = "SELECT file_id FROM source_files WHERE status = 'withdrawn' AND error IS NULL"
    _mark(
        db, f"symbol = $symbol AND file_id NOT IN ({withdrawn_files})", {"symbol": decision.symbol}, decision
    )
    db.execute("DELETE FROM work.expected WHERE symbol = ?", [decision.symbol])


def _mark(db: Warehouse, blocks: str, parameters: dict[str, str | None], decision: Decision) -> None:
    changing = f"{blocks} AND is_withdrawn = {decision.undo}"
    queue.add(db, ["clean"], f"SELECT symbol, trade_date FROM work.blocks WHERE {changing}", parameters)
    n_blocks = db.value(
        f"UPDATE work.blocks SET is_withdrawn = NOT is_withdrawn WHERE {changing}", parameters
    )
    if decision.symbol and not n_blocks:
        state = "withdrawn" if decision.undo else "in use"
        raise SettingsError(f"No rows of {decision.symbol} are {state}. The table symbols lists the symbols.")
