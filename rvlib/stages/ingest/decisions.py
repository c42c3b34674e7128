"""Withdrawing a file or a symbol, and accepting a quarantined day. Nothing is deleted, so each can be undone."""

from pathlib import Path

from rvlib.errors import SettingsError
from rvlib.readers.containers.discovery import find_files
from rvlib.runtime import queue
from rvlib.runtime.request import Decision
from rvlib.runtime.run import Run
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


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
        db.execute(
            sql("stages/ingest/record_decision"),
            action=decision.action + ("_undo" if decision.undo else ""),
            symbol=decision.symbol,
            trade_date=decision.trade_date,
            path=path,
            reason=decision.reason,
            run_id=run.id,
        )
        queue.mark_records_changed(db)


def _accept(db: Warehouse, decision: Decision) -> None:
    day = {"symbol": decision.symbol, "trade_date": decision.trade_date}
    where, name = (
        "WHERE symbol = $symbol AND trade_date = $trade_date",
        f"{decision.symbol} {decision.trade_date}",
    )
    if decision.undo:
        if not db.value(f"DELETE FROM work.accepted_days {where}", **day):
            raise SettingsError(
                f"{name} has not been accepted. The table decisions lists the days that have."
            )
    else:
        found = db.rows(f"SELECT status, n_clean FROM daily_quality {where}", **day)
        status, n_clean = found[0] if found else ("unknown", 0)
        if status != "quarantined":
            raise SettingsError(
                f"{name} is {status}. Only a quarantined day can be accepted: see `rvpipe status`."
            )
        if n_clean < 2:
            raise SettingsError(f"{name} has no clean prices to use. Ingest a corrected file.")
        db.execute(sql("stages/ingest/accept_day"), **day, reason=decision.reason)
    queue.add(db, ["check"], db.table("SELECT $symbol AS symbol, $trade_date AS trade_date", **day))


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
    has_failed = db.value("SELECT bool_or(status = 'failed') FROM source_files WHERE path = $path", path=path)
    # A failed version has no rows, and those of an earlier one stay.
    if decision.undo or decision.symbol or not has_failed:
        _mark(db, path, decision)
    if not decision.symbol:
        db.execute(sql("stages/ingest/withdraw_file"), path=path, undo=decision.undo)
    return str(path)


def _withdraw_symbol(db: Warehouse, decision: Decision) -> None:
    _mark(db, None, decision)
    db.execute("DELETE FROM work.expected WHERE symbol = $symbol", symbol=decision.symbol)


def _mark(db: Warehouse, path: str | None, decision: Decision) -> None:
    days = db.table(
        sql("stages/ingest/withdraw_blocks"), path=path, symbol=decision.symbol, undo=decision.undo
    )
    queue.add(db, ["clean"], days)
    if decision.symbol and not len(days):
        state = "withdrawn" if decision.undo else "in use"
        raise SettingsError(f"No rows of {decision.symbol} are {state}. The table symbols lists the symbols.")
