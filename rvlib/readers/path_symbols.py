"""The symbol of a table, from its path."""

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from rvlib.errors import InputError
from rvlib.readers.columns.symbols import symbol_name
from rvlib.readers.containers.access import outer_file
from rvlib.readers.file_names import is_general, suggest_pattern, symbol_by_pattern, ticker_in


def by_pattern(pattern: str, path: Path, member: str | None) -> str:
    """`member` is the only table of a zip archive. The pattern may describe either name."""
    places = [path.absolute().as_posix(), *([f"{path.absolute().as_posix()}/{member}"] if member else [])]
    found = next(filter(None, (symbol_by_pattern(pattern, place) for place in reversed(places))), "")
    symbol = symbol_name(found.encode(errors="replace"))
    if symbol is None:
        raise InputError(
            f"its path does not end as --symbol-pattern {shlex.quote(pattern)} says. In a pattern, * stands for any "
            "text within the name of one file or folder."
        )
    return symbol


def by_name(path: Path, member: str | None) -> str:
    """The ticker that the table's name starts with. One with a name like `2024.csv` goes by its archive's."""
    table = path / member if member else path
    archive = path if member else outer_file(path)
    may_use_archive = bool(member) or (table.parent == archive and is_general(table.name))
    symbol = ticker_in(table.name) or (ticker_in(archive.name) if may_use_archive else None)
    if symbol:
        return symbol
    shown = PurePosixPath(table.absolute().as_posix())
    pattern = suggest_pattern(str(shown))
    found = pattern and symbol_name((symbol_by_pattern(pattern, str(shown)) or "").encode(errors="replace"))
    if pattern and found:
        cure = f"If the symbol is {found}, give --symbol-pattern {shlex.quote(pattern)}. Otherwise, if"
    else:
        cure = "If its path holds the symbol, say where with --symbol-pattern. If"
    raise InputError(
        f"no column gives the symbol, and the file's name does not start with a ticker in capitals. {cure} "
        "all the files are of one instrument, name it with --symbol."
    )


def telling_apart(paths: Sequence[Path]) -> str | None:
    """The option that takes as the symbol the one word in which these paths differ, apart from their dates."""
    texts = [
        re.sub(r"(?<!\d)(19|20)\d\d([-_/]?\d\d){0,2}(?!\d)", _starred, path.as_posix()) for path in paths
    ]
    words = [re.findall(r"[^\W_]+|.", text) for text in texts]
    start = len(os.path.commonprefix(words))  # noqa: RUF071 (these are lists of words)
    end = len(os.path.commonprefix([own[start:][::-1] for own in words]))  # noqa: RUF071
    before, after = "".join(words[0][:start]), "".join(words[0][len(words[0]) - end :])
    pattern = f"{before.rpartition('/')[2]}{{symbol}}{after}"
    symbols = {symbol_by_pattern(pattern, path.as_posix()) for path in paths} - {None}
    return f"--symbol-pattern {shlex.quote(pattern)}" if len(symbols) == len(paths) > 1 else None


def _starred(date: re.Match[str]) -> str:
    return re.sub(r"[^/]+", "*", date[0])
