"""How a file is to be read, given what is remembered for its symbol."""

from contextlib import suppress
from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.layout import Layout
from rvlib.readers.probing import probe
from rvlib.settings.sources import Keys, read_options, reading_keys
from rvlib.stages.ingest.symbols import LAYOUT_KEY, Symbols


def find_layout(path: Path, given: Keys, symbols: Symbols) -> tuple[Layout, Keys]:
    """The layout, and the reading keys in force.

    Reading flags remembered for the symbol fill in what is not given, but only for a file that needs them or
    has the layout that they were given for: one vendor's zone must not be applied to another's stamps.
    """
    try:
        plain, symbol = probe(path, read_options(given)), None
    except InputError as error:
        plain, symbol, failure = None, given.get("symbol"), error
    known = symbols[plain.symbol if plain else symbol or ""].keys
    keys = reading_keys(known) | given
    if keys != given and (plain is None or plain.format == known.get(LAYOUT_KEY)):
        with suppress(InputError):
            return probe(path, read_options(keys)), keys
    if plain is None:
        raise failure
    return plain, given


def as_flags(keys: Keys) -> str:
    def shown(value: object) -> str:
        if isinstance(value, dict):
            return " --map ".join(f"{role}={column}" for role, column in value.items())
        return ",".join(value) if isinstance(value, list) else str(value)

    flags = {f"--{name.replace('_', '-')}": value for name, value in keys.items() if value is not False}
    return " ".join(flag if value is True else f"{flag} {shown(value)}" for flag, value in flags.items())
