"""Repeating in a restored warehouse the deliveries and decisions that the results record, in their order."""

import json
import shutil
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from rvlib.catalog.files import FileRecord, load_versions, save_records
from rvlib.catalog.symbols import Symbols
from rvlib.catalog.versions import supersede
from rvlib.errors import InputError, SettingsError
from rvlib.intake.arrivals import sha256
from rvlib.readers.containers import access
from rvlib.runtime.execution import run_stage
from rvlib.runtime.request import Decision, Request
from rvlib.runtime.revisions import queue_outdated
from rvlib.runtime.run import Run
from rvlib.settings import Settings
from rvlib.stages.ingest.offers import source_files
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace


class RecordedVersion(NamedTuple):
    """A row of sql/commands/files_since.sql."""

    run_id: int
    file_id: int
    first_file_id: int
    path: str
    sha256: str
    size_bytes: int
    read_options: str


@dataclass(frozen=True)
class _Relocated(Workspace):
    """Records each file under the path at which it was delivered, wherever it is read from now."""

    delivered_at: dict[Path, str] = field(default_factory=dict)

    def stored_path(self, path: Path) -> str:
        return self.delivered_at.get(path) or super().stored_path(path)


class Replay:
    def __init__(self, workspace: Workspace, settings: Settings, db: Warehouse, archives: list[str]) -> None:
        self._workspace, self._settings, self._db = workspace, settings, db
        self._hash = cache(sha256)
        self._archived: dict[int, list[Path]] = defaultdict(list)
        for pattern in archives:
            if not (files := source_files(Workspace(workspace.private), pattern)):
                raise SettingsError(f"--archive {pattern} holds no data files. Check the path.")
            for path in files:
                self._archived[access.fingerprint(path).size_bytes].append(path)
        self.problems: list[str] = []
        """The files that were not found or not read, and the decisions that could not be repeated."""

    def catch_up(self, results: DuckDBPyConnection, since: int) -> None:
        """Repeat what the runs after `since` did, and compute all that follows from it. Nothing is published."""
        deliveries = results.execute(sql("commands/files_since"), {"since": since}).fetchall()
        decisions = results.sql(f"FROM decisions WHERE run_id > {since}").to_arrow_table()
        gone_back = {row["path"] for row in decisions.to_pylist() if "last_version" in row["action"]}
        by_run: dict[int, list[RecordedVersion]] = defaultdict(list)
        for delivery in map(RecordedVersion._make, deliveries):
            by_run[delivery.run_id].append(delivery)
        decided = {row["run_id"]: row for row in decisions.to_pylist() if row["action"] != "prune"}
        queue_outdated(self._run(since, Request("restore")))
        for run_id in sorted({*by_run, *decided}):
            if run_id in decided:
                self._decide(decided[run_id])
            for _, alike in groupby(by_run[run_id], lambda delivery: delivery.read_options):
                self._deliver(list(alike), gone_back)
        self._db.execute("DELETE FROM decisions WHERE run_id > $since", since=since)
        self._db.insert("decisions", decisions)
        self._confirm_calendars(results)
        run = self._run(max([since, *by_run, *decided]), Request("restore"))
        for stage in run.graph:
            if stage.tables:
                run_stage(run, stage.name)

    def _confirm_calendars(self, results: DuckDBPyConnection) -> None:
        """A day that was published as ok, though its file doubts the default calendar, shows that this was given."""
        trusted = results.sql("SELECT symbol, trade_date FROM daily_summary WHERE status = 'ok'")
        doubted = (
            "SELECT DISTINCT symbol FROM work.blocks_in_force NATURAL JOIN ok WHERE calendar_doubt NOTNULL"
        )
        symbols = Symbols(self._db)
        for (symbol,) in self._db.rows(doubted, ok=trusted.to_arrow_table()):
            symbols[symbol] = symbols[symbol].updated(None, {"calendar": symbols[symbol].market[0]})
        symbols.save(self._db)

    def _run(self, run_id: int, request: Request, delivered_at: dict[Path, str] | None = None) -> Run:
        workspace = _Relocated(self._workspace.root, delivered_at or {})
        return Run(stage_graph(), workspace, self._settings, request, self._db, run_id, is_quiet=True)

    def _decide(self, row: dict[str, Any]) -> None:
        action = row["action"]
        decision = Decision(
            action.partition("_")[0],
            **{name: row[name] for name in ("reason", "symbol", "trade_date", "path")},
            undo=action.endswith("_undo"),
            last_version="last_version" in action,
            new_symbol=row.get("new_symbol"),
        )
        if decision.action in ("accept", "retire"):  # these look at the days' verdicts
            run_stage(self._run(row["run_id"], Request("restore")), "check")
        try:
            run_stage(self._run(row["run_id"], Request(decision.action, decision=decision)), "ingest")
        except SettingsError as error:
            self.problems.append(f"the decision of run {row['run_id']} to {action}: {error}")

    def _deliver(self, deliveries: list[RecordedVersion], gone_back: set[str]) -> None:
        """Each version keeps its file_id where it can, since a later decision may name it by that."""
        with ExitStack() as cleanup:
            found = {delivery: self._find(delivery, cleanup) for delivery in deliveries}
            for is_found, some in groupby(deliveries, lambda delivery: found[delivery] is not None):
                first, *_ = group = list(some)
                self._db.set_state("file_id", str(max(first.file_id, self._db.next_id("file_id"))))
                if is_found:
                    paths = {path: delivery.path for delivery in group if (path := found[delivery])}
                    request = Request("run", tuple(map(str, paths)), json.loads(first.read_options))
                    run = self._run(first.run_id, request, paths)
                    run_stage(run, "ingest")
                    self.problems += run.failures
                for delivery in () if is_found else group:
                    self.problems.append(
                        f"{delivery.path}, as run {delivery.run_id} read it (SHA-256 {delivery.sha256})"
                    )
                    if delivery.path in gone_back:
                        self._hold_place(delivery)

    def _find(self, delivery: RecordedVersion, cleanup: ExitStack) -> Path | None:
        """The file is known by its hash. An archived copy gets its path back, which may give its symbol or date."""
        place = access.locate(self._workspace.root, delivery.path)
        if self._has_bytes(place, delivery):
            return place
        archived = self._archived[delivery.size_bytes] or [
            path for paths in self._archived.values() for path in paths if path.name == place.name
        ]
        path = next((path for path in archived if self._has_bytes(path, delivery)), None)
        is_named = path and path.name == place.name and "symbol_pattern" not in delivery.read_options
        if path is None or is_named or not access.is_on_disk(path):
            return path
        copy = Path(cleanup.enter_context(TemporaryDirectory()), *place.parts[1:]).resolve()
        copy.parent.mkdir(parents=True)
        return Path(shutil.copyfile(path, copy))

    def _has_bytes(self, path: Path, delivery: RecordedVersion) -> bool:
        try:
            return access.is_file(path) and self._hash(path) == delivery.sha256
        except InputError:
            return False

    def _hold_place(self, delivery: RecordedVersion) -> None:
        """Record a lost version with no rows, so that going back from it arrives where it did before."""
        db, file_id = self._db, self._db.next_id("file_id")
        earlier = load_versions(db, delivery.first_file_id)
        if earlier:
            supersede(db, earlier[-1])
        options, first = json.loads(delivery.read_options), delivery.first_file_id if earlier else file_id
        save_records(
            db, [FileRecord(file_id, delivery.path, "0:0:0", "ingested", delivery.run_id, options, first)]
        )
        db.set_state("file_id", str(file_id + 1))
