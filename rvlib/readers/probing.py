"""Work out how a file is laid out, from its first rows wherever they are enough."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells
from rvlib.readers.columns.prices import detect_decimal, parse_prices
from rvlib.readers.columns.roles import (
    AMBIGUOUS_SYMBOL_NAMES,
    END_OF_BAR_NAMES,
    Kind,
    assign_roles,
    choose_prices,
    find_column,
    name_key,
    quoted_list,
    stated_zone,
)
from rvlib.readers.columns.symbols import SymbolColumn, apply_symbol, symbol_name, why_no_symbol
from rvlib.readers.columns.volumes import volume_column
from rvlib.readers.containers.compression import as_input_errors, identify
from rvlib.readers.containers.parquet_table import open_parquet
from rvlib.readers.layout import Layout, Recipe, Table
from rvlib.readers.options import ReadOptions
from rvlib.readers.text.text_table import TextTable, open_text
from rvlib.readers.timestamps.detection import describe_form, detect_timestamps
from rvlib.readers.timestamps.parsing import TimestampFormat
from rvlib.readers.timestamps.shapes import NO_TIME
from rvlib.readers.vendors.declaration import Vendor
from rvlib.readers.vendors.recognition import name_columns

__all__ = ["probe"]

_SMALLEST_SCALED_PRICE = 1e6


def probe(path: Path, options: ReadOptions) -> Layout:
    """Work out how to read `path`. If the file is ambiguous, raise an InputError that names the option to give.

    The whole file is read in two cases only: to decide whether dates put the day or the month first, and to see
    whether `options.symbol` selects one of several symbols or renames the only one.
    """
    path = Path(path)
    with as_input_errors(path):
        container = identify(path)
        table: Table
        table, head = (
            open_parquet(path) if container.kind == "parquet" else open_text(path, container, options)
        )
        if not len(head.line_numbers):
            for number, reason in head.broken.items():
                raise InputError(f"none of its first rows can be read. In line {number}, {reason}.")
            raise InputError("it has a header but no rows.")
        full_path = "/".join(filter(None, (path.absolute().as_posix(), container.member)))
        vendor, names = name_columns(full_path, table.header, head, options)
        return _Probe(path, options, table, head, vendor, names, vendor.path_fields(full_path) or {}).layout()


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

    def layout(self) -> Layout:
        roles = self._roles()
        kind, prices = self._prices(roles)
        timestamps = self._timestamps(roles)
        symbol, symbol_column = self._symbol(roles, timestamps)
        decimal = self._decimal(prices)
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
        )
        zone = self._zone(timestamps)
        if kind == "bars" and "symbol" not in roles:
            self._note_repeated_bars(timestamps)
        is_end = name_key(self.names[timestamps.time]) in END_OF_BAR_NAMES.split()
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
        )

    def _scan(self, columns: Sequence[int]) -> Iterator[Cells]:
        return (cut() for cut, _ in self.table.pieces(self.path, sorted(set(columns))))

    def _roles(self) -> dict[str, int]:
        mapped = self.options.map or {}
        roles = assign_roles(self.names, self.vendor.aliases, mapped)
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
        raise InputError(
            f"no time column was found. The columns are {quoted_list(self.names)}. "
            "Name the time column with --map time=NAME."
        )

    def _prices(self, roles: dict[str, int]) -> tuple[Kind, dict[str, tuple[int, ...]]]:
        chosen = choose_prices(roles, self.options.map or {}, self.options.bar_stamp is not None)
        if chosen is None:
            raise InputError(
                f"it has no usable prices: a bid and an ask, a price, or a close. The columns are "
                f"{quoted_list(self.names)}. Name them with --map, as in --map price=NAME."
            )
        kind, prices = chosen
        unused = "close" if kind == "quotes" else "price"
        if kind != "trades" and unused in roles and (roles[unused],) not in prices.values():
            name = self.names[roles[unused]]
            self.notes.append(
                f"The file is read as {kind}. To use the column {name!r} instead, give --map '{unused}={name}'."
            )
        return chosen

    def _timestamps(self, roles: dict[str, int]) -> TimestampFormat:
        time_format = self.options.time_format or self.vendor.time_format
        timestamps, notes = detect_timestamps(
            self.head, roles, time_format, self.path_fields.get("date"), self._scan
        )
        self.notes += notes
        return timestamps

    def _zone(self, timestamps: TimestampFormat) -> str | None:
        given = self.options.timezone
        if timestamps.is_utc:
            if given not in (None, "UTC"):
                self.notes.append(
                    f"The timestamps carry their own time zone, so --timezone {given} is not applied."
                )
            return "UTC"
        if given:
            return given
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
                raise InputError(
                    "neither a column nor the file's name gives the symbol. Give it with --symbol."
                )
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
            raise InputError(f"{why_no_symbol(first[0])}.")
        return symbol, column

    def _decimal(self, prices: dict[str, tuple[int, ...]]) -> str | None:
        if self.options.decimal:
            return self.options.decimal
        cells = [self.head.columns[column] for column in chain(*prices.values())]
        delimiter = self.table.dialect.delimiter if isinstance(self.table, TextTable) else None
        decimal, note = detect_decimal(cells, delimiter)
        self.notes += filter(None, [note])
        return decimal

    def _scale(self, prices: dict[str, tuple[int, ...]], decimal: str | None) -> float:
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
