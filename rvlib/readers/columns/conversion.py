"""Turn the cells of one piece into rows and rejected lines. Pieces do not depend on each other."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from rvlib.numerics.arrays import Bools, Floats
from rvlib.readers.batches import Batch, RejectedLine, take_rows
from rvlib.readers.columns.cells import Cells, cell_text, distinct
from rvlib.readers.columns.prices import MISSING, parse_prices
from rvlib.readers.columns.symbols import symbol_name, why_no_symbol
from rvlib.readers.columns.volumes import parse_volumes
from rvlib.readers.layout import Layout, Recipe
from rvlib.readers.limits import MAX_REJECTED_TEXT_LENGTH, MAX_REJECTED_TEXTS
from rvlib.readers.text.lines import decode_text
from rvlib.readers.timestamps.shapes import NO_TIME

_Fault = tuple[Bools, Callable[[int], str]]
"""Which rows have a certain fault, and a function that gives the reason for one of those rows."""


def convert(cells: Cells, layout: Layout) -> Batch:
    """Parse one piece. Timestamps stay in the file's time zone, and codes are valid for this piece only.

    The prices of a wide table come with a column for each symbol, and `one_row_a_symbol` makes rows of them.
    """
    recipe = layout.recipe
    times = recipe.timestamps.parse(cells.columns)
    faults = [_time_fault(cells, recipe, times == NO_TIME)]

    def parse(role: str, columns: tuple[int, ...]) -> Floats:
        sides = [parse_prices(cells.columns[column], recipe.decimal) for column in columns]
        faults.extend(_price_fault(cells, role, *side) for side in zip(columns, sides, strict=True))
        return reduce(_mid, (_unscale(side, recipe) for side in sides))

    if recipe.wide:
        groups = recipe.wide.values()
        prices = {role: np.column_stack([parse(role, own[role]) for own in groups]) for role in recipe.prices}
        return _reject(Batch(times, prices, tuple(recipe.wide)), cells, faults, recipe.trailer)
    prices = {role: parse(role, columns) for role, columns in recipe.prices.items()}
    batch = Batch(times, prices, (layout.symbol,), is_flagged=_flags(cells, recipe, prices))
    if recipe.venue is not None:
        venues, codes = distinct(cells.columns[recipe.venue])
        batch = replace(batch, venues=tuple(decode_text(venue) for venue in venues), venue_codes=codes)
    if recipe.volume is not None:
        batch = replace(batch, volume=parse_volumes(cells.columns[recipe.volume], recipe.decimal))
    if recipe.symbol is not None:
        texts, indexes = recipe.symbol.texts(cells.columns)
        names = [symbol_name(text) or "" for text in texts]
        if "" in names:
            is_nameless = np.array([not name for name in names])[indexes]
            faults.append((is_nameless, lambda row: why_no_symbol(texts[indexes[row]])))
        batch = replace(batch, symbols=tuple(names), symbol_codes=indexes)
    batch = _reject(batch, cells, faults, recipe.trailer)
    return (
        _select(batch, recipe.symbol.only, layout.symbol) if recipe.symbol and recipe.symbol.only else batch
    )


def one_row_a_symbol(batch: Batch) -> Batch:
    """The rows of a wide table. A symbol whose cells are empty has no row at that time."""
    rows, codes = np.nonzero(~reduce(np.logical_and, map(np.isnan, batch.prices.values())))
    prices = {role: table[rows, codes] for role, table in batch.prices.items()}
    return replace(batch, time_ns=batch.time_ns[rows], prices=prices, symbol_codes=codes.astype(np.int32))


def _time_fault(cells: Cells, recipe: Recipe, rows: Bools) -> _Fault:
    def reason(row: int) -> str:
        text = " ".join(
            decode_text(cell_text(cells.columns[column], row)) for column in recipe.timestamps.columns
        )
        return f"{text[:60]!r} is not a time from 1971 to 2099 in the file's form (see --time-format)"

    return rows, reason


def _price_fault(cells: Cells, role: str, column: int, prices: Floats) -> _Fault:
    def reason(row: int) -> str:
        text = decode_text(cell_text(cells.columns[column], row))
        advice = " (see --decimal)" if re.fullmatch(r"[\d., ]+", text) else ""
        return f"the {role} {text[:60]!r} is not a number{advice}"

    return np.isinf(prices), reason


def _unscale(prices: Floats, recipe: Recipe) -> Floats:
    if recipe.no_price is not None:
        prices = np.where(np.abs(prices) == recipe.no_price, np.nan, prices)
    return prices if recipe.scale == 1 else prices / recipe.scale


def _mid(bid: Floats, ask: Floats) -> Floats:
    """The mid price. If a side is not positive, that side is returned, so that cleaning counts the row."""
    lower = np.minimum(bid, ask)
    return np.where(lower > 0, (np.abs(bid) + np.abs(ask)) / 2, lower)


def _flags(cells: Cells, recipe: Recipe, prices: dict[str, Floats]) -> Bools | None:
    flags = []
    if recipe.other_kind:
        is_other = ~reduce(np.logical_or, (own > 0 for own in prices.values()))
        rows = np.flatnonzero(is_other)
        others = (
            parse_prices(cells.columns[column].take(rows), recipe.decimal) for column in recipe.other_kind
        )
        is_other[rows] = reduce(np.logical_or, (other > 0 for other in others))
        flags.append(is_other)
    for column, pattern in recipe.keep.items():
        values, codes = distinct(cells.columns[column])
        texts = (
            "" if decode_text(value).lower() in MISSING else decode_text(value).replace(" ", "")
            for value in values
        )
        flags.append(np.array([not re.fullmatch(pattern, text, re.I) for text in texts], dtype=bool)[codes])
    return reduce(np.logical_or, flags) if flags else None


def _reject(batch: Batch, cells: Cells, faults: list[_Fault], trailer: str) -> Batch:
    is_bad = reduce(np.logical_or, (rows for rows, _ in faults))
    if not (cells.broken or is_bad.any()):
        return batch
    row_of = dict(zip(cells.line_numbers[is_bad].tolist(), np.flatnonzero(is_bad).tolist(), strict=True))
    rejected, count = [], 0
    for number, text in _data_lines(cells, sorted([*cells.broken, *row_of])):
        if trailer and (stated := re.fullmatch(trailer, text)):
            batch = replace(batch, n_stated=(batch.n_stated or 0) + int(stated["count"]))
            continue
        count += 1
        if count <= MAX_REJECTED_TEXTS:
            reason = cells.broken.get(number) or next(
                word(row_of[number]) for rows, word in faults if rows[row_of[number]]
            )
            rejected.append(
                RejectedLine(number, text[:MAX_REJECTED_TEXT_LENGTH].replace("\0", "\\0"), reason)
            )
    return replace(take_rows(batch, ~is_bad), rejected=rejected, n_rejected=count)


def _data_lines(cells: Cells, numbers: list[int]) -> Iterator[tuple[int, str]]:
    return ((number, text) for number in numbers if (text := cells.text_of(number)) is not None)


def _select(batch: Batch, only: str, name: str) -> Batch:
    is_wanted = np.array([symbol == only for symbol in batch.symbols], dtype=bool)[batch.symbol_codes]
    selected = batch if is_wanted.all() else take_rows(batch, is_wanted)
    return replace(selected, symbols=(name,), symbol_codes=None, n_unselected=len(batch) - len(selected))
