"""How one file would be read, with nothing stored."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from rvlib.errors import InputError, RvpipeError
from rvlib.intake.evidence.findings import Answer, Corrections, Verdict
from rvlib.market.calendars import EPOCH, Market
from rvlib.market.hours import inside_trading_hours
from rvlib.market.profile import hours_off
from rvlib.readers.batches import Batch
from rvlib.readers.layout import Layout
from rvlib.readers.reading import read
from rvlib.readers.timestamps.clocks import to_wall
from rvlib.runtime.progress import fraction_follower, progress_bar
from rvlib.settings.file import load_settings
from rvlib.settings.sources import Keys, reading_keys
from rvlib.stages.clean.doubts import LEAST_SHIFTED_SHARE, WRONG_CLOCK
from rvlib.stages.ingest.examination import Examination, RowForm
from rvlib.stages.ingest.layouts import find_layout
from rvlib.stages.ingest.planning import configured_files, source_files
from rvlib.stages.ingest.readings import SymbolReading
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace
from rvpipe.advice import as_applied, doubt_notes, evidence_facts, run_command

_FIRST_ROWS = 5


@dataclass(frozen=True)
class Preview:
    facts: list[tuple[str, str]]
    first_rows: list[list[str]]
    """A header, then the rows."""
    notes: list[str]
    command: list[str]
    """The words of the command that reads the file as its rows suggest."""


class _Tally:
    """Counts over all batches of a file, read as its first symbol is."""

    def __init__(self, reading: SymbolReading, kind: str) -> None:
        self._reading, self.kind = reading, "bars" if reading.verdict.corrections.is_closes else kind
        self.n_rows = self.n_inside = self.n_closed = self.n_rejected = 0
        self.times: list[int] = []
        self.days: set[int] = set()
        self.shifts: list[int] = []
        self.first: Batch | None = None
        self.symbols: tuple[str, ...] = ()
        self.rejected: list[str] = []

    def add(self, batch: Batch) -> None:
        self.n_rejected += batch.n_rejected
        self.rejected += [f"line {line.line_number}: {line.reason}" for line in batch.rejected[:3]]
        if not len(batch):
            return
        market, (time_ns, days) = self._reading.market, self._reading.times_and_days(batch.time_ns)
        self.first = self.first or replace(batch, time_ns=time_ns)
        self.symbols, self.n_rows = batch.symbols, self.n_rows + len(batch)
        self.times += [time_ns.min(), time_ns.max()]
        order = np.lexsort((time_ns, days))
        time_ns, days = time_ns[order] - self._reading.is_end_stamped, days[order]
        span = EPOCH + timedelta(int(days[0])), EPOCH + timedelta(int(days[-1]))
        market.check_known(*span)
        sessions = market.sessions(*span)
        is_open = np.isin(days, sessions.days)
        self.n_closed += int((~is_open).sum())
        time_ns, days = time_ns[is_open], days[is_open]
        found, starts = np.unique(days, return_index=True)
        offsets, own = np.append(starts, len(days)), sessions.times[np.searchsorted(sessions.days, found)]
        self.n_inside += int(inside_trading_hours(time_ns, offsets, own, self.kind == "bars").sum())
        self.days.update(found.tolist())
        self.shifts += hours_off(time_ns, offsets, own).tolist()


def preview_file(workspace: Workspace, name: str, flags: Keys) -> Preview:
    files = source_files(workspace, name)
    if not files:
        raise InputError(f"{name}: there is no such file. Give the path of one file.")
    others = [
        f"{name} holds {len(files):,} tables, and this is the first. The next is {file}."
        for file in files[1:2]
    ]
    path, symbols, settings = files[0], _remembered(workspace), load_settings(workspace.settings)
    source = next((s for s in settings.source if path in configured_files(workspace, s, (name,))), None)
    layout, keys = find_layout(path, reading_keys((source.keys if source else {}) | flags), symbols)

    def market_of(symbol: str) -> Market:
        return Market(*symbols[symbol].updated(source, flags).market, tuple(settings.session))

    form, market = RowForm.of(layout, keys), market_of(layout.symbol)
    examination, tally = (
        Examination(form, market_of),
        _Tally(SymbolReading(market, form.claims, Verdict()), form.kind),
    )
    for batch in _batches(path, layout, market):
        examination.add(batch)
        tally.add(batch)
    examination.conclude()
    readings = examination.readings
    reading = readings.get(layout.symbol) or next(iter(readings.values()))
    if reading.verdict.corrections != Corrections():
        tally = _Tally(reading, form.kind)
        for batch in _batches(path, layout, market):
            tally.add(batch)
    is_default = "calendar" not in symbols[layout.symbol].updated(source, flags).keys
    verdicts = {symbol: as_applied(own.verdict, is_default) for symbol, own in readings.items()}
    verdict = as_applied(reading.verdict, is_default)
    return Preview(
        _facts(path, layout, reading, is_default, tally) + evidence_facts(verdict),
        _first_rows(tally, market),
        others + _notes(layout, market, verdict, tally) + doubt_notes(verdicts),
        run_command(name, flags, list(verdicts.values())),
    )


def _batches(path: Path, layout: Layout, market: Market) -> Iterator[Batch]:
    with progress_bar("read", 1) as advance:
        yield from read(path, layout, market.zone, fraction_follower(advance, 1))


def _remembered(workspace: Workspace) -> Symbols:
    with suppress(RvpipeError):  # a run is writing, or there is no warehouse
        if workspace.warehouse.exists():
            with closing(Warehouse.to_read(workspace.warehouse, 0)) as db:
                return Symbols(db)
    return Symbols()


def _local(time_ns: list[int] | np.ndarray, market: Market) -> list[str]:
    wall = to_wall(np.asarray(time_ns, np.int64), market.zone).astype("datetime64[ns]")
    return [str(time).replace("T", " ").rstrip("0").rstrip(".") for time in wall]


def _facts(
    path: Path, layout: Layout, reading: SymbolReading, is_default: bool, tally: _Tally
) -> list[tuple[str, str]]:
    market, found_zone = reading.market, reading.verdict.corrections.zone
    stamp = "end" if reading.is_end_stamped else "start"
    first, last = _local([min(tally.times), max(tally.times)], market)
    more = f" and {len(tally.symbols) - 8} more" if len(tally.symbols) > 8 else ""
    facts = {"file": str(path), "layout": layout.format, "kind": f"{layout.side or ''} {tally.kind}".strip()}
    facts |= dict(layout.description) | {
        "symbols": ", ".join(tally.symbols[:8]) + more,
        "zone": layout.zone
        or (f"{found_zone} (from the rows)" if found_zone else f"{market.zone} (the calendar's)"),
        "bar stamp": stamp if tally.kind == "bars" else "none: these are not bars",
        "calendar": market.key + (" (the default)" if is_default else ""),
        "dates": f"{first} to {last} ({market.zone})",
        "trading days": f"{len(tally.days):,}",
        "rows": f"{tally.n_rows:,}",
        "inside trading hours": f"{tally.n_inside:,} ({tally.n_inside / tally.n_rows:.1%})",
        "on closed days": f"{tally.n_closed:,}",
        "rejected lines": "; ".join([f"{tally.n_rejected:,}", *tally.rejected[:3]]),
    }
    return list(facts.items())


def _first_rows(tally: _Tally, market: Market) -> list[list[str]]:
    batch = tally.first
    assert batch is not None  # a file without rows raises
    columns = {f"time ({market.zone})": _local(batch.time_ns[:_FIRST_ROWS], market)}
    for name, names, codes in (
        ("symbol", batch.symbols, batch.symbol_codes),
        ("venue", batch.venues, batch.venue_codes),
    ):
        if codes is not None:
            columns[name] = [names[code] for code in codes[:_FIRST_ROWS]]
    columns |= {
        name: [f"{price:.12g}" for price in prices[:_FIRST_ROWS]] for name, prices in batch.prices.items()
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _notes(layout: Layout, market: Market, verdict: Verdict, tally: _Tally) -> list[str]:
    notes, shifted = list(layout.notes), [hours for hours in tally.shifts if hours]
    is_open_question = verdict.clock.answer is Answer.UNKNOWN and verdict.calendar.answer is not Answer.DOUBT
    if is_open_question and shifted and len(shifted) >= LEAST_SHIFTED_SHARE * len(tally.shifts):
        notes.append(
            f"The rows sit {max(shifted, key=shifted.count):+d} h off the trading hours. {WRONG_CLOCK}"
        )
    elif is_open_question and tally.n_inside < tally.n_rows / 2:
        notes.append(f"Most rows fall outside trading hours. {WRONG_CLOCK}")
    if layout.usual_calendar not in (None, market.calendar):
        notes.append(f"Files of this vendor usually need --calendar {layout.usual_calendar}.")
    return notes
