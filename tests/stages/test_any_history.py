"""Whatever a desk does, in any order and with faults in between, no row is lost and the tables follow the rows.

A seeded player takes one random step after another. For a longer search, set RVPIPE_TEST_HISTORIES to a larger number.
"""

import os
import random
from collections import defaultdict
from datetime import date

import duckdb
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rvlib.errors import SettingsError
from rvlib.runtime.execution import run_remaining, run_stage
from rvlib.runtime.faults import with_retries
from rvlib.runtime.opening import open_run
from rvlib.runtime.request import Decision, Request
from rvlib.stages.registry import stage_graph
from tests.markets import PARQUET, Desk, assert_same_tables, bars, stored_rows, trading_days
from tests.runtime.test_commits import InjectedError, failing_at

DAYS = trading_days("2024-03-04", 6)
NAMES = ["feed.csv", "600519.csv", "2024-03.csv"]
SYMBOLS = ["AAA", "BBB"]
STEPS = 20
HISTORIES = int(os.environ.get("RVPIPE_TEST_HISTORIES", "10"))
_ROWS = """
SELECT first_file_id, path, symbol, trade_date::TEXT, list((time_ns, open, price) ORDER BY time_ns)
FROM work.{} JOIN stored_bars USING (block_id) JOIN source_files USING (file_id) GROUP BY ALL
"""


def day_rows(symbol, day, variant):
    frame = bars([day], seed=[SYMBOLS.index(symbol), DAYS.index(day), variant])
    return list(
        zip(frame["time"].dt.as_unit("ns").astype("int64"), frame["open"], frame["close"], strict=True)
    )


def as_frame(days):
    rows = [(symbol, *row) for (symbol, _), rows in days.items() for row in rows]
    frame = pd.DataFrame(rows, columns=["symbol", "time", "open", "close"])
    return frame.assign(time=pd.to_datetime(frame["time"], utc=True))


