"""Whatever is wrong with a file, no day is both `ok` and wrong. And a file with nothing wrong raises no alarm."""

import pytest

from tests.intake.distortions import KINDS, distorted
from tests.markets import MeasuringDesk
from tests.stages.samples import run_all

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

SEEDS = range(15 * len(KINDS))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """With the kinds of each day's doubts."""
    samples, desk = (
        {f"S{seed}": distorted(seed) for seed in SEEDS},
        MeasuringDesk(tmp_path_factory.mktemp("distorted")),
    )
    days = run_all(desk, samples)
    days = days.merge(
        desk.frame("select symbol, trade_date, string_agg(kind) as doubts from doubts group by all"),
        how="left",
    )
    own = [samples[symbol] for symbol in days["symbol"]]
    right = [sample.right.get(day, float("inf")) for sample, day in zip(own, days["trade_date"], strict=True)]
    return days.assign(
        error=abs(days["rv"] / right - 1),
        is_flagged=days["flag"].fillna("").str.contains("lacks the first bar"),
        distortion=[sample.distortion for sample in own],
        about=[sample.about for sample in own],
    )


def test_no_day_is_ok_and_wrong(days):
    assert days.query("status == 'ok' and not error <= 0.02")["about"].tolist() == []


def test_only_fine_closes_are_ok_without_their_first_bar(days):
    lacking = days.query("status == 'ok' and is_flagged")
    assert set(lacking["distortion"]) == {"closes as prices"} and set(lacking["sampling"]) == {"5min"}
    assert days.query("distortion == 'closes as prices'")["is_flagged"].all()


def test_right_files_raise_no_alarm(days):
    right = days.query("distortion in ['none', 'bar length', 'extended hours']")
    assert len(right) > 150 and right.query("status != 'ok'")["about"].tolist() == []


@pytest.mark.parametrize(
    ("distortion", "kind", "option"),
    [
        ("zone", "timezone", "give --timezone "),
        ("bar end", "bar_stamp", "give --bar-stamp end"),
        ("calendar", "calendar", "give --calendar "),
        ("closes as prices", "kind", "--map open=NAME"),
    ],
)
def test_a_day_that_is_not_ok_has_the_true_cause_and_its_option(days, distortion, kind, option):
    own = days[(days["distortion"] == distortion) & (days["status"] != "missing")]
    doubted = own[own["status"] != "ok"]
    assert len(own) > 40 and set(doubted["doubts"]) == {kind}
    assert doubted[~doubted["reasons"].str.contains(option)]["about"].tolist() == []
