"""A run can fail at any commit, and the next one still gives the right tables."""

import itertools
import traceback
from contextlib import contextmanager, suppress

import pytest

from rvlib.store.warehouse import Warehouse
from tests.markets import Desk, assert_same_tables, bars, trading_days

DAYS = trading_days("2024-03-04", 36)


class InjectedError(Exception):
    pass


def failing_if(patch, is_due, error=InjectedError):
    """Make an outermost transaction fail when all of its work is done and only the commit is left."""
    transaction = Warehouse.transaction

    @contextmanager
    def failing(db):
        is_outermost = not db._in_transaction
        with transaction(db):
            yield
            if is_outermost and is_due():
                raise error

    patch.setattr(Warehouse, "transaction", failing)


def failing_at(patch, number, error=InjectedError):
    commits = itertools.count()
    failing_if(patch, lambda: next(commits) == number, error)


@pytest.mark.slow
def test_a_failure_at_each_commit_loses_nothing(tmp_path, monkeypatch):
    """Run after run fails, each at the first commit that none has failed at yet."""
    desk, fresh, places = Desk(tmp_path / "desk", report=True), Desk(tmp_path / "fresh"), set()
    desk.take(bars(DAYS[:33]))
    old = desk.tables()
    desk.write("prices.csv", bars(DAYS[:34], seed=1))
    desk.write("later.csv", bars(DAYS[35:], seed=2))
    fresh.run(desk.inbox, symbol="AAA")
    new = fresh.tables()

    def is_new_place():
        n_before = len(places)
        places.add(tuple((frame.f_code, line) for frame, line in traceback.walk_stack(None)))
        return len(places) > n_before

    failing_if(monkeypatch, is_new_place)
    while True:
        with suppress(InjectedError):
            assert desk.run(desk.inbox, symbol="AAA").failures == []
            break
        left = desk.tables()
        assert_same_tables(left, old if len(left["daily_quality"]) == 33 else new)
    assert_same_tables(desk.tables(), new)
    assert len(places) > 12, "at least one commit for each stage"
