"""What a run did, for the terminal and for Prefect's UI."""

import re
from dataclasses import dataclass, field
from datetime import date
from itertools import dropwhile
from typing import Any

from rvlib.messages import count, shortened
from rvlib.runtime.run import Run
from rvlib.runtime.stage import INGEST, PUBLISH, Done
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql

_SHOWN = 8


@dataclass(frozen=True)
class Summary:
    steps: list[Done]
    statuses: dict[str, int]
    """The days checked in this run, by status."""
    held_back: list[tuple[str, date, str, str]]
    """The latest few: symbol, day, status and reasons."""
    failures: list[str]
    notices: list[str]
    latest: list[list[str]] = field(default_factory=list)
    """A header and a row for each of a few symbols."""
    places: dict[str, str] = field(default_factory=dict)
    decided: str | None = None
    """What the run's decision did."""
    restated: str | None = None
    """The published days whose figures have changed."""
    n_symbols: int = 0
    """The symbols that the run touched. `latest` has the first few."""

    @property
    def headline(self) -> str:
        if not self.statuses:
            is_idle = not any(step.text for step in self.steps if step.stage != INGEST)
            return "Nothing new." if is_idle else "Figures brought up to date."
        n = {status: self.statuses.get(status, 0) for status in ("ok", "warning", "quarantined", "missing")}
        return (
            f"{count(n['ok'] + n['warning'], 'day')} done ({n['warning']:,} with a warning); "
            f"{n['quarantined']:,} quarantined, {n['missing']:,} missing."
        )

    @property
    def held_back_lines(self) -> list[str]:
        lines = [f"{symbol} {day} {status}: {reasons}" for symbol, day, status, reasons in self.held_back]
        total = self.statuses.get("quarantined", 0) + self.statuses.get("missing", 0)
        return shortened(lines, _SHOWN, ", in the table daily_quality", total)

    @property
    def beyond_latest(self) -> list[str]:
        n_more = self.n_symbols - _SHOWN
        return [f"and {count(n_more, 'more symbol')}, in the view latest"] if n_more > 0 else []

    def as_markdown(self) -> str:
        lines = [f"# {self.headline}", ""]
        lists = {
            "Decided": [self.decided] if self.decided else [],
            "Failed": self.failures,
            "Restated": self.restated.splitlines() if self.restated else [],
            "Held back": self.held_back_lines,
            "Notes": self.notices,
            "Stages": [f"{step.stage}: {step.text}" for step in self.steps if step.text],
            "Files": list(self.places.values()),
        }
        if self.latest:
            rows = ["| " + " | ".join(map(_escaped, row)) + " |" for row in self.latest]
            lines += [rows[0], "|" + " --- |" * len(self.latest[0]), *rows[1:], "", *self.beyond_latest, ""]
        for title, entries in lists.items():
            if entries:
                lines += [f"## {title}", *(f"- {_escaped(entry)}" for entry in shortened(entries, 50)), ""]
        return "\n".join(lines)


def summarise(run: Run) -> Summary:
    db, workspace = run.db, run.workspace
    steps = list(dropwhile(lambda step: step.stage != INGEST, run.finished.values()))
    places = {"Results": workspace.results, "Report": workspace.report / "index.html"}
    found = {name: str(path) for name, path in places.items() if path.exists()}
    if not run.finished[PUBLISH].text:
        return Summary(steps, {}, [], run.failures, run.notices, places=found, decided=run.decided)
    statuses = dict(db.rows(sql("runtime/checked_days"), run_id=run.id))
    held_back = db.rows(sql("runtime/held_back_days"), run_id=run.id, most=_SHOWN)
    touched = db.rows(sql("runtime/touched_symbols"), run_id=run.id)
    latest = _latest(run, [symbol for (symbol,) in touched[:_SHOWN]])
    restated = next((finding.text for finding in run.findings if finding.kind == "restated"), None)
    return Summary(
        steps,
        statuses,
        held_back,
        run.failures,
        run.notices,
        latest,
        found,
        run.decided,
        restated,
        len(touched),
    )


def _latest(run: Run, symbols: list[str]) -> list[list[str]]:
    with open_results(run.workspace) as results:
        rows = results.execute(sql("runtime/latest_figures"), {"symbols": symbols}).fetchall()
    level = f"{run.settings.headline_level * 100:g}%"
    header = ["symbol", "last day", "status", "vol", f"{level} interval", "filtered", f"next day, {level}"]
    body = [
        [row[0], str(row[1]), row[2], _pct(row[3]), _pct(*row[4:6]), _pct(row[6]), _pct(*row[7:9])]
        for row in rows
    ]
    if any(row[9] is not None for row in rows):
        for cells, text in zip([header, *body], ["precise", *(_pct(row[9]) for row in rows)], strict=True):
            cells.insert(5, text)
    return [header, *body] if body else []


def _pct(*values: Any) -> str:
    return "-" if None in values else " to ".join(f"{value:.1f}" for value in values) + "%"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&#!~])", r"\\\1", " ".join(text.split()))
