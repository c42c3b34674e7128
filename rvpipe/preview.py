"""How one file would be read, with nothing stored."""

import shlex
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from statistics import mode
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from rvlib.catalog.symbols import Symbols
from rvlib.errors import InputError, RvpipeError
from rvlib.intake.delivery import Blocks, Delivery
from rvlib.intake.doubts import (
    LEAST_SHIFTED_SHARE,
    MOST_OUTSIDE_SHARE,
    Doubt,
    for_terminal,
    rows_outside,
    shifted_rows,
)
from rvlib.intake.evidence.findings import Correction, Verdict
from rvlib.intake.sources import FileSource
from rvlib.intake.taking import take
from rvlib.market.calendars import EPOCH, Market
from rvlib.market.hours import inside_trading_hours
from rvlib.market.profile import hours_off
from rvlib.numerics.tables import array, offsets_of
from rvlib.readers.layout import Layout
from rvlib.readers.options import Keys, as_flags, reading_keys
from rvlib.readers.timestamps.clocks import to_wall
from rvlib.runtime.progress import fraction_follower, progress_bar
from rvlib.settings import Settings
from rvlib.settings.file import load_settings
from rvlib.stages.ingest.offers import configured_files, source_files
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_FIRST_ROWS, _MOST_NOTES, _MOST_SYMBOLS = 5, 5, 8


@dataclass(frozen=True)
class Preview:
    facts: list[tuple[str, str]]
    first_rows: list[list[str]]
    """A header, then the rows."""
    notes: list[str]
    command: str
    """The command that reads the file as its rows suggest."""


class _Tally(NamedTuple):
    """What is left of some blocks."""

    first_rows: list[list[str]]
    n_inside: int
    n_closed: int
    shifts: list[tuple[int, int]]
    """For each block on a trading day: that day, and by how many hours its rows sit off the trading hours."""


class _TallySink:
    """Holds the rows against the trading hours of their first symbol, and keeps none."""

    rows_per_write = 1

    def write(self, blocks: Blocks) -> _Tally:
        reading = next(iter(blocks.readings.values()))
        market, is_bars = reading.market, blocks.kind == "bars" or reading.verdict.corrections.is_closes
        days, sizes = array(blocks.keys, "trade_date", np.int64), array(blocks.keys, "n_rows", np.int64)
        sessions = market.sessions(EPOCH + timedelta(int(days.min())), EPOCH + timedelta(int(days.max())))
        is_open, of_row = np.isin(days, sessions.days), np.repeat(np.arange(len(days)), sizes)
        time_ns = array(blocks.rows, "time_ns", np.int64) - reading.is_end_stamped
        time_ns = time_ns[np.lexsort((time_ns, of_row))][is_open[of_row]]
        hours = sessions.times[np.searchsorted(sessions.days, days[is_open])]
        rows = time_ns, offsets_of(sizes[is_open]), hours
        shifts = list(zip(days[is_open].tolist(), hours_off(*rows).tolist(), strict=True))
        first = blocks.rows.take(at := np.argsort(blocks.rows["seq"])[:_FIRST_ROWS])
        if len(blocks.readings) > 1:
            first = first.append_column("symbol", blocks.keys["symbol"].take(of_row[at]))
        n_inside = int(inside_trading_hours(*rows, is_bars).sum())
        return _Tally(_shown(first, blocks.kind, market), n_inside, int(sizes[~is_open].sum()), shifts)


def preview_file(workspace: Workspace, name: str, flags: Keys) -> Preview:
    files = source_files(workspace, name)
    if not files:
        raise InputError(f"{name}: there is no such file. Give the path of one file.")
    path, settings = files[0], load_settings(workspace.settings)
    symbols = _remembered(workspace, settings)
    source = next((s for s in settings.source if path in configured_files(workspace, s, (name,))), None)
    with progress_bar("read", 1) as advance:
        delivery = take(
            FileSource(path, "not needed"),
            reading_keys((source.keys if source else {}) | flags),
            partial(symbols.market, source, flags),
            _TallySink(),
            remembered=symbols.remembered,
            progress=fraction_follower(advance, 1),
        )
    if delivery.failure:
        raise delivery.failure
    assert delivery.form and delivery.form.layout
    layout = delivery.form.layout
    is_default = "calendar" not in symbols[layout.symbol].updated(source, flags).keys
    verdicts = {symbol: _as_applied(own.verdict, is_default) for symbol, own in delivery.readings.items()}
    facts = [
        ("file", str(path)),
        *_facts(layout, is_default, delivery),
        *_evidence(next(iter(verdicts.values()))),
    ]
    notes = [*layout.notes, *_notes(layout, verdicts, delivery)]
    if files[1:]:
        notes.insert(0, f"{name} holds {len(files):,} tables, and this is the first. The next is {files[1]}.")
    agreed = set.intersection(*map(_suggested, verdicts.values()))
    command = f"rvpipe run {shlex.quote(name)} {as_flags(flags | dict(sorted(agreed)))}".strip()
    return Preview(facts, delivery.staged[0].first_rows, notes, command)


