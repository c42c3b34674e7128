"""Each way of misreading a file is put right, or is doubted with the options that cure it."""

import numpy as np
import pandas as pd
import pytest

from rvlib.intake.evidence.findings import Corrections
from tests.intake.cases import DOUBTED, NIGHTS, PLAIN, PROVEN, SERVER, bars, closes, snapshots
from tests.intake.distortions import KINDS, as_file, deliver, delivered_rows, distorted

CORRECTIONS = {
    "closes_with_extended_hours": Corrections(is_closes=True),
    "closes_at_their_end": Corrections(is_end_stamped=True, is_closes=True),
    "extended_hours_in_utc": Corrections("UTC"),
    "extended_hours_in_utc_at_their_end": Corrections("UTC", is_end_stamped=True),
    "fx_in_utc": Corrections("UTC"),
    **dict.fromkeys(
        ("hourly_at_their_end", "opening_auction", "auction_and_lunch", "nights_by_the_clock"),
        Corrections(is_end_stamped=True),
    ),
    **dict.fromkeys(
        ("nights_by_trading_day", "nights_newest_first"),
        Corrections(is_end_stamped=True, is_night_moved=True),
    ),
}


def instants(times):
    return sorted(pd.DatetimeIndex(times).as_unit("ns").asi8)


@pytest.mark.parametrize("name", PROVEN)
def test_what_the_rows_prove_is_corrected_and_not_doubted(name):
    delivery = deliver(PROVEN[name].frame, PROVEN[name].keys)
    assert delivery.readings["X"].verdict.corrections == CORRECTIONS.get(name, Corrections())
    assert delivery.doubts == []


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_suggests_the_options_that_end_it(name):
    case, _, cure = DOUBTED[name]
    assert [doubt.suggest for doubt in deliver(case.frame, case.keys).doubts] == [cure]
    cured = deliver(case.frame, case.keys | cure)
    assert cured.doubts == []
    assert set(delivered_rows(cured)["trade_date"]) == set(case.right)


def test_nights_get_their_true_instants_and_days():
    case = PROVEN["nights_by_trading_day"]
    rows = delivered_rows(deliver(case.frame, case.keys))
    assert rows["time_ns"].tolist() == instants(NIGHTS["end"])
    assert rows["trade_date"].tolist() == NIGHTS["day"].tolist()


@pytest.mark.parametrize(
    ("frame", "keys", "kind", "suggest"),
    [
        (closes(PLAIN), {"map": {"price": "price"}}, "kind", {"bar_stamp": "start"}),
        (snapshots(PLAIN).rename(columns={"price": "close"}), {}, "bar_stamp", {}),
        (as_file(PLAIN).assign(time=PLAIN["time"] + pd.Timedelta("5h")), {}, "timezone", {}),
    ],
    ids=["closes that are said to be prices", "a bar at both edges", "a wrong offset"],
)
def test_a_doubt_suggests_only_what_the_rows_show(frame, keys, kind, suggest):
    assert [(doubt.kind, doubt.suggest) for doubt in deliver(frame, keys).doubts] == [(kind, suggest)]


def test_a_clock_that_is_wrong_for_some_weeks_is_doubted_on_those_alone():
    """America's summer time began on 10 March, and Europe's three weeks later."""
    delivery = deliver(SERVER, {"calendar": "FX", "timezone": "Europe/Athens"})
    assert [doubt.suggest for doubt in delivery.doubts] == [{"timezone": "America/New_York+7"}]
    blocks = delivery.blocks.to_pandas(date_as_object=False)
    doubted = blocks.loc[blocks["doubts"].notna(), "trade_date"]
    assert (
        doubted.tolist() == blocks.query("trade_date >= '2024-03-11'")["trade_date"].tolist()
        and len(doubted) >= 5
    )


def test_the_symbols_that_a_large_file_leaves_unexamined_follow_the_others(monkeypatch):
    monkeypatch.setattr("rvlib.intake.evidence.footprint._MOST_MINUTES", 500)
    truth = bars(n_days=12)
    rows = delivered_rows(
        deliver(pd.concat(as_file(truth, zone="UTC").assign(symbol=name) for name in "ABC"))
    )
    assert rows["time_ns"].tolist() == instants(truth["time"]) * 3


KNOWN_GAPS = {
    **dict.fromkeys(
        (115, 129, 164, 178, 206), "an Asian exchange's local hours are taken for New York's with gaps"
    ),
    176: "hourly bars in another zone, under extended hours, are taken to be stamped at their end",
}
SEEDS = [
    pytest.param(
        seed, marks=pytest.mark.xfail(seed in KNOWN_GAPS, reason=KNOWN_GAPS.get(seed, ""), strict=True)
    )
    for seed in range(30 * len(KINDS))
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_distortion_is_put_right_or_doubted_for_its_true_cause(seed):
    sample = distorted(seed)
    delivery = deliver(sample.frame, sample.keys)
    if delivery.doubts:
        causes = {
            "zone": "timezone",
            "bar end": "bar_stamp",
            "calendar": "calendar",
            "closes as prices": "kind",
        }
        assert causes.get(sample.distortion) in {doubt.kind for doubt in delivery.doubts}, sample.about
        delivery = deliver(sample.frame, sample.cure)
        assert delivery.doubts == [], sample.about
    reading = delivery.readings["X"]
    assert reading.market.calendar == sample.cure["calendar"], sample.about
    assert reading.is_end_stamped == (sample.cure["bar_stamp"] == "end"), sample.about
    assert np.sort(delivered_rows(delivery)["time_ns"]).tolist() == instants(sample.instants), sample.about
