"""Align: put each member of a group on the grid that the group shares."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work
from rvlib.stages.align.upkeep import follow_groups
from rvlib.store import queue


def align(run: Run, work: Work) -> None:
    follow_groups(run)
    if queue.is_waiting(run.db, "align"):
        from rvlib.stages.align.compute import align_queued

        align_queued(run, work)


# The groups are not among its settings, because `follow_groups` queues just what a changed group affects.
STAGE = Stage(
    name="align",
    function=align,
    upstream=("clean", "check"),
    tables=("work.group_returns",),
    records=("group_members", "symbols", "work.sessions", "work.group_sessions", "work.group_dates"),
    settings=(),
    scope=Scope.DAY,
    is_for_groups=True,
    even_if_idle=True,
)
