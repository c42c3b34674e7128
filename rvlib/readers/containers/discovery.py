"""Find the data files in the paths, folders and globs that a user gives."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

__all__ = ["companions", "find_files"]

_UNFINISHED = "tmp temp part partial crdownload download filepart swp bak lock"
_CHECKSUMS = "checksum md5 sha1 sha256 sha512 crc sig"
_OTHER_KINDS = (
    "md rst pdf doc docx html htm png jpg jpeg svg log json toml yaml yml ini cfg xml py pyc ipynb r sh sql "
    "rda rdata rds dbn duckdb wal db sqlite"
)
_ENDINGS = "|".join(f"{_UNFINISHED} {_CHECKSUMS} {_OTHER_KINDS}".split())
_NOT_DATA = re.compile(
    rf"""^[.~] | ~$ | \.({_ENDINGS})(\.gz|\.zst)?$ | readme
    | ^(licen[cs]e|notice|changelog|makefile|checksums?|(md5|sha\d+)sums?)(\.txt)?$
    | ^(_success|_temporary|_delta_log|_(common_)?metadata|__macosx|__pycache__|thumbs\.db)$""",
    re.IGNORECASE | re.VERBOSE,
)
_LOBSTER_PART = re.compile(r"(?<=_)(message|orderbook)(?=_\d+\.)")


def find_files(patterns: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Return the matching files (resolved, sorted and distinct), and the patterns that match no file.

    A file given by its own path is always listed. Folders and globs leave out files that are clearly not data.
    """
    files: set[Path] = set()
    unmatched = []
    for pattern in patterns:
        found = {_main_file(path).resolve() for path in _expand(pattern)}
        files |= found
        if not found:
            unmatched.append(pattern)
    return sorted(files), unmatched


def companions(path: Path) -> tuple[Path, ...]:
    """The other files that are read together with this one: the order book of a LOBSTER message file."""
    book = _lobster_part(path, "orderbook")
    return (book,) if book != path and book.is_file() else ()


def is_data_name(name: str) -> bool:
    """False for hidden, unfinished and checksum files, and for kinds of file that hold no table."""
    return not _NOT_DATA.search(name)


def _main_file(path: Path) -> Path:
    messages = _lobster_part(path, "message")
    return messages if messages != path and messages.is_file() else path


def _lobster_part(path: Path, part: str) -> Path:
    return path.parent / _LOBSTER_PART.sub(part, path.name)


def _expand(pattern: str) -> Iterator[Path]:
    if not pattern:
        return
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    if os.path.isfile(pattern):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        yield Path(pattern)
    elif os.path.isdir(pattern):  # noqa: PTH112
        yield from _walk(pattern)
    else:
        for match in map(Path, glob.iglob(pattern, recursive=True)):  # noqa: PTH207 (may be absolute)
            if match.is_dir() and is_data_name(match.name):
                yield from _walk(match)
            elif _is_data_file(match):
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
