"""Running stages. Every engine goes through `run_stage`."""

from contextlib import ExitStack

from rvlib.runtime import queue
from rvlib.runtime.progress import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Done
from rvlib.runtime.work import Work


def run_stage(run: Run, name: str) -> Done:
    """Do a stage's queued work. Upstream stages that have not run yet run first, so none can be forgotten."""
    stage, text = run.graph[name], None
    for upstream in stage.upstream:
        if upstream not in run.finished:
            run_stage(run, upstream)
    if stage.even_if_idle or queue.size(run.db, name):
        with ExitStack() as cleanup, run.db.only_writing(stage.records, name):
            work = Work(run, stage, cleanup)
            text = stage.function(run, work) or (count(work.n_days, "day") if work.n_days else None)
    run.finished[name] = Done(name, text)
    return run.finished[name]


def run_remaining(run: Run) -> None:
    """Run every stage that has not run yet."""
    for stage in run.graph:
        if stage.name not in run.finished:
            run_stage(run, stage.name)
