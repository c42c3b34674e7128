"""What a user can say about a source file."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from rvlib.errors import SettingsError
from rvlib.readers.columns.roles import ROLES
from rvlib.readers.file_names import path_pattern
from rvlib.readers.timestamps.patterns import NAMED_FORMATS, strptime_pattern
from rvlib.readers.timestamps.zones import find_zone
from rvlib.readers.vendors.registry import FORMATS

__all__ = ["ReadOptions"]


@dataclass(frozen=True)
class ReadOptions:
    """The options for reading a file. One that is None is detected, or else an error asks for it."""

    symbol: str | None = None
    format: str | None = None
    timezone: str | None = None
    columns: tuple[str, ...] | None = None
    map: dict[str, str] | None = None
    time_format: str | None = None
    bar_stamp: Literal["start", "end"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    epoch_is_local: bool = False
    symbol_pattern: str | None = None
    wide: bool = False

    def __post_init__(self) -> None:
        _check_choice("--format", self.format, FORMATS)
        _check_choice("--bar-stamp", self.bar_stamp, ("start", "end"))
        _check_choice("--decimal", self.decimal, (".", ","))
        for role in self.map or {}:
            _check_choice("--map", role, ROLES)
        if self.symbol is not None and not (self.symbol.strip() and self.symbol.isprintable()):
            raise SettingsError(f"--symbol {self.symbol!r} is not a name. Give one such as SPY.")
        if self.columns is not None and (isinstance(self.columns, str) or len(self.columns) < 2):
            raise SettingsError(
                f"--columns {self.columns!r} must list every column, as in time,bid,ask,_ (_ skips one)."
            )
        if self.symbol_pattern is not None:
            path_pattern(self.symbol_pattern)
        if self.timezone is not None:
            find_zone(self.timezone)
        if self.time_format is not None and self.time_format not in NAMED_FORMATS:
            strptime_pattern(self.time_format)
        if self.encoding is not None:
            _check_encoding(self.encoding)


def _check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise SettingsError(f"{option} {value!r} is not known. Choose from {', '.join(map(repr, choices))}.")


def _check_encoding(encoding: str) -> None:
    try:
        "time".encode(encoding)
    except (LookupError, ValueError):
        raise SettingsError(
            f"--encoding {encoding!r} is not known. Give one such as utf-8, utf-16, cp1252 or cp932."
        ) from None
