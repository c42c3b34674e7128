"""Thin, flat or broken data gives flags and NaN. The library neither warns about it nor prints."""

import numpy as np
import pytest

from rvlib import evaluation, filtering, intervals, measures, prediction, simulation
from rvlib.filtering import History
from rvlib.intervals import cornish_fisher, edgeworth
from rvlib.measures import Days, noise_theory
from rvlib.measures.registry import MEASURES

pytestmark = pytest.mark.filterwarnings("error")

WAVE = 2 + np.sin(np.arange(120.0) ** 2)
POOR = {
    "empty": np.empty(0),
    "one": np.ones(1),
    "two": WAVE[:2],
    "zero": np.zeros(120),
    "constant": np.ones(120),
    "one move": np.eye(120)[7],
    "tiny": 1e-200 * WAVE,
    "huge": 1e200 * WAVE,
    "missing": np.full(120, np.nan),
    "infinite": np.where(WAVE > 2.9, np.inf, WAVE),
}


@pytest.fixture(params=POOR)
def values(request, capsys):
    yield POOR[request.param]
    assert capsys.readouterr() == ("", "")


def is_explained(figures, flag):
    return all(flag[np.isnan(figures)])


@pytest.mark.parametrize("n_days", [0, 1])
def test_days_of_returns(values, n_days):
    days = Days.of([values] * n_days)
    names = [*measures.GRID_MEASURES, *measures.NOISE_MEASURES]
    others = measures.subsampled_days(days, 5), filtering.leverage_days(days)
    for found in (*measures.measure_days(names, days).values(), *others):
        assert is_explained(found.value, found.flag)
    tests = measures.jump_days(days, 0.99)
    assert is_explained(tests.statistic, tests.flag)
    for found in (
        *intervals.interval_days(intervals.GRID_INTERVALS, days, 0.9, seed=0, draws=99).values(),
        *intervals.noise_interval_days(
            ["tsrv", "rv_avg", "rv_opt"], intervals.NOISE_INTERVALS, days, 0.9
        ).values(),
        *intervals.noise_interval_days("rv_opt", "shifted_chi2", days, 0.9, sparse_returns=1).values(),
        intervals.wald_intervals("log", values, values, 0.9),
    ):
        assert is_explained(found.upper, found.flag)


@pytest.mark.parametrize("returns", [[], [0.01], [0.0] * 20])
def test_one_day(returns):
    for name in (*measures.GRID_MEASURES, *measures.NOISE_MEASURES):
        found = MEASURES[name].estimator(returns)
        assert found.flag or found.value > 0 or name == "rs_down", name


def test_histories(values):
    history = History.of(values, values, rs_down=values, bv=values, rq=values)
    for found in (
        *filtering.filter_days(filtering.FILTERS, history).values(),
        *filtering.filter_whole_sample(["gmr_v", "gmr_exact"], history, truth=values).values(),
        filtering.filter_leverage(history),
        *prediction.point_forecast_days(prediction.POINT_FORECASTS, history, horizon=3).values(),
    ):
        assert is_explained(found.value, found.flag)
    for method in prediction.PREDICTORS:
        found = prediction.forecast_days(method, history, 0.9, ranges=[(0, np.inf)])
        assert is_explained(found.median, found.flag)
        if len(history):
            assert len(prediction.density_day(method, history, len(history) - 1).density) in (0, 101)


def test_evaluation(values):
    history, turned = History.of(values, values), values[::-1]
    assert len(evaluation.future_sums(history, 3)) == len(values)
    assert evaluation.evaluate_forecasts({"f": turned}, history)["f"].n_rows <= len(values)
    for transform in evaluation.TRANSFORMS:
        assert not evaluation.corrected_variance(values, values, transform).raw < 0
    scores = evaluation.qlike(values, turned), evaluation.winkler(values, values, turned, 0.9)
    assert not np.any(np.array([*scores, evaluation.crps(values[:, None], turned)]) < 0)
    assert evaluation.hit_rate(0.6, values, turned).n_days <= len(values)
    assert evaluation.kupiec(values > 1, 0.9).n_days == len(values)


def test_theory_of_a_flat_day():
    flat = np.zeros((1, 12))
    shape = edgeworth.estimated_shape(flat)
    assert np.isnan(edgeworth.edgeworth_bounds([0], shape.error, edgeworth.studentized(shape), 0.9).upper)
    day = noise_theory.NoisyDay(12, 0, 0, 0, 0, noise_theory.Noise.gaussian(0))
    assert noise_theory.best_sparse_returns(day) == 12
    cumulants = noise_theory.sparse_cumulants(day, 12)
    assert np.isnan([cumulants.skewness, cornish_fisher.edgeworth_cdf(0, cumulants).value]).all()
    assert np.isnan(cornish_fisher.cornish_fisher_bounds(0, cumulants, 0.9).upper)
    assert not simulation.with_rounding(flat).any() and simulation.integrals(flat).iv == 0
