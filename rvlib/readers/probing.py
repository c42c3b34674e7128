"""Work out how a file is laid out, from its first rows wherever they are enough."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells
from rvlib.readers.columns.guessing import guess_times
from rvlib.readers.columns.prices import detect_decimal, parse_prices
from rvlib.readers.columns.refusals import check_not_wide, first_row, no_prices, no_time, with_encoding
from rvlib.readers.columns.roles import (
    AMBIGUOUS_SYMBOL_NAMES,
    END_OF_BAR_NAMES,
    Aliases,
    Kind,
    PriceColumns,
    assign_roles,
    choose_prices,
    find_column,
    name_key,
    stated_zone,
)
from rvlib.readers.columns.symbols import SymbolColumn, apply_symbol, symbol_name, why_no_symbol
from rvlib.readers.columns.volumes import volume_column
from rvlib.readers.columns.wide import choose_wide_prices, paired_fields, wide_fields, without_tickers
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.layout import Layout, Recipe
from rvlib.readers.options import ReadOptions
from rvlib.readers.path_symbols import by_name, by_pattern
from rvlib.readers.tables import Table, open_table
from rvlib.readers.text.text_table import TextTable
from rvlib.readers.timestamps.detection import describe_form, detect_timestamps
from rvlib.readers.timestamps.parsing import TimestampFormat
from rvlib.readers.timestamps.shapes import NO_TIME
from rvlib.readers.vendors.declaration import Vendor
from rvlib.readers.vendors.histdata_clock import BEHIND_LONDON, follows_london
from rvlib.readers.vendors.recognition import name_columns
from rvlib.readers.vendors.registry import USUAL_BARS

_SMALLEST_SCALED_PRICE = 1e6
_OTHER_KIND = {"quotes": ("price",), "trades": ("bid", "ask"), "bars": ()}


def probe(path: Path, options: ReadOptions, opened: tuple[Table, Cells] | None = None) -> Layout:
    """Work out how to read `path`. If the file is ambiguous, raise an InputError that names the option to give.

    The file is read further only as far as it takes to decide what the first rows leave open, such as whether dates
    put the day or the month first, or whether `options.symbol` selects one of several symbols or renames the only one.
    A table that is in no file comes as `opened`.
    """
    with as_input_errors(path):
        table, head = opened or open_table(path, options)
        member = table.container.member
        if options.symbol_pattern and not options.symbol:
            options = replace(options, symbol=by_pattern(options.symbol_pattern, path, member))
        full_path = "/".join(filter(None, (path.absolute().as_posix(), member)))
        is_short = isinstance(table, TextTable) and table.dialect.is_header_short
        vendor, names = name_columns(full_path, table.header, head, options, is_short)
        path_fields = vendor.path_fields(full_path) or {}
        return _Probe(path, options, table, head, vendor, names, path_fields).layout()


@dataclass
class _Probe:
    """A table whose columns have names, and the assumptions made about it so far."""

    path: Path
    options: ReadOptions
    table: Table
    head: Cells
    vendor: Vendor
    names: tuple[str, ...]
    path_fields: dict[str, str]
    notes: list[str] = field(default_factory=list)
    is_named_by_ticker: bool = False
    doubt: str | None = None

    def layout(self) -> Layout:
        try:
            roles, kind, groups = self._columns()
        except InputError as error:
            raise with_encoding(
                error, self.table.header_line if isinstance(self.table, TextTable) else b""
            ) from None
        timestamps, zone = self._clock(self._timestamps(roles))
        (symbol, prices), symbol_column = next(iter(groups.items())), None
        if not symbol:
            symbol, symbol_column = self._symbol(roles, timestamps)
        decimal = self._decimal(groups.values())
        recipe = Recipe(
            table=self.table,
            timestamps=timestamps,
            prices=prices,
            decimal=decimal,
            scale=self._scale(prices, decimal),
            volume=volume_column(self.names) if kind == "bars" else None,
            no_price=self.vendor.no_price,
            is_one_sided=self.vendor.is_one_sided and kind == "quotes",
            symbol=symbol_column,
            venue=roles.get("venue"),
            keep=self._keep(),
            other_kind=tuple(roles[role] for role in _OTHER_KIND[kind] if role in roles),
            trailer=self.vendor.trailer,
            wide=groups if len(groups) > 1 else None,
        )
        if kind == "bars" and "symbol" not in roles:
            self._note_repeated_bars(timestamps)
        is_end = (
            self.vendor.is_end_stamped or name_key(self.names[timestamps.time]) in END_OF_BAR_NAMES.split()
        )
        return Layout(
            format=self.vendor.format,
            kind=kind,
            side=_side(self.path.name) if kind == "bars" and len(prices["close"]) == 1 else None,
            symbol=symbol,
            zone=zone,
            bar_stamp=self.options.bar_stamp or ("end" if is_end else "start"),
            usual_calendar=self.vendor.usual_calendar,
            description=tuple(self._describe(recipe)),
            notes=tuple(self.notes),
            recipe=recipe,
            doubt=self.doubt,
            is_named_by_ticker=self.is_named_by_ticker,
        )

    def _scan(self, columns: Sequence[int]) -> Iterator[Cells]:
        for cut, _ in self.table.pieces(self.path, sorted(set(columns))):
            yield cut()

    def _columns(self) -> tuple[dict[str, int], Kind, dict[str, PriceColumns]]:
        """The roles, the kind of data, and the prices of each symbol that the header names, or else of ""."""
        mapped = self.options.map or {}
        fields, other_names = paired_fields(self.names)
        if not fields and not self.options.wide:
            roles = self._roles(self.names, self.vendor.aliases, mapped)
            kind, prices = self._prices(roles)
            return roles, kind, {"": prices}
        times = {role: self.vendor.aliases[role] for role in ("time", "date")}
        mapped_times = {role: name for role, name in mapped.items() if role in times}
        roles = self._roles(without_tickers(other_names, self.head), times, mapped_times)
        fields = fields or wide_fields(self.names, self.head, roles.values())
        if self.options.symbol and len(fields) > 1:
            self.notes.append(f"The file holds several symbols, and only {self.options.symbol} is read.")
        return roles, *choose_wide_prices(fields, len(self.names), self.options)

    def _roles(self, names: Sequence[str], aliases: Aliases, mapped: dict[str, str]) -> dict[str, int]:
        roles = assign_roles(names, aliases, mapped)
        if self.vendor is USUAL_BARS:
            self.notes.append(
                f"A file has no header, and its values show the columns {','.join(names)}. "
                "If that is wrong, give --columns."
            )
        if "symbol" in roles and "symbol" not in mapped and self._is_numeric_non_symbol(roles["symbol"]):
            del roles["symbol"]
        if not roles.keys() & {"time", "date"}:
            roles["time"] = self._unnamed_time()
            roles = {
                role: column for role, column in roles.items() if column != roles["time"] or role == "time"
            }
        return roles

    def _is_numeric_non_symbol(self, column: int) -> bool:
        is_ambiguous = name_key(self.names[column]) in AMBIGUOUS_SYMBOL_NAMES.split()
        return is_ambiguous and bool(np.isfinite(parse_prices(self.head.columns[column], None)).any())

    def _unnamed_time(self) -> int:
        """The only column of timestamps, or else a first column of dates and times, as pandas writes."""
        typed = [index for index, cells in self.head.columns.items() if pa.types.is_timestamp(cells.type)]
        if len(typed) == 1:
            return typed[0]
        if not typed and any(
            shape.text("minute") for shape in TimestampFormat("text", 0).shapes(self.head.columns)
        ):
            return 0
        if not self.names[0] and guess_times(self.head)[0] == {"time": 0}:
            return 0
        raise no_time(self.names, self.head)

    def _prices(self, roles: dict[str, int]) -> tuple[Kind, PriceColumns]:
        mapped = self.options.map or {}
        if (
            {"bid", "ask", "price"} <= roles.keys()
            and not mapped.keys() & {"bid", "ask"}
            and self._is_empty(roles["bid"])
        ):
            roles = {role: column for role, column in roles.items() if role not in ("bid", "ask")}
        chosen = choose_prices(roles, mapped, self.options.bar_stamp is not None)
        if chosen is None:
            raise no_prices(self.names, self.head)
        kind, prices = chosen
        if kind == "trades" and "price" not in mapped:
            check_not_wide(self.names, self.head, roles["price"])
        unused = "close" if kind == "quotes" else "price"
        if kind != "trades" and unused in roles and (roles[unused],) not in prices.values():
            name = self.names[roles[unused]]
            self.notes.append(
                f"The file is read as {kind}. To use the column {name!r} instead, give --map '{unused}={name}'."
            )
        return chosen

    def _is_empty(self, column: int) -> bool:
        pieces = chain([self.head], self._scan([column]))
        return not any((parse_prices(cells.columns[column], None) > 0).any() for cells in pieces)

    def _timestamps(self, roles: dict[str, int]) -> TimestampFormat:
        time_format = self.options.time_format or self.vendor.time_format
        timestamps, notes = detect_timestamps(
            self.head, self.names, roles, time_format, self.path_fields.get("date"), self._scan
        )
        self.notes += notes
        return timestamps

    def _clock(self, timestamps: TimestampFormat) -> tuple[TimestampFormat, str | None]:
        """The timestamps and their time zone."""
        given, is_epoch = self.options.timezone, timestamps.form.startswith("epoch")
        if is_epoch and self.options.epoch_is_local:
            if not given:
                raise InputError("--epoch-is-local needs the time zone of its clock. Give it with --tz.")
            return replace(timestamps, is_utc=False), given
        if self.options.epoch_is_local:
            self.notes.append("The timestamps are not epochs, so --epoch-is-local is not applied.")
        if own := "UTC" if timestamps.is_utc else timestamps.place:
            if given not in (None, own):
                self.notes.append(
                    f"Epochs are UTC, so --timezone {given} is not applied. If these count that zone's wall clock, "
                    "add --epoch-is-local."
                    if is_epoch
                    else f"The timestamps carry their own time zone, so --timezone {given} is not applied."
                )
            elif is_epoch and not given and self.vendor.epoch_note:
                self.notes.append(self.vendor.epoch_note)
            return timestamps, own
        if given:
            return timestamps, given
        if self.vendor.may_follow_london and follows_london(
            timestamps.parse(cells.columns) for cells in self._scan(timestamps.columns)
        ):
            self.notes.append(
                "The week's opening and closing times show that HistData's clock is London's less five hours here, "
                "so it is read that way."
            )
            return timestamps, BEHIND_LONDON
        return timestamps, self._assumed_zone(timestamps)

    def _assumed_zone(self, timestamps: TimestampFormat) -> str | None:
        if self.vendor.note:
            self.notes.append(self.vendor.note)
        if self.vendor.zone_by_folder:
            return self._zone_by_folder()
        stated = (stated_zone((self.table.header or self.names)[column]) for column in timestamps.columns)
        return next(filter(None, stated), self.vendor.zone)

    def _zone_by_folder(self) -> str:
        zones = self.vendor.zone_by_folder
        for folder in self.path.absolute().parents:
            found = zones.keys() & set(re.split("[^a-z]+", folder.name.lower()))
            if len(found) == 1:
                source = found.pop()
                self.notes.append(
                    f"The folder's name says {source}, so the timestamps are read as {zones[source]}."
                )
                return zones[source]
        choices = " or ".join(f"--timezone {zone} for {source}" for source, zone in zones.items())
        raise InputError(
            f"{self.vendor.title} do not state their time zone, and no folder's name shows it. Give {choices}."
        )

    def _symbol(self, roles: dict[str, int], timestamps: TimestampFormat) -> tuple[str, SymbolColumn | None]:
        given = self.options.symbol
        if "symbol" not in roles:
            symbol = given or symbol_name(self.path_fields.get("symbol", "").encode(errors="replace"))
            if symbol is None:
                symbol = by_name(self.path, self.table.container.member)
                self.is_named_by_ticker = True
            return symbol, None
        column = SymbolColumn(roles["symbol"], roles.get("suffix"))

        first = column.distinct_in_order(self.head.columns, timestamps)
        if given:
            pieces = self._scan([*column.columns, *timestamps.columns])
            rest = (column.distinct_in_order(cells.columns, timestamps) for cells in pieces)
            selection, notes = apply_symbol(given, column, chain([first], rest))
            self.notes += notes
            return given, selection
        symbol = next(filter(None, map(symbol_name, first)), None)
        if symbol is None:
            raise InputError(f"in {first_row(self.head)}, {why_no_symbol(first[0] if first else b'')}.")
        is_by_id = name_key(self.names[column.root]) == "instrumentid" and "symbol" not in (
            self.options.map or {}
        )
        if is_by_id and self.vendor.id_doubt:
            self.doubt = self.vendor.id_doubt
        return symbol, column

    def _decimal(self, groups: Iterable[PriceColumns]) -> str | None:
        if self.options.decimal:
            return self.options.decimal
        cells = [self.head.columns[column] for prices in groups for column in chain(*prices.values())]
        delimiter = self.table.dialect.delimiter if isinstance(self.table, TextTable) else None
        try:
            decimal, note = detect_decimal(cells, delimiter)
        except InputError as error:
            raise InputError(f"from {first_row(self.head)} on, {error}") from None
        self.notes += filter(None, [note])
        return decimal

    def _scale(self, prices: PriceColumns, decimal: str | None) -> float:
        if not self.vendor.is_scale_optional:
            return self.vendor.scale
        values = np.concatenate(
            [parse_prices(self.head.columns[c], decimal) for c in chain(*prices.values())]
        )
        values = values[np.isfinite(values)]
        is_scaled = (values % 1 == 0).all() and (np.abs(values) >= _SMALLEST_SCALED_PRICE).any()
        return self.vendor.scale if is_scaled else 1

    def _keep(self) -> dict[int, str]:
        found = ((find_column(self.names, aliases), pattern) for aliases, pattern in self.vendor.keep.items())
        return {column: pattern for column, pattern in found if column is not None}

    def _note_repeated_bars(self, timestamps: TimestampFormat) -> None:
        times = timestamps.parse(self.head.columns)
        times = times[times != NO_TIME]
        if 2 * len(np.unique(times)) <= len(times):
            self.notes.append(
                "Most bars share their timestamp with another. If a column holds the symbol, "
                "name it with --map symbol=NAME."
            )

    def _describe(self, recipe: Recipe) -> Iterator[tuple[str, str]]:
        def named(columns: Sequence[int]) -> str:
            return " and ".join(f"column {column + 1} ({self.names[column]})" for column in columns)

        yield "layout", self.vendor.title
        yield from self.table.describe()
        yield "time", named(recipe.timestamps.columns)
        yield "time format", describe_form(recipe.timestamps)
        for role, columns in recipe.prices.items():
            yield role, ("mid of " if len(columns) > 1 else "") + named(columns)
        if self.is_named_by_ticker:
            yield "symbol from", "the file's name"
        if recipe.wide:
            yield (
                "wide table",
                f"{len(recipe.wide):,} symbols side by side; the columns above are the first one's",
            )
        if recipe.symbol:
            only = f", rows of {recipe.symbol.only} only" if recipe.symbol.only else ""
            yield "symbol column", named(recipe.symbol.columns) + only
        if recipe.venue is not None:
            yield "venue", named([recipe.venue])
        if recipe.keep:
            yield "flagged by", named(list(recipe.keep))
        if recipe.decimal == ",":
            yield "decimal mark", "comma"
        if recipe.scale != 1:
            yield "scale", f"prices are divided by {recipe.scale:,.0f}"
        if recipe.is_one_sided:
            yield "one-sided quotes", "each side is carried forward"


def _side(file_name: str) -> Literal["bid", "ask"] | None:
    words = set(re.split("[^a-z]+", file_name.lower()))
    if ("bid" in words) == ("ask" in words):
        return None
    return "bid" if "bid" in words else "ask"
