"""Numbers and lists as messages give them."""

from collections.abc import Sequence


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(lines: Sequence[str], most: int, where: str = "", total: int | None = None) -> list[str]:
    """The first few lines, and then how many more there are. `total` is their number, if `lines` is not all."""
    shown = list(lines[:most])
    n_more = (len(lines) if total is None else total) - len(shown)
    return [*shown, f"and {n_more:,} more{where}"] if n_more > 0 else shown
