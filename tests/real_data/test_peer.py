"""The pipeline on the quotes and trades that ship with R's highfrequency."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.markets import NEW_YORK, Desk, clock, plain_rv

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def peer(real_data, tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("peer"))
    assert desk.run(real_data / "peer/quotes_raw.csv.gz").failures == []
    return desk


def test_cleaning_leaves_the_peers_quotes_before_the_outlier_rule(peer):
    days = peer.frame("from daily_quality order by trade_date")
    assert (days["n_clean"] + days["n_outlier"]).tolist() == [24_477, 22_087]
    assert days["status"].tolist() == ["ok", "ok"]


def test_five_minute_rv_is_the_peers(peer, real_data):
    reference = pd.read_csv(real_data / "peer/ref_measures.csv")
    expected = reference.query("sampling == '5min' and input == 'returns' and function == 'rRVar'")["value"]
    assert peer.rv() == approx(expected.tolist(), rel=0.01)


def test_tick_measures_and_their_intervals_are_stored(peer):
    measures = peer.frame("from daily_measures where sampling = 'tick'").pivot(
        index="trade_date", columns="measure", values="value"
    )
    ratios = measures[["tsrv", "msrv", "rk", "pav"]].div(measures["rk_parzen"], axis=0)
    assert ratios.shape == (2, 4) and (abs(np.log(ratios)) < 0.25).all(axis=None)
    intervals = peer.frame("from variance_intervals where sampling = 'tick' and lower_bound < upper_bound")
    assert intervals.groupby(["measure", "method"]).size().to_dict() == {
        (measure, method): 4
        for measure in ("rv_avg", "tsrv")
        for method in ("cornish_fisher", "shifted_chi2")
    } | {("rk_tuned", "chi2"): 4}


def test_raw_trades_give_the_rv_of_the_peers_clean_trades(desk, real_data):
    desk.run(real_data / "peer/trades_raw.csv.gz", venue="N")
    trades = pd.read_csv(real_data / "peer/trades_clean.csv.gz")
    times = pd.to_datetime(trades["DT"]).dt.tz_convert(NEW_YORK)
    first = times < "2018-01-03"
    assert desk.rv()[0] == approx(
        plain_rv(times[first], trades["PRICE"][first], clock("2018-01-02")), rel=0.01
    )
