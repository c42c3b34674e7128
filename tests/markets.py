"""Small generated markets, and a workspace to run them in."""

import glob
import math
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import exchange_calendars
import numpy as np
import pandas as pd
import pyarrow as pa

from rvlib.runtime.execution import run_remaining
from rvlib.runtime.graph import Graph
from rvlib.runtime.monitoring.status import find_status
from rvlib.runtime.opening import open_run
from rvlib.runtime.request import Decision, Request, Selection
from rvlib.runtime.summary import summarise
from rvlib.runtime.work import Work
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import literal
from rvlib.store.workspace import Workspace
from rvpipe.engines import run_direct

NEW_YORK = "America/New_York"
PARQUET = "[storage]\nraw = 'parquet'\n"
QUICK = "[measure]\nmeasures = ['rv']\n[intervals]\nmeasures = ['rv']\nmethods = ['normal']\n"
FIGURE_TABLES = [table for table in stage_graph().tables if "." not in table and table != "day_sources"]


def trading_days(start, n, calendar="XNYS"):
    sessions = exchange_calendars.get_calendar(calendar).sessions
    return [str(day.date()) for day in sessions[sessions >= start][:n]]


def clock(day, start="09:30", end="16:00", step="5min", zone=NEW_YORK, inclusive="both"):
    return pd.date_range(f"{day} {start}", f"{day} {end}", freq=step, tz=zone, inclusive=inclusive)


def walk(n, seed=0, price=100.0, daily=0.01):
    return price * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, daily / math.sqrt(n), n)))


def quotes(times, mid=None, seed=0, spread=0.02, **columns):
    mid = np.round(walk(len(times), seed), 2) if mid is None else np.asarray(mid)
    return pd.DataFrame(
        {"time": times, "bid": np.round(mid - spread / 2, 6), "ask": np.round(mid + spread / 2, 6), **columns}
    )


def bars(days, seed=0, step="5min", **columns):
    """Bars stamped at their start, with a volatility that wanders from day to day."""
    random, frames, level = np.random.default_rng(seed), [], 0.0
    for day in days:
        times = clock(day, step=step, inclusive="left")
        level = 0.9 * level + 0.15 * random.standard_normal()
        path = np.round(walk(len(times) + 1, random.integers(2**32), daily=0.01 * math.exp(level)), 4)
        frames.append(pd.DataFrame({"time": times, "open": path[:-1], "close": path[1:], **columns}))
    return pd.concat(frames, ignore_index=True)


def on(frame, *days):
    return frame[frame["time"].dt.strftime("%Y-%m-%d").isin(days)]


def plain_rv(times, prices, grid):
    """The last price at or before each grid point, or the first price if none came yet."""
    at = np.maximum(pd.DatetimeIndex(times).searchsorted(grid, side="right") - 1, 0)
    return float(np.sum(np.diff(np.log(np.asarray(prices)[at])) ** 2))


def bar_rv(frame):
    return float(np.sum(np.diff(np.log([frame["open"].iloc[0], *frame["close"]])) ** 2))


def _with_times_as_text(frame):
    """Whole seconds with their offsets as pandas writes them, which it does row by row and ten times as slowly.

    Arrow's `strftime` is no substitute: it can lose daylight saving time after 2037.
    """
    times = frame.get("time")
    if not isinstance(getattr(times, "dtype", None), pd.DatetimeTZDtype):
        return frame
    local, utc = times.dt.tz_localize(None).to_numpy(), times.dt.tz_convert(None).to_numpy()
    if (local != local.astype("M8[s]")).any():
        return frame
    _, first, codes = np.unique(local - utc, return_index=True, return_inverse=True)
    offsets = np.array([str(times.iloc[at])[19:] for at in first], object)
    return frame.assign(
        time=pa.array(local.astype("M8[s]")).cast(pa.string()).to_numpy(False) + offsets[codes]
    )


