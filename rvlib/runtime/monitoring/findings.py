"""Something that a person should hear of, in the one form that `status` and alerts share."""

from dataclasses import dataclass, field

from rvlib.messages import shortened

_SHOWN = 10


@dataclass(frozen=True)
class Finding:
    kind: str
    """A fixed word for programs. docs/monitoring.md lists them."""
    message: str
    details: list[str] = field(default_factory=list)
    symbols: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        lines = [line.replace("\n", "\n  ") for line in shortened(self.details, _SHOWN)]
        return "\n  ".join([self.message, *lines])
