"""What a file claims, and what its rows say to that."""

import json
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal

Clock = Literal["calendar", "named", "flag", "epoch", "offset"]


@dataclass(frozen=True)
class Claims:
    """What the file and the user say about how to read it. The evidence settles only what neither says."""

    clock: Clock = "offset"
    """Where the time zone comes from: nowhere but the calendar; the vendor or the header; --timezone; the
    timestamps, as epochs; or the timestamps, as written offsets."""
    zone: str | None = "UTC"
    """That time zone. None means the calendar's."""
    bar_stamp: Literal["start", "end"] | None = None
    is_price_mapped: bool = False
    """The user has named the column of prices, and so has said that they are not bars."""
    doubt: str | None = None
    """What the reader doubts about all of the file's days."""

    @property
    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Claims":
        return cls(**json.loads(text))


@dataclass(frozen=True)
class Corrections:
    """What the evidence has settled."""

    zone: str | None = None
    is_end_stamped: bool = False
    is_closes: bool = False
    """Prices that came as trades are the closes of bars."""
    is_night_moved: bool = False
    """Evening rows bear the date of the trading day that they open."""


class Answer(StrEnum):
    UNKNOWN = "unknown"
    FITS = "fits"
    SETTLED = "settled"
    DOUBT = "doubt"


@dataclass(frozen=True)
class Finding:
    answer: Answer
    text: str
    """What the rows show, as a clause. For a doubt it ends with the cure. It holds no counts, so that it stays
    the same while a file grows."""
    flags: tuple[tuple[str, Any], ...] = ()
    """The source keys that state the reading which the rows suggest."""
    corrections: tuple[tuple[str, Any], ...] = ()
    """Fields of `Corrections`."""
    days: frozenset[int] | None = None
    """The trading days that a doubt concerns, as days since 1970. None means all."""
    is_plain: bool = False
    """Whether a doubt rests on evidence that chance does not give."""

    @property
    def is_lasting(self) -> bool:
        """Whether it can be expected to hold for the next file of the same source."""
        return self.answer is Answer.SETTLED or (self.is_plain and self.days is None)


UNKNOWN = Finding(Answer.UNKNOWN, "the rows do not show it")


@dataclass(frozen=True)
class Verdict:
    """The findings on one symbol of one file."""

    dating: Finding = UNKNOWN
    clock: Finding = UNKNOWN
    calendar: Finding = UNKNOWN
    """A doubt here holds only while the symbol has the default calendar."""
    stamps: Finding = UNKNOWN

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.dating, self.clock, self.calendar, self.stamps

    @cached_property
    def corrections(self) -> Corrections:
        return Corrections(**dict(pair for finding in self.findings for pair in finding.corrections))

    def doubt_on(self, day: int) -> str | None:
        doubts = [
            finding for finding in (self.dating, self.clock, self.stamps) if finding.answer is Answer.DOUBT
        ]
        return "; ".join(doubt.text for doubt in doubts if doubt.days is None or day in doubt.days) or None

    @property
    def calendar_doubt(self) -> str | None:
        return self.calendar.text if self.calendar.answer is Answer.DOUBT else None

    def with_finding(self, topic: str, finding: Finding) -> "Verdict":
        return replace(self, **{topic: finding})
