"""Timing whole processes."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from rvlib.store.sqlfiles import literal

RVPIPE = str(Path(sys.executable).with_name("rvpipe"))
PARQUET = '[storage]\nraw = "parquet"\n'
# A process's peak memory starts from that of its parent, so a small one stands between.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    cpu_seconds: float


def timed(*command: str | Path, allowed: tuple[int, ...] = (0,), **environment: str) -> Cost:
    os.sync()  # or it would wait for what was written before to reach the disk
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    if done.returncode not in allowed or not done.stdout:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    seconds, peak, cpu_seconds = map(float, done.stdout.split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), cpu_seconds)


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


def next_night(start: Path, prices: Path) -> Cost:
    """Run one more file in a copy of a workspace."""
    copy = start.with_name("night")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(start, copy)
    return timed(RVPIPE, "run", prices, "--engine", "direct", "--workspace", copy)


def fresh_run(workspace: Path, *arguments: str | Path, settings: str = "") -> Cost:
    shutil.rmtree(workspace, ignore_errors=True)
    if settings:
        workspace.mkdir(parents=True)
        (workspace / "rvpipe.toml").write_text(settings)
    return timed(RVPIPE, *arguments, "--workspace", workspace)
