import io
import json
import re
import resource
import signal
import subprocess
import sys

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks.kills import kill_and_rerun
from rvlib.runtime.opening import open_run
from rvlib.runtime.request import Request
from rvlib.settings import Settings
from rvlib.settings.file import load_settings
from rvlib.stages.registry import stage_graph
from rvpipe.cli import app
from rvpipe.preview import preview_file
from tests.flows.commands import environment, rvpipe
from tests.markets import Desk, assert_same_tables, bars, clock, on, trading_days, walk

pytestmark = pytest.mark.slow

DAYS = trading_days("2024-03-04", 4)
PRICES = bars(DAYS)
DIRECT = ("--engine", "direct")


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("it's [ready]"))
    desk.take(PRICES, symbol="=[b]A")
    return desk


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["run", "nowhere.csv", *DIRECT], 1, "nowhere.csv: there is no such file"),
        (["run", "a.csv", "--calendar", "XNYZ"], 2, "Did you mean XNZE or XNYS"),
        (["run", "a.csv", "--hours", "9-5"], 2, "09:00-22:00"),
        (["run", "a.csv", "--timezone", "Mars/Olympus"], 2, "Mars/Olympus"),
        (["run", "a.csv", "--map", "BestBid"], 2, "role=column"),
        (["run", "a.csv", "--dask-address", "x"], 2, "--engine dask"),
        (["nightly"], 2, "names no [[source]]"),
        (["backfill", "--start", "2024-02-01", "--end", "2024-01-01"], 2, "is after"),
        (["query", "from nothing"], 2, "show tables"),
        (["query", "delete from daily_measures"], 2, "only reads"),
        (["accept", "--symbol", "=[b]A", "--date", DAYS[0], "--reason", "x", *DIRECT], 2, "is ok"),
        (["reproduce", "table-9"], 2, "gm-table2"),
        (["demo"], 2, "holds real symbols"),
    ],
)
def test_bad_input_gets_one_message_and_harms_nothing(ready, arguments, status, words):
    before = ready.tables()
    said = rvpipe(ready, *arguments, status=status).stderr
    assert words in said and said.count("Error:") - said.count("Catalog Error:") == 1
    assert_same_tables(ready.tables(), before)


def test_a_misspelt_setting_is_named_with_its_cure(desk):
    desk.configure("[check]\nmin_covrage = 0.5")
    said = rvpipe(desk, "run", "a.csv", status=2).stderr
    assert "rvpipe.toml: There is no setting check.min_covrage. Did you mean check.min_coverage?" in said


@pytest.mark.parametrize("arguments", [["--help"], ["query", "from latest"], ["status"], ["run", *DIRECT]])
def test_quick_commands_import_nothing_slow(ready, arguments):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from rvpipe.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        capture_output=True,
        text=True,
        env=environment(RVPIPE_WORKSPACE=ready.workspace.root),
    )
    imported = set(done.stdout.splitlines()[-1].split())
    assert "typer" in imported and not imported & {"prefect", "great_expectations", "numba", "pandas"}


def test_query_formats(ready):
    sql = "select symbol, trade_date, -value as minus from daily_measures where measure = 'rv' order by 2"
    values = [-value for value in ready.rv()]
    table = rvpipe(ready, "query", sql).stdout.splitlines()
    assert table[2].split() == ["=[b]A", DAYS[0], f"{values[0]:.6g}"] and len(table) == 6
    rows = pd.read_csv(io.StringIO(rvpipe(ready, "query", sql, "--output", "csv").stdout))
    assert rows["minus"].tolist() == pytest.approx(values, rel=1e-12) and set(rows["symbol"]) == {"'=[b]A"}
    assert json.loads(rvpipe(ready, "query", sql, "--output", "json").stdout)[0] == {
        "symbol": "=[b]A",
        "trade_date": DAYS[0],
        "minus": values[0],
    }
    assert (
        pd.read_parquet(io.BytesIO(rvpipe(ready, "query", sql, "--output", "parquet", text=False).stdout))[
            "minus"
        ].tolist()
        == values
    )


