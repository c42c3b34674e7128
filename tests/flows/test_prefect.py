"""The flows on real Prefect servers and a real Dask cluster, all on loopback."""

import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest

from rvlib.runtime.monitoring.outcomes import open_outcomes
from rvlib.stages.registry import stage_graph
from rvpipe.server import is_healthy, start_server
from tests.flows.commands import BIN, command, environment, rvpipe, wait_for
from tests.markets import PARQUET, Desk, assert_same_tables, bars, clock, on, quotes, trading_days
from tests.monitoring.listener import kinds, listening

DAYS = trading_days("2024-03-04", 40)
PRICES = bars(DAYS)
EDGES = {
    "ingest": set(),
    "clean": {"ingest"},
    "check": {"clean"},
    "align": {"check"},
    "synchronize": {"align"},
    "covariance": {"synchronize"},
    "forecast_covariance": {"align"},
    "portfolio": {"align"},
    "measure": {"check", "portfolio"},
    "refine": {"measure"},
    "filter": {"refine"},
    "intervals": {"refine"},
    "predict": {"refine"},
    "evaluate": {"predict"},
    "track": {"evaluate"},
    "publish": {"filter", "intervals", "track", "covariance", "forecast_covariance"},
    "export": {"publish"},
    "report": {"publish"},
}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("direct"))
    desk.take(PRICES)
    return desk.tables()


@contextmanager
def started(arguments, log, **extra):
    with log.open("w") as output:
        process = psutil.Popen(
            arguments, stdout=output, stderr=output, env=environment(**extra), cwd=log.parent
        )
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in (*process.children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def listed(api, what, **body):
    return api.post(f"/{what}/filter", json=body).raise_for_status().json()


def finished(api, name):
    runs = [run for run in listed(api, "flow_runs") if run["name"].startswith(name)]
    return next((run for run in runs if run["state_type"] in ("COMPLETED", "FAILED", "CRASHED")), None)


def left_running(marker):
    return [
        p
        for p in psutil.process_iter(["environ", "status"])
        if (p.info["environ"] or {}).get("MARK") == str(marker)
    ]


def test_the_flow_draws_the_declared_graph():
    """`EDGES` is what the server sees, below. The flow may leave out an edge that others imply."""

    def before(name):
        return EDGES[name].union(*map(before, EDGES[name]))

    first, *stages = stage_graph()
    assert first.name == "prepare" and EDGES.keys() == {stage.name for stage in stages}
    for stage in stages:  # the task ingest runs prepare too
        assert EDGES[stage.name] <= set(stage.upstream) - {first.name} <= before(stage.name)


@pytest.mark.thorough
def test_a_temporary_server_leaves_nothing_behind(desk, expected, tmp_path):
    (home := tmp_path / "home").mkdir()
    desk.write("a.csv", PRICES)
    (desk.inbox / "empty.csv").touch()
    (tmp_path / "prefect.toml").write_text(
        f'[server.database]\nconnection_url = "sqlite+aiosqlite:///{home}/own.db"\n'
    )
    done = rvpipe(
        desk,
        "run",
        desk.inbox,
        "--symbol",
        "AAA",
        "--calendar",
        "XNYS",
        status=1,
        cwd=tmp_path,
        HOME=home,
        TMPDIR=home,
        MARK=home,
    )
    assert done.stderr.splitlines() == [f"Error: {desk.inbox / 'empty.csv'}: it is empty."]
    assert "40 days done" in done.stdout
    assert_same_tables(desk.tables(), expected)
    assert desk.row("from runs").engine == "prefect"
    assert not list(home.iterdir()) and not left_running(home)


def serve_another_workspace(api, folder):
    """It must get deployments of its own, and leave the first workspace's as they are."""

    def served():
        return {found["name"]: found["parameters"]["workspace"] for found in listed(api, "deployments")}

    before = wait_for(lambda: len(found := served()) == 2 and found)
    other = Desk(folder).watch(settings='[schedule]\ncron = "0 0 29 2 *"')
    url = str(api.base_url).rstrip("/")
    with started(command(other, "serve"), folder / "serve.log", PREFECT_API_URL=url, PREFECT_HOME=folder):
        after = wait_for(lambda: len(found := served()) == 4 and found)
    added = {name.split("-")[0]: root for name, root in after.items() - before.items()}
    assert before.items() < after.items() and before.keys() == added.keys() == {"nightly", "backfill"}
    assert set(added.values()) == {str(other.workspace.root)}
    assert "Another workspace has the plain names" in (folder / "serve.log").read_text()


def start_run(api, path, parameters):
    """The server answers 503 while its database is busy, and Prefect's own client then asks again too."""

    def is_accepted():
        answer = api.post(path, json={"parameters": parameters})
        return answer.status_code != 503 and answer.raise_for_status()

    wait_for(is_accepted)


@pytest.mark.thorough
def test_serve_fires_the_nightly_run_takes_a_backfill_and_sends_alerts(desk, expected, tmp_path):
    port_file = desk.workspace.private / "server.port"
    with ExitStack() as stack:
        hook = stack.enter_context(listening())
        desk.watch(settings=f'{hook.settings}[schedule]\ncron = "* * * * *"\nsettle_seconds = 0')
        desk.write("a.csv", on(PRICES, *DAYS[:30]))
        serving = started(command(desk, "serve", "--port", "0"), tmp_path / "serve.log", MARK=tmp_path)
        server = stack.enter_context(serving)
        port = wait_for(lambda: port_file.exists() and port_file.read_text())
        api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)
        addresses = [
            c.laddr.ip for p in server.children() for c in p.net_connections() if c.status == "LISTEN"
        ]
        assert addresses == ["127.0.0.1"]
        serve_another_workspace(api, tmp_path / "other")

        run = wait_for(lambda: finished(api, "nightly 20"))
        assert run["state_type"] == "COMPLETED" and run["auto_scheduled"]
        assert len(desk.rv()) == 30
        assert kinds(hook.alerts[0]) == ["stale"]
        own = {"flow_runs": {"id": {"any_": [run["id"]]}}}
        tasks = wait_for(lambda: len(found := listed(api, "task_runs", **own)) == len(EDGES) and found)
        names = {task["id"]: task["name"] for task in tasks}
        assert {
            task["name"]: {names[up["id"]] for up in task["task_inputs"]["after"]} for task in tasks
        } == EDGES
        assert "30 days done" in listed(api, "artifacts", **own)[0]["data"]

        deployments = {deployment["name"]: deployment["id"] for deployment in listed(api, "deployments")}
        api.post(f"/deployments/{deployments['nightly']}/pause_deployment").raise_for_status()
        desk.write("b.csv", on(PRICES, *DAYS[30:]))
        parameters = {"start": DAYS[30], "end": DAYS[-1], "symbols": ["AAA"]}
        backfill = f"/deployments/{deployments['backfill']}/create_flow_run"
        start_run(api, backfill, parameters)
        assert (
            wait_for(lambda: finished(api, f"backfill {DAYS[30]} to {DAYS[-1]}"))["state_type"] == "COMPLETED"
        )
        assert_same_tables(desk.tables(), expected)

        # A run that is killed can send no alert, so the serving process must.
        with desk.workspace.writer_lock("test", 60, print):
            start_run(api, backfill, parameters)
            (waiting,) = wait_for(
                lambda: [run for run in open_outcomes(desk.workspace) if run.command == "backfill"]
            )
            pid = int(waiting.file.name.split("-")[1])
            next(child for child in server.children(recursive=True) if child.pid == pid).kill()
            wait_for(lambda: any("`backfill`" in alert["text"] for alert in hook.alerts), 90)

        server.send_signal(signal.SIGTERM)
        assert server.wait(60) == 0
    assert "Traceback" not in (tmp_path / "serve.log").read_text()
    assert not is_healthy(int(port)) and not port_file.exists()
    wait_for(lambda: not left_running(tmp_path), 20)


