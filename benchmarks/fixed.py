"""The pipeline's cost when there is little to do."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, ratio
from benchmarks.inputs import quotes_file
from benchmarks.timing import RVPIPE, best, fresh_run, python, timed
from rvlib.runtime.process import switch_telemetry_off

_DIRECT = ("--engine", "direct")
_EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"


def fixed(folder: Path, repeats: int) -> Iterator[Figure]:
    day = partial(fresh_run, folder / "small", "run", quotes_file(folder, 0.25), *_DIRECT)
    day()  # compiles the kernels
    small, gate = best(repeats, day, partial(python, "import great_expectations"))
    yield ratio(
        "one day of 250,000 quotes, over importing Great Expectations", small.seconds, gate.seconds, 1.4
    )
    switch_telemetry_off()
    workspace = folder / "demo"
    attempts = (
        partial(fresh_run, workspace, "demo"),
        partial(python, _EMPTY_FLOW, PREFECT_HOME=str(folder / "prefect")),
    )
    best(1, *attempts)  # creates Prefect's database
    demo, empty = best(repeats, *attempts)
    yield ratio("demo in a new workspace, over an empty flow", demo.seconds, empty.seconds, 2.5)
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
        yield ratio(f"{label}, over importing duckdb and pandas", cost.seconds, imports.seconds, 2)
