"""ridge_har on six real series, against the figures of a separate implementation."""

import numpy as np
import pandas as pd
import pytest

from rvlib.evaluation import qlike, winkler
from rvlib.market.calendars import Market
from rvlib.prediction import History, forecast_days, horizon_days, value_at_risk_days
from rvlib.prediction.ridge import RidgeDesign

pytestmark = pytest.mark.slow

# The Winkler score at 90% of the kernel recipe and of ridge_har, then its coverage, CRPS and QLIKE.
EXPECTED = {
    "mfgarch": (2.923, 2.282, 0.904, 0.296, 0.165),
    "SP500RM": (2.419, 1.889, 0.901, 0.248, 0.113),
    "SPYRM": (2.973, 2.395, 0.893, 0.317, 0.184),
    "SPY": (3.229, 2.567, 0.894, 0.358, 0.223),
    "TQQQ": (2.778, 2.270, 0.911, 0.300, 0.153),
    "USD/CHF": (2.742, 2.249, 0.891, 0.277, 0.149),
}


def dated(frame, calendar="XNYS"):
    """A history from the columns of a frame that is indexed by date."""
    frame = frame.set_axis(pd.to_datetime(frame.index)).dropna(subset="value")
    days = Market(calendar).sessions(frame.index[0].date(), frame.index[-1].date()).days
    frame = frame[frame.index.isin(days.astype("datetime64[D]"))]
    return History.of(**frame, date=frame.index, calendar=calendar)


def from_prices(times, opens, closes, calendar):
    """The realized variance of the prices inside each session. `times` are those of the closes."""
    days, edges, _ = Market(calendar).sessions(times[0].date(), times[-1].date())
    ns, rows = times.as_unit("ns").asi8, []
    for first, stop in zip(
        ns.searchsorted(edges[:, 0], "right"), ns.searchsorted(edges[:, -1], "right"), strict=True
    ):
        logs = np.log([opens[first], *closes[first:stop]]) if stop > first else np.full(2, np.nan)
        rows.append((np.sum(np.diff(logs) ** 2), logs[0], logs[-1]))
    value, first, last = np.array(rows).T
    columns = {"value": value, "intraday_return": last - first, "daily_return": np.diff(last, prepend=np.nan)}
    return dated(pd.DataFrame(columns, days.astype("datetime64[D]")), calendar)


@pytest.fixture(scope="module")
def histories(real_data):
    garch = pd.read_csv(real_data / "data/daily/df_mfgarch.csv", index_col="date")
    garch = garch.rename(columns={"rv": "value", "return": "daily_return", "open_close": "intraday_return"})
    sp500 = pd.read_csv(real_data / "data/daily/SP500RM.csv", index_col="date")["RV"].rename("value")
    spyrm = pd.read_csv(real_data / "peer/spy_realized_measures.csv.gz", index_col=0)
    spy = pd.read_csv(real_data / "data/long/spy_5min/spy_5min_2018_2020.csv.gz")
    tqqq = pd.read_parquet(sorted((real_data / "data/long/tqqq_5min").rglob("*.parquet")))
    franc = pd.read_csv(real_data / "data/long/usdchf_30min/usdchf_30min_1996_2001.csv.gz")

    def of_bars(frame, time, minutes):
        ends = pd.DatetimeIndex(pd.to_datetime(frame[time], utc=True)) + pd.Timedelta(minutes=minutes)
        return from_prices(ends, frame["open"].to_numpy(float), frame["close"].to_numpy(float), "XNYS")

    returns = np.log(franc["price"]).diff().fillna(0).to_numpy().reshape(-1, 48)  # those of each Zurich day
    zurich = pd.to_datetime(franc["time"][::48]).dt.tz_convert("Europe/Zurich").dt.date
    return {
        "mfgarch": dated(garch[["value", "daily_return", "intraday_return"]]),
        "SP500RM": dated(pd.DataFrame(sp500).join(garch["daily_return"])),
        "SPYRM": dated(pd.DataFrame({"value": spyrm["RV5"], "daily_return": np.log(spyrm["CLOSE"]).diff()})),
        "SPY": of_bars(spy, "time", 1),
        "TQQQ": of_bars(tqqq.reset_index(), "timestamp", 5),
        "USD/CHF": dated(
            pd.DataFrame({"value": (returns**2).sum(1), "daily_return": returns.sum(1)}, zurich), "FX"
        ),
    }


