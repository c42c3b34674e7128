import errno
import subprocess
import sys

import pytest

from rvlib.errors import InputError
from rvlib.runtime.faults import is_transient
from rvpipe.server import start_server
from tests.flows.commands import environment
from tests.markets import Desk, assert_same_tables, bars, trading_days


@pytest.mark.parametrize(
    ("error", "is_retried"),
    [
        (OSError(errno.ESTALE, "stale handle"), True),
        (ConnectionResetError(), True),
        (OSError(errno.ENOSPC, "full"), False),
        (PermissionError(errno.EACCES, "denied"), False),
        (InputError("bad"), False),
    ],
)
def test_only_transient_faults_are_retried(error, is_retried):
    assert is_transient(error) is is_retried


FLAKY_FLOW = """
import sys
import duckdb
from flows import pipeline
from rvlib.stages.publish import results_file

create, calls = results_file._create, []

def create_on_a_flaky_disk(draft, tables):
    calls.append(draft)
    if len(calls) == 1:
        duckdb.connect(draft.parent / "no such folder" / draft.name)  # raises DuckDB's own I/O error
    create(draft, tables)

results_file._create = create_on_a_flaky_disk
pipeline.run(sys.argv[1], [sys.argv[2]], {"symbol": "AAA"})
print(len(calls), "attempts")
"""


@pytest.mark.thorough
def test_a_flow_retries_a_stage_that_meets_an_io_error(desk, tmp_path):
    other, prices = Desk(tmp_path / "other"), bars(trading_days("2024-03-04", 3))
    other.take(prices)
    with start_server(tmp_path / "server", is_temporary=True) as server:
        server.wait_until_ready()
        done = subprocess.run(
            [sys.executable, "-c", FLAKY_FLOW, desk.workspace.root, desk.write("a.csv", prices)],
            env=environment(PREFECT_API_URL=server.api_url, PREFECT_HOME=tmp_path / "client"),
            capture_output=True,
            text=True,
            timeout=300,
        )
    assert done.stdout == "2 attempts\n", done.stderr
    assert desk.column("select status from runs") == ["done"]
    assert_same_tables(desk.tables(), other.tables())
