"""Kill runs at random moments, and check that nothing is lost: `python -m benchmarks.kills`.

Each round starts from a workspace with published results, runs a corrected file and a new one, and kills the
run. The published tables must then be the old ones or the new ones, and after a rerun the new ones.
"""

import argparse
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.inputs import bars_file
from benchmarks.timing import RVPIPE, timed
from rvlib.stages.registry import stage_graph

_TABLES = [table for table in stage_graph().tables if "." not in table]
Tables = dict[str, pd.DataFrame]


def _published(workspace: Path) -> Tables:
    with duckdb.connect(workspace / "results.duckdb", read_only=True) as results:
        return {table: results.sql(f"from {table} order by all").df() for table in _TABLES}


def _is_same(found: Tables, expected: Tables) -> bool:
    try:
        for table in _TABLES:
            pd.testing.assert_frame_equal(found[table], expected[table], rtol=1e-9, atol=0)
    except AssertionError:
        return False
    return True


def kill_and_rerun(
    folder: Path, rounds: int, seed: int, engine: str = "direct", n_symbols: int = 20
) -> Counter[str]:
    """Counts what each kill left published: "old", "new", or "LOST" for anything wrong."""
    inbox, start, workspace = folder / "inbox", folder / "start", folder / "workspace"
    inbox.mkdir()
    shutil.copy(bars_file(folder, n_symbols, 0, 90), inbox / "history.csv")
    timed(RVPIPE, "run", inbox, "--engine", "direct", "--workspace", start)
    shutil.copy(bars_file(folder, n_symbols, 10, 110), inbox / "history.csv")
    shutil.copy(bars_file(folder, n_symbols, 120, 130), inbox / "later.csv")
    command = [RVPIPE, "run", str(inbox), "--engine", engine, "--workspace", str(workspace)]
    shutil.copytree(start, workspace)
    seconds = timed(*command).seconds
    old, new = _published(start), _published(workspace)
    chance, outcomes = random.Random(seed), Counter[str]()
    while outcomes.total() < rounds:
        shutil.rmtree(workspace)
        shutil.copytree(start, workspace)
        moment, how = chance.uniform(0, seconds), chance.choice([signal.SIGKILL] * 4 + [signal.SIGINT])
        started = time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            with suppress(subprocess.TimeoutExpired):
                process.wait(moment)
            process.send_signal(how)
        if process.returncode == 0:  # it had finished: the machine is less busy than it was
            seconds = min(seconds, time.monotonic() - started)
            continue
        found = _published(workspace)
        outcome = "old" if _is_same(found, old) else "new" if _is_same(found, new) else "LOST"
        timed(*command)
        outcome = outcome if _is_same(_published(workspace), new) else "LOST"
        outcomes[outcome] += 1
        print(f"{outcomes.total():3}: {how.name} at {moment:5.2f} s of {seconds:.2f}: {outcome}", flush=True)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kills", description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", choices=["direct", "prefect"], default="direct")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcomes = kill_and_rerun(Path(folder), options.rounds, options.seed, options.engine)
    print(
        f"Old results stood {outcomes['old']} times and new ones {outcomes['new']}; lost: {outcomes['LOST']}."
    )
    sys.exit(1 if outcomes["LOST"] else 0)


if __name__ == "__main__":
    main()
