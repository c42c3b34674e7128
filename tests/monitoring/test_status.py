"""Every failure reaches `status`, and only putting its cause right clears it."""

import json
import resource
import signal
import socket
import subprocess
import sys
from datetime import UTC, date, datetime

import pandas as pd
import pytest
from typer.testing import CliRunner

from rvlib.errors import RvpipeError, SettingsError
from rvlib.runtime.monitoring.status import find_status
from rvlib.runtime.monitoring.watching import watched
from rvlib.runtime.request import Request
from rvpipe.cli import app
from tests.flows.commands import environment, rvpipe
from tests.markets import MeasuringDesk, bars, on, trading_days

pytestmark = [pytest.mark.slow, pytest.mark.measuring]
DAYS = trading_days("2024-03-04", 4)
PRICES = bars(DAYS)
NEVER_STALE = "[schedule]\nsettle_seconds = 0\nstale_hours = 1e6\n[resources]\nlock_wait_seconds = 0"
EVENING = f"{DAYS[-1]} 23:30"


def status(desk, *options):
    done = CliRunner().invoke(app, ["status", *options, "--workspace", str(desk.workspace.root)])
    return done.exit_code, done.stdout


@pytest.fixture
def desk(tmp_path):
    """After a good night. Its second day is quarantined."""
    desk = MeasuringDesk(tmp_path / "clockwork").watch(settings=NEVER_STALE)
    desk.write("a.csv", PRICES.drop(on(PRICES, DAYS[1]).index[30:]))
    desk.nightly(EVENING)
    assert status(desk)[1].startswith("All is well.")
    return desk


def test_a_reader_on_the_warehouse_fails_the_night_until_a_night_succeeds(desk):
    code = (
        "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, desk.workspace.warehouse], **pipes) as reader:
        reader.stdout.readline()
        for _ in range(2):
            with pytest.raises(RvpipeError, match="Another program has the warehouse open"):
                desk.nightly(EVENING)
        reader.communicate(b"\n")
    desk.decide("accept", symbol="AAA", trade_date=date.fromisoformat(DAYS[1]))
    desk.run()
    code, said = status(desk, "--dismiss")
    assert code == 1 and said.count("The run `nightly`") == 1 and "Another program" in said
    desk.nightly(EVENING)
    assert status(desk)[0] == 0


def test_a_damaged_warehouse_is_not_taken_for_a_locked_one(desk):
    """The folder's name holds the word lock."""
    desk.workspace.warehouse.write_bytes(b"junk" * 5000)
    with pytest.raises(RvpipeError, match=r"cannot be opened.*rvpipe restore"):
        desk.nightly(EVENING)
    assert "cannot be opened" in desk.problems()[0]


@pytest.mark.parametrize("room", [0, 20_000])
def test_a_full_disk_is_heard_of(desk, room):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    desk.write("a.csv", PRICES)
    rvpipe(desk, "nightly", "--engine", "direct", status=1, preexec_fn=limit_file_size)
    (problem,) = desk.problems()
    assert (
        "`nightly`" in problem and ("Free some disk space" if room else "disk was probably full") in problem
    )
    desk.nightly(EVENING)
    assert desk.problems() == []


def test_a_failure_before_the_flow_starts_is_heard_of(desk, tmp_path):
    """The server is named in prefect.toml, and is not there: nothing listens on the port of a closed socket."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    (tmp_path / "prefect.toml").write_text(f'[api]\nurl = "{url}"\n')
    rvpipe(desk, "nightly", status=1, cwd=tmp_path, PREFECT_HOME=tmp_path, PREFECT_CLIENT_MAX_RETRIES=0)
    assert f"server at {url} does not answer" in desk.problems()[0]
    desk.workspace.settings.write_text("levels = [")
    with pytest.raises(SettingsError):
        desk.nightly(EVENING)
    assert ["not valid TOML" in problem for problem in desk.problems()] == [True, True]


def test_a_killed_run_is_told_from_one_under_way(desk):
    code = f"""
from rvlib.runtime.monitoring.watching import watched
from rvlib.runtime.request import Request
from rvlib.store.workspace import Workspace
with watched(Workspace.at({str(desk.workspace.root)!r}), Request.nightly(None)):
    print(flush=True), input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=environment(), **pipes) as run:
        run.stdout.readline()
        assert status(desk)[0] == 0 and "Running now: `nightly`" in status(desk)[1]
        run.kill()
    assert "was interrupted" in desk.problems()[0]


def test_a_manual_run_that_failed_stands_until_its_files_are_in(desk, tmp_path):
    desk.run(tmp_path / "typo.csv")
    late = desk.write("late.csv", on(PRICES, DAYS[1]))
    with pytest.raises(OSError), watched(desk.workspace, Request("run", (str(late),))):
        raise OSError("no luck")
    desk.run(desk.inbox / "a.csv")
    with pytest.raises(SettingsError):
        desk.decide("withdraw", symbol="NOBODY")
    assert len(desk.problems()) == 2
    desk.nightly(EVENING)
    (problem,) = desk.problems()
    assert "typo.csv" in problem and status(desk, "--dismiss")[0] == 0


