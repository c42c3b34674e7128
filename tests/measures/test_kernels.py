import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from rvlib.errors import SettingsError
from rvlib.measures import Days, autocovariance, measure_days
from rvlib.measures.autocovariance import autocovariance_sums
from rvlib.measures.kernels import (
    flat_top_bandwidth,
    multi_scale_bandwidth,
    multi_scale_variance,
    parzen_bandwidth,
    parzen_kernel,
    realized_kernel,
    tukey_hanning_weights,
)
from rvlib.measures.preaveraging import preaveraged_variance
from rvlib.measures.sample import Sample
from tests.measures.examples import TWELVE, noisy_day, ordinary_days, tick_days


def autocovariances(r, lags):
    sample = Sample(Days.of([r]))
    return autocovariance_sums(sample.returns, sample.offsets, np.array([0, lags]))


def test_kernel_worked_example():
    assert_allclose(autocovariances(TWELVE, 12)[:4], [1.5, -0.25, -0.44, 0.31])
    assert_allclose(tukey_hanning_weights(3), [1, 1, 0.4131759112, 0.0301536896], rtol=1e-9)
    found = realized_kernel(TWELVE, bandwidth=3)
    assert (found.value, found.error_variance) == pytest.approx((0.6551004857, 0.3603159435), rel=1e-9)


def test_multi_scale_worked_example():
    found = multi_scale_variance(TWELVE, scales=3)
    assert (found.value, found.error_variance) == pytest.approx((0.516, 0.280284), rel=1e-12)


def test_automatic_bandwidths_worked_example():
    sample = Sample(Days.of([TWELVE]))
    assert (flat_top_bandwidth(sample)[0], multi_scale_bandwidth(sample)[0]) == (5, 3)
    assert realized_kernel(TWELVE).value == pytest.approx(0.5660112714, rel=1e-9)


@pytest.mark.parametrize(("n", "lags"), [(1, 12), (7, 24), (2047, 12), (2049, 36), (4096, 24), (6500, 2400)])
def test_autocovariances_across_block_edges(n, lags):
    r = noisy_day(n, n)
    expected = np.append(np.correlate(r, r, "full")[n - 1 :], np.zeros(lags))[:lags]
    assert_allclose(autocovariances(r, lags), expected, atol=1e-13)


def test_days_with_few_and_with_many_lags_share_a_batch_and_keep_their_autocovariances():
    days = [noisy_day(seed, n) for seed, n in enumerate([3000, 40, 1500, 100, 2000])]
    sample, last_lags = Sample(Days.of(days)), np.array([700, 5, 256, 300, 257])
    gamma, starts = autocovariance.autocovariances(sample, last_lags)
    for r, start, last in zip(days, starts, last_lags, strict=False):
        expected = np.append(np.correlate(r, r, "full")[len(r) - 1 :], np.zeros(last))[: last + 1]
        assert_allclose(gamma[start : start + last + 1], expected, rtol=0, atol=1e-13 * expected[0])
    assert autocovariance.autocovariances(sample, last_lags // 2)[0] is gamma


@pytest.mark.parametrize("tau", [2, 7, 12, 60])
def test_multi_scale_is_its_definition(tau):
    r = noisy_day(0, 200)
    p, i = np.append(0, np.cumsum(r)), np.arange(1, tau + 1)
    a = 12 * i / tau**2 * (i / tau - 1 / 2 - 1 / (2 * tau)) / (1 - 1 / tau**2)
    scales = [np.sum((p[k:] - p[:-k]) ** 2) / k for k in i]
    expected = 200 / (201 - tau) * (a @ scales + r @ r / 200)
    assert multi_scale_variance(r, scales=tau).value == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("k", [3, 4, 15, 50])
def test_preaveraging_is_its_definition(k):
    r, n = noisy_day(1, 400), 400
    g = np.minimum(np.arange(k + 1) / k, 1 - np.arange(k + 1) / k)
    psi1, psi2 = k * np.sum(np.diff(g) ** 2), g @ g / k
    y, c = np.correlate(r, g[1:-1], "valid"), psi1 / (2 * k**2 * psi2)
    expected = (n / (n - k + 2) * (y @ y) / (k * psi2) - c * (r @ r)) / (1 - c)
    assert preaveraged_variance(r, window=k).value == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ["rk", "msrv", "rk_parzen", "pav", "tsrv"])
def test_unbiased_with_an_honest_error_variance(name):
    found = measure_days([name], Days.of(noisy_day(seed, 2340, 1e-4) for seed in range(1500)))[name]
    assert found.value.mean() == pytest.approx(1, abs=0.02)
    assert found.error_variance.mean() == pytest.approx(found.value.var(), rel=0.15)


@given(ordinary_days | tick_days.filter(lambda r: len(r) > 3))
def test_the_parzen_kernel_is_never_negative(r):
    assert parzen_kernel(r).value >= 0


def test_the_parzen_bandwidth_without_noise():
    """The mean square of 2-minute returns is then IV/195, so ξ² is near 1/390."""
    widths = parzen_bandwidth(Sample(Days.of(noisy_day(seed, 23_400, 0) for seed in range(40))))
    assert np.median(widths) == pytest.approx(3.5134 * 390**-0.4 * 23_400**0.6, rel=0.1)


def test_a_negative_kernel_is_kept_and_flagged():
    found = realized_kernel(np.tile([0.1, -0.1], 6), bandwidth=1)
    assert found.value == pytest.approx(0.12 - 2 * 0.11)
    assert np.isnan(found.error_variance) and found.flag == "estimate is not positive"


def test_a_pilot_of_zero_gives_the_widest_bandwidth():
    with np.errstate(divide="ignore"):
        assert flat_top_bandwidth(Sample(Days.of([np.tile([0.5, -0.5], 39)])))[0] == 39


@pytest.mark.parametrize("estimator", [realized_kernel, multi_scale_variance])
def test_the_guard_removes_the_bias_of_slowly_fading_noise(estimator):
    r = np.convolve(noisy_day(0, 23_419, 0), np.full(20, 1 / 20), "valid")  # news takes 20 ticks to arrive
    guarded, plain = estimator(r), estimator(r, guard=False)
    assert plain.value < 0.4 and (plain.flag, plain.n_returns) == ("dependent noise", 23_400)
    assert abs(guarded.value - 1) < 2 * guarded.error_variance**0.5 < 0.3
    assert (guarded.flag, guarded.n_returns) == ("dependent noise, thinned by 32", 731)


@pytest.mark.parametrize("bandwidth", [0, 13, 2.5])
def test_a_bandwidth_out_of_range_is_refused(bandwidth):
    with pytest.raises(SettingsError, match=f"`bandwidth` is {bandwidth}.* from 1 to 12"):
        realized_kernel(TWELVE, bandwidth=bandwidth)
