"""How much of the work stays with the flow's own process, when Dask workers keep raw rows in Parquet files."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
import pandas as pd
import psutil

from benchmarks.figures import Figure
from benchmarks.inputs import quotes_file
from benchmarks.timing import PARQUET, RVPIPE, Cost, best, fresh_run
from rvlib.stages.registry import stage_graph

if TYPE_CHECKING:
    from distributed import Client

_TABLES = [table for table in stage_graph().tables if "." not in table]
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_WAIT_SECONDS = 120


def cluster(folder: Path, repeats: int) -> Iterator[Figure]:
    files = [quotes_file(folder, millions) for millions in (5, 25)]
    direct, on_dask = folder / "cluster" / "direct", folder / "cluster" / "dask"
    direct_runs = [partial(fresh_run, direct, "run", path, "--engine", "direct") for path in files]
    direct_runs[0]()  # these two compile the kernels
    _flow(on_dask, files[0])
    small, large, *flows = best(repeats, *direct_runs, *(partial(_flow, on_dask, path) for path in files))
    extra = large.cpu_seconds - small.cpu_seconds
    yield _share("a local cluster", flows, extra)
    yield _differing("a local cluster", on_dask, direct)
    with _separate_programs(folder / "cluster" / "programs") as (client, workers):
        address = ("--dask-address", client.scheduler.address)
        flows = best(repeats, *(partial(_flow, on_dask, path, *address) for path in files))
        yield _share("separate programs", flows, extra)
        yield _differing("separate programs", on_dask, direct)
        with _started(on_dask, files[1], *address) as flow:
            _kill_when_busy(client, workers[0], flow, on_dask)
        yield _differing("separate programs, one worker killed", on_dask, direct)


def _share(where: str, flows: list[Cost], direct_seconds: float) -> Figure:
    small, large = (cost.cpu_seconds for cost in flows)
    return Figure(
        f"the flow's extra CPU, 5 to 25 million quotes, over direct's; {where}",
        (large - small) / direct_seconds,
        0.15,
        f"{large - small:.2f} s ({small:.1f} to {large:.1f}) against {direct_seconds:.2f} s",
    )


def _differing(where: str, workspace: Path, expected: Path) -> Figure:
    names = []
    with (
        duckdb.connect(workspace / "results.duckdb", read_only=True) as found,
        duckdb.connect(expected / "results.duckdb", read_only=True) as wanted,
    ):
        for table in _TABLES:
            left, right = (results.sql(f"from {table} order by all").df() for results in (found, wanted))
            try:
                pd.testing.assert_frame_equal(left, right, rtol=1e-9, atol=0)
            except AssertionError:
                names.append(table)
    return Figure(f"tables that differ from direct's; {where}", len(names), 0, ", ".join(names))


def _flow(workspace: Path, path: Path, *options: str) -> Cost:
    """The CPU time is that of the flow's own process, with a local cluster's scheduler. Memory is not measured."""
    started = time.perf_counter()
    with _started(workspace, path, *options) as flow:
        os.waitid(os.P_PID, flow.pid, os.WEXITED | os.WNOWAIT)  # its times can be read until it is reaped
        times = psutil.Process(flow.pid).cpu_times()
    return Cost(time.perf_counter() - started, 0, times.user + times.system)


@contextmanager
def _started(workspace: Path, path: Path, *options: str) -> Iterator["subprocess.Popen[bytes]"]:
    shutil.rmtree(workspace, ignore_errors=True)
    workspace.mkdir(parents=True)
    (workspace / "rvpipe.toml").write_text(PARQUET)
    command = [RVPIPE, "run", str(path), "--engine", "dask", *options, "--workspace", str(workspace)]
    log = workspace.with_suffix(".log")
    with log.open("w") as said, subprocess.Popen(command, stdout=said, stderr=said) as flow:
        yield flow
    if flow.returncode:
        raise RuntimeError(f"{command} failed:\n{log.read_text()}")


@contextmanager
def _separate_programs(folder: Path) -> Iterator[tuple["Client", list["subprocess.Popen[bytes]"]]]:
    """A scheduler and two workers, all on loopback."""
    from distributed import Client

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    scheduler_file = str(folder / "scheduler.json")
    with ExitStack() as stack:

        def start(program: str, *options: str) -> "subprocess.Popen[bytes]":
            process = subprocess.Popen(
                [
                    sys.executable,
                    "-m",
                    f"distributed.cli.{program}",
                    "--scheduler-file",
                    scheduler_file,
                    *options,
                ],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=os.environ | {"PREFECT_HOME": str(folder), "DO_NOT_TRACK": "1"},
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", *_LOOPBACK, "--port", "0")
        workers = [start("dask_worker", *_LOOPBACK, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(Client(scheduler_file=scheduler_file, timeout=_WAIT_SECONDS))
        client.wait_for_workers(len(workers), timeout=_WAIT_SECONDS)
        yield client, workers


def _kill_when_busy(
    client: "Client", worker: "subprocess.Popen[bytes]", flow: "subprocess.Popen[bytes]", workspace: Path
) -> None:
    """Kill the worker in the middle of a task, once raw rows are being written."""
    address = next(address for address, pid in client.run(os.getpid).items() if pid == worker.pid)
    while not (any(workspace.glob("raw_parquet/*/*.parquet")) and client.processing().get(address)):
        if flow.poll() is not None:
            raise RuntimeError("The run ended before the worker could be killed.")
        time.sleep(0.05)
    worker.kill()