def test_inspect_shows_the_reading_and_stores_nothing(desk):
    path = desk.write("a.csv", PRICES.assign(time=PRICES["time"].dt.tz_convert("UTC").dt.tz_localize(None)))
    wrong = rvpipe(desk, "inspect", path, "--symbol", "A", "--timezone", "America/New_York").stdout
    assert "+5 h off" in wrong and "72 (23.1%)" in wrong and "--symbol A --timezone UTC" in wrong
    right = rvpipe(desk, "inspect", path, "--symbol", "A", "--timezone", "UTC").stdout
    assert (
        "312 (100.0%)" in right
        and f"{DAYS[0]} 09:30:00 to {DAYS[-1]} 15:55:00" in right
        and "wrong" not in right
    )
    assert not desk.workspace.warehouse.exists()


def test_init_writes_every_default(desk):
    path = desk.workspace.settings
    path.unlink()
    rvpipe(desk, "init")
    assert load_settings(path) == Settings()
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join(
            line.removeprefix("# ") if " = " in line or line == "# [[source]]" else line for line in lines
        )
    )
    assert load_settings(path).model_copy(update={"source": []}) == Settings()
    assert "left as it is" in rvpipe(desk, "init").stdout


def test_a_dry_run_changes_nothing(desk):
    desk.watch().write("a.csv", PRICES)
    said = rvpipe(desk, "backfill", "--start", DAYS[0], "--end", DAYS[1], "--dry-run").stdout
    assert "would read 1 file" in said and not desk.workspace.warehouse.exists()


def test_a_second_writer_waits_and_names_the_holder(desk):
    desk.configure("[resources]\nlock_wait_seconds = 1.5")
    with desk.workspace.writer_lock("backfill", 0, print):
        said = rvpipe(desk, "run", "a.csv", *DIRECT, status=1).stderr
    assert "Waiting up to 1.5 s" in said and "being written by `rvpipe backfill` (process" in said


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_blocks_neither_a_run_nor_a_query(desk, read_only):
    desk.take(on(PRICES, *DAYS[:3]))
    with duckdb.connect(desk.workspace.results, read_only=read_only) as analyst:
        if not read_only:
            analyst.execute("delete from daily_quality")
        assert rvpipe(desk, "query", "select count(*) from daily_quality").stdout.split()[-1] == "3"
        rvpipe(desk, "run", desk.write("prices.csv", PRICES), *DIRECT)
        assert rvpipe(desk, "query", "select count(*) from daily_quality").stdout.split()[-1] == "4"


def test_a_full_disk_leaves_the_old_results_and_the_next_run_finishes(desk, tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    desk.take(on(PRICES, *DAYS[:3]))
    before, path = desk.tables(), desk.write("prices.csv", PRICES)
    assert (
        "Free some disk space"
        in rvpipe(desk, "run", path, *DIRECT, status=1, preexec_fn=limit_file_size).stderr
    )
    assert_same_tables(desk.tables(), before)
    desk.run(path)
    other = Desk(tmp_path / "other")
    other.take(PRICES)
    assert_same_tables(desk.tables(), other.tables())


def test_ctrl_c_during_a_query_is_an_interruption_and_no_failure(desk):
    with pytest.raises(KeyboardInterrupt), open_run(stage_graph(), desk.workspace, Request("run"), "direct"):
        raise RuntimeError("Query interrupted")  # what DuckDB raises in place of KeyboardInterrupt
    assert "was interrupted" in desk.problems()[0]


@pytest.mark.thorough
def test_kills_lose_nothing(tmp_path):
    outcomes = kill_and_rerun(tmp_path, rounds=10, seed=5, n_symbols=2)
    assert outcomes.total() == 10 and not outcomes["LOST"]


def test_reproduce_prints_published_and_our_figures(desk):
    said = rvpipe(desk, "reproduce", "gm-table4").stdout
    assert "published" in said and "MC error" in said and "pass" in said and "FAIL" not in said


def test_inspect_and_run_agree_on_an_hourly_bar_that_straddles_the_open(desk):
    times = clock(DAYS[0], "08:00", "16:00", "1h")
    path = desk.write("a.csv", pd.DataFrame({"time": times, "open": walk(9, 1), "close": walk(9, 2)}))
    desk.run(path, symbol="A")
    assert desk.row("from daily_quality").n_outside_hours == 2
    assert (
        dict(preview_file(desk.workspace, str(path), {"symbol": "A"}).facts)["inside trading hours"]
        == "7 (77.8%)"
    )


def test_help_shows_no_python_types():
    for name in ("", *(command.callback.__name__ for command in app.registered_commands)):
        said = CliRunner().invoke(app, [*name.split(), "--help"]).output
        assert "Usage:" in said and not re.search(
            r"<(str|int|list)|\.\.\.$", said.partition("\n")[2], re.M
        ), said
