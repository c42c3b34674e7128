import doctest
import shutil
from datetime import date
from pathlib import Path

import pytest

from rvlib.errors import RvpipeError
from rvlib.report import shards, write_report, writing
from rvlib.store.workspace import Workspace
from tests.markets import Desk, bars, on
from tests.report.reading import DAYS, QUICK, alter, contents

pytestmark = pytest.mark.slow  # each test needs a run of the pipeline

DOUBLE = "update daily_measures set value = 2 * value where trade_date >= '2023-12-01'"
DOUBLED = dict.fromkeys(["FINE", "HELD", "LATE", "NEW"], date(2023, 12, 1))


def assert_as_if_written_anew(workspace):
    fresh = Workspace.at(workspace.root.parent / "fresh")
    shutil.rmtree(fresh.root, ignore_errors=True)
    fresh.create()
    shutil.copyfile(workspace.results, fresh.results)
    write_report(fresh)
    assert contents(workspace) == contents(fresh)


def test_refreshing_after_each_run_equals_a_full_rewrite(tmp_path):
    desk = Desk(tmp_path, QUICK, report=True)
    days = [day for day in DAYS if "2023-11" < day < "2024-01-04"]
    history = bars(days)
    desk.take(on(history, *days[:-2]), "old.csv")
    desk.take(bars(days[:3], seed=1), "other.csv", symbol="BBB")
    for day in days[-2:]:  # into a new year
        desk.take(on(history, day), f"{day}.csv")
        assert_as_if_written_anew(desk.workspace)
    desk.take(bars(days[:-2], seed=2), "old.csv")  # a correction
    assert_as_if_written_anew(desk.workspace)
    desk.take(bars(days[:3], seed=1, symbol="CCC"), "other.csv", symbol="CCC")
    desk.decide("withdraw", path=str(desk.inbox / "other.csv"))
    assert desk.column("select distinct symbol from daily_quality") == ["AAA"]
    assert_as_if_written_anew(desk.workspace)
    assert len(list(desk.workspace.report.glob("data/*"))) == 3  # 2023, January 2024 and the summary


def test_a_night_writes_only_the_newest_file_and_the_summary(copy):
    before = {
        path: path.stat().st_mtime_ns
        for path in [*copy.report.glob("data/*"), *copy.report.glob("*/plotly*")]
    }
    write_report(copy, {"FINE": date.fromisoformat(DAYS[-1])})
    written = [path.name.split("-")[0] for path, time in before.items() if path.stat().st_mtime_ns != time]
    assert sorted(written) == ["2024Q2M" + DAYS[-1][5:7], "summary"]


def test_the_last_quarter_can_go_and_come_again(copy):
    results, whole = copy.results.read_bytes(), contents(copy)
    for table in ("daily_quality", "forecast_scores", "volatility_signature"):
        alter(copy, f"delete from {table} where symbol = 'FINE' and trade_date >= '2024-04-01'")
    write_report(copy, {"FINE": date(2024, 4, 1)})
    assert len({name for name in whole if "summary" in name} - contents(copy).keys()) == 1
    assert_as_if_written_anew(copy)
    copy.results.write_bytes(results)
    write_report(copy, {"FINE": date(2024, 4, 1)})
    assert contents(copy) == whole


def test_the_example_in_the_docstring(market, tmp_path, monkeypatch):
    workspace = Workspace.at(tmp_path / "rvdata")
    workspace.root.mkdir()
    shutil.copyfile(market.workspace.results, workspace.results)
    monkeypatch.chdir(tmp_path)
    (example,) = doctest.DocTestFinder().find(write_report)
    assert doctest.DocTestRunner().run(example).failed == 0
    assert contents(workspace) == contents(market.workspace)


def test_the_workspace_may_be_a_path(copy):
    before = contents(copy)
    shutil.rmtree(copy.report)
    write_report(copy.root)
    assert contents(copy) == before


def test_the_overview_figures_are_in_the_page_itself(market):
    page = (market.workspace.report / "index.html").read_text(encoding="utf-8")
    last = market.row("from latest where symbol = 'FINE'")
    assert f"<b>{last.vol_pct:.1f}</b>" in page
    assert f">{last.vol_lower_pct:.1f} to {last.vol_upper_pct:.1f}<" in page
    assert f">{last.next_lower_pct:.1f} to {last.next_upper_pct:.1f}<" in page
    assert f">{last.prob_up:.0%}<" in page


def test_the_bytes_do_not_depend_on_the_order_of_rows_or_on_batches(copy, monkeypatch):
    before = contents(copy)
    for table in ("daily_quality", "forecast_scores", "point_forecast_scores", "volatility_signature"):
        alter(copy, f"create or replace table {table} as from {table} t order by hash(t)")
    monkeypatch.setattr(shards, "_SYMBOLS_AT_ONCE", 3)
    write_report(copy)
    assert contents(copy) == before


@pytest.mark.parametrize("lost", ["index.html", "data/2023*", "data/summary*", "assets/*"])
def test_an_incomplete_folder_is_repaired(copy, lost):
    before = contents(copy)
    for path in copy.report.glob(lost):
        path.unlink()
    write_report(copy, {})
    assert contents(copy) == before


def test_a_cut_copy_of_plotly_is_repaired(copy):
    before = contents(copy)
    next(copy.report.glob("assets/plotly*")).write_text("/**")
    write_report(copy, {})
    assert contents(copy) == before


def test_another_version_rewrites_everything(copy, monkeypatch):
    alter(copy, DOUBLE)
    monkeypatch.setattr(writing, "__version__", "99")
    write_report(copy, {})
    assert_as_if_written_anew(copy)


def test_another_headline_rewrites_everything(copy):
    alter(copy, "update headline set predict_method = 'kernel', level = 0.9")
    write_report(copy, {})
    assert_as_if_written_anew(copy)


@pytest.mark.parametrize("fatal", ["2024Q1", "index.html"])
def test_a_crash_leaves_the_old_report_whole_and_the_next_run_repairs_it(copy, monkeypatch, fatal):
    before, write_text = contents(copy), Path.write_text
    alter(copy, DOUBLE)

    def fail(path, text, **options):
        if fatal in path.name:
            write_text(path, text[:100], **options)
            raise OSError("No space left on device")
        return write_text(path, text, **options)

    with monkeypatch.context() as patch, pytest.raises(RvpipeError, match=r"No space left.*rvpipe report"):
        patch.setattr(Path, "write_text", fail)
        write_report(copy, DOUBLED)
    assert before.items() < contents(copy).items()
    write_report(copy, DOUBLED)
    assert_as_if_written_anew(copy)
