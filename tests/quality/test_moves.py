"""What is not a price move is taken out or named, and real moves stay."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rvlib.store.sqlfiles import sql
from tests.intake.distortions import MINUTE, as_file, market, variances
from tests.markets import QUICK, MeasuringDesk, assert_same_tables, clock, plain_rv, walk
from tests.stages.samples import DAYS

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

PRICES = ["open", "high", "low", "close"]
FINE, FIVE, HOURLY = (market(np.random.default_rng(3), "XNYS", minutes=n, n_days=4) for n in (1, 5, 60))
SECOND_DAY = pd.Timestamp("2024-03-05")


def scaled(bars, rows, factor, columns=PRICES):
    bars = bars.copy()
    bars.loc[rows, columns] *= factor
    return bars


def crash():
    """A fall of 3% within one bar, which the next bar takes back."""
    return scaled(scaled(FINE, [494], 0.97, ["low", "close"]), [495], 0.97, ["low", "open"])


def thin_days():
    kept = [0, 389, 390, 510, 630, 780, 780 + 197]
    return pd.concat([FINE.head(390), FINE.iloc[390 + np.array(kept)]])


def with_strays():
    strays = FIVE.iloc[[10, 100, 130]]
    return pd.concat(
        [FIVE, scaled(strays, strays.index, 1.002).assign(time=strays["time"] + 137 * MINUTE / 60)]
    )


def carried_opens(first_move):
    frame = FIVE.copy()
    firsts = frame.groupby("day").head(1).index[1:]
    for row in firsts:
        frame.loc[row:, PRICES] *= 1 + first_move
    frame.loc[firsts, "open"] = frame.loc[firsts - 1, "close"].to_numpy()
    return frame


def without_nights():
    """Prices that run on from one day to the next are right, although each day opens at the last close."""
    path = walk(len(FIVE) + 1, daily=0.02)
    return FIVE.assign(open=path[:-1], close=path[1:])


def interpolated():
    frame = FINE.copy()
    frame.loc[500:560, "close"] = np.linspace(frame["close"][500], 1.01 * frame["close"][500], 61)
    return scaled(frame, slice(561, 779), frame["close"][560] / frame["open"][561])


BARS = {
    **{f"SPIKE{size}": scaled(FINE, [494], 1 + size / 1000, ["high", "close"]) for size in (7, 15, 90)},
    "CRASH": crash(),
    "ROLL": scaled(FINE, slice(500, None), 1.0125),
    "LISTED": scaled(FINE, slice(500, None), 1.0125),
    "SPLIT": scaled(FIVE, slice(156, None), 0.1),
    "THREE_FOR_TWO": scaled(FIVE, slice(156, None), 2 / 3),
    "EARNINGS": scaled(FIVE, slice(156, None), 0.8),
    "THIN": thin_days(),
    "STRAYS": with_strays(),
    "CARRIED": carried_opens(0.025),
    "LIVELY_OPEN": carried_opens(0.004),
    "NO_NIGHTS": without_nights(),
    "LINE": interpolated(),
}
TIMES = clock("2024-03-05", step="10s")
TRADES = pd.DataFrame({"time": TIMES, "price": walk(len(TIMES))})
TRADES_RV = plain_rv(TIMES, TRADES["price"], clock("2024-03-05"))
IS_NEXT = np.random.default_rng(0).random(len(TIMES)) < 0.35
MIXED = TRADES.assign(
    price=TRADES["price"] * np.where(IS_NEXT, 1.0125, 1), expiry=np.where(IS_NEXT, "JUN", "MAR")
)


def file_of(name, bars):
    columns = ["open", "close"] if name in ("CARRIED", "LIVELY_OPEN", "NO_NIGHTS", "LINE") else PRICES
    return as_file(bars.sort_values("time"), columns=columns).assign(symbol=name)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    desk = MeasuringDesk(
        tmp_path_factory.mktemp("moves"), QUICK + "[clean]\ncontinuous_symbols = ['LISTED']\n"
    )
    files = {name: file_of(name, bars) for name, bars in BARS.items()}
    lower, lower_trades = scaled(FIVE, slice(None), 0.985), scaled(TRADES, slice(None), 0.985, ["price"])
    for name, first, second in (("OVERLAP", 156, 78), ("HALF_OVERLAP", 120, 100), ("BUTTED", 120, 120)):
        files |= {f"{name}_a": file_of(name, FIVE[:first]), f"{name}_b": file_of(name, lower[second:])}
    for name, first in (("TICK_OVERLAP", 1200), ("TICK_BUTTED", 1000)):
        files |= {
            f"{name}_a": TRADES[:first].assign(symbol=name),
            f"{name}_b": lower_trades[1000:].assign(symbol=name),
        }
    files |= {"MIXED": MIXED.assign(symbol="MIXED"), "APART": MIXED.rename(columns={"expiry": "symbol"})}
    files["BOUNCE"] = TRADES.assign(price=TRADES["price"] * np.where(IS_NEXT, 1.002, 1), symbol="BOUNCE")
    other = walk(len(TIMES), seed=1, price=102)
    files["TWO_STOCKS"] = TRADES.assign(price=np.where(IS_NEXT, other, TRADES["price"]), symbol="TWO_STOCKS")
    files["CLOSES"] = as_file(HOURLY, columns=["close"]).assign(symbol="CLOSES")
    files["CLOSE_SPIKE"] = as_file(BARS["SPIKE15"], columns=["close"]).assign(symbol="CLOSE_SPIKE")
    assert desk.run(*(desk.write(f"{name}.csv", frame) for name, frame in files.items())).failures == []
    return desk


@pytest.fixture(scope="module")
def days(done):
    return dict(list(done.frame(DAYS).fillna({"reasons": ""}).groupby("symbol")))


@pytest.mark.parametrize(
    ("symbol", "truth"),
    [
        *((f"SPIKE{size}", FINE) for size in (7, 15, 90)),
        ("LISTED", FINE),
        ("SPLIT", FIVE),
        ("STRAYS", FIVE),
        ("NO_NIGHTS", BARS["NO_NIGHTS"]),
        ("LIVELY_OPEN", BARS["LIVELY_OPEN"]),
    ],
)
def test_these_are_ok_and_right(days, symbol, truth):
    assert days[symbol]["status"].tolist() == ["ok"] * 4
    assert days[symbol]["rv"].tolist() == approx(list(variances(truth).values()), rel=1e-9)


def test_a_lone_close_is_counted_and_a_crash_is_kept(days):
    assert [days[name]["n_impossible_bar"].sum() for name in ("SPIKE7", "CLOSE_SPIKE", "CRASH")] == [1, 1, 0]
    assert days["CRASH"]["rv"].tolist() == approx(list(variances(crash()).values()))


@pytest.mark.parametrize(
    ("symbol", "words"),
    [
        ("ROLL", "steps by +1.25% between two bars at 11:20, as at a contract roll"),
        ("BUTTED", "steps by -1.50% between two bars at 13:00"),
        ("TICK_BUTTED", "where one file ends and another begins"),
        ("TWO_STOCKS", "two instruments may be mixed"),
        ("LINE", "straight line for 60 minutes"),
        (
            "MIXED",
            "two instruments may be mixed: name the column that tells them apart with --map symbol=NAME",
        ),
    ],
)
def test_these_are_named_on_their_day_alone(days, symbol, words):
    (day,) = days[symbol].query("status != 'ok'").itertuples()
    assert day.trade_date == SECOND_DAY and words in day.reasons


def test_two_contracts_apart_are_each_ok(days):
    assert [days[name]["status"].item() for name in ("MIXED", "BOUNCE")] == ["quarantined", "ok"]
    for name, rows in (("MAR", ~IS_NEXT), ("JUN", IS_NEXT)):
        assert days[name]["status"].tolist() == ["ok"]
        assert days[name]["rv"].tolist() == approx(
            [plain_rv(TIMES[rows], MIXED["price"][rows], clock("2024-03-05"))]
        )


def test_files_at_two_levels_give_the_figure_of_either(days):
    for name in ("OVERLAP", "HALF_OVERLAP"):
        assert days[name]["rv"].tolist() == approx(list(variances(FIVE).values()))
    assert days["TICK_OVERLAP"]["rv"].tolist() == approx([TRADES_RV])


def test_thin_days_are_not_taken_for_long_bars(days):
    assert days["THIN"]["status"].tolist() == ["ok", "quarantined", "quarantined", "quarantined"]
    assert days["THIN"]["reasons"][1:].str.contains("too few clean prices").all()


def test_long_bars_without_opens_warn(days):
    assert days["CLOSES"]["reasons"].str.contains("lack the first 60 minutes").all()
    assert days["CLOSES"]["rv"].tolist() == approx(list(variances(HOURLY, has_opens=False).values()))


def test_an_open_that_is_carried_over_is_named(days):
    assert days["CARRIED"]["reasons"].str.contains("holds the night").tolist() == [False, True, True, True]


def test_nights_that_are_not_moves_are_flagged_and_left_out_of_the_example(done):
    flagged = done.frame("from overnight_returns where flag is not null and overnight_return is not null")
    assert flagged.groupby("symbol").size().to_dict() == {
        "SPLIT": 1,
        "THREE_FOR_TWO": 1,
        "CARRIED": 3,
        "OVERLAP": 2,
        "HALF_OVERLAP": 2,
    }
    nights = np.log(FIVE["open"][[78, 234]].to_numpy() / FIVE["close"][[77, 233]].to_numpy())
    whole_days = np.array(list(variances(FIVE).values()))[[1, 3]] + nights**2
    month = done.frame(sql("examples/04_monthly_with_nights")).set_index("symbol").loc["SPLIT"]
    assert month["close_to_close_pct"] == approx(100 * np.sqrt(252 * whole_days.mean()))


def test_a_roll_that_is_taken_out_leaves_the_nights_as_they_were(done):
    roll, listed = (
        done.column(
            f"select overnight_return from overnight_returns where symbol = '{name}' order by trade_date"
        )
        for name in ("ROLL", "LISTED")
    )
    assert listed[1:] == approx(roll[1:])


def test_an_earlier_day_that_comes_late_is_heard(tmp_path):
    frame = file_of("SPLIT", BARS["SPLIT"])
    late, whole = MeasuringDesk(tmp_path / "late", QUICK), MeasuringDesk(tmp_path / "whole", QUICK)
    late.take(frame[156:], "b.csv")
    late.take(frame[:156], "a.csv")
    whole.take(frame)
    assert_same_tables(late.tables(), whole.tables())
    assert late.column("select count(night_flag) from daily_quality") == [1]
