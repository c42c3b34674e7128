"""The options that commands share."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer


class Engine(StrEnum):
    prefect = "prefect"
    direct = "direct"
    dask = "dask"


DEFAULT_WORKSPACE = Path("rvdata")
WorkspaceOption = Annotated[
    Path,
    typer.Option(
        "--workspace",
        envvar="RVPIPE_WORKSPACE",
        metavar="DIR",
        help="The folder that holds the settings, the databases and the report.",
    ),
]
EngineOption = Annotated[
    Engine,
    typer.Option(
        metavar="|".join(Engine),
        help="prefect runs a flow on your Prefect server, or on a temporary one. direct needs no server. "
        "dask is prefect with the computing done on a Dask cluster.",
    ),
]
DaskOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="The scheduler for --engine dask. Default: a cluster on this machine."
    ),
]
ReasonOption = Annotated[
    str, typer.Option(metavar="TEXT", help="Why you do this. It is recorded in the table decisions.")
]
UndoOption = Annotated[
    bool, typer.Option("--undo", help="Take back the earlier decision that had the same options.")
]

# The name of each option, the placeholder for its value (None for a switch), and its help.
_SOURCE_FLAGS: dict[str, tuple[str | None, str]] = {
    "symbol": (
        "SYMBOL",
        "The symbol of a file that has no symbol column. Default: the ticker that its name starts with.",
    ),
    "symbol_pattern": (
        "PATTERN",
        "Where each file's path holds its symbol, such as '{symbol}_5min.csv' or '{symbol}/*'.",
    ),
    "wide": (None, "Read every price column as a symbol."),
    "calendar": (
        "CODE",
        "The market: an exchange_calendars code such as XLON, or FX or 24/7. Default: XNYS.",
    ),
    "hours": (
        "HH:MM-HH:MM",
        "Local trading hours to use in place of the calendar's. The value `calendar` goes back to those.",
    ),
    "timezone": (
        "ZONE",
        "The time zone of timestamps that have no offset, such as UTC. Default: the vendor's, or else the calendar's.",
    ),
    "epoch_is_local": (None, "The epochs count the wall clock of the zone given by --tz, and not UTC."),
    "format": ("VENDOR", "The vendor whose layout the file has. Default: detected from the file."),
    "columns": (
        "NAMES",
        "The columns of a file with no header, such as time,bid,ask,_ where _ skips a column.",
    ),
    "map": (
        "ROLE=COLUMN",
        "Say which column holds what, such as bid=BestBid. Give it again for more columns.",
    ),
    "time_format": (
        "FORMAT",
        "How timestamps are written: a strptime pattern, epoch_s, epoch_ms, epoch_us, epoch_ns, dayfirst or "
        "monthfirst. Default: detected from the file.",
    ),
    "bar_stamp": ("start|end", "Which end of its bar each timestamp marks. Default: start."),
    "venue": ("VENUE", "The venue to keep, or all. Default: auto, which keeps each day's most active venue."),
    "sampling": (
        "STEP",
        "The grid of the returns behind vol_pct, such as 1min. Default: 5min, or the data's own step if longer.",
    ),
    "encoding": ("NAME", "The text encoding, such as cp1252, if it cannot be detected."),
    "decimal": ("MARK", "The decimal mark, a point or a comma, if it cannot be detected."),
}


def argument(name: str) -> Any:
    """The command's own help explains it, because Typer would list it with its Python type."""
    return typer.Argument(metavar=name, hidden=True)


def date_option(help: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def with_source_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the source flags. It receives those that were given, checked, as `flags`."""

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        from rvlib.settings.file import validated
        from rvlib.settings.sources import SourceSettings

        given = {name: arguments.pop(name) for name in _SOURCE_FLAGS}
        command(**arguments, flags=validated(SourceSettings, {"path": "", **given}).keys)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "flags"]
    return with_parameters(wrapper, [*own, *(_flag(name, *words) for name, words in _SOURCE_FLAGS.items())])


def with_parameters(wrapper: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Typer makes a command's options from these."""
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _flag(name: str, metavar: str | None, help: str) -> inspect.Parameter:
    kind = list[str] | None if name == "map" else str | None if metavar else bool | None
    word = name.replace("_", "-")
    spellings = [
        f"--{word}" if metavar else f"--{word}/--no-{word}",
        *(["--tz"] if name == "timezone" else []),
    ]
    option = typer.Option(*spellings, metavar=metavar, help=help, show_default=False)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )
