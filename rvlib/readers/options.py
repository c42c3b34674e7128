"""What a user can say about a source file."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any, Literal

from rvlib.errors import SettingsError
from rvlib.readers.columns.roles import ROLES
from rvlib.readers.file_names import path_pattern
from rvlib.readers.timestamps.patterns import NAMED_FORMATS, strptime_pattern
from rvlib.readers.timestamps.zones import find_zone
from rvlib.readers.vendors.registry import FORMATS

Keys = dict[str, Any]
"""The options that were given for a source, in a form that JSON keeps."""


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


READING_KEYS = tuple(field.name for field in fields(ReadOptions))
LAYOUT_KEY = "layout"
"""Remembered beside the reading options: the format of the file that they were given for."""
SYMBOL_KEYS = ("symbol", "symbol_pattern", "wide")
"""The keys that say where a file's symbols come from. They belong to the file, and no symbol remembers them."""


def reading_keys(keys: Keys) -> Keys:
    return {name: value for name, value in keys.items() if name in READING_KEYS}


def without_defaults(keys: Keys) -> Keys:
    """A switch that is off reads a file just as one that was never given."""
    return {name: value for name, value in keys.items() if value is not False}


def read_options(keys: Keys) -> ReadOptions:
    options = reading_keys(keys)
    if "columns" in options:
        options["columns"] = tuple(options["columns"])
    return ReadOptions(**options)


def as_flags(keys: Keys) -> str:
    """Options as they are typed in a command. One whose value is None is only named."""
    words = []
    for name, value in keys.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            words += [word for role, column in value.items() for word in (flag, f"{role}={column}")]
        elif isinstance(value, str | list):
            words += [flag, ",".join(value) if isinstance(value, list) else value]
        elif value is not False:
            words.append(flag)
    return shlex.join(words)


def as_arguments(keys: Keys) -> str:
    """The same, as arguments of `rvlib.daily`."""
    return ", ".join(name if value is None else f"{name}={value!r}" for name, value in keys.items())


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
