"""Bringing the records of the groups in line with the settings, and queueing just what a change affects."""

import json
from typing import Any

from rvlib.runtime.run import Run
from rvlib.stages.align.groups import Members, usable_groups
from rvlib.store import queue
from rvlib.store.sqlfiles import sql

_STATE = "groups"
_NO_GROUP: dict[str, Any] = {"grid": None, "symbols": [], "benchmark": None, "weights": None}


def follow_groups(run: Run) -> None:
    db, before = run.db, json.loads(run.db.state(_STATE) or "{}")
    renamed = {name: definition["renamed"] for name, definition in before.items()}
    groups = {group.name: group for group in usable_groups(run, renamed)}
    now = {name: _definition(run, group) for name, group in groups.items()}
    changed = sorted(name for name in before.keys() | now.keys() if before.get(name) != now.get(name))
    with db.transaction():
        for name in changed:
            _queue_affected(run, name, before.get(name, _NO_GROUP), now.get(name, _NO_GROUP))
            _record_members(run, name, groups.get(name))
        if changed:
            db.set_state(_STATE, json.dumps(now))
            queue.mark_records_changed(db)
        db.execute(sql("stages/align/forget_outsiders"))
        touched = {name for (name,) in db.rows(sql("stages/align/touched_groups"))} if groups else set()
        for name in sorted(touched.union(changed)):
            from rvlib.stages.align.sessions import replace_sessions

            replace_sessions(run, name, groups.get(name), is_new=name in changed)


def _definition(run: Run, group: Members) -> dict[str, Any]:
    # Which days have two members open depends on whether a market has one member or more.
    n_members = [min(list(group.hours.values()).count(hours), 2) for hours in group.all_hours]
    definition = {
        "grid": [group.sampling, group.all_hours, n_members, run.db.state("calendars")],
        "symbols": group.symbols,
        "benchmark": group.benchmark,
        "renamed": group.renamed,
        "weights": [group.weights, group.symbols, list(group.hours.items())] if group.weights else None,
    }
    return dict(json.loads(json.dumps(definition)))


def _queue_affected(run: Run, name: str, old: dict[str, Any], new: dict[str, Any]) -> None:
    db, days = run.db, run.db.table(sql("stages/align/group_days"), group_name=name)
    has_new_grid, members = old["grid"] != new["grid"], set(old["symbols"])
    moved = members | set(new["symbols"]) if has_new_grid else members ^ set(new["symbols"])
    queue.add(db, ["align"], db.table(sql("stages/align/member_days"), symbols=sorted(moved)))
    if has_new_grid or any(old[part] != new[part] for part in ("symbols", "benchmark")):
        queue.add(db, ["covariance", "forecast_covariance"], days)
        queue.add(db, ["synchronize"], db.table(sql("stages/align/tick_days"), group_name=name))
    if (old["weights"] or new["weights"]) and (has_new_grid or old["weights"] != new["weights"]):
        queue.add(db, ["portfolio"], days)


def _record_members(run: Run, name: str, group: Members | None) -> None:
    run.db.execute("DELETE FROM group_members WHERE group_name = $group_name", group_name=name)
    if not group:
        return
    run.db.execute(
        sql("stages/align/record_group"),
        group_name=name,
        symbols=group.symbols,
        benchmark=group.benchmark,
        weights=group.weights,
        sampling=group.sampling,
    )
    if group.weights and min(group.weights) >= 0 and abs(sum(group.weights) - 1) > 0.02:
        run.notice(
            f"The weights of the group {name} add up to {sum(group.weights):g}, and not to 1. They are used as given."
        )
