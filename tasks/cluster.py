"""Handing a run's parsing and computing to a Dask cluster, through prefect-dask."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import cloudpickle
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import hydrated_context, serialize_context

from rvlib.errors import RvpipeError
from rvlib.runtime.process import tune_process
from rvlib.runtime.run import Run, thread_count

_WORKER_WAIT_SECONDS = 120
_LESS_POLLING = {
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.worker.profile.enabled": False,
}
"""A local cluster's scheduler runs in the flow's process, and by default samples itself for a dashboard."""


@task(name="worker", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def worker_task(label: str, call: Callable[[], Any]) -> Any:
    """Read source files or compute a chunk on a Dask worker. Dask itself runs the call again if its worker dies."""
    return call()


def _as_task(context: bytes, label: str, call: Callable[[], Any]) -> Any:
    """Runs on a worker, and makes the call a task of the flow's run."""
    with hydrated_context(cloudpickle.loads(context)):
        return worker_task(label, call)


@contextmanager
def dask_workers(run: Run, address: str) -> Iterator[None]:
    from rvlib.runtime.cluster import LOCAL, Cluster, require_dask

    require_dask()
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    import dask.config
    from prefect_dask import DaskTaskRunner

    where = {"cluster_kwargs": _local_cluster(run)} if address == LOCAL else {"address": address}
    with ExitStack() as stack:
        if address == LOCAL:
            stack.enter_context(dask.config.set(_LESS_POLLING))
        try:
            runner = stack.enter_context(DaskTaskRunner(**where))
            runner.client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise RvpipeError(
                f"The Dask cluster at {address} cannot be used: {error} Check --dask-address."
            ) from None

        if address == LOCAL:
            runner.client.run(tune_process)
        # The runner's own `submit` serialises the flow's context for each task, which costs this process more than
        # all else that it does for a chunk. A stage's context could not go anyway, as it holds the warehouse.
        context = cloudpickle.dumps(serialize_context())

        def submit(label: str, call: Callable[[], Any]) -> Any:
            return runner.client.submit(_as_task, context, label, call, pure=False)

        run.workers = Cluster(
            submit, sum(runner.client.nthreads().values()), run.workspace.scratch / "exchange"
        )
        yield


def _local_cluster(run: Run) -> dict[str, Any]:
    return {
        "n_workers": thread_count(run.settings),
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "local_directory": str(run.workspace.scratch / "dask"),
        "silence_logs": logging.CRITICAL,
    }
