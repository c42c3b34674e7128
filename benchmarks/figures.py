"""A measured figure beside its target."""

from typing import NamedTuple


class Figure(NamedTuple):
    label: str
    value: float
    target: float
    detail: str = ""
    is_floor: bool = False
    """Whether the target is the least that will do, and not the most."""

    @property
    def is_met(self) -> bool:
        return self.value >= self.target if self.is_floor else self.value <= self.target

    def __str__(self) -> str:
        target = f"{'at least' if self.is_floor else 'at most'} {self.target:g}"
        return f"{self.label:<86} {self.value:6.2f}  {target:<13} {'met' if self.is_met else 'MISSED':<7}{self.detail}"


def ratio(label: str, seconds: float, baseline: float, at_most: float) -> Figure:
    return Figure(label, seconds / baseline, at_most, f"{seconds:.2f} s against {baseline:.2f} s")
