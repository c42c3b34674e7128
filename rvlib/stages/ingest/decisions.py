"""What people decide about stored data. Each decision is recorded with its reason, and says what it did."""

import json
from dataclasses import asdict

from rvlib.errors import SettingsError
from rvlib.runtime.request import Decision
from rvlib.runtime.run import Run
from rvlib.stages.ingest.pruning import prune
from rvlib.stages.ingest.symbol_events import rename, retire
from rvlib.stages.ingest.versions import changes_queued
from rvlib.stages.ingest.withdrawing import withdraw_day, withdraw_file, withdraw_symbol
from rvlib.store import queue
from rvlib.store.sqlfiles import sql


def apply_decision(run: Run, decision: Decision) -> None:
    db = run.db
    if not decision.reason.strip():
        raise SettingsError("--reason is empty. Say why, for whoever reads the table decisions later.")
    if db.value("SELECT count(*) FROM decisions WHERE run_id = $run_id", run_id=run.id):
        return  # the stage is being retried
    if _is_repeated(run, decision):
        run.decided = (
            "This was recorded by an earlier run that stopped before publishing, and is not done twice."
        )
        return
    _refuse_portfolio(run, decision)
    with changes_queued(db):
        path = None
        if decision.action != "withdraw":
            actions = {"accept": _accept, "retire": retire, "rename": rename, "prune": prune}
            said = actions[decision.action](run, decision)
        elif decision.path:
            path, said = withdraw_file(run, decision.path, decision)
        else:
            said = (withdraw_day if decision.trade_date else withdraw_symbol)(run, decision)
        db.execute(
            sql("catalog/record_decision"),
            action=decision.action + "_last_version" * decision.last_version + "_undo" * decision.undo,
            symbol=decision.symbol,
            trade_date=decision.trade_date,
            path=path,
            new_symbol=decision.new_symbol,
            reason=decision.reason,
            run_id=run.id,
        )
        queue.mark_records_changed(db)
    run.decided = said


def _is_repeated(run: Run, decision: Decision) -> bool:
    """People run a failed command again, which must not go back by two versions."""
    published = int(run.db.state("announced") or -1)
    request = run.db.value(sql("catalog/unfinished_decision"), run_id=run.id, published=published)
    earlier = json.loads(request or "{}").get("decision") or {}
    return bool(
        earlier | {"reason": decision.reason} == json.loads(json.dumps(asdict(decision), default=str))
    )


def _refuse_portfolio(run: Run, decision: Decision) -> None:
    """A portfolio is shown like a symbol, but has no rows of its own to decide about."""
    name = decision.symbol
    is_portfolio = any(group.name == name and group.weights for group in run.settings.group)
    own_rows = "SELECT count(*) FROM work.blocks WHERE $name IN (symbol, delivered_as)"
    if is_portfolio and not run.db.value(own_rows, name=name):
        raise SettingsError(
            f"{name} is a portfolio, whose figures follow from those of its members. Give a member as --symbol, "
            "or change its [[group]] in the settings."
        )


def _accept(run: Run, decision: Decision) -> str:
    db, name = run.db, f"{decision.symbol} {decision.trade_date}"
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
