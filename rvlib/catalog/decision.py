"""What a person can decide about stored data."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class Decision:
    """What the command of the same name as `action` is asked to do. The fields are its options."""

    action: Literal["withdraw", "accept", "retire", "rename", "prune"]
    reason: str
    symbol: str | None = None
    trade_date: date | None = None
    path: str | None = None
    undo: bool = False
    last_version: bool = False
    new_symbol: str | None = None
    withdrawn_too: bool = False
