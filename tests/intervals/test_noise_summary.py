"""The intervals under noise can be made from stored columns, and reuse the fit of the measures."""

from dataclasses import fields

import numpy as np
import pytest

from rvlib.intervals import NOISE_INTERVALS, noise_interval_days
from rvlib.intervals.noise import intervals_from_summary
from rvlib.intervals.noise_summary import NoiseSummary, summarize_noise
from rvlib.measures import Days, dependence, noise_fit
from rvlib.measures.registry import MEASURES, measure_sample
from rvlib.measures.sample import Sample

NAMES = [name for name, entry in MEASURES.items() if entry.intervals == "noise"]


def awkward_days():
    rng = np.random.default_rng(0)
    signal, shocks = rng.normal(0, 1e-4, 4000), rng.normal(0, 3e-4, 4003)
    dependent = signal + np.diff(shocks[2:] + shocks[1:-1])
    rounded = signal * (rng.random(4000) < 0.2)
    broken = np.append(signal[:99], np.nan)
    return Days.of([signal + np.diff(shocks[2:]), dependent, rounded, signal[:50], [], np.zeros(99), broken])


def stored(column):
    """As a table would hand it back, where a float that is not finite is NULL."""
    return np.where(np.isfinite(column), column, np.nan) if column.dtype.kind == "f" else column.copy()


@pytest.mark.parametrize("name", NAMES)
def test_stored_columns_give_the_same_intervals(name):
    days = awkward_days()
    summary = summarize_noise(name, Sample(days))
    columns = {field.name: stored(getattr(summary, field.name)) for field in fields(summary)}
    assert all(column.shape == (len(days),) and column.dtype.kind in "fib" for column in columns.values())
    assert summary.thinning[1] > 1
    found = intervals_from_summary(NOISE_INTERVALS, NoiseSummary(**columns), [0.9, 0.95])
    for (_, method), expected in noise_interval_days([name], NOISE_INTERVALS, days, [0.9, 0.95]).items():
        np.testing.assert_equal(vars(found[method]), vars(expected))


@pytest.mark.parametrize("name", NAMES)
def test_a_measured_sample_is_not_fitted_again(name, monkeypatch):
    sample = Sample(awkward_days())
    measured = measure_sample([name], sample)[name]
    monkeypatch.delattr(noise_fit, "lagged_squares")
    monkeypatch.delattr(dependence, "second_lag_statistic")
    monkeypatch.delattr(Sample, "thinned")
    np.testing.assert_array_equal(summarize_noise(name, sample).value[:4], measured.value[:4])
