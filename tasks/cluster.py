"""Handing a run's parsing and computing to a Dask cluster, through prefect-dask."""

import contextvars
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from rvlib.errors import RvpipeError
from rvlib.runtime.run import Run, thread_count

_WORKER_WAIT_SECONDS = 120


@task(name="worker", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def worker_task(label: str, call: Callable[[], Any]) -> Any:
    """Parse a file or compute a chunk on a Dask worker. Dask itself runs the call again if its worker dies."""
    return call()


@contextmanager
def dask_workers(run: Run, address: str) -> Iterator[None]:
    from rvlib.runtime.cluster import LOCAL, Cluster, require_dask

    require_dask()
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    from prefect_dask import DaskTaskRunner

    where = {"cluster_kwargs": _local_cluster(run)} if address == LOCAL else {"address": address}
    with ExitStack() as stack:
        try:
            runner = stack.enter_context(DaskTaskRunner(**where))
            runner.client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise RvpipeError(
                f"The Dask cluster at {address} cannot be used: {error} Check --dask-address."
            ) from None

        # Prefect ships the caller's context to the worker. A stage's own holds the warehouse, which cannot go.
        flow_context = contextvars.copy_context()

        def submit(label: str, call: Callable[[], Any]) -> Any:
            return flow_context.run(runner.submit, worker_task, {"label": label, "call": call})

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
