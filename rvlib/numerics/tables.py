"""Converting between Arrow tables and the arrays that the numerical code takes."""

from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, groupby
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from rvlib.numerics.arrays import Bools, Days, Ints

T = TypeVar("T")


def array(table: pa.Table, name: str, dtype: DTypeLike = np.float64, null: Any = None) -> NDArray[Any]:
    """A column as a fresh, writable array. NULL becomes `null`, or NaN in floats."""
    column = table[name]
    if null is not None and column.null_count == len(column):
        return np.full(len(column), null, dtype)
    if null is not None and column.null_count:
        column = column.fill_null(null)
    parts = [chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks]
    return np.concatenate(parts, dtype=dtype, casting="unsafe") if parts else np.empty(0, dtype)


def as_days(lists: pa.ChunkedArray) -> Days:
    """A column of lists of floats."""
    whole = lists.combine_chunks()
    sizes = whole.value_lengths().to_numpy().astype(np.int64)
    return Days(whole.flatten().to_numpy(zero_copy_only=False), offsets_of(sizes))


def as_lists(days: Days, is_null: Bools | None = None) -> pa.Array:
    mask = None if is_null is None else pa.array(is_null)
    return pa.LargeListArray.from_arrays(days.offsets, days.returns, mask=mask)


def offsets_of(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The indexes of several slices, one after another."""
    return np.repeat(starts - offsets_of(sizes)[:-1], sizes) + np.arange(sizes.sum())


def in_groups(items: list[T], size_of: Callable[[T], float], size: float) -> list[list[T]]:
    """Consecutive items, in groups of about this size."""
    places = (start // size for start in accumulate(map(size_of, items), initial=0))
    return [list(group) for _, group in groupby(items, lambda _: next(places))]


def split(table: pa.Table, column: str) -> dict[Any, pa.Table]:
    """The rows for each value of a column by which the table is sorted."""
    runs = table[column].value_counts()
    sizes = runs.field("counts").to_numpy()
    return {
        value: table.slice(start, size)
        for value, start, size in zip(
            runs.field("values").to_pylist(), offsets_of(sizes), sizes, strict=False
        )
    }


def joined_by_day(days: pa.Table, rows: pa.Table, prefix: str = "") -> pa.Table:
    """`days`, which are sorted, with the other columns of each one's row in `rows`, or NULL if it has none.

    A join in SQL takes several times as long, because it copies wide rows into a hash table and sorts them again.
    """
    symbols = days["symbol"].unique()
    wanted, found = _day_keys(days, symbols), _day_keys(rows, symbols)
    at, source = wanted.searchsorted(found), np.full(len(days), -1)
    is_match = np.append(wanted, np.iinfo(np.int64).max)[at] == found
    source[at[is_match]] = np.flatnonzero(is_match)
    own = rows.drop_columns(["symbol", "trade_date"]).take(pa.array(source, mask=source < 0))
    return with_columns(days, **{prefix + name: own[name] for name in own.column_names})


def _day_keys(table: pa.Table, symbols: pa.Array) -> Ints:
    """Numbers that sort by the symbol's place in `symbols`, and then by date. Other symbols come first."""
    place: Ints = pc.index_in(table["symbol"], symbols).fill_null(-1).to_numpy().astype(np.int64)
    return (place << 32) + array(table, "trade_date", np.int64)


def in_file_order(ticks: pa.Table) -> pa.Table:
    """Rows nearly always come back as they were stored, which SQL does not promise. Checking beats sorting."""
    blocks, seq = array(ticks, "block_id", np.int64), array(ticks, "seq", np.int32)
    is_before = (blocks[:-1] < blocks[1:]) | ((blocks[:-1] == blocks[1:]) & (seq[:-1] < seq[1:]))
    return ticks if is_before.all() else ticks.take(np.lexsort((seq, blocks)))


def with_columns(table: pa.Table, **columns: Any) -> pa.Table:
    """The table with more columns. A column is an array or one value for all rows, and NaN becomes NULL."""
    for name, values in columns.items():
        table = table.append_column(name, _column(values, len(table)))
    return table


def joined_flags(*columns: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Each row's remarks in one text, or NULL if it has none."""
    joined, *others = columns
    for column in others:
        joined = pc.coalesce(pc.binary_join_element_wise(joined, column, "; "), joined, column)
    return joined


class TableBuilder:
    """Collects the rows of output tables, a block of days at a time."""

    def __init__(self) -> None:
        self._blocks: dict[str, list[pa.Table]] = defaultdict(list)

    def add(self, table: str, days: pa.Table, **columns: Any) -> None:
        """One row for each of `days`. A column is an array or one value for all; NaN is stored as NULL."""
        if len(days):
            filled = {name: _column(values, len(days)) for name, values in columns.items()}
            self._blocks[table].append(
                pa.table({"symbol": days["symbol"], "trade_date": days["trade_date"], **filled})
            )

    def tables(self) -> dict[str, pa.Table]:
        return {name: pa.concat_tables(blocks).combine_chunks() for name, blocks in self._blocks.items()}


def _column(values: Any, length: int) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, np.ndarray):
        return pa.array(values, pa.string() if values.dtype == object else None, from_pandas=True)
    return pa.repeat(values, length)