@pytest.mark.thorough
def test_prefect_yaml_deploys_and_a_worker_runs_it(desk, expected, tmp_path):
    desk.watch().write("a.csv", PRICES)
    with start_server(tmp_path / "server", is_temporary=True) as server:
        server.wait_until_ready()
        settings = environment(
            PREFECT_API_URL=server.api_url,
            PREFECT_HOME=tmp_path / "client",
            RVPIPE_WORKSPACE=desk.workspace.root,
        )
        for arguments in (
            ["work-pool", "create", "rvpipe", "--type", "process"],
            ["deploy", "--all", "--prefect-file", Path(__file__).parents[2] / "deployments/prefect.yaml"],
            ["deployment", "run", "rvpipe-nightly/nightly"],
            ["worker", "start", "--pool", "rvpipe", "--run-once"],
        ):
            subprocess.run(
                [BIN / "prefect", "--no-prompt", *arguments],
                env=settings,
                cwd=tmp_path,
                check=True,
                timeout=300,
            )
    assert_same_tables(desk.tables(), expected)


@pytest.mark.thorough
@pytest.mark.parametrize("storage", ["", PARQUET], ids=["warehouse", "parquet"])
def test_dask_gives_the_same_tables_when_a_worker_is_killed(desk, tmp_path, storage):
    """The scheduler and the workers are separate programs. One file is large enough to be shared."""
    from distributed import Client

    desk.configure(storage)
    ticks = [quotes(clock(day, step="5s"), seed=seed, symbol="BIG") for seed, day in enumerate(DAYS[:4])]
    desk.write("big.csv", pd.concat(ticks).assign(venue="N", note="x" * 3000))
    for seed in range(8):
        desk.write(f"{seed}.csv", bars(DAYS, seed, symbol=f"S{seed}"))
    direct = Desk(tmp_path / "direct")
    direct.run(desk.inbox)
    scheduler_file = tmp_path / "scheduler.json"
    shared = [
        "--scheduler-file",
        scheduler_file,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    worker = [sys.executable, "-m", "distributed.cli.dask_worker", *shared, "--nthreads", "1", "--no-nanny"]
    with (
        started([BIN / "dask", "scheduler", "--port", "0", *shared], tmp_path / "scheduler.log"),
        started(worker, tmp_path / "first.log", PREFECT_HOME=tmp_path) as first,
        started(worker, tmp_path / "second.log", PREFECT_HOME=tmp_path),
        Client(scheduler_file=str(scheduler_file), timeout=120) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        victim = next(address for address, pid in client.run(psutil.os.getpid).items() if pid == first.pid)
        arguments = command(
            desk, "run", desk.inbox, "--engine", "dask", "--dask-address", client.scheduler.address
        )
        with started(arguments, tmp_path / "run.log") as run:
            wait_for(lambda: client.processing().get(victim) or run.poll() is not None)
            first.kill()
            assert run.wait(300) == 0, (tmp_path / "run.log").read_text()
    assert "Traceback" not in (tmp_path / "run.log").read_text()
    assert desk.row("from runs").engine == "dask"
    assert_same_tables(desk.tables(), direct.tables())
    if storage:
        assert desk.stored("select count(*) from work.raw_files where kind = 'quotes'") == [2]
        assert desk.stored("select count(*) from work.quotes") == [0]
