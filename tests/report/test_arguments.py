from datetime import date, datetime

import pytest

from rvlib.errors import RvpipeError, SettingsError
from rvlib.report import write_report


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((None,), "workspace is None"),
        (("rvdata", ["SPY"]), "changed is of type list"),
        (("rvdata", {"SPY": "2024-04-03"}), "maps 'SPY' to '2024-04-03'"),
        (("rvdata", {"SPY": datetime(2024, 4, 3)}), "maps 'SPY' to datetime"),
        (("rvdata", {7: date(2024, 4, 3)}), "maps 7"),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(SettingsError, match=words):
        write_report(*arguments)


def test_a_folder_without_results_is_refused_and_left_empty(tmp_path):
    with pytest.raises(RvpipeError, match="no results"):
        write_report(str(tmp_path))
    assert list(tmp_path.iterdir()) == []
