"""Taking a file, a version, a symbol or a day out of the results. No row is deleted, so each can be undone."""

from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from rvlib.catalog.decision import Decision
from rvlib.catalog.files import REVERTED, FileRecord, load_matching, load_versions, save_records
from rvlib.catalog.versions import choose_active_versions
from rvlib.errors import SettingsError
from rvlib.messages import count, shortened
from rvlib.readers.containers.discovery import find_files
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_PRUNED = "`rvpipe prune` has deleted the rows that this would bring back. Ingest the file again."


def withdraw_day(db: Warehouse, decision: Decision) -> str:
    name = f"{decision.symbol} {decision.trade_date}"
    day = {"symbol": decision.symbol, "trade_date": decision.trade_date}
    if not db.value(sql("catalog/withdraw_day"), **day, undo=decision.undo):
        state = "withdrawn" if decision.undo else "in use"
        raise SettingsError(f"No rows of {name} are {state}. The table day_sources lists the days in use.")
    if decision.undo:
        return f"Brought back {name}."
    return f"Withdrew {name}. It stays out unless a file brings other rows for that day."


def withdraw_symbol(db: Warehouse, decision: Decision) -> str:
    n_days = _mark(db, None, decision)
    db.execute("DELETE FROM work.expected WHERE symbol = $symbol", symbol=decision.symbol)
    return f"{'Brought back' if decision.undo else 'Withdrew'} {count(n_days, 'day')} of {decision.symbol}."


def withdraw_file(db: Warehouse, workspace: Workspace, name: str, decision: Decision) -> tuple[str, str]:
    """Gives the file's path as the tables hold it, and what was done."""
    path = _stored_path(db, workspace, name)
    records = load_matching(db, "path = $path AND status <> 'removed'", path=path)
    versions = [record for record in records if not record.error]
    status, new_status = ("withdrawn", "failed") if decision.undo else ("failed", "withdrawn")
    attempts = [record for record in records if record.error and record.status == status]
    if decision.undo and any(_is_out(db, version) for version in versions):
        attempts = []
    if attempts and not decision.symbol:
        save_records(db, [replace(attempt, status=new_status) for attempt in attempts])
        if decision.undo:
            return path, f"{path} counts as a file that failed again, and the next run tries to read it."
        earlier = (
            " The rows that were read from it before stay in use; withdraw it again to take those out too."
        )
        return (
            path,
            f"Withdrew {path}, which had failed. It is ignored until it changes.{earlier * bool(versions)}",
        )
    if not versions:
        raise SettingsError(f"{path} was never read successfully, so it has no rows and no earlier version.")
    if decision.last_version:
        return path, " ".join(_go_back(db, version, decision.undo) for version in versions)
    return path, _withdraw_versions(db, path, [_in_use(db, version) for version in versions], decision)


def _stored_path(db: Warehouse, workspace: Workspace, name: str) -> str:
    """`name` is a path on disk or as source_files has it, or a file name that only one record ends in."""
    on_disk = [Path(name).expanduser().resolve(), *(find_files([name])[0] if Path(name).is_file() else ())]
    known = [path for (path,) in db.rows("SELECT DISTINCT path FROM source_files WHERE status <> 'removed'")]
    paths = [path for path in known if path == name or path in map(workspace.stored_path, on_disk)]
    paths = paths or [path for path in known if Path(path).name == name]
    if len(paths) != 1:
        raise SettingsError(
            f"{name} is not one ingested file. Give its path as the table source_files has it."
        )
    return str(paths[0])


def _in_use(db: Warehouse, version: FileRecord) -> FileRecord:
    """The version itself, or the one that was gone back to."""
    if version.status != REVERTED:
        return version
    return [other for other in load_versions(db, version.first_file_id) if other.status != REVERTED][-1]


def _is_out(db: Warehouse, version: FileRecord) -> bool:
    return version.status == REVERTED or _has_withdrawn_rows(db, version)


def _has_withdrawn_rows(db: Warehouse, version: FileRecord, how_many: str = "bool_or") -> bool:
    query = f"SELECT {how_many}(is_withdrawn) FROM work.blocks WHERE file_id = $file_id"
    return bool(db.value(query, file_id=version.file_id))


def _with_status(version: FileRecord, is_withdrawn: bool) -> FileRecord:
    if not version.is_latest:
        return replace(version, status="superseded")
    return replace(
        version, status="withdrawn" if is_withdrawn else "partial" if version.scope else "ingested"
    )


