"""Merge one day's rows from several files.

A row that two files share counts once, one kind of data is chosen, and bid and ask bars are joined into mids.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvlib.market.splices import align_levels, seam_move
from rvlib.numerics.arrays import Bools, Floats, Ints

KINDS = ("quotes", "trades", "bars")
"""The kinds of data, best first."""
SIDES = (None, "bid", "ask")


@dataclass(frozen=True)
class Origins:
    """For each row: its file, numbered in the order of the paths, and indexes into `KINDS` and `SIDES`."""

    file: Ints
    kind: Ints
    side: Ints


@dataclass(frozen=True)
class Merged:
    """`rows` indexes the rows to clean, in time order. The other fields account for the rows left out."""

    rows: Ints
    kind: int
    is_repeated: Bools
    n_other_kind: int
    n_joined: int
    n_conflicts: int
    is_rescaled: bool
    """One file's prices were brought to the level of another's."""
    seam_move: float
    """A leap, as a log return, where one file ends and another begins; or 0."""


def merge_day(
    time_ns: Ints, prices: dict[str, Floats], venue: Ints, origins: Origins, session: Ints
) -> Merged:
    """Merge rows that are sorted by file. Mids of bid and ask bars, and rescaled prices, are written into `prices`."""
    is_repeated, is_disputed = _overlaps(time_ns, prices, venue, origins)
    rows = np.flatnonzero(~is_repeated)
    n_distinct = len(rows)
    kind = _best_kind(time_ns, origins.kind, session)
    rows = rows[origins.kind[rows] == kind]
    n_of_kind = len(rows)
    n_conflicts = len(np.unique(time_ns[rows[is_disputed[rows]]]))
    if n_conflicts == 1 and KINDS[kind] != "bars":  # a file may be cut between two ticks with one timestamp
        n_conflicts = 0
    name, is_rescaled = "bid" if KINDS[kind] == "quotes" else "price", False
    for side in range(len(SIDES)) if n_conflicts else ():
        alike = np.flatnonzero((origins.kind == kind) & (origins.side == side))
        is_rescaled |= align_levels(alike, time_ns, prices, name, origins.file)
    rows = _join_sides(rows, time_ns, prices, origins.side)
    rows = rows[np.argsort(time_ns[rows], kind="stable")]
    has_opens = (
        KINDS[kind] == "bars" and np.isfinite(prices["open"][rows]).any()
    )  # such bars show a step themselves
    seam = 0.0 if has_opens else seam_move(time_ns[rows], prices[name][rows], origins.file[rows])
    n_joined = n_of_kind - len(rows)
    return Merged(rows, kind, is_repeated, n_distinct - n_of_kind, n_joined, n_conflicts, is_rescaled, seam)


def _overlaps(time_ns: Ints, prices: dict[str, Floats], venue: Ints, origins: Origins) -> tuple[Bools, Bools]:
    """Rows that an earlier file holds too, and rows at a timestamp where two files hold different prices.

    A file may itself repeat a row. Its k-th copy is the same row as the k-th copy in another file.
    """
    is_repeated, is_disputed = np.zeros(len(time_ns), bool), np.zeros(len(time_ns), bool)
    starts = np.flatnonzero(np.diff(origins.file, prepend=-1))
    firsts, lasts = np.minimum.reduceat(time_ns, starts), np.maximum.reduceat(time_ns, starts)
    n_spanning = np.searchsorted(np.sort(firsts), time_ns, "right") - np.searchsorted(np.sort(lasts), time_ns)
    shared = np.flatnonzero(n_spanning > 1)
    if len(shared):
        identity = {"time": time_ns, "venue": venue, "kind": origins.kind, "side": origins.side}
        row = identity | {name: prices[name] for name in ("bid", "ask", "price") if name in prices}
        frame = pd.DataFrame(
            {name: column[shared] for name, column in (row | {"file": origins.file}).items()}
        )
        frame["copy"] = frame.groupby([*row, "file"], dropna=False, sort=False).cumcount()
        is_repeated[shared] = frame.duplicated([*row, "copy"])
        alone = frame[~frame.duplicated([*row, "copy"], keep=False)]
        is_disputed[shared[alone.index]] = (
            alone.groupby([*identity], sort=False)["file"].transform("nunique") > 1
        )
    return is_repeated, is_disputed


def _best_kind(time_ns: Ints, kinds: Ints, session: Ints) -> int:
    """The best kind of data among those whose span, within trading hours, is at least 80% of the longest."""
    inside = np.clip(time_ns, session[0], session[-1])
    spans = {int(kind): np.ptp(inside[kinds == kind]) for kind in np.flatnonzero(np.bincount(kinds))}
    return min(kind for kind, span in spans.items() if span >= 0.8 * max(spans.values()))


def _join_sides(rows: Ints, time_ns: Ints, prices: dict[str, Floats], side: Ints) -> Ints:
    """Turn each bid bar into the mid with the ask bar of its timestamp. A bar without its other side has no price."""
    bids, asks = rows[side[rows] == SIDES.index("bid")], rows[side[rows] == SIDES.index("ask")]
    if not len(bids) or not len(asks):
        return rows
    _, in_bids, in_asks = np.intersect1d(time_ns[bids], time_ns[asks], return_indices=True)
    for column in prices.values():
        bid, ask = column[bids[in_bids]], column[asks[in_asks]]
        column[bids] = column[asks] = np.nan
        column[bids[in_bids]] = np.where((bid > 0) & (ask > 0), 0.5 * (bid + ask), np.nan)
    return np.setdiff1d(rows, asks[in_asks], assume_unique=True)
