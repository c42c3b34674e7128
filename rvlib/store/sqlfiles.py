"""The SQL that lives in sql/, and the comments that document its tables."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
SQL = _PACKAGE / "_sql" if (_PACKAGE / "_sql").is_dir() else _PACKAGE.parent / "sql"

_OBJECT = re.compile(r"\s*(?:CREATE|ALTER) (TABLE|VIEW) (?:IF (?:NOT )?EXISTS )?([\w.]+)", re.I)
_ADDED = re.compile(r'\bADD (?:COLUMN )?(?:IF NOT EXISTS )?"?(\w+)', re.I)
_SELECTED = re.compile(r'(\w+)"?[,;]?\s*$')
_TEXT_AND_COMMENTS = re.compile(r"'[^']*'|--.*")
_WRITE = re.compile(
    r"\b(?:INSERT\s+(?:OR\s+\w+\s+)?INTO|DELETE\s+FROM|UPDATE|TRUNCATE(?:\s+TABLE)?|MERGE\s+INTO"
    r'|(?:CREATE|ALTER|DROP)\s[\w\s]*?TABLE(?:\s+IF\s+(?:NOT\s+)?EXISTS)?)\s+(?!SET\b)([\w."]+)',
    re.I,
)


@cache
def sql(name: str) -> str:
    """The text of a file in sql/, named without its ending, such as "stages/check/day_profile"."""
    return (SQL / f"{name}.sql").read_text(encoding="utf-8")


def scripts(folder: str) -> list[Path]:
    return sorted((SQL / folder).glob("*.sql"))


def literal(text: str | Path) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


@lru_cache(maxsize=512)
def written_tables(statements: str) -> tuple[str, ...]:
    """The tables that some statements change."""
    names = _WRITE.findall(_TEXT_AND_COMMENTS.sub(" ", statements))
    return tuple(name.replace('"', "").lower().removeprefix("main.") for name in names)


def comments(paths: Iterable[Path]) -> dict[tuple[str, str], str]:
    """The `--:` comments by (table, column).

    A table's own comment has the column "". The first comment given to a column name also stands under the
    table "", and serves for columns of that name that have none. A later comment replaces an earlier one.
    """
    found: dict[tuple[str, str], str] = {}
    table, is_view = "", False
    for line in (line for path in paths for line in path.read_text(encoding="utf-8").splitlines()):
        code, _, comment = (part.strip() for part in line.partition("--:"))
        if start := _OBJECT.match(code):
            is_view, table = start[1].upper() == "VIEW", start[2]
        if not comment or not code or "--" in code or "." in table:
            continue
        if named := _ADDED.search(code) or (is_view and not start and _SELECTED.search(code)):
            column = named[1]
        else:
            column = "" if start else code.split()[0].strip('"')
        if column and found.get(("", column)) in (None, found.get((table, column))):
            found["", column] = comment
        found[table, column] = comment
    return found
