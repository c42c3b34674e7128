"""Timing whole processes."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from rvlib.store.sqlfiles import literal

RVPIPE = str(Path(sys.executable).with_name("rvpipe"))


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    cpu_seconds: float


def timed(*command: str | Path, allowed: tuple[int, ...] = (0,), **environment: str) -> Cost:
    os.sync()  # or it would wait for what was written before to reach the disk
    started = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=os.environ | environment
    )
    assert process.stderr
    said = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in allowed:
        raise RuntimeError(f"{command} failed:\n{said}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(time.perf_counter() - started, peak_mb, usage.ru_utime + usage.ru_stime)


def best(repeats: int, *attempts: Callable[[], Cost]) -> list[Cost]:
    """For each attempt, the shortest times and the largest memory. They take turns, so as to meet the same load."""
    rounds = [[attempt() for attempt in attempts] for _ in range(repeats)]
    columns = [list(zip(*costs, strict=True)) for costs in zip(*rounds, strict=True)]
    return [Cost(min(seconds), max(peaks), min(cpu)) for seconds, peaks, cpu in columns]


def python(code: str, **environment: str) -> Cost:
    return timed(sys.executable, "-c", code, **environment)  # type: ignore[arg-type]


def bare_load(path: Path) -> Cost:
    """DuckDB's `create table q as from 'file'`, into a file."""
    database = path.with_name("bare.duckdb")
    database.unlink(missing_ok=True)
    sql = f"create table q as from {literal(path)}"
    return python(f"import duckdb; c = duckdb.connect({str(database)!r}); c.execute({sql!r}); c.close()")


def fresh_run(workspace: Path, *arguments: str | Path) -> Cost:
    shutil.rmtree(workspace, ignore_errors=True)
    return timed(RVPIPE, *arguments, "--workspace", workspace)