def _withdraw_versions(db: Warehouse, path: str, versions: list[FileRecord], decision: Decision) -> str:
    n_days = _mark(db, versions, decision)
    if not decision.symbol:
        save_records(db, [_with_status(version, not decision.undo) for version in versions])
    what = f"{decision.symbol} in {path}" if decision.symbol else path
    if decision.undo:
        return f"Brought back {what}, with {count(n_days, 'day')}."
    said = f"Withdrew {what}, with {count(n_days, 'day')}."
    query = sql("catalog/days_from_other_versions")
    others = [row for version in versions for row in db.rows(query, first_file_id=version.first_file_id)]
    if others and not decision.symbol:
        names = ", ".join(shortened([f"{name} ({count(n, 'day')})" for name, n in others], 3))
        said += f" Other versions of the file still supply days: {names}."
    if any(version.is_latest and version.file_id != version.first_file_id for version in versions):
        said += " To go back to its previous version instead, repeat this with --last-version."
    return said


def _mark(db: Warehouse, versions: list[FileRecord] | None, decision: Decision) -> int:
    """Gives the number of days that left the results, or came back."""
    file_ids = [version.file_id for version in versions] if versions else None
    before = db.table("SELECT block_id, symbol, trade_date FROM work.blocks_in_force")
    marked = db.rows(
        sql("catalog/withdraw_blocks"), file_ids=file_ids, symbol=decision.symbol, undo=decision.undo
    )
    if not marked:
        if decision.undo and any(version.pruned_run_id for version in versions or ()):
            raise SettingsError(_PRUNED)
        what = decision.symbol or "that file"
        state = "withdrawn" if decision.undo else "in use"
        raise SettingsError(f"No rows of {what} are {state}. The table day_sources lists what is in use.")
    touched = load_matching(db, "list_contains($ids, file_id)", ids=list({file_id for (file_id,) in marked}))
    # An earlier version that is withdrawn no longer prevails over a later one that was cut short.
    for first_file_id in {version.first_file_id for version in touched if not version.is_latest}:
        choose_active_versions(db, first_file_id)
    return len(db.table(sql("catalog/changed_days"), before=before))


def _go_back(db: Warehouse, named: FileRecord, undo: bool) -> str:
    """Revert the newest version that is not reverted yet, or undo the last such step."""
    versions = load_versions(db, named.first_file_id)
    path = versions[-1].path
    n_reverted = len(list(takewhile(lambda version: version.status == REVERTED, reversed(versions))))
    is_overtaken = undo and named.status == REVERTED and named in versions[: len(versions) - n_reverted]
    if undo and not n_reverted and not is_overtaken:
        reverted = [version.path for version in versions if version.status == REVERTED]
        hint = (
            f" To undo it for an earlier version, name that one, such as {reverted[-1]}." if reverted else ""
        )
        raise SettingsError(
            f"The last version of {path} has not been withdrawn, so there is nothing to undo.{hint}"
        )
    chosen = named if is_overtaken else versions[-n_reverted] if undo else versions[-n_reverted - 1]
    # A backfill reads the same delivery several times. Those readings count as one version.
    alike = [v for v in versions if (v.sha256, v.read_options) == (chosen.sha256, chosen.read_options)]
    at = versions.index(chosen)
    moved = list(takewhile(alike.__contains__, versions[at:] if undo else versions[at::-1]))
    earlier = [version for version in versions[: at - len(moved) + 1] if version.status != REVERTED]
    if not undo and not earlier:
        raise SettingsError(f"{path} has no earlier version. To take it out, leave out --last-version.")
    if any((version.pruned_run_id or 0) > chosen.run_id for version in (moved if undo else earlier)):
        raise SettingsError(_PRUNED)
    restored = [_with_status(version, _has_withdrawn_rows(db, version, "bool_and")) for version in moved]
    save_records(db, restored if undo else [replace(version, status=REVERTED) for version in moved])
    choose_active_versions(db, named.first_file_id)
    if is_overtaken:
        return f"{named.path} counts as a version again. Later versions still prevail on the days that they hold."
    now = moved[-1] if undo else earlier[-1]
    return (
        f"{path} is now at the version that run {now.run_id} read, with {count(now.n_rows or 0, 'row')} from "
        f"{now.first_date} to {now.last_date}."
        + " The file on disk is ignored until it changes."
        * (not undo)
    )
