"""What a run is asked to do."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from rvlib.catalog.decision import Decision
from rvlib.intake.selection import Selection
from rvlib.readers.containers.objects import check_url
from rvlib.readers.options import Keys


@dataclass(frozen=True)
class Request:
    """`nightly` and `backfill` read the configured sources; other commands read `paths` with `flags`."""

    command: str
    paths: tuple[str, ...] = ()
    flags: Keys = field(default_factory=dict)
    scope: Selection | None = None
    decision: Decision | None = None
    as_of: datetime = field(default_factory=lambda: datetime.now(UTC))

    def __post_init__(self) -> None:
        for path in self.paths:
            check_url(path)

    @classmethod
    def nightly(cls, as_of: datetime | None) -> "Request":
        """A time without a zone is UTC. One in the future counts as now."""
        now = datetime.now(UTC)
        return cls("nightly", as_of=min(as_of.replace(tzinfo=as_of.tzinfo or UTC), now) if as_of else now)

    @property
    def is_nightly(self) -> bool:
        return self.command == "nightly"

    @property
    def reads_sources(self) -> bool:
        return self.is_nightly or self.scope is not None

    @property
    def as_of_ns(self) -> int:
        return int(self.as_of.timestamp()) * 10**9
