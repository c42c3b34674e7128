"""Noticing that the calendars have changed, through the settings or an upgrade of exchange_calendars."""

import json
from importlib.metadata import version

from rvlib.market.changes import SessionChange
from rvlib.store.warehouse import Warehouse

_STATE = "calendars"
_OWN_HOURS = "SELECT DISTINCT calendar, hours FROM symbols WHERE hours IS NOT NULL"


def follow_calendars(db: Warehouse, changes: list[SessionChange]) -> None:
    """Queue the days that such a change concerns, even if the run brings no new data."""
    settings = [change.model_dump(mode="json") for change in changes]
    fingerprint = json.dumps([version("exchange_calendars"), settings])
    if db.state(_STATE) == fingerprint:
        return
    from rvlib.catalog.sessions import refresh_sessions
    from rvlib.market.calendars import Market

    with db.transaction():
        refresh_sessions(db, changes)
        for market in (Market(*row) for row in db.rows(_OWN_HOURS)):
            if market.has_night_session:  # which day a night belongs to depends on the holidays
                db.execute("UPDATE work.blocks SET market = '' WHERE market = $key", key=market.key)
        db.set_state(_STATE, fingerprint)
