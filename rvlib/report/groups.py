"""The data file of each group. Its members' betas over time are in their own files."""

from collections.abc import Mapping
from datetime import date

from duckdb import DuckDBPyConnection

from rvlib.report.folder import Folder
from rvlib.report.queries import Row, fetch
from rvlib.settings import MOST_FOR_ALL_PAIRS

_MOST_IN_HEAT_MAP = 50


def write_groups(results: DuckDBPyConnection, folder: Folder, groups: list[Row]) -> list[Row]:
    """The groups, each with the name of its `file`."""
    limits = {"most": _MOST_IN_HEAT_MAP, "most_for_all_pairs": MOST_FOR_ALL_PAIRS}
    written = []
    for group in groups:
        (summary,) = fetch(results, "group_summary", group_name=group["name"], **limits)
        file = folder.add("data/group", ".js", f"receiveShard({summary['content']});")
        written.append(group | {"file": file, "n_shown": min(len(group["members"]), _MOST_IN_HEAT_MAP)})
    return written


def with_members(changed: Mapping[str, date], groups: list[Row]) -> dict[str, date]:
    """A group that has changed has changed its members' betas."""
    found = dict(changed)
    for group in groups:
        for symbol in group["members"] if group["name"] in changed else ():
            found[symbol] = min(changed[group["name"]], found.get(symbol, date.max))
    return found