class Desk:
    """A workspace with an inbox, run by the direct engine. On so little data, one thread is quicker than two."""

    graph = None
    """The stages to run, if not all."""

    def __init__(self, folder, settings="", report=False, threads=1):
        self.workspace = Workspace.at(Path(folder, "workspace"))
        self.inbox = Path(folder, "inbox").resolve()
        self.inbox.mkdir(parents=True, exist_ok=True)
        self.workspace.create()
        self._report, self._threads = report, threads
        self.configure(settings)

    def configure(self, settings):
        fixed = f"\n[report]\nenabled = {str(self._report).lower()}\n"
        schedule = "" if "[schedule]" in settings else "[schedule]\nsettle_seconds = 0\n"
        resources = "" if "[resources]" in settings else f"[resources]\nthreads = {self._threads}\n"
        self.workspace.settings.write_text(settings + fixed + schedule + resources)

    def watch(self, keys='symbol = "AAA"', settings=""):
        self.configure(f"{settings}\n[[source]]\npath = '{self.inbox}'\n{keys}\n")
        return self

    def write(self, name, frame):
        _with_times_as_text(frame).to_csv(self.inbox / name, index=False)
        return self.inbox / name

    def send(self, request):
        if self.graph is None:
            return run_direct(self.workspace, request)
        with open_run(self.graph, self.workspace, request, "direct") as run:
            run_remaining(run)
            return summarise(run)

    def run(self, *paths, **flags):
        return self.send(Request("run", tuple(map(str, paths)), flags))

    def take(self, frame, name="prices.csv", **flags):
        """Write and run one file, which must go in."""
        summary = self.run(
            self.write(name, frame), **({} if "symbol" in frame else {"symbol": "AAA"}) | flags
        )
        assert summary.failures == []
        return summary

    def nightly(self, as_of=None):
        return self.send(Request.nightly(as_of and datetime.fromisoformat(as_of)))

    def backfill(self, start, end, *symbols):
        scope = Selection(date.fromisoformat(start), date.fromisoformat(end), symbols)
        return self.send(Request("backfill", scope=scope))

    def decide(self, action, reason="because", **what):
        return self.send(Request(action, decision=Decision(action, reason, **what)))

    def problems(self, now="2000-01-01"):
        """What makes `status` fail. By default it is asked so early that nothing is stale."""
        status = find_status(self.workspace, datetime.fromisoformat(now).replace(tzinfo=UTC))
        return [problem.text for problem in status.problems]

    def sabotage(self, sql):
        with duckdb.connect(self.workspace.warehouse) as warehouse:
            warehouse.execute(sql)

    def stored(self, sql):
        """The first column of a query on the warehouse."""
        with duckdb.connect(self.workspace.warehouse, read_only=True) as warehouse:
            return [row[0] for row in warehouse.sql(sql).fetchall()]

    def frame(self, sql):
        with duckdb.connect(self.workspace.results, read_only=True) as results:
            return results.sql(sql).df()

    def column(self, sql):
        return self.frame(sql).iloc[:, 0].tolist()

    def row(self, sql):
        frame = self.frame(sql)
        assert len(frame) == 1
        return frame.iloc[0]

    def rv(self):
        return self.column(
            "select value from daily_measures where measure = 'rv' order by symbol, trade_date"
        )

    def tables(self, where="true", names=None):
        """`where` picks rows in the tables that have a symbol."""
        names = names or [name for name in FIGURE_TABLES if name in (self.graph or stage_graph()).tables]
        with duckdb.connect(self.workspace.results, read_only=True) as results:
            has_symbol = {
                name for name in names if where != "true" and "symbol" in results.table(name).columns
            }
            return {
                name: results.execute(
                    f"from {name} where {where if name in has_symbol else 'true'} order by all"
                ).df()
                for name in names
            }


def _graph_of(*last):
    """These stages and all that they need, with publishing."""
    names, graph = [*last], stage_graph()
    for name in names:
        names += set(graph[name].upstream) - set(names)
    return Graph([*(graph[name] for name in names), replace(graph["publish"], upstream=())])


class MeasuringDesk(Desk):
    """For tests of what goes in. It publishes each day's status and measures, and neither filters nor forecasts."""

    graph = _graph_of("measure")


class GroupDesk(Desk):
    """The same with the tables of groups."""

    graph = _graph_of("measure", "covariance", "forecast_covariance")


def cut_small(monkeypatch, days, rows):
    """Make every stage work in chunks of about this many days, or raw rows."""
    plan = Work._plan
    monkeypatch.setattr(Work, "_plan", lambda work, size, n_cores: plan(work, days, n_cores))
    monkeypatch.setattr("rvlib.series.prices.ROWS_PER_CHUNK", rows)


def stored_rows(desk, kind):
    """SQL for all raw rows of a kind in both stores, also those that no block accounts for."""
    paths = [glob.escape(str(path)) for path in desk.workspace.raw_parquet.glob(f"*/{kind}-*.parquet")]
    in_files = f"union all by name from read_parquet([{', '.join(map(literal, paths))}])" if paths else ""
    return f"(from work.{kind} {in_files})"


def assert_same_tables(left, right):
    assert left.keys() == right.keys()
    assert len(left["daily_quality"])
    for name in left:
        pd.testing.assert_frame_equal(left[name], right[name], rtol=1e-9, atol=0, obj=name)
