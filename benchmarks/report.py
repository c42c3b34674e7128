"""The report's cost: writing it, its size, and how soon a browser shows it."""

import shutil
import sys
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import duckdb

from benchmarks.figures import Figure, ratio
from benchmarks.inputs import bars_file
from benchmarks.timing import bare_load, best, fresh_run
from rvlib.report import write_report


def report(folder: Path, repeats: int) -> Iterator[Figure]:
    workspace, prices = folder / "report", bars_file(folder, 100, 0, 1000)
    fresh_run(workspace, "run", prices, "--engine", "direct")
    with duckdb.connect(workspace / "results.duckdb", read_only=True) as results:
        last_days = dict(results.sql("SELECT symbol, last_date FROM freshness").fetchall())

    def seconds(changed: dict[str, date] | None) -> float:
        if changed is None:
            shutil.rmtree(workspace / "report")
        started = time.perf_counter()
        write_report(workspace, changed)
        return time.perf_counter() - started

    whole, refresh = (min(seconds(changed) for _ in range(repeats)) for changed in (None, last_days))
    (bare,) = best(repeats, lambda: bare_load(prices))
    yield ratio("the whole report of 100 symbols by 1,000 days, over the bare load", whole, bare.seconds, 1.5)
    yield ratio("its refresh after one day, over writing it whole", refresh, whole, 0.5)
    sizes = [path.stat().st_size for path in (workspace / "report").rglob("*.*")]
    yield Figure("its size in MB", sum(sizes) / 1e6, 50, f"{len(sizes):,} files")
    yield from _in_browser(workspace / "report" / "index.html")


def _in_browser(page: Path) -> Iterator[Figure]:
    if not (chromium := shutil.which("chromium")):
        print("There is no chromium on PATH, so the report is not timed in a browser.", file=sys.stderr)
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        started = time.perf_counter()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#symbol[aria-busy=false]")
        opened = time.perf_counter()
        tab.locator("#symbols tbody a").nth(1).click()
        tab.wait_for_function(
            "() => byId('symbol-name').textContent === 'S1' && byId('symbol').ariaBusy === 'false'"
        )
        switched = time.perf_counter()
    yield Figure("seconds until a new browser has drawn its first charts", opened - started, 5)
    yield Figure("seconds to show another symbol", switched - opened, 2)
