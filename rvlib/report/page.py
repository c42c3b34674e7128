"""index.html and its assets, from the templates, styles and scripts beside this file."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from rvlib._version import __version__
from rvlib.report.folder import Folder
from rvlib.report.overview import ATTENTION_DAYS, TREND_DAYS, Overview
from rvlib.report.queries import Row
from rvlib.report.shards import Shards

_HERE = Path(__file__).parent
# Spelt out, because strftime follows the locale.
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def write_assets(folder: Folder) -> dict[str, str]:
    """Browsers load no modules from file://, so the scripts are joined into one; main.js starts the rest."""
    scripts = sorted((_HERE / "scripts").glob("*.js"), key=lambda path: (path.name == "main.js", path.name))
    styles = sorted((_HERE / "styles").glob("*.css"))
    return {
        "plotly": folder.add_plotly(),
        "script": folder.add("assets/report", ".js", '"use strict";\n' + _joined(scripts)),
        "style": folder.add("assets/report", ".css", _joined(styles)),
    }


def render(
    overview: Overview,
    settings: Row,
    assets: dict[str, str],
    shards: Shards,
    groups: list[Row],
    fingerprint: str,
) -> str:
    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"day": _day_text, "vol": _vol_text, "link": _link}
    catalog = {
        "fingerprint": fingerprint,
        "shards": shards,
        "groups": groups,
        "settings": settings,
        "symbols": [_symbol_facts(row) for row in overview.table],
        "staleAt": _stale_at(overview.table, settings["stale_hours"]),
    }
    return templates.get_template("index.html").render(
        overview=overview,
        settings=settings,
        level=f"{100 * settings['level']:g}%",
        assets=assets,
        catalog=catalog,
        attention_days=ATTENTION_DAYS,
        trend_days=TREND_DAYS,
        version=__version__,
    )


def _joined(paths: list[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _symbol_facts(row: Row) -> dict[str, Any]:
    return {key: row[key] for key in ("symbol", "calendar", "days_per_year", "is_behind")}


def _stale_at(table: list[Row], stale_hours: float) -> float | None:
    """When every symbol will be overdue, in milliseconds since 1970. The page compares it with the reader's clock."""
    closes = [row["next_close_utc"] for row in table if row["next_close_utc"]]
    if not closes:
        return None
    return (max(closes) - datetime(1970, 1, 1)) / timedelta(milliseconds=1) + min(stale_hours, 1e6) * 3.6e6


def _day_text(day: date, year: bool = False) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]}" + (f" {day.year}" if year else "")


def _vol_text(percent: float | None) -> str:
    return "–" if percent is None else f"{percent:.{1 if percent >= 1 else 2}f}"


def _link(symbol: str) -> str:
    return f"#symbol={quote(symbol, safe='')}"
