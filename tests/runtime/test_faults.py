"""Faults that pass are retried, and one that does not pass stops as little as it can."""

import errno
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.runtime import faults
from rvlib.runtime.execution import run_stage
from rvlib.stages.measure import compute
from tests.markets import Desk, assert_same_tables, bar_rv, bars, trading_days

pytestmark = pytest.mark.slow
DAYS = trading_days("2024-03-04", 3)
PRICES = bars(DAYS)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(faults, "RETRY_SECONDS", [0, 0])


def stale_handles(patch, name, which):
    """Make some of the calls that open a file fail, as on a network mount. They are numbered from 0."""
    real, calls = Path.open, iter(range(10**6))

    def flaky(path, *arguments, **options):
        if path.name == name and next(calls) in which:
            raise OSError(errno.ESTALE, "Stale file handle")
        return real(path, *arguments, **options)

    patch.setattr(Path, "open", flaky)


@pytest.mark.parametrize("which", [{0}, {1}, {3}])
def test_one_stale_handle_is_retried_within_the_run(desk, monkeypatch, which):
    desk.watch().write("a.csv", PRICES)
    stale_handles(monkeypatch, "a.csv", which)
    assert desk.nightly(f"{DAYS[-1]} 23:00").failures == [] and len(desk.rv()) == 3
    assert desk.column("select len(sha256) from source_files") == [64]


def test_a_file_that_failed_for_a_cause_outside_itself_is_tried_by_the_next_run(desk, monkeypatch):
    desk.watch().write("good.csv", bars(DAYS[:1]))
    desk.write("mounted.csv", bars(DAYS[1:2]))
    desk.write("beyond.csv", bars(DAYS[2:]))
    with monkeypatch.context() as patch:
        stale_handles(patch, "mounted.csv", range(10**6))
        patch.setattr(Market, "check_known", refusing(Market.check_known, date.fromisoformat(DAYS[2])))
        failures = desk.nightly(f"{DAYS[-1]} 23:00").failures
    assert len(failures) == 2 and "Stale file handle" in failures[1] and len(desk.rv()) == 1
    assert desk.nightly(f"{DAYS[-1]} 23:00").failures == [] and len(desk.rv()) == 3 and desk.problems() == []


def refusing(check_known, end):
    def check(market, first, last):
        if last >= end:
            raise InputError("the calendar ends before that")
        check_known(market, first, last)

    return check


def test_every_stage_can_be_repeated_after_an_io_error_even_with_a_decision(desk, tmp_path, monkeypatch):
    """Each stage does all of its work, and then loses its connection and fails."""
    fresh, failed = Desk(tmp_path / "fresh"), []
    fresh.take(PRICES)
    desk.take(pd.concat([PRICES.assign(symbol=name) for name in ("AAA", "B")]))

    def failing_once(run, name):
        done = run_stage(run, name)
        if name in failed:
            return done
        failed.append(name)
        run.db.close()
        raise duckdb.IOException("IO Error: Could not write file: Input/output error")

    monkeypatch.setattr("rvlib.runtime.execution.run_stage", failing_once)
    assert desk.decide("withdraw", symbol="B").failures == []
    assert len(failed) > 10 and len(desk.frame("from decisions")) == 1
    assert_same_tables(desk.tables(), fresh.tables())


def test_a_symbol_that_crashes_a_stage_is_named_and_stops_no_other(desk, monkeypatch):
    usable_paths = compute.usable_paths

    def crashing(chunk, settings):
        if "C" in chunk.days["symbol"].to_pylist():
            raise ZeroDivisionError("by design")
        return usable_paths(chunk, settings)

    with monkeypatch.context() as patch:
        patch.setattr(compute, "usable_paths", crashing)
        (failure,) = desk.run(
            desk.write("a.csv", pd.concat(PRICES.assign(symbol=name) for name in "ABCDE"))
        ).failures
    assert (
        failure.startswith(f"C: the stage measure failed on a day from {DAYS[0]}") and "by design" in failure
    )
    assert desk.column("select symbol from latest") == list("ABDE") and failure in desk.problems()[0]
    desk.run()
    assert desk.rv() == desk.rv()[:3] * 5 and desk.problems() == []


def test_a_decision_that_is_given_again_after_its_run_failed_is_applied_once(desk, monkeypatch, capsys):
    def failing(*arguments):
        raise InputError("out of order")

    versions, back = [bars(DAYS[:1], seed) for seed in range(3)], {"path": "prices.csv", "last_version": True}
    for frame in versions:
        desk.take(frame)
    with monkeypatch.context() as patch, pytest.raises(InputError):
        patch.setattr("rvlib.stages.publish.write_results", failing)
        desk.decide("withdraw", **back)
    assert "The decision is recorded" in capsys.readouterr().err
    assert "not done twice" in desk.decide("withdraw", "in other words", **back).decided
    assert desk.rv() == pytest.approx([bar_rv(versions[1])]) and desk.problems() == []
    desk.decide("withdraw", **back)
    assert desk.rv() == pytest.approx([bar_rv(versions[0])])
    assert desk.column("select count(*) from decisions") == [2]
