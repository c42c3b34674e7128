"""Going on after the warehouse is lost or damaged. What was there is set aside, and nothing is deleted."""

import shutil
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from rvlib.catalog.symbols import Symbols
from rvlib.errors import RvpipeError, SettingsError
from rvlib.messages import count, shortened
from rvlib.runtime.opening import open_warehouse
from rvlib.runtime.ownership import LAST_RUN, publishing_run
from rvlib.settings.file import load_settings
from rvlib.store.raw_copies import drop_files, gather_files, link_files, move_files, needed_files
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse, log_of
from rvlib.store.workspace import Workspace, flush_to_disk
from rvpipe.backups import copy_warehouse, exclusively
from rvpipe.replaying import Replay

_SHOWN = 20


def restore(
    workspace: Workspace, backup: Workspace | None, archives: list[str], *, may_be_incomplete: bool = False
) -> list[str]:
    """The new warehouse is brought up to date as a draft, so a failure changes nothing. Gives the lines to print."""
    if backup and (backup == workspace or not backup.warehouse.exists()):
        raise SettingsError(f"{backup.root} holds no backup. Name a folder that `rvpipe backup` wrote.")
    if not backup and not (workspace.results.exists() or workspace.warehouse.exists()):
        raise SettingsError(
            f"There is nothing in {workspace.root} to go on from. Name a backup, or check --workspace."
        )
    with exclusively(workspace, "restore"):
        draft = workspace.scratch / "restored" / workspace.warehouse.name
        draft.parent.mkdir()
        if backup:
            copy_warehouse(backup.warehouse, draft)
            if backup.settings.exists() and not workspace.settings.exists():
                shutil.copy2(backup.settings, workspace.settings)
        settings = load_settings(workspace.settings)
        said = ["There were no results to tell what happened since, so run any later files again."]
        with closing(open_warehouse(workspace, settings, draft)) as db:
            if backup:
                gather_files(db, workspace, backup)
            if publishing_run(workspace):
                replay = Replay(workspace, settings, db, archives)
                with open_results(workspace) as results:
                    replay.catch_up(results, _carry_over(workspace, results, db))
                    said = _verdict(results, db, replay.problems, may_be_incomplete)
            db.set_state("published", "restored")
            needed = needed_files(db)
        flush_to_disk(draft)
        kept = _set_aside(workspace)
        move_files(Workspace(draft.parent), workspace)
        draft.replace(workspace.warehouse)
        drop_files(workspace, Workspace(kept), needed)
    lines = [f"The warehouse has been rebuilt from {backup.root if backup else 'the source files'}.", *said]
    if any(kept.iterdir()):
        lines.append(f"The warehouse and the results that were here are kept in {kept}.")
    return lines


def _verdict(
    results: DuckDBPyConnection, db: Warehouse, problems: list[str], may_be_incomplete: bool
) -> list[str]:
    """Compare the draft with the results. What could not be repeated matters only if a published day differs."""
    marks = sql("commands/day_marks")
    differing = db.rows(
        sql("commands/days_not_restored"),
        published=results.sql(marks).to_arrow_table(),
        restored=db.table(marks),
        if_added=bool(problems),
    )
    if not differing:
        return ["Every published day has come back as it was."]
    days = [f"  {symbol}: {count(n, 'day')} from {first} to {last}" for symbol, n, first, last in differing]
    lines = ["These published days do not come back as they were:", *shortened(days, _SHOWN)]
    if not problems:
        return [*lines, "Every file was found, so the settings or rvpipe itself have changed since."]
    lines += ["These could not be found or repeated:", *(f"  {text}" for text in shortened(problems, _SHOWN))]
    if not may_be_incomplete:
        cure = (
            "Name the folders that hold those files with --archive, or go on without them with --incomplete."
        )
        raise RvpipeError("\n".join([*lines, f"Nothing was changed. {cure}"]))
    return lines


def _set_aside(workspace: Workspace) -> Path:
    """The results are copied, so that readers still have them. The warehouse takes all raw files along."""
    kept = workspace.set_aside / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%f}"
    kept.mkdir(parents=True)
    if workspace.results.exists():
        flush_to_disk(Path(shutil.copy2(workspace.results, kept)))
    link_files(workspace, Workspace(kept))
    for path in (workspace.warehouse, log_of(workspace.warehouse)):
        if path.exists():
            path.replace(kept / path.name)
    return kept


def _carry_over(workspace: Workspace, results: DuckDBPyConnection, db: Warehouse) -> int:
    """Take the records of the later runs and the symbols' markets from the results. Gives the backup's last run."""
    last_run = db.rows(LAST_RUN)
    since: int = last_run[0][0] if last_run else 0
    shared = results.execute("SELECT run_id, started_utc FROM runs WHERE run_id <= $since", {"since": since})
    if not set(shared.fetchall()) <= set(db.rows("SELECT run_id, started_utc FROM runs")):
        raise SettingsError(f"That backup is not of the workspace {workspace.root}. Nothing was changed.")
    tables = {name for (name,) in results.execute("SHOW TABLES").fetchall()}
    for table in {"runs", "published_history"} & tables:
        db.insert(table, results.sql(f"FROM {table} WHERE run_id > {since}").to_arrow_table())
    db.set_state("announced", str(db.value("SELECT coalesce(max(run_id), 0) FROM published_history")))
    symbols = Symbols(db)
    weighted = "SELECT group_name FROM group_members WHERE weight IS NOT NULL"
    portfolios = (
        [name for (name,) in results.execute(weighted).fetchall()] if "group_members" in tables else []
    )
    markets = results.execute(sql("commands/market_keys"), {"portfolios": portfolios}).fetchall()
    for symbol, calendar, hours, venue, sampling in markets:
        keys = {"hours": hours or "calendar", "venue": venue or "auto", "sampling": sampling}
        if calendar != symbols[symbol].market[0]:  # the default one must not count as given
            keys["calendar"] = calendar
        symbols[symbol] = symbols[symbol].updated(None, keys)
    symbols.save(db)
    return since
