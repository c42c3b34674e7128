"""The inputs and outputs of cleaning. Each holds many days, so that one call of a compiled kernel does them all."""

from dataclasses import dataclass

from rvlib.numerics.arrays import Bools, Floats, Ints

RULES = (
    "n_outside_hours",
    "n_flagged",
    "n_nonpositive",
    "n_other_venue",
    "n_crossed",
    "n_wide_spread",
    "n_merged",
    "n_outlier",
    "n_impossible_bar",
)
"""The cleaning rules, in the order in which they run."""

PRICE_COLUMNS = {"quotes": ("bid", "ask"), "trades": ("price",), "bars": ("price", "open", "high", "low")}
"""The prices of each kind of data. A bar's `price` is its close."""


@dataclass(frozen=True)
class RawDays:
    """Rows of one kind, in time order within each day: day i is the slice `offsets[i]:offsets[i + 1]`.

    `prices` holds the kind's `PRICE_COLUMNS`. `sessions` has a row for each day: the open, the start and end
    of each break, and the close.
    """

    time_ns: Ints
    prices: dict[str, Floats]
    venue: Ints
    is_flagged: Bools
    offsets: Ints
    sessions: Ints


@dataclass(frozen=True)
class Paths:
    """Clean prices at strictly rising times, laid out like `RawDays`. `step_ns` is 0 for irregular ticks."""

    time_ns: Ints
    price: Floats
    offsets: Ints
    sessions: Ints
    step_ns: Ints


@dataclass(frozen=True)
class Cleaned:
    """The clean prices. `facts` has a value for each day: the rows that each rule removed, and other findings."""

    paths: Paths
    facts: dict[str, Ints | Floats]
