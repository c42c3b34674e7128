"""Find the data files in the paths, folders and globs that a user gives."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from rvlib.readers.containers import access, objects
from rvlib.readers.containers.data_names import is_data_name

_LOBSTER_PART = re.compile(r"(?<=_)(message|orderbook)(?=_\d+\.)")


def find_files(patterns: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Return the matching files (resolved, sorted and distinct), and the patterns that match no file.

    A file given by its own path is always listed. Folders and globs leave out files that are clearly not data.
    An InputError is raised if a bucket cannot be listed.
    """
    files: set[Path] = set()
    unmatched = []
    for pattern in patterns:
        if objects.is_url(pattern):
            listed = objects.find(pattern) or filter(access.is_file, [objects.ObjectPath(pattern)])
            found = set(map(_main_file, listed))
        else:
            found = {_main_file(path).resolve() for path in _expand(pattern)}
        files |= found
        if not found:
            unmatched.append(pattern)
    return _in_order(files), unmatched


def tables_in(files: Iterable[Path]) -> list[Path]:
    """The files, with each archive or workbook of several tables replaced by the paths of those."""
    return _in_order({_main_file(table) for file in files for table in access.tables(file)})


def companions(path: Path) -> tuple[Path, ...]:
    """The other files that are read together with this one: the order book of a LOBSTER message file."""
    book = _lobster_part(path, "orderbook")
    return (book,) if book != path and access.is_file(book) else ()


def _in_order(files: Iterable[Path]) -> list[Path]:
    return sorted(files, key=lambda path: path.parts)


def _main_file(path: Path) -> Path:
    messages = _lobster_part(path, "message")
    return messages if messages != path and access.is_file(messages) else path


def _lobster_part(path: Path, part: str) -> Path:
    return path.parent / _LOBSTER_PART.sub(part, path.name)


def _expand(pattern: str) -> Iterator[Path]:
    if not pattern:
        return
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    if access.is_file(Path(pattern)):
        yield Path(pattern)
    elif os.path.isdir(pattern):  # noqa: PTH112
        yield from _walk(pattern)
    else:
        for match in map(Path, glob.iglob(pattern, recursive=True)):  # noqa: PTH207 (may be absolute)
            if match.is_dir() and is_data_name(match.name):
                yield from _walk(match)
            elif is_data_name(match.name, pattern) and match.is_file():
                yield match


def _walk(top: str | Path) -> Iterator[Path]:
    seen = set()
    for folder, subfolders, names in os.walk(top, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:  # a link back to a folder above
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = filter(is_data_name, subfolders)
        yield from filter(_is_data_file, (real / name for name in names))


def _is_data_file(path: Path) -> bool:
    return is_data_name(path.name) and path.is_file()
