"""Digests, which tell whether two deliveries hold the same rows for a day.

A day's digest is the sum of its blocks' digests, wrapping round at 2^64, and does not depend on where the blocks were
cut. It covers every value that is kept. On a day on which two bars share a timestamp it covers their order too, since
the later prevails; tied ticks give their median in any order. `price_digest` leaves out the volumes and the order.
"""

import hashlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel, read_only
from rvlib.numerics.tables import array, with_columns

_Words = NDArray[np.uint64]
_PRICES = ("bid", "ask", "price", "open", "high", "low")
_PARTIAL = ["n_rows", "first_ns", "last_ns", "has_ties", "row_sum", "place_sum", "full_sum"]


def block_sums(rows: pa.Table, starts: Ints) -> dict[str, np.ndarray]:
    """What `with_digests` needs of each block. `rows` are as a sink gets them, and `starts` says where blocks begin."""
    names, time_ns = rows.column_names, rows["time_ns"].to_numpy()
    hashes = time_ns.astype(np.uint64)
    columns = {"time": time_ns.view(np.float64)}
    columns |= {name: rows[name].to_numpy() for name in _PRICES if name in names}
    if "is_flagged" in names:
        columns["is_flagged"] = np.where(array(rows, "is_flagged", bool, null=False), 1.0, np.nan)
    if "venue" in names:  # by name, since its number depends on the store
        venue = rows["venue"].combine_chunks()
        numbers = [*map(_number, venue.dictionary.to_pylist()), np.nan]
        columns["venue"] = np.take(numbers, venue.indices.fill_null(-1).to_numpy())
    for name, values in columns.items():
        _mix(hashes, read_only(values), _number(name))
    row_sum, place_sum, has_ties, is_rising = _sums(hashes, read_only(time_ns), starts)
    sizes = np.diff(starts, append=len(hashes))
    for at in np.flatnonzero(~has_ties & ~is_rising):
        has_ties[at] = not np.diff(np.sort(time_ns[starts[at] :][: sizes[at]])).all()
    if "volume" in names:
        _mix(hashes, read_only(array(rows, "volume")), _number("volume"))
    first_ns, last_ns = (end.reduceat(time_ns, starts) for end in (np.minimum, np.maximum))
    sums = (sizes, first_ns, last_ns, has_ties, row_sum, place_sum, np.add.reduceat(hashes, starts))
    return dict(zip(_PARTIAL, sums, strict=True))


def with_digests(blocks: pa.Table) -> pa.Table:
    """Turn the `block_sums` of one delivery's blocks, which are in file order, into their digests."""
    sizes, first_ns, last_ns, has_ties, row_sum, place_sum, full_sum = map(
        np.asarray, blocks.select(_PARTIAL)
    )
    symbols = blocks["symbol"].combine_chunks().dictionary_encode().indices.to_numpy().astype(np.int64)
    day = (symbols << 32) + array(blocks, "trade_date", np.int64)
    by_time, by_day = np.lexsort((first_ns, day)), np.argsort(day, kind="stable")
    # Blocks whose times overlap may share one.
    overlaps = (np.diff(day[by_time]) == 0) & (first_ns[by_time[1:]] <= last_ns[by_time[:-1]])
    is_bars = np.asarray(blocks["is_closes"]) | np.asarray(pc.equal(blocks["kind"], "bars"))
    is_order_kept = is_bars & np.isin(day, np.append(day[has_ties], day[by_time[1:][overlaps]]))
    before, n_earlier = np.cumsum(sizes[by_day]) - sizes[by_day], np.empty(len(day), np.uint64)
    n_earlier[by_day] = before - before[np.searchsorted(day[by_day], day[by_day])]
    digest = full_sum + is_order_kept * (place_sum + n_earlier * row_sum)
    return with_columns(blocks.drop_columns(_PARTIAL[1:]), price_digest=row_sum, digest=digest)


def _number(name: str) -> float:
    return float(int.from_bytes(hashlib.sha256(name.encode()).digest()[:6]))


@kernel
def _mix(hashes: _Words, values: Floats, salt: float) -> None:
    """Leaves the hash as it is where the value is NaN, so that a column of nothing counts as no column."""
    words = values.view(np.uint64)
    for i in range(len(hashes)):
        mixed = ((hashes[i] + np.uint64(salt)) ^ words[i]) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
        hashes[i] = hashes[i] if np.isnan(values[i]) else mixed ^ (mixed >> np.uint64(29))


@kernel
def _sums(hashes: _Words, time_ns: Ints, starts: Ints) -> tuple[np.ndarray, ...]:
    """Of each block: its hashes; its hashes times their places; whether a time repeats the last; whether all rise."""
    row_sum, place_sum = np.zeros(len(starts), np.uint64), np.zeros(len(starts), np.uint64)
    has_ties, is_rising = np.zeros(len(starts), np.bool_), np.ones(len(starts), np.bool_)
    for at, start in enumerate(starts):
        for i in range(start, starts[at + 1] if at + 1 < len(starts) else len(hashes)):
            row_sum[at] += hashes[i]
            place_sum[at] += hashes[i] * np.uint64(i - start)
            if i > start and time_ns[i] <= time_ns[i - 1]:
                has_ties[at], is_rising[at] = has_ties[at] or time_ns[i] == time_ns[i - 1], False
    return row_sum, place_sum, has_ties, is_rising
