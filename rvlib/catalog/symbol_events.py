"""A delisting and a change of ticker. Both keep the history, and both can be undone."""

from datetime import date

from rvlib.catalog.decision import Decision
from rvlib.catalog.symbols import Symbols, SymbolState
from rvlib.catalog.versions import choose_active_versions
from rvlib.errors import SettingsError
from rvlib.messages import count
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


def retire(db: Warehouse, decision: Decision) -> str:
    symbol, last = decision.symbol, decision.trade_date
    if decision.undo:
        if not db.value("SELECT count(*) FROM work.retirements WHERE symbol = $symbol", symbol=symbol):
            raise SettingsError(f"{symbol} is not retired. The table freshness shows which symbols are.")
    else:
        _stored_days(db, symbol)
        reach = db.value("SELECT max(trade_date) FROM work.clean_days WHERE symbol = $symbol", symbol=symbol)
        if reach and last and reach > last:
            raise SettingsError(
                f"{symbol} has data up to {reach}. Give that or a later --date, or first take out the days after "
                f"{last} with `rvpipe withdraw --symbol SYMBOL --date DATE`."
            )
    db.execute(sql("catalog/set_retirement"), symbol=symbol, last_date=None if decision.undo else last)
    # Checking any one of its days brings the symbol's missing days into line.
    one_day = (
        "SELECT symbol, trade_date FROM daily_quality WHERE symbol = $symbol ORDER BY trade_date DESC LIMIT 1"
    )
    queue.add(db, ["check"], db.table(one_day, symbol=symbol))
    if decision.undo:
        return f"{symbol} is no longer retired, so data is expected for it again."
    return f"Retired {symbol}. Its history stays, and no data is expected for it after {last}."


def rename(db: Warehouse, decision: Decision, run_id: int) -> str:
    old, new = decision.symbol or "", (decision.new_symbol or "").strip()
    names = {"symbol": old, "new_symbol": new}
    if decision.undo:
        if not db.value(
            "DELETE FROM work.renamings WHERE symbol = $symbol AND new_symbol = $new_symbol", **names
        ):
            raise SettingsError(
                f"{old} has not been renamed to {new}. The table decisions lists the renamings."
            )
        said = f"{old} has its own name again."
    else:
        if not new or new == old or not new.isprintable():
            raise SettingsError(f"--to is {new!r}. Give the new ticker of {old}.")
        n_days, last = _stored_days(db, old)
        if shared := db.rows(sql("catalog/shared_days"), **names):
            raise SettingsError(
                f"{old} and {new} both have data on {count(len(shared), 'day')} (first {shared[0][0]}), so they "
                "may be different instruments. If they are one, withdraw those days from either, and rename again."
            )
        _carry_settings_over(db, old, new)
        db.execute(sql("catalog/add_renaming"), **names, last_date=last, run_id=run_id)
        said = (
            f"Renamed {old} to {new}, with its {count(n_days, 'day')}. Files that say {old} count for {new}, "
            f"up to the first day on which data comes as {new}."
        )
    apply_renamings(db)
    for (first_file_id,) in db.rows(sql("catalog/files_of_symbols"), symbols=[old, new]):
        choose_active_versions(db, first_file_id)
    return said


def apply_renamings(db: Warehouse) -> None:
    """Work out every block's symbol afresh from the one in its file, so that the order of arrival cannot matter."""
    db.execute(
        "UPDATE work.blocks SET symbol = delivered_as, delivered_as = NULL WHERE delivered_as IS NOT NULL"
    )
    for symbol, new_symbol, last in db.rows(
        "SELECT symbol, new_symbol, last_date FROM work.renamings ORDER BY run_id"
    ):
        db.execute(sql("catalog/apply_renaming"), symbol=symbol, new_symbol=new_symbol, last_date=last)


def _stored_days(db: Warehouse, symbol: str | None) -> tuple[int, date]:
    """How many days the symbol has, and the last of them."""
    query = (
        "SELECT count(DISTINCT trade_date), max(trade_date) FROM work.blocks_in_force WHERE symbol = $symbol"
    )
    ((n_days, last),) = db.rows(query, symbol=symbol)
    if not n_days:
        raise SettingsError(
            f"There is no data for {symbol}. The table freshness lists the symbols that have some."
        )
    return n_days, last


def _carry_settings_over(db: Warehouse, old: str, new: str) -> None:
    """The new name gets the calendar and other options of the old one, apart from those that it has been given."""
    symbols = Symbols(db)
    own, inherited = symbols[new], symbols[old]
    symbols[new] = SymbolState(inherited.keys | own.keys, inherited.configured | own.configured)
    symbols.save(db)
