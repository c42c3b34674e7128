import numpy as np
import pytest

from rvlib.errors import SettingsError
from rvlib.filtering import History


def test_plain_arrays_become_consecutive_full_days():
    history = History.of([1, 0, -1, np.nan, np.inf, 2], is_short=[0, 0, 0, 0, 0, 1])
    assert history.day.tolist() == [0, 1, 2, 3, 4, 5]
    assert history.is_valid.tolist() == [True, False, False, False, False, False]
    assert np.isnan(history.error_variance).all()


def test_a_masked_value_is_missing():
    assert History.of(np.ma.array([1.0, 2.0], mask=[False, True])).is_valid.tolist() == [True, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"value": [1, 2], "error_variance": [1]}, r"`error_variance` has shape \(1,\)"),
        ({"value": [[1, 2]]}, r"`value` has shape \(1, 2\)"),
        ({"value": [1, 2], "rq": [1, 2, 3]}, "`rq` has shape"),
        ({"value": [1, 2, 3], "day": [4, 6, 6]}, "`day` is 6 in row 2, after 6"),
        ({"value": [1], "day": np.array(["2020-01-02"], "datetime64[D]")}, "`day` holds datetime64"),
    ],
)
def test_misshapen_columns_are_refused(arguments, message):
    with pytest.raises(SettingsError, match=message):
        History.of(**arguments)
