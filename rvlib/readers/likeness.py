"""Whether two files plainly hold different instruments, judged by their prices at the same times."""

from contextlib import closing
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rvlib.errors import InputError
from rvlib.numerics.arrays import Floats, Ints
from rvlib.readers.columns.conversion import convert
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.options import ReadOptions
from rvlib.readers.probing import probe

_STEP_NS = 60 * 10**9
_LEAST_SHARED = 5
_APART = 0.05
_APART_IF_NAMED = 0.002
_SAME_MOVES = 0.25


class Sample(NamedTuple):
    """The last price of each minute, on the file's own clock."""

    symbol: str
    minutes: Ints
    prices: Floats


def first_prices(path: Path, options: ReadOptions) -> Sample | None:
    """The prices in a file's first piece. None if it cannot be read or names its own symbols."""
    try:
        layout = probe(path, options)
        recipe = layout.recipe
        if recipe.wide or (recipe.symbol and not recipe.symbol.only):
            return None
        with (
            as_input_errors(path),
            closing(recipe.table.pieces(path, recipe.columns, recipe.numbers)) as pieces,
        ):
            batch = convert(next(pieces)[0](), layout)
    except InputError:
        return None
    prices = reduce(np.fmax, (batch.prices[role] for role in batch.prices.keys() - {"open", "high", "low"}))
    rows = np.flatnonzero(prices > 0)
    rows = rows[np.argsort(batch.time_ns[rows], kind="stable")][::-1]
    minutes, last = np.unique(batch.time_ns[rows] // _STEP_NS, return_index=True)
    return Sample(layout.symbol, minutes, prices[rows[last]])


def how_they_differ(one: Sample, other: Sample, *, are_named_apart: bool) -> str | None:
    """Words for the evidence, if there is any. A copy that is scaled, as for a split, is the same instrument."""
    minutes, own, others = np.intersect1d(one.minutes, other.minutes, return_indices=True)
    if one.symbol != other.symbol or len(minutes) < _LEAST_SHARED:
        return None
    first, second = np.log(one.prices[own]), np.log(other.prices[others])
    gaps = np.abs(first - second)
    if np.median(gaps) < (_APART_IF_NAMED if are_named_apart else _APART):
        return None
    is_scaled = np.abs(np.diff(first - second)).mean() <= _SAME_MOVES * np.abs(np.diff(first)).mean()
    if is_scaled and not are_named_apart:
        return None
    at = int(np.argmax(gaps >= np.median(gaps)))
    when = str(np.datetime64(int(minutes[at]), "m")).replace("T", " ")
    return f"at {when} their prices are {one.prices[own[at]]:.6g} and {other.prices[others[at]]:.6g}"
