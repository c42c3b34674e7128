"""What a source claims, and what its rows say to that."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from rvlib.intake.doubts import Doubt
from rvlib.readers.options import Keys

Clock = Literal["calendar", "named", "flag", "epoch", "offset"]


@dataclass(frozen=True)
class Claims:
    """What the source and the user say about how to read it. The evidence corrects only what neither says."""

    clock: Clock = "offset"
    """Where the time zone comes from: nowhere but the calendar; the vendor or the header; --timezone; the
    timestamps, as epochs; or the timestamps, as written offsets."""
    zone: str | None = "UTC"
    """That time zone. None means the calendar's."""
    bar_stamp: Literal["start", "end"] | None = None
    is_price_mapped: bool = False
    """The user has named the column of prices, and so has said that they are not bars."""
    doubt: str | None = None
    """Why the reader doubts that the symbols name instruments."""


class Fit(NamedTuple):
    """The rows bear the reading out."""

    seen: str


@dataclass(frozen=True)
class Correction:
    """The rows prove another reading, which is used."""

    seen: str
    suggest: Keys = field(default_factory=dict, hash=False)
    """The options that state that reading."""
    is_closes: bool = False


Answer = Fit | Correction | Doubt | None
"""None if the rows do not show it."""


class Corrections(NamedTuple):
    zone: str | None = None
    is_end_stamped: bool = False
    is_closes: bool = False
    """Prices that came as trades are the closes of bars."""
    is_night_moved: bool = False
    """Evening rows bear the date of the trading day that they open."""


@dataclass(frozen=True)
class Verdict:
    """The answers for one symbol of one source."""

    dating: Answer = None
    clock: Answer = None
    calendar: Doubt | None = None
    """A doubt here holds only while the symbol has the default calendar, and then takes the place of all others."""
    stamps: Answer = None

    @property
    def answers(self) -> tuple[Answer, ...]:
        return self.dating, self.clock, self.calendar, self.stamps

    @cached_property
    def corrections(self) -> Corrections:
        clock, stamps = (
            own if isinstance(own, Correction) else Correction("") for own in (self.clock, self.stamps)
        )
        is_end = stamps.suggest.get("bar_stamp") == "end"
        return Corrections(
            clock.suggest.get("timezone"), is_end, stamps.is_closes, isinstance(self.dating, Correction)
        )


def lasting_options(answer: Answer) -> Keys | None:
    """The options that the next file of the same source can be expected to need. None if that is not known."""
    if isinstance(answer, Doubt):
        return answer.suggest or None if answer.is_decisive and answer.days is None else None
    return None if answer is None else {} if isinstance(answer, Fit) else answer.suggest
