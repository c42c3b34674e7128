"""Bring the report up to date with results.duckdb."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

from rvlib._version import __version__
from rvlib.errors import RvpipeError, SettingsError
from rvlib.report.folder import Folder, digest
from rvlib.report.groups import with_members, write_groups
from rvlib.report.overview import read_overview
from rvlib.report.page import render, write_assets
from rvlib.report.queries import Readers, Row, fetch, open_for_report, report_sql
from rvlib.report.shards import Shards, unchanged_shards, write_shards
from rvlib.store.workspace import Workspace


def write_report(workspace: str | Path | Workspace, changed: Mapping[str, date] | None = None) -> None:
    """Write the HTML report of a workspace from its published results.

    The page is `report/index.html` in the workspace. This function takes no lock, so do not call it while a run
    is writing to the same workspace. The command `rvpipe report` waits for such a run.

    Parameters
    ----------
    workspace : str, Path or Workspace
        The folder that holds `results.duckdb`.
    changed : mapping of str to datetime.date, optional
        The earliest changed day of every symbol that has changed since the report was last written. Only the
        files that depend on that day or a later one, and any that are missing, are written. The default, None,
        writes everything. Both ways give the same bytes.

    Raises
    ------
    SettingsError
        If an argument is of the wrong type.
    RvpipeError
        If the workspace has no results yet, or the report cannot be written.

    Examples
    --------
    >>> from datetime import date
    >>> from rvlib.report import write_report
    >>> write_report("rvdata")
    >>> write_report("rvdata", changed={"SPY": date(2024, 4, 3)})
    """
    workspace = _as_workspace(workspace)
    _check_changed(changed)
    try:
        _write(workspace, changed)
    except OSError as error:
        raise RvpipeError(
            f"The report cannot be written to {workspace.report}: {error}. Fix that, then run `rvpipe report`."
        ) from None


def _as_workspace(workspace: object) -> Workspace:
    if isinstance(workspace, Workspace):
        return workspace
    if isinstance(workspace, str | Path):
        return Workspace.at(workspace)
    raise SettingsError(f"workspace is {workspace!r}. Give the workspace's folder as a str or a Path.")


def _check_changed(changed: object) -> None:
    if changed is None:
        return
    advice = "Give a dict from each symbol to a datetime.date, or None to write the whole report."
    if not isinstance(changed, Mapping):
        raise SettingsError(f"changed is of type {type(changed).__name__}. {advice}")
    for symbol, day in changed.items():
        if not isinstance(symbol, str) or not isinstance(day, date) or isinstance(day, datetime):
            raise SettingsError(f"changed maps {symbol!r} to {day!r}. {advice}")


def _write(workspace: Workspace, changed: Mapping[str, date] | None) -> None:
    with open_for_report(workspace) as results, closing(Readers(results)) as readers:
        (settings,) = fetch(results, "settings")
        symbols = fetch(results, "symbols")
        groups = fetch(results, "groups")
        folder, fingerprint = Folder(workspace.report), _fingerprint(settings, groups)
        changed = changed and with_members(changed, groups)
        reading = readers.submit(read_overview, symbols, settings, workspace.root)
        shards = write_shards(readers, folder, symbols, _reusable_shards(folder, fingerprint, changed))
        groups = write_groups(results, folder, groups)
        overview = reading.result()
    assets = write_assets(folder)
    used = [*assets.values(), *(name for files in shards.values() for name in files.values())]
    used += [group["file"] for group in groups]
    folder.publish(render(overview, settings, assets, shards, groups, fingerprint), used)


def _fingerprint(settings: Row, groups: list[Row]) -> str:
    """A hash of everything but the rows that the data files depend on. If it changes, all are written again."""
    queries = [report_sql(name) for name in ("macros", "shards", "summaries")]
    return digest(f"{__version__} {settings} {groups} {queries}")


def _reusable_shards(folder: Folder, fingerprint: str, changed: Mapping[str, date] | None) -> Shards:
    catalog = folder.catalog()
    if changed is None or catalog.get("fingerprint") != fingerprint:
        return {}
    return unchanged_shards(catalog["shards"], changed, folder)
