"""Noticing that stored results are out of date, because a setting changed or rvpipe was upgraded."""

import json
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic import BaseModel

from rvlib.errors import RvpipeError
from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Stage
from rvlib.settings import Settings
from rvlib.store.sqlfiles import sql


class _Version(NamedTuple):
    """All that a stage's results depend on, apart from the data."""

    revision: int
    settings: dict[str, Any]
    parts: dict[str, int]
    shape: str | None
    """Its scope, upstream stages and columns. None if it last ran under a format that did not record them."""


def queue_outdated(run: Run) -> None:
    """Queue every stored day for each stage that would now give other results than when it last ran."""
    db, stages = run.db, [stage for stage in run.graph if stage.tables]
    stored = {
        name: _Version(revision, json.loads(settings), json.loads(parts), shape)
        for name, revision, settings, parts, shape in db.rows(
            "SELECT stage, revision, settings, parts, shape FROM work.stage_versions"
        )
    }
    columns = dict(db.rows(sql("runtime/table_columns")))
    with db.transaction():
        for name in stored.keys() - {stage.name for stage in stages}:  # if it comes back, it has missed days
            db.execute(sql("runtime/forget_stage"), stage=name)
        for stage in stages:
            parts = stage.parts(run) if stage.parts else {}
            new = _Version(stage.revision, _used(stage, run.settings), parts, _shape(stage, columns))
            if stored.get(stage.name) != new:
                _bring_up_to_date(run, stage, stored.get(stage.name), new)


def _bring_up_to_date(run: Run, stage: Stage, old: _Version | None, new: _Version) -> None:
    db, upgrade = run.db, _upgrade(stage, old, new)
    if old is None:  # under another name, or before it was away, it may have left rows
        for table, own in run.graph.rows_of(stage).items():
            db.execute(f"DELETE FROM {table} WHERE {own}")
    if old is None or upgrade or _has_other_settings(stage, old, new):
        n_days = db.value(sql("runtime/enqueue_all"), stage=stage.name, sources=_sources(stage))
        if n_days and upgrade:
            run.notice(
                f"{upgrade}, so this run computes {count(n_days, 'stored day')} and all that depends on them. It "
                "needs no data files for that."
            )
    values = {"settings": json.dumps(new.settings), "parts": json.dumps(new.parts)}
    db.execute(
        sql("runtime/record_version"), stage=stage.name, revision=new.revision, shape=new.shape, **values
    )


def _sources(stage: Stage) -> list[str]:
    """The stages whose stored days are this one's too."""
    return [stage.name] if stage.is_for_groups else [stage.name, *stage.upstream]


def _shape(stage: Stage, columns: dict[str, list[str]]) -> str:
    for table in stage.tables:
        if not {stage.key, "trade_date"} <= set(columns.get(table, ())):
            raise RvpipeError(
                f"The stage {stage.name} needs a table {table} with the columns {stage.key} and trade_date. "
                "Create it in the next file of sql/migrations/."
            )
    return json.dumps(
        [stage.scope, sorted(stage.upstream), {table: columns[table] for table in stage.tables}]
    )


def _used(stage: Stage, settings: Settings) -> dict[str, Any]:
    values = {name: attrgetter(name)(settings) for name in stage.settings}
    used: dict[str, Any] = json.loads(json.dumps(values, default=BaseModel.model_dump))
    return used


def _upgrade(stage: Stage, old: _Version | None, new: _Version) -> str | None:
    """What an upgrade has changed about the stage, as the start of a sentence."""
    if old is None:
        return f"This version of rvpipe adds the stage {stage.name}"
    if old.revision != new.revision or old.shape not in (None, new.shape):
        return f"This version of rvpipe revises the stage {stage.name}"
    if _has_other_settings(stage, old, new):  # the user's own choice of parts is no upgrade
        return None
    changes = [
        f"{'revises' if name in old.parts else 'adds'} {name}"
        for name in new.parts
        if old.parts.get(name) != new.parts[name]
    ]
    return f"This version of rvpipe {' and '.join(changes)}" if changes else None


def _has_other_settings(stage: Stage, old: _Version, new: _Version) -> bool:
    """A setting that did not exist yet counts as having had its default value."""
    before = _flattened(_used(stage, Settings())) | _flattened(old.settings)
    return any(before.get(name) != value for name, value in _flattened(new.settings).items())


def _flattened(values: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= {f"{name}.{key}": value[key] for key in value} if isinstance(value, dict) else {name: value}
    return flat
