"""A group's tables, from files to the published results."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rvlib
from rvlib.covariance import covariance_loss, forecast_covariance_days, realized_betas, refresh_kernel
from tests.covariance.groups import LIGHT, group, matrix, members, of, plain_returns
from tests.markets import Desk, GroupDesk, assert_same_tables, clock, cut_small, on, trading_days, walk

pytestmark = pytest.mark.slow

DAYS = trading_days("2024-03-04", 36)
NAMES = ["A", "B", "C", "D"]
WEIGHTS = np.array([0, 0.7, 0.6, -0.3])
BOOK = group("BOOK", NAMES[1:], "A", weights=WEIGHTS[1:].tolist())
WHOLE = members(NAMES, DAYS)
PRICES = WHOLE.drop(of(on(WHOLE, DAYS[5]), "B").index[20:]).drop(of(on(WHOLE, DAYS[7]), "A").index)
PRICES = PRICES.drop(of(on(PRICES, DAYS[9]), "B", "C", "D").index).drop(
    of(on(PRICES, DAYS[-1]), "D").index[20:]
)


def usable_returns(day):
    rows = on(PRICES, day)
    return plain_returns(rows[rows.groupby("symbol")["close"].transform("size") == 78], NAMES)


@pytest.fixture
def desk(tmp_path):
    return GroupDesk(tmp_path)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("group"), BOOK)
    desk.take(PRICES)
    return desk


def test_a_days_figures_are_those_of_the_arrays(market):
    returns = usable_returns(DAYS[3])
    assert matrix(market, "daily_covariances", DAYS[3]).to_numpy() == approx(returns.T @ returns, rel=1e-9)
    for level in (0.9, 0.95):
        stored = market.frame(
            f"from daily_betas where trade_date = '{DAYS[3]}' and level = {level} order by symbol"
        )
        expected = realized_betas(returns[:, 1:], returns[:, 0], level)
        for name in stored.columns.intersection(vars(expected)).drop("flag"):
            assert stored[name].to_numpy() == approx(getattr(expected, name).ravel(), rel=1e-9), name
    bounds = matrix(market, "daily_covariances", DAYS[3], "covariance_upper").loc["A", NAMES[1:]]
    assert bounds.to_numpy() == approx(expected.covariance_upper.ravel(), rel=1e-9)
    diagonal = market.frame(
        "select covariance, value from daily_covariances join daily_measures using (symbol, trade_date) "
        "where symbol = other_symbol and measure = 'rv'"
    )
    assert len(diagonal) == 4 * 35 - 3 and diagonal["covariance"].tolist() == approx(
        diagonal["value"].tolist(), rel=1e-12
    )


def test_an_absent_member_drops_out_with_its_reason(market):
    def flags(day):
        rows = market.frame(f"from daily_betas where trade_date = '{day}' and level = 0.95 and beta is null")
        return dict(zip(rows["symbol"], rows["flag"], strict=True))

    assert flags(DAYS[5]) == {"B": "B is quarantined"} and flags(DAYS[7]) == dict.fromkeys(
        "BCD", "A is missing"
    )
    assert list(matrix(market, "daily_covariances", DAYS[7])) == ["B", "C", "D"]
    assert flags(DAYS[9]) == {} and matrix(market, "daily_covariances", DAYS[9]).empty


def test_the_forecasts_and_their_scores_are_those_of_the_arrays(market):
    days = [usable_returns(day) for day in DAYS]
    expected = forecast_covariance_days(days).covariance
    assert list(matrix(market, "covariance_forecasts", DAYS[30])) == ["C", "D"]
    assert matrix(market, "covariance_forecasts", DAYS[-1]).to_numpy() == approx(expected[-1], rel=1e-9)
    flags = matrix(market, "covariance_forecasts", DAYS[-1], "flag")
    assert flags["D"].str.contains("absent").all() and flags.iloc[:3, :3].isna().all(axis=None)
    losses = [covariance_loss(expected[t - 1], days[t]) for t in range(31, 36)]
    assert market.column("select loss from covariance_scores order by trade_date") == approx(losses, rel=1e-9)


def test_the_portfolio_is_a_symbol_with_the_weighted_returns(market, tmp_path):
    days = market.frame("from daily_summary where symbol = 'BOOK'").set_index("trade_date")
    missing = days[days["status"] != "ok"]
    assert missing.index.strftime("%Y-%m-%d").tolist() == [DAYS[5], DAYS[9], DAYS[-1]]
    assert missing["reasons"].iloc[0] == "B is quarantined" and missing["vol_pct"].isna().all()
    index = PRICES[PRICES["symbol"] != "A"].pivot(index="time", columns="symbol")
    bars = pd.DataFrame(
        {name: np.exp(np.log(index[name]) @ WEIGHTS[1:]) for name in ("open", "close")}
    ).reset_index()
    alone = Desk(tmp_path)
    alone.take(on(bars, *(day for day in DAYS if day not in missing.index)).assign(symbol="BOOK"))
    names = [
        "daily_measures",
        "variance_intervals",
        "filtered_volatility",
        "predictive_intervals",
        "value_at_risk",
    ]
    for name, table in alone.tables(names=names).items():
        pd.testing.assert_frame_equal(
            market.tables("symbol = 'BOOK'", [name])[name], table, rtol=1e-7, atol=0
        )


def test_small_chunks_on_several_threads_give_the_same_tables(market, tmp_path, monkeypatch):
    cut_small(monkeypatch, days=15, rows=4000)
    desk = Desk(tmp_path, BOOK, threads=3)
    desk.take(PRICES)
    assert_same_tables(desk.tables(), market.tables())


def test_one_call_on_a_data_frame_gives_the_same_tables(market):
    with pytest.warns(rvlib.RvpipeWarning, match="drop out of some days"):
        found = rvlib.daily_covariances(PRICES, "A", weights=dict(zip(NAMES, WEIGHTS, strict=True)))
    order = "order by trade_date, symbol"
    for frame, column, rows in (
        (found.betas, "beta_upper", f"daily_betas where level = 0.95 {order}"),
        (found.forecasts, "covariance", f"covariance_forecasts {order}, other_symbol"),
        (found.portfolio, "next_upper_pct", "daily_summary where symbol = 'BOOK'"),
    ):
        np.testing.assert_allclose(frame[column], market.frame(f"from {rows}")[column], rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"benchmark": "SPY"}, "one of the symbols in prices: A, B"),
        ({"weights": [0.5, 0.5]}, "Pass a dictionary"),
        ({"weights": {"E": 1}}, "weights names 'E'"),
        ({"weights": {"B": 60, "C": 40}}, "0.25 for 25%"),
    ],
)
def test_a_wrong_argument_of_that_call_is_named(arguments, words):
    with pytest.raises(rvlib.SettingsError, match=words):
        rvlib.daily_covariances(on(PRICES, DAYS[0]), **{"benchmark": "A"} | arguments)


def test_members_on_other_calendars_share_the_overlap_of_their_hours(tmp_path):
    # London is closed on 6 May.
    days, desk = ["2024-05-03", "2024-05-06", "2024-05-07"], GroupDesk(tmp_path)
    desk.configure(group("world", ["A", "B", "L", "FX"], "A", weights=[0.5, 0.5, 0, 0]) + LIGHT)
    york = members(["A", "B"], days)
    london = members(["L"], days[::2], 1, start="08:00", end="16:30", zone="Europe/London")
    times = pd.date_range("2024-05-02 17:00", "2024-05-07 17:00", freq="1min", tz="America/New_York")[:-1]
    times = times[~(times + pd.Timedelta("7h")).day_of_week.isin([5, 6])]
    path = walk(len(times) + 1, 2)
    fx = pd.DataFrame({"time": times, "symbol": "FX", "open": path[:-1], "close": path[1:]})
    for frame, calendar in ((york, "XNYS"), (london, "XLON"), (fx, "FX")):
        summary = desk.run(desk.write(f"{calendar}.csv", frame), calendar=calendar)
    assert summary.failures == []
    for day, end, present in ((days[0], "11:30", "A B FX L"), (days[1], "16:00", "A B FX")):
        rows = pd.concat([york, fx, london.assign(time=london["time"].dt.tz_convert("America/New_York"))])
        rows = rows[rows["time"].isin(clock(day, end=end, step="1min", inclusive="left"))]
        sampled = rows.groupby(["symbol", rows["time"].dt.floor("5min")]).agg(
            {"open": "first", "close": "last"}
        )
        returns = plain_returns(sampled.reset_index(), present.split())
        assert matrix(desk, "daily_covariances", day).to_numpy() == approx(returns.T @ returns, rel=1e-9)
    reasons = desk.column("select reasons from daily_summary where symbol = 'world'")
    assert "2 of the 6.5 hours" in reasons[0] and "than usual" in reasons[1]
    assert (
        desk.column("select distinct trade_date::text from daily_covariances where flag like '%usual%'")
        == days[1:2]
    )


def test_a_portfolio_follows_the_calendars_of_its_holdings(tmp_path):
    # The clocks of New York and London differ from 11 to 28 March, and London is closed on 1 April.
    days = ["2024-03-08", "2024-03-11", "2024-03-28", "2024-04-01", "2024-04-02"]
    groups = group("both", "AL", "A", weights=[0.5, 0.5]) + group("york", "A", "COIN", weights=[1])
    desk = GroupDesk(tmp_path, groups + LIGHT)
    london = members("L", [*days[:3], days[4]], 1, start="08:00", end="16:30", zone="Europe/London")
    coin = members(["COIN"], days, 2, start="00:00", end="23:59", zone="UTC")
    for frame, calendar in ((members("A", days), "XNYS"), (london, "XLON"), (coin, "24/7")):
        desk.run(desk.write(f"{calendar[-1]}.csv", frame), calendar=calendar)
    found = desk.frame("from daily_quality where symbol = 'both' and status <> 'missing' order by trade_date")
    assert found["status"].tolist() == ["ok", "warning", "warning", "ok"]
    assert found["night_flag"].notna().tolist() == [False, False, False, True]
    alone, held = (
        desk.column(f"select vol_pct from daily_summary where symbol = '{s}'") for s in ("A", "york")
    )
    assert held == approx(alone, rel=1e-9, nan_ok=True)


def test_no_return_spans_a_break(tmp_path):
    desk, hours = (
        GroupDesk(tmp_path, group("asia", "AB", "A", weights=[0.5, 0.5]) + LIGHT),
        "09:30-11:30,13:00-16:00",
    )
    frame = members("AB", DAYS[:1])
    is_lunch = frame["time"].dt.strftime("%H:%M").between("11:30", "12:55")
    desk.run(desk.write("a.csv", of(frame, "A")))
    desk.take(of(frame[~is_lunch], "B"), hours=hours)
    returns = plain_returns(frame, "AB")[~is_lunch.to_numpy()[::2]]
    assert matrix(desk, "daily_covariances", DAYS[0]).to_numpy() == approx(returns.T @ returns, rel=1e-9)
    rv = desk.row("from daily_measures where symbol = 'asia' and measure = 'rv'")
    assert (rv.value, rv.n_returns) == (approx(((returns @ [0.5, 0.5]) ** 2).sum(), rel=1e-9), 60)


def test_thin_coarse_and_lagging_members_are_told_of(tmp_path):
    desk, frame = (
        GroupDesk(tmp_path, group("g", ["THIN", "COARSE", "ODD"], "A") + LIGHT),
        members(["A", "THIN"], DAYS[:1]),
    )
    others = [members([name], DAYS[:1], 1, step) for name, step in (("COARSE", "15min"), ("ODD", "2min"))]
    summary = desk.take(pd.concat([frame.drop(of(frame, "THIN").index[3::4]), *others]))
    rows = desk.frame("from daily_betas where level = 0.95").set_index("symbol")
    assert rows["beta"].notna().to_dict() == {"THIN": True, "COARSE": False, "ODD": True}
    for symbol, words in {"THIN": "towards zero", "COARSE": "further apart", "ODD": "do not end on"}.items():
        assert words in rows.loc[symbol, "flag"]
    assert "towards zero" in matrix(desk, "daily_covariances", DAYS[0], "flag").loc["A", "THIN"]
    assert any("coarser `sampling`" in notice for notice in summary.notices)
    desk.configure(group("g", ["THIN", "COARSE", "ODD"], "A", sampling="30min") + LIGHT)
    desk.run()
    assert (
        desk.column("select n_returns from daily_betas where level = 0.95 and beta is not null") == [13] * 3
    )


@pytest.mark.parametrize("size", [3, 12])
def test_members_with_ticks_get_the_kernel(tmp_path, monkeypatch, size):
    monkeypatch.setattr("rvlib.series.prices.ROWS_PER_CHUNK", 2000)
    names = [f"S{at:02}" for at in range(size)]
    frame = members(names, DAYS[:2], step="5s").rename(columns={"close": "price"}).drop(columns="open")
    frame = frame.sample(frac=0.15, random_state=0).sort_index()
    frame["time"] += pd.to_timedelta(frame.index % 997, "ms")
    settings = group("g", names, names[0]) + LIGHT + "[clean]\noutlier_deviations = 1000\n"
    desk, whole = GroupDesk(tmp_path / "parts", settings), GroupDesk(tmp_path / "whole", settings, threads=2)
    desk.take(frame.drop(of(frame, names[0]).index[::3]))
    for own in (desk, whole):
        own.take(frame)
    assert_same_tables(desk.tables(), whole.tables())
    ticks = [of(on(frame, DAYS[1]), name) for name in names[: 3 if size == 3 else 2]]
    expected = refresh_kernel([own["time"] for own in ticks], [own["price"] for own in ticks])
    row = desk.row(f"from daily_betas where symbol = 'S01' and trade_date = '{DAYS[1]}' and level = 0.95")
    assert row.kernel_beta == approx(expected.covariance[0, 1] / expected.covariance[0, 0], rel=1e-9)
    stored = matrix(desk, "daily_covariances", DAYS[1], "kernel_correlation")
    assert [stored.iloc[0, 1], stored.iloc[1, 0]] == approx([expected.correlation[0, 1]] * 2, rel=1e-9)
    assert np.isnan(stored.iloc[1, 2]) == (size > 10)


def test_a_large_group_stores_its_benchmark_pairs_and_its_latest_forecast(tmp_path, monkeypatch):
    monkeypatch.setattr("rvlib.stages.forecast_covariance.RETURNS_PER_CHUNK", 40_000)
    names = [f"S{at:02}" for at in range(26)]
    desk = GroupDesk(tmp_path, group("large", names, names[0]) + group("small", names[:2], names[0]) + LIGHT)
    frame = members(names, DAYS[:33])
    expected = forecast_covariance_days(
        [plain_returns(on(frame, day), names) for day in DAYS[:33]]
    ).covariance

    def assert_latest(at):
        days = desk.frame(
            "select group_name, count(distinct trade_date) n from covariance_forecasts group by all"
        )
        assert dict(days.to_numpy()) == {"large": 1, "small": at - 28}
        stored = matrix(desk, "covariance_forecasts", DAYS[at], where="group_name = 'large'")
        assert stored.to_numpy() == approx(expected[at], rel=1e-9)
        assert desk.column("select count(*) from covariance_scores group by group_name") == [at - 29] * 2

    desk.take(on(frame, *DAYS[:32]))
    desk.take(on(frame, DAYS[32]), "last.csv")
    assert_latest(32)
    assert desk.column("select count(*) from daily_covariances where group_name = 'large'") == [
        33 * (26 + 25)
    ]
    desk.decide("withdraw", path="last.csv")
    assert_latest(31)


@pytest.mark.parametrize(
    ("bad", "words", "has_betas"),
    [
        (group("bad", ["b", "C.O"], "A"), "no data has ever come for C.O. Correct", True),
        (group("bad", ["B", "CC"], "A"), "Did you mean C?", True),
        (group("bad", "BC", "Z"), "no data has ever come for Z", False),
        (group("bad", "BC", "A", weights=[1]), "1 weight for 2 symbols", True),
        (group("bad", "BC", "A", weights=[60, 40]), "0.25 for 25%", True),
        (group("bad", ["B", "TOKYO"], "A"), "hours of A (XNYS) and TOKYO (XTKS) never overlap", False),
        (group("P", ["B", "P"], "A", weights=[0, 1]), "P is a portfolio", True),
        (group("bad", "BB", "A"), "lists B twice", False),
        (group("bad", "A", "A"), "no member but its benchmark", False),
        (group("bad", "B", "A") + group("bad", "C", "A"), "more than one [[group]]", False),
        (group("C", "BC", "A", weights=[0.5, 0.5]), "a symbol has the same name", True),
    ],
)
def test_a_faulty_group_fails_alone_until_it_is_mended(faulty, bad, words, has_betas):
    good = group("good", "BC", "A")
    faulty.configure(bad + good + LIGHT)
    for _ in range(2):
        (failure,) = faulty.run().failures
        assert words in failure and any(words in problem for problem in faulty.problems())
    assert faulty.column("select count(distinct group_name) from daily_betas where beta notnull") == [
        1 + has_betas
    ]
    assert len(faulty.rv()) == 4
    faulty.configure(good + LIGHT)
    assert faulty.run().failures == [] and faulty.problems() == []


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    desk = GroupDesk(tmp_path_factory.mktemp("faulty"), LIGHT)
    desk.take(members("ABC", DAYS[:1]))
    desk.take(
        members(["TOKYO"], DAYS[:1], start="09:00", end="15:00", zone="Asia/Tokyo"), "t.csv", calendar="XTKS"
    )
    return desk