def _as_applied(verdict: Verdict, is_default_calendar: bool) -> Verdict:
    is_doubted = is_default_calendar and verdict.calendar
    return Verdict(calendar=verdict.calendar) if is_doubted else replace(verdict, calendar=None)


def _suggested(verdict: Verdict) -> set[tuple[str, object]]:
    found = (answer for answer in verdict.answers if isinstance(answer, Correction | Doubt))
    return {option for answer in found for option in answer.suggest.items()}


def _remembered(workspace: Workspace, settings: Settings) -> Symbols:
    with suppress(RvpipeError):  # a run is writing, or there is no warehouse
        if workspace.warehouse.exists():
            with closing(Warehouse.to_read(workspace.warehouse, 0)) as db:
                return Symbols(db, settings.session)
    return Symbols(None, settings.session)


def _local(time_ns: list[int], market: Market) -> list[str]:
    wall = to_wall(np.asarray(time_ns, np.int64), market.zone).astype("datetime64[ns]")
    return [str(time).replace("T", " ").rstrip("0").rstrip(".") for time in wall]


def _shown(rows: pa.Table, kind: str, market: Market) -> list[list[str]]:
    columns = {f"time ({market.zone})": _local(rows["time_ns"].to_pylist(), market)}
    columns |= {name: rows[name].to_pylist() for name in ("symbol", "venue") if name in rows.column_names}
    for name in (field.name for field in rows.schema if field.type == pa.float64()):
        label = "close" if (name, kind) == ("price", "bars") else name
        columns[label] = [f"{price:.12g}" for price in rows[name].to_pylist()]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _facts(layout: Layout, is_default: bool, delivery: Delivery) -> list[tuple[str, str]]:
    symbols, reading = list(delivery.readings), next(iter(delivery.readings.values()))
    market, (zone, _, is_closes, _) = reading.market, reading.verdict.corrections
    kind, stamp = "bars" if is_closes else layout.kind, "end" if reading.is_end_stamped else "start"
    first, last = _local([min(delivery.extreme_times), max(delivery.extreme_times)], market)
    more = f" and {len(symbols) - _MOST_SYMBOLS} more" if len(symbols) > _MOST_SYMBOLS else ""
    n_inside, tallies = sum(tally.n_inside for tally in delivery.staged), delivery.staged
    rejected = [f"line {line.line_number}: {line.reason}" for line in delivery.rejected[:3]]
    facts = {"layout": layout.format, "kind": f"{layout.side or ''} {kind}".strip()}
    facts |= dict(layout.description) | {
        "symbols": ", ".join(symbols[:_MOST_SYMBOLS]) + more,
        "zone": layout.zone or (f"{zone} (from the rows)" if zone else f"{market.zone} (the calendar's)"),
        "bar stamp": stamp if kind == "bars" else "none: these are not bars",
        "calendar": market.key + (" (the default)" if is_default else ""),
        "dates": f"{first} to {last} ({market.zone})",
        "trading days": f"{len({day for tally in tallies for day, _ in tally.shifts}):,}",
        "rows": f"{delivery.n_rows:,}",
        "inside trading hours": f"{n_inside:,} ({n_inside / delivery.n_rows:.1%})",
        "on closed days": f"{sum(tally.n_closed for tally in tallies):,}",
        "rejected lines": "; ".join([f"{delivery.n_rejected:,}", *rejected]),
    }
    return list(facts.items())


def _evidence(verdict: Verdict) -> Iterator[tuple[str, str]]:
    topics = ("clock", "timestamps", "calendar", "nights")
    for topic, answer in zip(
        topics, (verdict.clock, verdict.stamps, verdict.calendar, verdict.dating), strict=True
    ):
        if answer:
            yield f"evidence on {topic}", for_terminal(answer) if isinstance(answer, Doubt) else answer.seen
        elif topic in topics[:2]:
            yield f"evidence on {topic}", "the rows do not show it"


def _notes(layout: Layout, verdicts: dict[str, Verdict], delivery: Delivery) -> Iterator[str]:
    (symbol, first), *_ = verdicts.items()
    shifts = [hours for tally in delivery.staged for _, hours in tally.shifts]
    outside = 1 - sum(tally.n_inside for tally in delivery.staged) / delivery.n_rows
    if not (first.clock or first.calendar):
        if any(shifts) and np.count_nonzero(shifts) >= LEAST_SHIFTED_SHARE * len(shifts):
            yield f"Read this way, {for_terminal(shifted_rows(mode(filter(None, shifts))))}."
        elif outside > MOST_OUTSIDE_SHARE:
            yield f"Read this way, {for_terminal(rows_outside(outside))}."
    if layout.usual_calendar not in (None, delivery.readings[symbol].market.calendar):
        yield f"Files of this vendor usually need --calendar {layout.usual_calendar}."
    symbols: dict[str, list[str]] = {}
    for symbol, verdict in verdicts.items():
        for doubt in [verdict.calendar] if verdict.calendar else delivery.readings[symbol].doubts:
            symbols.setdefault(for_terminal(doubt), []).append(symbol)
    for text, names in list(symbols.items())[:_MOST_NOTES]:
        others = " and others" if names[1:] else ""
        yield f"Read this way, days of {names[0]}{others} will not be ok, because {text}."
