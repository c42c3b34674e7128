"""Whatever is wrong with a file, no day is both `ok` and wrong. And a file with nothing wrong raises no alarm."""

import pytest

from tests.evidence.distortions import KINDS, distorted, run_all
from tests.markets import Desk

pytestmark = pytest.mark.slow

SEEDS = range(15 * len(KINDS))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    samples = {f"S{seed}": distorted(seed) for seed in SEEDS}
    days = run_all(Desk(tmp_path_factory.mktemp("distorted")), samples)
    own = [samples[symbol] for symbol in days["symbol"]]
    is_flagged = days["flag"].fillna("").str.contains("lacks the first bar")
    right = [
        (sample.without_first_bar if flagged else sample.right).get(day, float("inf"))
        for sample, flagged, day in zip(own, is_flagged, days["trade_date"], strict=True)
    ]
    kinds = [KINDS[int(symbol[1:]) % len(KINDS)] for symbol in days["symbol"]]
    about = [sample.about for sample in own]
    return days.assign(
        error=abs(days["rv"] / right - 1), is_flagged=is_flagged, distortion=kinds, about=about
    )


def test_no_day_is_ok_and_wrong(days):
    assert days.query("status == 'ok' and not error <= 0.02")["about"].tolist() == []


def test_only_fine_closes_are_ok_without_their_first_bar(days):
    lacking = days.query("status == 'ok' and is_flagged")
    assert set(lacking["distortion"]) == {"closes as prices"} and set(lacking["sampling"]) == {"5min"}


def test_right_files_raise_no_alarm(days):
    right = days.query("distortion in ['none', 'bar length', 'extended hours']")
    assert len(right) > 150 and right.query("status != 'ok'")["about"].tolist() == []


@pytest.mark.parametrize(
    ("distortion", "option"),
    [
        ("zone", "--timezone"),
        ("bar end", "--bar-stamp"),
        ("calendar", "--calendar"),
        ("closes as prices", "--"),
    ],
)
def test_a_day_that_is_not_ok_is_told_the_option(days, distortion, option):
    own = days[(days["distortion"] == distortion) & (days["status"] != "missing")]
    assert len(own) > 40
    assert (
        own[(own["status"] != "ok") & ~own["reasons"].fillna("").str.contains(option)]["about"].tolist() == []
    )