class Player:
    def __init__(self, folder, seed, storage):
        self.folder, self.desk, self.chance = folder, Desk(folder / "desk", storage), random.Random(seed)
        self.storage, self.may_move = storage, bool(storage)
        self.ingested = set()
        self.last = {}
        self.file_ids = {}
        self.undoable = []
        self.renamed = None

    def query(self, sql):
        with duckdb.connect(self.desk.workspace.warehouse, read_only=True) as warehouse:
            return warehouse.sql(f"WITH stored_bars AS {stored_rows(self.desk, 'bars')} {sql}").fetchall()

    def in_force(self):
        """The rows by file, symbol and day."""
        days = defaultdict(set)
        for file, _, symbol, day, rows in self.query(_ROWS.format("blocks_in_force")):
            days[file, symbol, day] |= set(rows)
        return dict(days)

    def send(self, request):
        """Most runs stop after ingest, as a killed one might, and leave their queues to a later one."""
        with open_run(stage_graph(), self.desk.workspace, request, "direct") as run:
            with_retries(lambda: run_stage(run, "ingest"))
            if self.chance.random() < 0.15:
                run_remaining(run)
            assert run.failures == []
            return run.notices

    def send_with_faults(self, request):
        decided = "SELECT count(*) FROM decisions"
        if self.chance.random() < 0.3 and self.ingested:
            before, error = self.query(decided), self.chance.choice([InjectedError, duckdb.IOException("IO")])
            with pytest.MonkeyPatch.context() as patch:
                failing_at(patch, self.chance.randrange(1, 8 if self.may_move else 5), error)
                try:
                    return self.send(request)
                except (InjectedError, duckdb.IOException):
                    if self.query(decided) != before:
                        return []
                except Exception as stopped:
                    if not isinstance(stopped.__cause__, duckdb.IOException):
                        raise
        return self.send(request)

    def deliver(self, name, days):
        before = self.in_force() if self.ingested else {}
        self.send_with_faults(Request("run", (str(self.desk.write(name, as_frame(days))),)))
        is_repeated, self.last[name] = self.last.get(name) == days, days
        self.ingested |= {tuple(rows) for rows in days.values()}
        ((file,),) = self.query(f"SELECT first_file_id FROM source_files WHERE path LIKE '%{name}'")
        self.file_ids[name], after = file, self.in_force()
        if is_repeated:
            assert after == before
            return
        held = {(file, self.name_of(symbol), day): set(rows) for (symbol, day), rows in days.items()}
        out = self.query(
            "SELECT symbol, trade_date::TEXT FROM work.blocks WHERE is_day_withdrawn OR is_withdrawn"
        )
        for key, rows in held.items():
            assert rows <= after.get(key, set()) or key[1:] in out, "a delivered day is not in use"
        for key in before.keys() - held.keys():
            own = [day for _, symbol, day in held if symbol == key[1]]
            may_be_corrected = key[0] == file and (len(own) > 1 or key[1:] in out)
            assert after.get(key) == before[key] or may_be_corrected, "a day that was not delivered changed"

    def name_of(self, symbol):
        return "NEW" if symbol == self.renamed else symbol

    def new_days(self):
        first, variant = self.chance.randrange(len(DAYS)), self.chance.choice([0, 0, 0, 1, 2])
        days = [day for day in DAYS[first : first + self.chance.randint(1, 5)] if self.chance.random() < 0.85]
        symbols = self.chance.sample(SYMBOLS, self.chance.randint(1, 2))
        self.deliver(
            self.chance.choice(NAMES),
            {(symbol, day): day_rows(symbol, day, variant) for day in days or DAYS[:1] for symbol in symbols},
        )

    def again(self):
        self.deliver(*self.chance.choice(sorted(self.last.items())))

    def correct(self):
        name, days = self.chance.choice(sorted(self.last.items()))
        key = self.chance.choice(sorted(days))
        self.deliver(name, days | {key: day_rows(*key, self.chance.randrange(3))})

    def cut_off(self):
        name, days = self.chance.choice(sorted(self.last.items()))
        before, kept = self.in_force(), dict(list(days.items())[: self.chance.randint(1, len(days))])
        key = list(kept)[-1]
        self.deliver(name, kept | {key: kept[key][: self.chance.randint(3, 77)]})
        after = self.in_force()
        for (symbol, day), rows in days.items():
            place = self.file_ids[name], self.name_of(symbol), day
            assert before.get(place) != set(rows) or set(rows) <= after[place], (
                "a cut-off took rows out of use"
            )

    def decide(self):
        symbol, name = self.name_of(self.chance.choice(SYMBOLS)), self.chance.choice(sorted(self.last))
        what = self.chance.choice(
            [
                {"path": name},
                {"path": name, "last_version": True},
                {"path": name, "last_version": True},
                {"symbol": symbol},
                {"symbol": symbol, "trade_date": date.fromisoformat(self.chance.choice(DAYS))},
            ]
        )
        before = self.in_force()
        if not self.apply("withdraw", what):
            return
        after = self.in_force()
        if "symbol" in what:
            day = str(what.get("trade_date", ""))
            assert after == {
                key: rows for key, rows in before.items() if key[1] != symbol or day not in key[2]
            }
        else:
            others = [{k: v for k, v in s.items() if k[0] != self.file_ids[name]} for s in (before, after)]
            assert others[0] == others[1]
        if self.chance.random() < 0.4:
            assert self.apply("withdraw", what, undo=True)
            assert self.undoable or self.in_force() == before
        else:
            self.undoable.append(what)

    def undo(self):
        if self.undoable:
            self.apply("withdraw", self.undoable.pop(self.chance.randrange(len(self.undoable))), undo=True)

    def rename(self):
        old, before = self.renamed or self.chance.choice(SYMBOLS), self.in_force()
        if self.apply("rename", {"symbol": old, "new_symbol": "NEW"}, undo=bool(self.renamed)):
            names = {"NEW": old} if self.renamed else {old: "NEW"}
            self.renamed = None if self.renamed else old
            assert self.in_force() == {(f, names.get(s, s), d): rows for (f, s, d), rows in before.items()}

    def apply(self, action, what, undo=False):
        """Gives False if it is refused, which must change nothing."""
        before = self.in_force()
        try:
            self.send_with_faults(Request(action, decision=Decision(action, "test", undo=undo, **what)))
        except SettingsError:
            assert self.in_force() == before
            return False
        return True

    def move(self):
        before, self.storage = self.in_force(), "" if self.storage else PARQUET
        self.desk.configure(self.storage)
        self.send_with_faults(Request("run"))
        assert self.in_force() == before
        assert self.query("SELECT count(*) > 0 FROM work.bars") == [(not self.storage,)]

    def step(self):
        if self.may_move and self.last and self.chance.random() < (0.1 if self.storage else 0.5):
            self.move()
        steps = [self.new_days] * 3 + [self.again, self.correct, self.cut_off, self.undo, self.rename]
        self.chance.choice([*steps, self.decide, self.decide] if self.last else [self.new_days])()
        assert {tuple(row[-1]) for row in self.query(_ROWS.format("blocks"))} == self.ingested
        assert self.query("SELECT count(*) FROM stored_bars ANTI JOIN work.blocks USING (block_id)") == [(0,)]

    def check_tables(self):
        files, fresh = defaultdict(dict), Desk(self.folder / "fresh")
        for _, path, symbol, day, rows in self.query(_ROWS.format("blocks_in_force")):
            files[path][symbol, day] = rows
        assert self.desk.run().failures == []
        if files:
            # Where two files disagree, the order of their names decides.
            ranked = enumerate(sorted(files), start=100)
            fresh.run(*(fresh.write(f"{rank}.csv", as_frame(files[path])) for rank, path in ranked))
            assert_same_tables(self.desk.tables(), fresh.tables())
        else:
            assert self.desk.rv() == []

    def recover_everything(self):
        """With the commands alone, bring each row that was ever ingested back into use."""
        seen = set()
        for symbol, day in self.query(
            "SELECT DISTINCT symbol, trade_date FROM work.blocks WHERE is_day_withdrawn"
        ):
            assert self.apply("withdraw", {"symbol": symbol, "trade_date": day}, undo=True)
        for (path,) in self.query(
            "SELECT path FROM source_files WHERE status = 'reverted' AND path LIKE '%#%'"
        ):
            self.apply("withdraw", {"path": path, "last_version": True}, undo=True)
        for name in self.last:
            while self.apply("withdraw", {"path": name, "last_version": True}, undo=True):
                pass
            while True:
                self.apply("withdraw", {"path": name}, undo=True)
                seen = seen.union(*self.in_force().values())
                if not self.apply("withdraw", {"path": name, "last_version": True}):
                    break
        assert seen == set().union(*self.ingested)


def play(folder, seed, storage):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rvlib.runtime.faults.RETRY_SECONDS", [0, 0])
        player = Player(folder, seed, storage)
        for _ in range(STEPS):
            player.step()
        player.check_tables()
        player.recover_everything()


@pytest.mark.thorough
@settings(max_examples=HISTORIES, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_any_history_loses_nothing_and_gives_the_tables_of_a_fresh_run(tmp_path_factory, seed):
    play(tmp_path_factory.mktemp("history"), seed, "")


@pytest.mark.thorough
@settings(max_examples=HISTORIES, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_any_history_in_parquet_files_with_moves_between_the_stores(tmp_path_factory, seed):
    play(tmp_path_factory.mktemp("history"), seed, PARQUET)