@pytest.fixture(scope="module")
def backtests(histories):
    """The forecasts from each series' 251st regular day on, where the next trading day is regular too."""
    frames = {}
    for name, history in histories.items():
        rows = RidgeDesign.of(history)
        days = rows.index[250:-1]
        days = days[(rows.place[days + 1] == rows.place[days] + 1) & np.isin(days + 1, rows.index)]
        ours, kernel = (forecast_days(method, history, 0.9) for method in ("ridge_har", "kernel"))
        outcome, risks = history.value[days + 1], value_at_risk_days(history)
        frames[name] = pd.DataFrame(
            {
                "winkler": winkler(ours.lower[days, 0], ours.upper[days, 0], outcome, 0.9),
                "kernel": winkler(kernel.lower[days, 0], kernel.upper[days, 0], outcome, 0.9),
                "below": outcome < ours.lower[days, 0],
                "above": outcome > ours.upper[days, 0],
                "crps": ours.crps[days],
                "qlike": qlike(ours.mean[days], outcome),
                "is_monday": pd.DatetimeIndex(history.date[days + 1]).day_of_week == 0,
                "is_after_fall": history.daily_return[days] < -2 * np.exp(rows.level[rows.origin[days]] / 2),
                "next_return": history.daily_return[days + 1],
                **{f"var_{tail}": risks.var_return[days, at] for at, tail in enumerate((1, 5))},
                **{f"es_{tail}": risks.es_return[days, at] for at, tail in enumerate((1, 5))},
            }
        )
    return pd.concat(frames)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_scores_of_each_series(backtests, name):
    means, (_, score, coverage, crps, loss) = backtests.loc[name].mean(), EXPECTED[name]
    assert 1 - means["below"] - means["above"] == pytest.approx(coverage, abs=0.01)
    assert means[["winkler", "crps", "qlike"]].tolist() == pytest.approx([score, crps, loss], rel=0.01)


def test_it_beats_the_kernel_recipe_and_holds_on_mondays_and_after_falls(backtests):
    means = backtests.groupby(level=0).mean().mean()
    assert means["winkler"] <= 0.81 * means["kernel"]
    for case in ("is_monday", "is_after_fall"):
        tails = backtests.loc[backtests[case], ["below", "above"]].mean()
        assert tails.between(0.03, 0.075).all()


@pytest.mark.parametrize(("tail", "low", "high"), [(1, 0.008, 0.013), (5, 0.045, 0.057)])
def test_value_at_risk_is_breached_as_often_as_it_says(backtests, tail, low, high):
    known = backtests.dropna(subset="next_return")
    breaches = known[known["next_return"] < known[f"var_{tail}"]]
    assert low <= len(breaches) / len(known) <= high
    assert (breaches["next_return"] / breaches[f"es_{tail}"]).mean() == pytest.approx(1, abs=0.05)


def test_thin_days(histories):
    hits = {"XNYS": [], "FX": []}
    for history in histories.values():
        rows, found = RidgeDesign.of(history), forecast_days("ridge_har", history, 0.9)
        eves = np.flatnonzero(
            rows.is_before_half_holiday[:-1] & (np.diff(rows.place) == 1) & (found.median[:-1] > 0)
        )
        outcome = history.value[eves + 1]
        hits[history.calendar] += list((found.lower[eves, 0] <= outcome) & (outcome <= found.upper[eves, 0]))
    assert [np.mean(own) for own in hits.values()] == pytest.approx([0.89, 0.91], abs=0.035)


@pytest.mark.parametrize(
    ("horizon", "coverage", "score"), [(5, 0.914, 2.10), (22, 0.926, 2.56), (1, 0.896, 2.68)]
)
def test_longer_ranges_and_the_night(histories, horizon, coverage, score):
    figures = []
    for name in ("mfgarch", "SPY", "TQQQ") if horizon == 1 else histories:
        history = histories[name]
        rows, found = (
            RidgeDesign.of(history),
            horizon_days(history, horizon, 0.9, includes_night=horizon == 1),
        )
        days = rows.index[250:]
        days = days[~rows.is_before_half_holiday[days]]
        variance = history.value + (history.returns.night**2 if horizon == 1 else 0)
        by_place = np.full(len(rows.is_half_holiday), np.nan)
        by_place[rows.place] = variance
        ahead = pd.DataFrame(by_place[rows.place[days, None] + np.arange(1, horizon + 1)])
        outcome = horizon * ahead.mean(axis=1).where(ahead.count(axis=1) >= 0.8 * horizon).to_numpy()
        days, outcome = days[outcome > 0], outcome[outcome > 0]
        lower, upper = found.lower[days, 0], found.upper[days, 0]
        figures.append(
            [np.mean((lower <= outcome) & (outcome <= upper)), winkler(lower, upper, outcome, 0.9).mean()]
        )
    assert np.mean(figures, axis=0)[0] == pytest.approx(coverage, abs=0.01)
    assert np.mean(figures, axis=0)[1] == pytest.approx(score, rel=0.01)
