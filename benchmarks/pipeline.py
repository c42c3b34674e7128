"""The pipeline's cost on long tick files, on many symbols, and when there is little to do."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.inputs import quotes_file
from benchmarks.timing import RVPIPE, bare_load, best, fresh_run, python, timed
from rvlib.runtime.process import switch_telemetry_off

_DIRECT = ("--engine", "direct")
_EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"


class Figure(NamedTuple):
    label: str
    value: float
    at_most: float
    detail: str


def _ratio(label: str, ours: float, baseline: float, at_most: float) -> Figure:
    return Figure(label, ours / baseline, at_most, f"{ours:.2f} s against {baseline:.2f} s")


def ticks(folder: Path, repeats: int) -> Iterator[Figure]:
    files = [quotes_file(folder, millions) for millions in (5, 25, 50)]
    runs = [partial(fresh_run, folder / "ticks", "run", path, *_DIRECT) for path in files]
    runs[0]()  # compiles the kernels
    small, small_bare, middle, middle_bare, large = best(
        repeats, runs[0], partial(bare_load, files[0]), runs[1], partial(bare_load, files[1]), runs[2]
    )
    label = "extra time, 5 to 25 million quotes, over the bare load's"
    yield _ratio(label, middle.seconds - small.seconds, middle_bare.seconds - small_bare.seconds, 1.25)
    for kind, field in (("wall", "seconds"), ("CPU", "cpu_seconds")):
        a, b, c = (getattr(cost, field) for cost in (small, middle, large))
        times = f"{a:.1f}, {b:.1f} and {c:.1f} s for 5, 25 and 50 million"
        yield Figure(
            f"{kind} time per quote, 25 to 50 million over 5 to 25",
            (c - b) / 25 / ((b - a) / 20),
            1.25,
            times,
        )
    for millions, cost in ((25, middle), (50, large)):
        yield Figure(f"peak memory in GB, {millions} million quotes", cost.peak_mb / 1000, 1.5, "")


def fixed(folder: Path, repeats: int) -> Iterator[Figure]:
    switch_telemetry_off()
    workspace = folder / "demo"
    attempts = (
        partial(fresh_run, workspace, "demo"),
        partial(python, _EMPTY_FLOW, PREFECT_HOME=str(folder / "prefect")),
    )
    best(1, *attempts)  # compiles the kernels, and creates Prefect's database
    demo, empty = best(repeats, *attempts)
    yield _ratio("demo in a new workspace, over an empty flow", demo.seconds, empty.seconds, 2.5)
    commands = {
        "direct run with nothing new": ("run", str(workspace / "simulated_quotes"), *_DIRECT),
        "query": ("query", "from latest"),
        "status": ("status",),
    }
    quick = [
        partial(timed, RVPIPE, *words, "--workspace", workspace, allowed=(0, 1))
        for words in commands.values()
    ]
    imports, *costs = best(5, partial(python, "import duckdb, pandas"), *quick)
    for label, cost in zip(commands, costs, strict=True):
        yield _ratio(f"{label}, over importing duckdb and pandas", cost.seconds, imports.seconds, 2)
