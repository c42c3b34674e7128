"""Bring the report up to date with results.duckdb."""

from collections.abc import Mapping
from datetime import date

from rvlib._version import __version__
from rvlib.errors import RvpipeError
from rvlib.report.folder import Folder, digest
from rvlib.report.overview import read_overview
from rvlib.report.page import render, write_assets
from rvlib.report.queries import Row, fetch, reading, report_sql
from rvlib.report.shards import Shards, unchanged_shards, write_shards
from rvlib.store.workspace import Workspace


def write_report(workspace: Workspace, changed: Mapping[str, date] | None = None) -> None:
    """Write report/index.html and the files beside it. The caller holds the writer's lock.

    `changed` gives the earliest changed day of each symbol that changed since the last report; None writes
    everything. Either way, the same results give the same bytes.
    """
    try:
        _write(workspace, changed)
    except OSError as error:
        raise RvpipeError(
            f"The report cannot be written to {workspace.report}: {error}. Mend that, then run `rvpipe report`."
        ) from None


def _write(workspace: Workspace, changed: Mapping[str, date] | None) -> None:
    with reading(workspace) as results:
        (settings,) = fetch(results, "settings")
        symbols = fetch(results, "symbols")
        folder, layout = Folder(workspace.report), _layout(settings)
        shards = write_shards(results, folder, symbols, _kept(folder, layout, changed))
        overview = read_overview(results, symbols, settings, workspace.root)
    assets = write_assets(folder)
    used = [*assets.values(), *(name for files in shards.values() for name in files.values())]
    folder.publish(render(overview, settings, assets, shards, layout), used)


def _layout(settings: Row) -> str:
    """All that the data files depend on, besides the rows of their days."""
    queries = [report_sql(name) for name in ("macros", "shards", "summaries")]
    return digest(f"{__version__} {settings} {queries}")


def _kept(folder: Folder, layout: str, changed: Mapping[str, date] | None) -> Shards:
    catalog = folder.catalog()
    if changed is None or catalog.get("layout") != layout:
        return {}
    return unchanged_shards(catalog["shards"], changed, folder)
