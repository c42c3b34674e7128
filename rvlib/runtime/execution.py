"""Running stages. Every engine goes through `run_stage`."""

from contextlib import ExitStack
from functools import partial

from rvlib.messages import count
from rvlib.runtime.faults import with_retries
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Done
from rvlib.runtime.work import Work
from rvlib.store import queue


def run_stage(run: Run, name: str) -> Done:
    """Do a stage's queued work. Upstream stages that have not run yet run first, so none can be forgotten."""
    stage, text = run.graph[name], None
    for upstream in stage.upstream:
        if upstream not in run.finished:
            run_stage(run, upstream)
    run.db.recover()
    if stage.even_if_idle or queue.is_waiting(run.db, name):
        with ExitStack() as cleanup, run.db.only_writing(stage.records, name):
            work = Work(run, stage, cleanup)
            try:
                text = stage.function(run, work) or (count(work.n_days, "day") if work.n_days else None)
            except Exception as error:
                error.add_note(f"(in the stage {name})")
                raise
    run.finished[name] = Done(name, text)
    return run.finished[name]


def run_remaining(run: Run) -> None:
    """Run every stage that has not run yet, with the retries that Prefect would give it."""
    for stage in run.graph:
        if stage.name not in run.finished:
            with_retries(partial(run_stage, run, stage.name))
