import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from rvlib.errors import SettingsError
from rvlib.evaluation import crps, hit_rate, kupiec, qlike, winkler
from rvlib.evaluation.scores import kupiec_from_counts


def test_winkler_adds_a_penalty_outside():
    assert_allclose(winkler(1, np.e, np.exp([0.5, -0.1, 1.2, np.nan]), 0.9), [1, 3, 5, np.nan])


def test_crps_approaches_the_closed_form_for_a_normal():
    y = np.array([-1.5, 0.0, 0.7])
    exact = y * (2 * ndtr(y) - 1) + 2 * np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi) - 1 / np.sqrt(np.pi)
    assert_allclose(crps(np.exp(ndtri((np.arange(200) + 0.5) / 200)), np.exp(y)), exact, atol=1e-4)


def test_crps_of_a_point_is_the_absolute_error():
    assert crps(np.ones(200), np.exp(-0.4)) == pytest.approx(0.4)


def test_qlike():
    expected = [0, 1 - np.log(2), np.log(2) - 0.5, np.nan, np.nan]
    assert_allclose(qlike([3, 1, 2, 0, 1], [3, 2, 1, 1, -1]), expected)


def test_kupiec_is_the_binomial_likelihood_ratio():
    result = kupiec([True] * 230 + [False] * 20 + [np.nan], 0.95)
    ratio = 2 * math.log(0.92**230 * 0.08**20 / (0.95**230 * 0.05**20))
    assert (result.n_days, result.coverage, result.statistic) == (250, 0.92, pytest.approx(ratio))
    assert result.p_value == pytest.approx(math.erfc(math.sqrt(ratio / 2)))


def test_kupiec_at_the_extremes():
    assert kupiec([True] * 10, 0.9).statistic == pytest.approx(-20 * math.log(0.9))
    assert kupiec([True] * 9 + [False], 0.9).p_value == pytest.approx(1)
    assert np.isnan(kupiec([], 0.9).p_value)
    with pytest.raises(SettingsError, match=r"`is_covered` holds 0\.9"):
        kupiec([0.9], 0.9)


def test_hit_rate_predicts_a_rise_above_one_half():
    result = hit_rate([0.6, 0.5, 0.4, 0.9, np.nan, 0.9], 1, [2, 1, 2, 3, 2, np.nan])
    assert (result.n_days, result.rate) == (4, 0.75)
    assert result.standard_error == pytest.approx(math.sqrt(0.75 * 0.25 / 4))


def test_kupiec_from_counts_tests_many_rows_at_once():
    statistic, p_value = kupiec_from_counts([9, 10, 0, 0], [10, 10, 2, 0], [0.9, 0.9, 0.5, 0.9])
    np.testing.assert_allclose(statistic, [0, -20 * np.log(0.9), 4 * np.log(2), np.nan], atol=1e-14)
    np.testing.assert_allclose(p_value[1:], [math.erfc(math.sqrt(x / 2)) for x in statistic[1:]])
