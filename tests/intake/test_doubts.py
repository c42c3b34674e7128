"""A doubt is data until it is worded."""

import shlex

import pytest

from rvlib.intake import doubts
from rvlib.intake.doubts import Doubt, for_python, for_terminal, restored, stored
from rvlib.readers.options import as_flags

WRONG_END = Doubt("bar_stamp", "the bars are late", {"bar_stamp": "end"})


def test_one_doubt_in_two_wordings():
    assert for_terminal(WRONG_END) == "the bars are late: give --bar-stamp end"
    assert for_python(WRONG_END) == "the bars are late: give bar_stamp='end'"


@pytest.mark.parametrize("cure", doubts._SENTENCES)
def test_python_is_never_told_a_flag_and_what_was_seen_stays_text(cure):
    doubt = Doubt("timezone", "a {brace}", {"timezone": "UTC"}, cure)
    assert "--" not in for_python(doubt) and "--" in for_terminal(doubt)
    assert cure == "like_earlier" or for_terminal(doubt).startswith("a {brace}")
    assert restored(stored([doubt, WRONG_END])) == (doubt, WRONG_END)


def test_options_can_be_pasted_into_a_shell():
    options = {
        "map": {"bid": "Best Bid", "ask": "it's"},
        "columns": ["a", "b"],
        "wide": True,
        "epoch_is_local": False,
    }
    assert shlex.split(as_flags(options)) == [
        "--map",
        "bid=Best Bid",
        "--map",
        "ask=it's",
        "--columns",
        "a,b",
        "--wide",
    ]
