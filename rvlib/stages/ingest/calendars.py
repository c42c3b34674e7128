"""Noticing that the calendars have changed, through the settings or an upgrade of exchange_calendars."""

import json
from importlib.metadata import version

from rvlib.runtime.run import Run

_STATE = "calendars"
_OWN_HOURS = "SELECT DISTINCT calendar, hours FROM symbols WHERE hours IS NOT NULL"


def follow_calendars(run: Run) -> None:
    """Queue the days that such a change concerns, even if the run brings no new data."""
    db = run.db
    changes = [change.model_dump(mode="json") for change in run.settings.session]
    fingerprint = json.dumps([version("exchange_calendars"), changes])
    if db.state(_STATE) == fingerprint:
        return
    from rvlib.catalog.sessions import refresh_sessions
    from rvlib.market.calendars import Market

    with db.transaction():
        refresh_sessions(run)
        for market in (Market(*row) for row in db.rows(_OWN_HOURS)):
            if market.has_night_session:  # which day a night belongs to depends on the holidays
                db.execute("UPDATE work.blocks SET market = '' WHERE market = $key", key=market.key)
        db.set_state(_STATE, fingerprint)