def test_a_failure_under_the_first_release_still_stands(desk):
    last = {"command": "nightly", "status": "failed", "at": "2024-03-07T23:30:00+00:00", "failures": ["why"]}
    (desk.workspace.private / "last_run.json").write_text(json.dumps(last))
    assert "why" in desk.problems()[0]
    desk.nightly(EVENING)
    assert desk.problems() == []


def test_a_quarantined_last_day_is_never_all_well(desk):
    day = trading_days(DAYS[-1], 2)[1]
    desk.write("b.csv", bars([day]).head(20))
    desk.nightly(f"{day} 23:30")
    code, said = status(desk)
    assert code == 0 and "All is well" not in said and f"AAA: {day}, because prices cover only" in said
    code, said = status(desk, "--strict", "--json")
    found = json.loads(said)
    assert (code, found["ok"], found["problems"]) == (1, False, [])
    assert [(warning["kind"], warning["symbols"]) for warning in found["warnings"]] == [
        ("quarantined", ["AAA"])
    ]
    assert found["days"] == {"ok": 3, "quarantined": 2} and found["symbols"][0]["last_date"] == day


def test_stale_by_the_clock_or_as_soon_as_a_night_finds_the_day_missing(desk):
    desk.watch()
    assert desk.problems("2024-03-09 12:00") == []
    assert "AAA: data up to 2024-03-07, and 2024-03-08 has closed" in desk.problems("2024-03-09 22:00")[0]
    desk.nightly("2024-03-08 23:30")
    assert "Stale: 1 symbol" in desk.problems("2024-03-09 12:00")[0]


def test_a_file_that_failed_stands_until_it_is_fixed_removed_or_withdrawn(desk):
    for name in ("fixed", "removed", "withdrawn"):
        (desk.inbox / f"{name}.csv").touch()
    desk.nightly(EVENING)
    desk.run()
    assert "Files that failed: 3" in desk.problems()[0]
    (desk.inbox / "removed.csv").unlink()
    desk.decide("withdraw", path="withdrawn.csv")
    assert "Files that failed: 1" in desk.problems()[0]
    desk.write("fixed.csv", on(PRICES, DAYS[0]))
    assert desk.nightly(EVENING).failures == [] and desk.problems() == []
    assert sorted(desk.column("select status from source_files")) == [
        "ingested",
        "ingested",
        "removed",
        "withdrawn",
    ]


def test_a_wrong_option_does_not_spoil_the_record_of_a_good_file(desk):
    path = desk.inbox / "a.csv"
    for cure in (lambda: desk.nightly(EVENING), lambda: desk.decide("withdraw", path=str(path))):
        assert desk.run(path, map={"close": "Klose"}).failures and len(desk.rv()) == 3
        assert desk.column("select status from source_files order by file_id") == ["ingested", "failed"]
        cure()
        assert not any("a.csv" in problem for problem in desk.problems())
    statuses = "select status from source_files order by file_id"
    assert desk.column(statuses) == ["ingested", "withdrawn"] and len(desk.rv()) == 3
    desk.decide("withdraw", path=str(path))
    assert desk.column(statuses) == ["withdrawn"] * 2 and desk.rv() == []


def test_every_shortened_list_says_how_many_more_there_are(desk):
    desk.watch("", NEVER_STALE)
    (desk.inbox / "a.csv").unlink()
    desk.write("b.csv", pd.concat(on(PRICES, DAYS[-1]).head(20).assign(symbol=f"S{n}") for n in range(14)))
    for n in range(12):
        (desk.inbox / f"{n}.csv").touch()
    summary = desk.nightly(EVENING)
    assert summary.held_back_lines[-1].startswith("and 6 more") and "6 more symbols" in summary.as_markdown()
    lines = "\n".join(find_status(desk.workspace, datetime(2024, 3, 8, tzinfo=UTC)).lines).splitlines()
    assert [line.split()[1] for line in lines if line.startswith("  and ")] == ["2", "4", "5"]


def test_the_screen_says_when_kernels_compile(tmp_path):
    code = """import atexit, numpy
from rvpipe.cli import main
def compile_one():
    from rvlib.market.profile import hours_off
    hours_off(numpy.zeros(1, int), numpy.arange(2), numpy.zeros((1, 4), int))
atexit.register(compile_one)
main()"""
    cold, warm = (
        subprocess.run(
            [sys.executable, "-c", code, "--version"],
            env=environment(NUMBA_CACHE_DIR=tmp_path),
            capture_output=True,
        ).stderr
        for _ in range(2)
    )
    assert cold.count(b"Compiling the numerical code") == 1 and warm == b""
