"""Going on after the warehouse is lost or damaged. What was there is set aside, and nothing is deleted."""

import json
import re
import shlex
import shutil
from collections import defaultdict
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from rvlib.errors import SettingsError
from rvlib.readers.containers.access import locate, may_exist
from rvlib.runtime.opening import open_warehouse
from rvlib.runtime.ownership import LAST_RUN, publishing_run
from rvlib.runtime.progress import shortened
from rvlib.settings_file import load_settings
from rvlib.sources import Keys
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse, log_of
from rvlib.store.workspace import Workspace, flush_to_disk
from rvpipe.backups import copy_warehouse, exclusively

_RECORDS = ("runs", "decisions", "published_history")
_SHOWN = 15


def restore(workspace: Workspace, backup: Workspace | None) -> list[str]:
    """Gives the lines to print."""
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
        with closing(open_warehouse(workspace, load_settings(workspace.settings), draft)) as db:
            steps = _carry_over(workspace, db) if publishing_run(workspace) else []
            db.set_state("published", "restored")
        flush_to_disk(draft)
        kept = _set_aside(workspace)
        draft.replace(workspace.warehouse)
    lines = [f"The warehouse is now {f'that of {backup.root}' if backup else 'a new, empty one'}."]
    if any(kept.iterdir()):
        lines.append(f"The warehouse and the results that were here are kept in {kept}.")
    where = f"--workspace {shlex.quote(str(workspace.root))}"
    if not steps:
        return [
            *lines,
            f"Run `rvpipe run {where}` to publish from it, and then ingest any files that came later.",
        ]
    commands = [step if step.startswith("#") else f"{step} {where}" for step in steps]
    script = kept / "catch-up.sh"
    script.write_text("\n".join([*commands, ""]), encoding="utf-8")
    return [
        *lines,
        f"It lacks what these commands did. Before the next nightly run, run: sh {shlex.quote(str(script))}",
        *(f"  {line[:300]}" for line in shortened(commands, _SHOWN)),
    ]


def _set_aside(workspace: Workspace) -> Path:
    """The results are copied, so that readers still have them."""
    kept = workspace.set_aside / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%f}"
    kept.mkdir(parents=True)
    if workspace.results.exists():
        flush_to_disk(Path(shutil.copy2(workspace.results, kept)))
    for path in (workspace.warehouse, log_of(workspace.warehouse)):
        if path.exists():
            path.replace(kept / path.name)
    return kept


def _carry_over(workspace: Workspace, db: Warehouse) -> list[str]:
    """Take the records of the later runs from the results. Gives the commands that repeat what those runs did."""
    last_run = db.rows(LAST_RUN)
    since = last_run[0][0] if last_run else 0
    with open_results(workspace) as results, db.transaction():
        shared = results.execute(
            "SELECT run_id, started_utc FROM runs WHERE run_id <= $since", {"since": since}
        )
        if not set(shared.fetchall()) <= set(db.rows("SELECT run_id, started_utc FROM runs")):
            raise SettingsError(f"That backup is not of the workspace {workspace.root}. Nothing was changed.")
        for table in set(_RECORDS) & {name for (name,) in results.execute("SHOW TABLES").fetchall()}:
            db.insert(table, results.sql(f"FROM {table} WHERE run_id > {since}").to_arrow_table())
        db.set_state("announced", str(db.value("SELECT coalesce(max(run_id), 0) FROM published_history")))
        symbols = Symbols(db)
        for symbol, calendar, hours, venue, sampling in results.execute(
            sql("commands/market_keys")
        ).fetchall():
            keys = {
                "calendar": calendar,
                "hours": hours or "calendar",
                "venue": venue or "auto",
                "sampling": sampling,
            }
            symbols[symbol] = symbols[symbol].updated(None, keys)
        symbols.save(db)
        return _steps_since(workspace, results, since)


def _steps_since(workspace: Workspace, results: DuckDBPyConnection, since: int) -> list[str]:
    steps: list[tuple[int, str]] = []
    decided = (
        results.sql(f"FROM decisions WHERE run_id > {since} AND action <> 'prune'")
        .to_arrow_table()
        .to_pylist()
    )
    for decision in decided:
        command, *switches = re.split("_(?=last|undo)", decision["action"])
        options = {
            "file": decision["path"],
            "symbol": decision["symbol"],
            "date": decision["trade_date"],
            "to": decision.get("new_symbol"),
            "reason": decision["reason"],
        }
        words = [command, *_words(options), *(f"--{switch.replace('_', '-')}" for switch in switches)]
        steps.append((decision["run_id"], shlex.join(["rvpipe", *words])))
    # Files with the same options are read by one command, unless a decision came between them.
    groups: dict[tuple[int, str], list[str]] = defaultdict(list)
    for run_id, path, sha256, reading in results.execute(
        sql("commands/files_since"), {"since": since}
    ).fetchall():
        file = locate(workspace.root, path)
        if may_exist(file):
            after = max((step for step, _ in steps if step < run_id), default=since)
            groups[after, reading].append(str(file))
        else:
            steps.append(
                (since, f"# Not found, so fetch it from your archive and run it: {path!r}, SHA-256 {sha256}")
            )
    for (after, reading), files in groups.items():
        steps.append((after, shlex.join(["rvpipe", "run", *files, *_words(json.loads(reading))])))
    return [command for _, command in sorted(steps, key=lambda step: step[0])]


def _words(options: Keys) -> list[str]:
    """Options as they are given on the command line."""
    words = []
    for name, value in options.items():
        given = [f"{role}={column}" for role, column in value.items()] if isinstance(value, dict) else [value]
        for one in filter(None, given):
            flag = f"--{name.replace('_', '-')}"
            words.append(flag if one is True else f"{flag}={','.join(one) if isinstance(one, list) else one}")
    return words
