"""Synchronize: the refresh-time kernel of the members of a group that have ticks."""

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work


def synchronize(run: Run, work: Work) -> None:
    from rvlib.stages.synchronize.compute import synchronize_queued

    synchronize_queued(run, work)


# A kernel rests on other symbols too. But `align` queues those, so the scope need not add any days.
STAGE = Stage(
    name="synchronize",
    function=synchronize,
    upstream=("align",),
    tables=("work.group_kernels",),
    settings=(),
    scope=Scope.DAY,
    is_for_groups=True,
)
