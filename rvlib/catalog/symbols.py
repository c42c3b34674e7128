"""The settings remembered for each symbol. Whatever was set last, by a flag or in a source, holds."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rvlib.errors import InputError, SettingsError
from rvlib.market.changes import SessionChange
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.readers.options import READING_KEYS, SYMBOL_KEYS, Keys
from rvlib.settings.sources import SourceSettings, apply_change
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

if TYPE_CHECKING:
    from rvlib.market.calendars import Market

DEFAULT_SAMPLING = "5min"
_FORMER = ""  # in place of the name of a source that is gone: a new source of the symbol is that one, edited
_RESETS = {"hours": "calendar", "venue": "auto"}


@dataclass(frozen=True)
class SymbolState:
    keys: Keys = field(default_factory=dict)
    configured: dict[str, Keys] = field(default_factory=dict)

    @property
    def market(self) -> tuple[str, str | None]:
        """Calendar and hours."""
        return self.keys.get("calendar", DEFAULT_CALENDAR), self._optional("hours")

    @property
    def cleaning(self) -> tuple[str | None, str]:
        """Venue and sampling."""
        return self._optional("venue"), self.keys.get("sampling", DEFAULT_SAMPLING)

    def updated(self, source: SourceSettings | None, flags: Keys) -> "SymbolState":
        """Take in the flags, and what has changed in the source since this symbol last saw it."""
        keys, configured = self.keys, self.configured
        if source:
            now = {name: value for name, value in source.keys.items() if name not in READING_KEYS}
            seen_as = source.name if source.name in configured else _FORMER
            keys = apply_change(keys, configured.get(seen_as, {}), now)
            configured = {name: seen for name, seen in configured.items() if name != seen_as} | {
                source.name: now
            }
        return SymbolState(
            keys | {name: flags[name] for name in flags if name not in SYMBOL_KEYS}, configured
        )

    def _optional(self, name: str) -> str | None:
        value: str | None = self.keys.get(name)
        return None if value == _RESETS[name] else value


class Symbols:
    """Without a warehouse, nothing is remembered."""

    def __init__(self, db: Warehouse | None = None, changes: Sequence[SessionChange] = ()) -> None:
        self._changes = tuple(changes)
        rows = db.rows("SELECT symbol, keys, configured FROM work.symbol_states") if db else []
        self._saved = {symbol: SymbolState(json.loads(keys), json.loads(seen)) for symbol, keys, seen in rows}
        self._states = dict(self._saved)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._states

    def __getitem__(self, symbol: str) -> SymbolState:
        return self._states.get(symbol) or SymbolState()

    def __setitem__(self, symbol: str, state: SymbolState) -> None:
        self._states[symbol] = state

    def remembered(self, symbol: str) -> Keys:
        return self[symbol].keys

    def market(self, source: SourceSettings | None, flags: Keys, symbol: str) -> "Market":
        """The symbol's market, once a file has come through that source and with those flags."""
        from rvlib.market.calendars import Market

        return Market(*self[symbol].updated(source, flags).market, self._changes)

    def follow(self, sources: list[SourceSettings]) -> None:
        """Take in edits to the configured sources, also for symbols whose files have been archived."""
        by_name = {source.name: source for source in sources}
        for symbol, state in self._states.items():
            configured = {
                name if name in by_name else _FORMER: seen for name, seen in state.configured.items()
            }
            state = SymbolState(state.keys, configured)
            for name in configured:
                state = state.updated(by_name.get(name), {})
            self._states[symbol] = state

    def save(self, db: Warehouse) -> None:
        """Store what changed, and queue every day of a symbol whose market, venue or sampling did."""
        changed = {
            symbol: state for symbol, state in self._states.items() if state != self._saved.get(symbol)
        }
        if not changed:
            return
        import pyarrow as pa

        rows = [self._row(db, symbol, state) for symbol, state in changed.items()]
        to_redo = [row["symbol"] for row in rows if row["redo"]]
        with db.transaction():
            db.execute(sql("catalog/save_symbols"), changed=pa.Table.from_pylist(rows))
            queue.add(db, ["clean"], db.table(sql("catalog/days_of_symbols"), symbols=to_redo))
            queue.add(db, ["check"], db.table(sql("catalog/calendar_doubts"), symbols=list(changed)))
            queue.mark_records_changed(db)
        self._saved = dict(self._states)

    def _row(self, db: Warehouse, symbol: str, state: SymbolState) -> dict[str, object]:
        from rvlib.market.calendars import Market

        market, before = Market(*state.market), self._saved.get(symbol, state)
        if before.market != state.market:
            _check_covered(db, symbol, market)
        return {
            "symbol": symbol,
            "keys": json.dumps(state.keys),
            "configured": json.dumps(state.configured),
            "market": market.key,
            "calendar": market.calendar,
            "hours": market.hours,
            "timezone": market.zone,
            "days_per_year": market.days_per_year,
            "venue": state.cleaning[0],
            "sampling": state.cleaning[1],
            "redo": (before.market, before.cleaning) != (state.market, state.cleaning),
        }


def _check_covered(db: Warehouse, symbol: str, market: "Market") -> None:
    stored = "SELECT min(trade_date), max(trade_date) FROM work.blocks_in_force WHERE symbol = $symbol"
    first, last = db.rows(stored, symbol=symbol)[0]
    try:
        if first:
            market.check_known(first, last)
    except InputError as error:
        raise SettingsError(f"{symbol} keeps its calendar: {error}") from None
