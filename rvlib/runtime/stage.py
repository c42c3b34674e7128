"""The declaration of a stage. Queues, recomputation, publishing and the engines are all derived from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

INGEST = "ingest"
"""The stage that takes the input in. What it misses, finishing the queues cannot make good."""
PUBLISH = "publish"
"""The stage that comes after every stage with output tables, without having to list them."""
PUBLISH_ONLY = "publish only "
"""With a table's name after it, the queue of the days that have changed in that table alone."""
ALL_SETTINGS = ("levels", "clean", "check", "measure", "intervals", "filter", "predict")
"""Every setting that can affect a result."""


class Scope(StrEnum):
    """What a row depends on, and so which rows must be computed again when one day changes."""

    DAY = "day"
    """Its own symbol and day. A change affects that day alone."""
    HISTORY = "history"
    """Its symbol's days up to its own. A change affects that day and the symbol's later days."""
    DATE = "date"
    """All symbols on its date. A change affects every symbol on that date."""


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Each module or package of `rvlib.stages` declares one of these under the name `STAGE`."""

    name: str
    function: Callable[[Any, Any], str | None]
    """Takes the `Run` and the `Work`, and does the queued days. It may return a few words on what it did."""
    upstream: tuple[str, ...] = ()
    """The stages whose tables it reads. They run first, and each day that they change is queued for it."""
    tables: tuple[str, ...] = ()
    """Its output tables. Each has the columns `key` and trade_date, and is written by `Work.commit` alone."""
    key: str = "symbol"
    """The column of its tables that says whose day a row belongs to. A stage that works on whole groups gives
    "group_name". In its queue and its chunks, the column symbol then holds a group's name."""
    shares: dict[str, str] = field(default_factory=dict)
    """Tables of other stages in which it has rows too, each with the SQL condition that picks its own rows."""
    records: tuple[str, ...] = ()
    """Other tables that it keeps up to date with statements of its own. Any further write is an error."""
    settings: tuple[str, ...] = ALL_SETTINGS
    """The parts of `run.settings` that its results depend on, such as "filter" or "measure.jump_level". Naming
    them spares the stage from computing every day again when another setting changes."""
    scope: Scope | None = None
    """A stage with output tables must give one."""
    revision: int = 1
    """Raise this when its results change. The next run then computes the stored days again. That happens by itself
    when its upstream stages, its scope or the columns of its tables change."""
    parts: Callable[[Any], dict[str, int]] | None = None
    """Takes the `Run`, and gives the revision of each thing that has its own, by a name such as "the measure rv"."""
    is_for_groups: bool = False
    """Only the days of groups and their members concern it, and `align` queues those when a group is new."""
    even_if_idle: bool = False
    """Call the function even if no day is queued."""


@dataclass(frozen=True)
class Done:
    """What a stage did. Passing it to the next task draws the edge in Prefect's graph."""

    stage: str
    text: str | None = None
