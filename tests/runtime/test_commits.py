"""A run can fail at any commit, and the next one still gives the right tables."""

import itertools
import shutil
from contextlib import contextmanager

import pytest

from rvlib.store.warehouse import Warehouse
from tests.markets import Desk, assert_same_tables, bars, trading_days

DAYS = trading_days("2024-03-04", 36)


class InjectedError(Exception):
    pass


def failing_at(patch, number, error=InjectedError):
    """Make one outermost transaction fail when all of its work is done and only the commit is left."""
    transaction, commits = Warehouse.transaction, itertools.count()

    @contextmanager
    def failing(db):
        is_outermost = not db._in_transaction
        with transaction(db):
            yield
            if is_outermost and next(commits) == number:
                raise error

    patch.setattr(Warehouse, "transaction", failing)


@pytest.mark.slow
def test_a_failure_at_each_commit_loses_nothing(tmp_path, monkeypatch):
    start, fresh = Desk(tmp_path / "start", report=True), Desk(tmp_path / "fresh")
    start.take(bars(DAYS[:33]))
    old = start.tables()
    start.write("prices.csv", bars(DAYS[:34], seed=1))
    start.write("later.csv", bars(DAYS[35:], seed=2))
    fresh.run(start.inbox, symbol="AAA")
    new = fresh.tables()
    for number in itertools.count():
        shutil.copytree(start.workspace.root, tmp_path / f"{number}/workspace")
        desk = Desk(tmp_path / str(number), report=True)
        with monkeypatch.context() as patch:
            failing_at(patch, number)
            try:
                desk.run(start.inbox, symbol="AAA")
            except InjectedError:
                pass
            else:
                break
        left = desk.tables()
        assert_same_tables(left, old if len(left["daily_quality"]) == 33 else new)
        assert desk.run(start.inbox, symbol="AAA").failures == []
        assert_same_tables(desk.tables(), new)
    assert number > 12, "at least one commit for each stage"
