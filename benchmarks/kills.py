"""Kill runs at random moments, and check that nothing is lost: `python -m benchmarks.kills`.

Each round starts from a workspace with published results, runs a corrected file and a new one, and kills the run.
The published tables must then be the old ones or the new ones. After a rerun they must be the new ones, the
warehouse must hold the same raw rows as after an undisturbed run, and published_history must tell the same story.

Every other round starts from a workspace of format version 1, so that the run has to migrate it. Half of those kills
are aimed at the migration, which is too short to be hit by chance.

With `--storage parquet`, the raw rows are kept in Parquet files, and the run on the old workspace also has to move them
there. No file that a killed run wrote may be left over after the rerun.
"""

import argparse
import random
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import duckdb
import pandas as pd

from benchmarks.inputs import bars_file
from benchmarks.timing import RVPIPE, timed
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import literal
from rvlib.store.warehouse import format_version, log_of

_FORMAT_1 = Path(__file__).parents[1] / "tests/store/workspaces/format_1.tar.xz"
_TABLES = [table for table in stage_graph().tables if "." not in table]
_HISTORY = "select * exclude (run_id, published_utc) from published_history order by all"
_RAW_ROWS = "select count(*), sum(hash(time_ns))::varchar from ({})"
_MIGRATION_SECONDS = 0.15
Tables = dict[str, pd.DataFrame]


class _Scenario(NamedTuple):
    start: Path
    seconds: float
    old: Tables
    new: Tables
    records: Tables


def _published(workspace: Path) -> Tables:
    with duckdb.connect(workspace / "results.duckdb", read_only=True) as results:
        present = {name for (name,) in results.sql("show tables").fetchall()}
        return {
            table: results.sql(f"from {table} order by all").df() for table in _TABLES if table in present
        }


def _records(workspace: Path) -> Tables:
    with duckdb.connect(workspace / "warehouse.duckdb", read_only=True) as warehouse:
        rows = [f"select time_ns from work.{kind}" for kind in ("bars", "quotes")]
        for path in workspace.glob("raw_parquet/*/*"):
            rows.append(
                f"select time_ns from read_parquet({literal(path)})"
                if path.suffix == ".parquet"
                else "select 0"
            )
        queries = {"history": _HISTORY, "rows": _RAW_ROWS.format(" union all ".join(rows))}
        return {name: warehouse.sql(query).df() for name, query in queries.items()}


def _is_migrated(workspace: Path) -> bool:
    """It looks at a copy, since opening the warehouse would replay its log."""
    with tempfile.TemporaryDirectory() as folder:
        for path in workspace.glob("warehouse.duckdb*"):
            shutil.copy(path, folder)
        with duckdb.connect(Path(folder, "warehouse.duckdb")) as warehouse:
            return warehouse.sql("select max(version) from schema_version").fetchall() == [
                (format_version(),)
            ]


def _is_same(found: Tables, expected: Tables) -> bool:
    try:
        for table in found.keys() | expected.keys():
            pd.testing.assert_frame_equal(found[table], expected[table], rtol=1e-9, atol=0)
    except (AssertionError, KeyError):
        return False
    return True


def _reset(workspace: Path, start: Path) -> None:
    shutil.rmtree(workspace, ignore_errors=True)
    shutil.copytree(start, workspace)


def _kill(command: list[str], how: signal.Signals, moment: float, after: Path | None) -> bool:
    """Kill it `moment` seconds after its start, or after the file `after` appears. Gives False if it had finished."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while after and not after.exists() and process.poll() is None:
            time.sleep(0.001)
        with suppress(subprocess.TimeoutExpired):
            process.wait(moment)
        process.send_signal(how)
    return process.returncode != 0


def kill_and_rerun(
    folder: Path,
    rounds: int,
    seed: int,
    engine: str = "direct",
    n_symbols: int = 20,
    storage: str = "warehouse",
) -> Counter[str]:
    """Counts what each kill left published: "old", "unmigrated" (old too), "new", or "LOST" for anything wrong."""
    inbox, current, first, workspace = (folder / name for name in ("inbox", "current", "first", "workspace"))
    inbox.mkdir()
    shutil.copy(bars_file(folder, n_symbols, 0, 90), inbox / "history.csv")
    current.mkdir()
    with tarfile.open(_FORMAT_1) as packed:
        packed.extractall(first, filter="data")
    for start in (current, first):
        with (start / "rvpipe.toml").open("a") as settings:
            settings.write(f'\n[storage]\nraw = "{storage}"\n')
    timed(RVPIPE, "run", inbox, "--engine", "direct", "--workspace", current)
    changed = pd.read_csv(bars_file(folder, n_symbols, 10, 110))
    changed.loc[::5000, "close"] = changed["high"]
    changed.to_csv(inbox / "history.csv", index=False)
    shutil.copy(bars_file(folder, n_symbols, 120, 130), inbox / "later.csv")
    command = [RVPIPE, "run", str(inbox), "--engine", engine, "--workspace", str(workspace)]
    scenarios = []
    for start in (current, first):
        _reset(workspace, start)
        seconds = timed(*command).seconds
        scenarios.append(
            _Scenario(start, seconds, _published(start), _published(workspace), _records(workspace))
        )
    chance, outcomes = random.Random(seed), Counter[str]()
    for (start, seconds, old, new, records), is_aimed in cycle(zip(scenarios * 2, [0, 1, 0, 0], strict=True)):
        if outcomes.total() == rounds:
            break
        _reset(workspace, start)
        moment = chance.uniform(0, _MIGRATION_SECONDS if is_aimed else seconds)
        how = chance.choice([signal.SIGKILL] * 4 + [signal.SIGINT])
        if not _kill(command, how, moment, log_of(workspace / "warehouse.duckdb") if is_aimed else None):
            continue
        found = _published(workspace)
        outcome = "old" if _is_same(found, old) else "new" if _is_same(found, new) else "LOST"
        if is_aimed and outcome == "old" and not _is_migrated(workspace):
            outcome = "unmigrated"
        timed(*command)
        if not (_is_same(_published(workspace), new) and _is_same(_records(workspace), records)):
            outcome = "LOST"
        outcomes[outcome] += 1
        print(
            f"{outcomes.total():3}: {how.name} at {moment:5.2f} s, {start.name} format: {outcome}", flush=True
        )
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kills", description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", choices=["direct", "prefect"], default="direct")
    parser.add_argument("--storage", choices=["warehouse", "parquet"], default="warehouse")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcomes = kill_and_rerun(
            Path(folder), options.rounds, options.seed, options.engine, storage=options.storage
        )
    print(
        f"Old results stood {outcomes['old'] + outcomes['unmigrated']} times, {outcomes['unmigrated']} of them with "
        f"the migration cut short, and new ones {outcomes['new']} times; lost: {outcomes['LOST']}."
    )
    sys.exit(1 if outcomes["LOST"] else 0)


if __name__ == "__main__":
    main()
