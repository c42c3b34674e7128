"""Against the R package highfrequency, and on a real panel of dense and thin funds."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rvlib.covariance import (
    covariance_loss,
    forecast_covariance_days,
    realized_betas,
    realized_covariance,
    refresh_kernel,
    refresh_times,
)
from tests.markets import NEW_YORK, Desk, clock

SYMBOLS = ["ETF", "AAA", "BBB"]
FUNDS = ["TQQQ", "SOXL", "NVDX", "TSLT", "SPXL", "LABU", "DPST", "FAS"]


@pytest.fixture(scope="module")
def panel(real_data):
    return real_data / "panel"


def read(path):
    frame = pd.read_csv(path)
    return frame.assign(
        DT=pd.to_datetime(frame["DT"], format="ISO8601").dt.tz_localize(None).dt.as_unit("ns")
    )


@pytest.fixture(scope="module")
def trades(panel):
    by_symbol = read(panel / "multi_trades.csv.gz").set_index("DT").groupby("SYMBOL")["PRICE"]
    return {symbol: by_symbol.get_group(symbol) for symbol in SYMBOLS}


def returns_at(series, times):
    return np.diff(
        np.log([own.iloc[(own.index.searchsorted(times, "right") - 1).clip(0)] for own in series])
    ).T


def test_the_matrices_and_betas_equal_the_peers(real_data, panel, trades):
    minutes = read(real_data / "peer/one_minute_prices.csv.gz").set_index("DT")
    reference = pd.read_csv(panel / "ref_covariances.csv").fillna("")
    reference = reference[reference["function"].isin(["rCov", "rBeta", "rSemiCov"])]
    assert len(reference) > 1200
    for (data, day, sampling), rows in reference.groupby(["data", "date", "sampling"]):
        prices = trades if data == "multi_trades" else dict(minutes.loc[day].items())
        times = refresh_times([own.index for own in prices.values()])
        times = times if sampling == "refresh" else clock(day, step=sampling, zone=None)
        returns, names = returns_at(prices.values(), times), list(prices)
        found = realized_covariance(returns)
        parts = vars(found) | {"concordant": found.positive + found.negative, "": found.covariance}
        for row in rows.itertuples():
            own, other = names.index(row.row), names.index(row.column)
            ours = parts["correlation" if row.arguments else row.output][own, other]
            if row.function == "rBeta":
                ours = realized_betas(returns[:, own], returns[:, other]).beta[0]
            assert ours == approx(row.value, rel=1e-10, abs=0), row


def test_the_refresh_times_and_the_kernel_equal_the_references(panel, trades):
    times = [own.index for own in trades.values()]
    np.testing.assert_array_equal(refresh_times(times), read(panel / "ref_refresh_times.csv")["DT"])
    found = refresh_kernel(times, list(trades.values()))
    expected = pd.read_csv(panel / "own_tick_covariances.csv").query("estimator == 'parzen_kernel'")["value"]
    assert found.bandwidth == 53 and found.covariance.ravel() == approx(expected.to_numpy(), rel=1e-10, abs=0)


@pytest.fixture(scope="module")
def grids(panel):
    """Each full day's returns by plain previous-tick sampling, [step, fund], and each fund's number of bars."""
    bars = pd.read_csv(panel / "etf_5min_2024_2025.csv.gz")
    local = pd.to_datetime(bars["time"], utc=True).dt.tz_convert(NEW_YORK)
    bars = bars.assign(
        day=local.dt.strftime("%Y-%m-%d"), step=(local.dt.hour * 60 + local.dt.minute - 570) // 5
    )
    bars = bars[bars["step"].between(0, 77)].sort_values("time")
    closes = bars.pivot(index=["day", "symbol"], columns="step", values="close")
    closes.insert(0, -1, bars.groupby(["day", "symbol"])["open"].first())
    returns = np.log(closes.ffill(axis=1)).diff(axis=1).iloc[:, 1:]
    by_day = {day: own.droplevel(0).reindex(FUNDS).to_numpy().T for day, own in returns.groupby("day")}
    return by_day, bars.groupby(["day", "symbol"]).size().unstack()


@pytest.mark.slow
@pytest.mark.thorough
def test_the_panels_betas_equal_plain_ones_and_thin_funds_are_flagged(panel, grids, tmp_path):
    light = "[intervals]\nmethods = []\n[filter]\nmethods = []\n[predict]\nmethods = []\npoint_methods = []\n"
    desk = Desk(tmp_path, f"[[group]]\nname = 'funds'\nsymbols = {FUNDS}\nbenchmark = 'TQQQ'\n{light}")
    assert desk.run(panel / "etf_5min_2024_2025.csv.gz", timezone="UTC").failures == []
    betas = desk.frame(
        "select b.*, trade_date::text as day from daily_betas b join daily_quality using (symbol, trade_date) "
        "where level = 0.95 and beta is not null and not is_short"
    )
    dense = betas[betas["symbol"] == "SOXL"]
    plain = [np.divide(*(grids[0][day][:, 0] @ grids[0][day][:, 1::-1])) for day in dense["day"]]
    assert len(dense) >= 494 and dense["beta"].tolist() == approx(plain, rel=1e-9)
    is_thin = betas["flag"].fillna("").str.contains("thin")
    zeros = [
        (grids[0][row.day][:, [0, FUNDS.index(row.symbol)]] == 0).mean(axis=0).max()
        for row in betas.itertuples()
    ]
    assert is_thin.tolist() == [share > 0.1 for share in zeros]
    assert is_thin.groupby(betas["symbol"]).median().to_dict() == {fund: fund != "SOXL" for fund in FUNDS[1:]}


def test_the_forecast_beats_the_mean_of_the_last_month(grids):
    by_day, n_bars = grids
    days = [
        own for day, own in by_day.items() if ((own**2).sum(axis=0) > 0).all() and n_bars.loc[day].max() > 60
    ]
    forecasts, realized = forecast_covariance_days(days).covariance, np.array([day.T @ day for day in days])
    gains = [
        covariance_loss(forecasts[t - 1], days[t])
        - covariance_loss(realized[t - 22 : t].mean(axis=0), days[t])
        for t in range(100, len(days))
    ]
    assert len(gains) == 385 and np.mean(gains) == approx(-0.052, abs=0.001)
