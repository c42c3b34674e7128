"""A wrong argument raises a SettingsError that names it, and poor data raises no warning."""

import inspect

import numpy as np
import pytest

from rvlib import (
    SettingsError,
    covariance,
    evaluation,
    filtering,
    intervals,
    measures,
    prediction,
    simulation,
)
from rvlib.errors import RvpipeWarning
from rvlib.filtering import History
from rvlib.intervals import cornish_fisher, edgeworth
from rvlib.measures import Days, noise_theory
from rvlib.measures.registry import MEASURES
from rvlib.measures.sample import Measure, Sample
from rvlib.reproduce import reproduce
from tests.library.public import PUBLIC

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
RETURNS = RNG.normal(0, 0.001, 40)
DAYS = Days.of([RETURNS, RETURNS[:30]])
HISTORY = History.of(np.exp(RNG.normal(size=40)), np.full(40, 0.1))
TABLE = np.full((2, 4), 1e-4)
THREE = np.array([1.0, 2.0, 3.0])
NOISE = noise_theory.Noise.gaussian(1e-8)
NOISY_DAY = noise_theory.NoisyDay(np.full(3, 1000), 1e-4, 1e-8, 1e-12, 1e-16, NOISE)
CUMULANTS = noise_theory.sparse_cumulants(NOISY_DAY, np.full(3, 100))
SHAPE = edgeworth.true_shape(48, THREE, THREE, THREE)
EXPANSION = edgeworth.studentized(SHAPE)
INTERVALS = intervals.wald_intervals("log", THREE, THREE, 0.95)
PATH = simulation.SimulatedHistory(TABLE, *np.ones((3, 2)))

# For each kind of argument: a value that is right, and values that are wrong.
NOT_NUMBERS = [None, "abc", {"a": 1}, [[1.0], [1.0, 2.0]], HISTORY, np.array(["2024-01-02"], "datetime64[D]")]
NOT_A_SERIES = [*NOT_NUMBERS, 0.5, TABLE]
NOT_WHOLE = [None, "3", 2.5, -1, [3], np.nan]
NOT_A_LEVEL = [*NOT_NUMBERS, 95, 0, 1, -0.5, np.nan]
ONE_DAY = RETURNS, [*NOT_A_SERIES, DAYS, [0.1, np.nan]]
BATCH = DAYS, [None, RETURNS, TABLE, [RETURNS], HISTORY]
SERIES = HISTORY, [None, HISTORY.value, [1.0, 2.0], DAYS]
LEVEL = 0.9, [*NOT_A_LEVEL, [0.9, 0.95]]
LEVELS = [0.9], [*NOT_A_LEVEL, [90, 95], [[0.9]]]
SWITCH = True, ["no", 2, [True], THREE]
GENERATOR = RNG, [None, 0, "abc"]
NUMBERS = THREE, NOT_NUMBERS
ALIGNED = THREE, [*NOT_NUMBERS, [1.0, 2.0]]
DAILY = THREE, [*NOT_A_SERIES, [1.0, 2.0]]
VARIANCES = TABLE, [*NOT_NUMBERS, 0.5, THREE, -TABLE]
POSITIVE = 1.0, [None, "abc", 0, -1.0, np.nan, [1.0]]
TUNING = 10, [*NOT_NUMBERS, 0, -1, [10, 20]]
THEORY = {"day": (NOISY_DAY, [None, RETURNS, DAYS])}
EXPANDED = {"cumulants": (CUMULANTS, [None, THREE, tuple(CUMULANTS), CUMULANTS._replace(k2="abc")])}
OPTIONS = prediction.ForecastOptions(), [None, {"window": 250}, 250]
PAIR = RNG.normal(0, 0.001, (40, 2)), [*NOT_NUMBERS, 0.5, RETURNS, [[0.1, 0.1], [0.1, np.nan]]]
TIMES = (
    [THREE, THREE + 1],
    [None, "abc", {"a": 1}, HISTORY, [], THREE, [THREE, THREE[::-1]], [THREE, THREE * np.nan]],
)
SPAN = {"start": (0, [*NOT_WHOLE, 41]), "stop": (40, [*NOT_WHOLE[1:], 41])}


def whole(right, *also_wrong):
    return right, [*NOT_WHOLE, *also_wrong]


def optional(kind):
    right, wrong = kind
    return right, [value for value in wrong if value is not None]


def name(right):
    return right, [None, 3, [right], "unknown", THREE]


def names(right):
    return [right], [None, 3, [3], [[right]], ["unknown"], "unknown", THREE]


TUNINGS = {
    **dict.fromkeys(["bandwidth", "scales", "window", "n_returns", "subgrids"], optional(whole(4, 0, 41))),
    **dict.fromkeys(["block", "step"], whole(4, 0)),
    **dict.fromkeys(["guard", "closed"], SWITCH),
    "returns": ONE_DAY,
}
SIMULATED = {"rng": GENERATOR, "days": whole(2, 0), "steps": whole(4, 0)}
NOISE_OPTIONS = {"guard": SWITCH, "sparse_returns": optional(whole(4, 0, 41))}
DATES = ["2024-03-04", "2024-03-05", "2024-03-06"]
KINDS = ["ticks", "bars"], ["ab", 3, ["ticks"], DAYS]
COLUMNS = {
    "value": (THREE, NOT_A_SERIES),
    **dict.fromkeys(
        ["rs_down", "bv", "rq", "daily_return", "night_return", "intraday_return"], optional(DAILY)
    ),
    "date": (
        DATES,
        ["abc", 3, THREE, DATES[:2], DATES[::-1], ["abc"] * 3, ["2024-03-01", "2024-03-02", "2024-03-04"]],
    ),
    "calendar": optional(name("XNYS")),
}
ORDINALS = [1, 2, 4], [*NOT_A_SERIES, THREE, [1, 2], [3, 2, 1]]
IS_SHORT = [False] * 3, [*NOT_A_SERIES, THREE, ["no"] * 3, [True]]

CALLS = {
    **{
        entry.estimator: {key: TUNINGS[key] for key in inspect.signature(entry.estimator).parameters}
        for entry in MEASURES.values()
    },
    Days: {"returns": (RETURNS, NOT_A_SERIES), "offsets": ([0, 40], [*NOT_A_SERIES, [], [0, 41], [9, 3], [0.5]])},
    Days.of: {"days": ([RETURNS], [None, "abc", 3, RETURNS, [TABLE], [["abc"]], DAYS])},
    DAYS.day: {"index": whole(1, 2)},
    Sample: {"days": BATCH},
    Measure: {"estimator": (lambda sample: None, [None, "rv"])},
    measures.measure_days: {"names": names("rv"), "days": BATCH},
    measures.jump_days: {"days": BATCH, "level": LEVEL},
    measures.tuned_kernel_days: {
        "days": BATCH, "durations": optional((np.ones(70), [*DAILY[1], -np.ones(70)])), "kinds": KINDS
    },
    measures.intraday_jump_days: {
        "days": BATCH, "level": LEVEL, "is_short": optional(([False] * 2, IS_SHORT[1])), "kinds": KINDS
    },
    measures.jump_test: {"returns": ONE_DAY, "level": LEVEL},
    measures.subsampled_days: {"days": BATCH, "step": whole(2, 0)},
    noise_theory.Noise: dict.fromkeys(["w", "mu3", "mu4", "mu5", "c3", "c4"], ALIGNED),
    noise_theory.Noise.gaussian: {"variance": (1e-8, [*NOT_NUMBERS, -1.0])},
    noise_theory.NoisyDay: {
        "n": (100, [*NOT_NUMBERS, 0, -1]),
        **dict.fromkeys(["iv", "j2", "j3", "j4"], (THREE, [*ALIGNED[1], -1.0])),
        "noise": (NOISE, [None, 1e-8]),
    },
    noise_theory.best_sparse_returns: THEORY,
    noise_theory.best_averaged_subgrids: THEORY,
    noise_theory.best_two_scale_subgrids: THEORY,
    noise_theory.sparse_cumulants: THEORY | {"m": (10, [*TUNING[1], 1001])},
    noise_theory.unbiased_sparse_terms: THEORY | {"m": (10, [*TUNING[1], 1001])},
    noise_theory.averaged_cumulants: THEORY | {"subgrids": TUNING, "closed": SWITCH},
    noise_theory.two_scale_cumulants: THEORY | {"subgrids": (10, [*TUNING[1], 1])},
    noise_theory.two_scale_terms: THEORY | {"subgrids": (10, [*TUNING[1], 1])},
    noise_theory.subgrid_size: {"n": (THREE, [*NOT_NUMBERS, -1]), "subgrids": TUNING, "closed": SWITCH},
    intervals.variance_interval: {
        "returns": ONE_DAY, "method": name("local_bootstrap"), "level": LEVEL, "seed": whole(0), "draws": whole(99, 5)
    },
    intervals.interval_days: {
        "methods": names("chi2"), "days": BATCH, "levels": LEVELS, "seed": whole(0), "draws": whole(99)
    },
    intervals.noise_interval: {
        "returns": ONE_DAY, "measure": name("rv_opt"), "method": name("shifted_chi2"), "level": LEVEL, **NOISE_OPTIONS
    },
    intervals.noise_interval_days: {
        "measures": names("rv_opt"), "methods": names("shifted_chi2"), "days": BATCH, "levels": LEVELS, **NOISE_OPTIONS
    },
    intervals.wald_intervals: {
        "method": name("log"), "value": (THREE, [*NOT_NUMBERS, TABLE]), "error_variance": DAILY, "levels": LEVELS
    },
    intervals.flag_tick_intervals: {
        "intervals": (INTERVALS, [None, THREE]), "levels": ([0.95], [*LEVELS[1], [0.9, 0.95]]),
        "tuned": (measures.tuned_kernel_days(Days.of([RETURNS] * 3)), [None, THREE, measures.tuned_kernel_days(DAYS)]),
        "kinds": (["a"] * 3, KINDS[1])
    },
    INTERVALS.at: {"day": (2, [None, "1", 3, -4]), "level": (0, [None, 0.95, 1])},
    edgeworth.normal_density: {"x": NUMBERS},
    edgeworth.true_shape: {"n": POSITIVE, **dict.fromkeys(["i4", "i6", "i8"], (THREE, [*ALIGNED[1], -THREE]))},
    edgeworth.estimated_shape: {"squares": VARIANCES},
    edgeworth.normalized: {"shape": (SHAPE, [None, TABLE, EXPANSION])},
    edgeworth.studentized: {"shape": (SHAPE, [None, TABLE, EXPANSION])},
    edgeworth.edgeworth_bounds: {
        "estimate": DAILY, "error": DAILY, "expansion": (EXPANSION, [None, SHAPE]), "levels": LEVELS, "repair": SWITCH
    },
    **{method: {"x": (THREE, [*NOT_NUMBERS, TABLE])} for method in (EXPANSION.q1, EXPANSION.q2, EXPANSION.cdf)},
    cornish_fisher.edgeworth_density: {"t": ALIGNED} | EXPANDED,
    cornish_fisher.edgeworth_cdf: {"t": ALIGNED} | EXPANDED,
    cornish_fisher.cornish_fisher_quantile: {"probability": LEVEL, "reach": (0, [None, "abc", -1])} | EXPANDED,
    cornish_fisher.cornish_fisher_bounds: {"estimate": ALIGNED, "levels": LEVELS} | EXPANDED,
    History: COLUMNS | {"error_variance": DAILY, "day": ORDINALS, "is_short": IS_SHORT},
    History.of: COLUMNS | {
        "error_variance": optional(DAILY), "day": optional(ORDINALS), "is_short": optional(IS_SHORT)
    },
    HISTORY.span: SPAN,
    HISTORY.flag_invalid: {"span": (slice(0, 2), [None, 2])},
    filtering.filter_days: {
        "methods": names("log_har"), "history": SERIES, "window": whole(50, 5), "level": LEVEL,
        "min_days": whole(30, 1), **SPAN
    },
    filtering.filter_whole_sample: {
        "methods": names("gmr_v"), "history": SERIES, "truth": optional((HISTORY.value, DAILY[1]))
    },
    filtering.leverage_days: {"days": BATCH, "block_size": optional(whole(4, 1))},
    filtering.filter_leverage: {"history": SERIES, "window": whole(50, 5), "method": name("mean"), **SPAN},
    prediction.ForecastOptions: {
        "window": whole(50, 5), "kernel_window": whole(50, 5), "conditioning": name("lags"), "lags": whole(2, 0),
        "bandwidth": name("silverman"), "conformal": SWITCH, "min_pairs": whole(30, 2)
    },
    prediction.forecast_days: {
        "method": name("har"), "history": SERIES, "levels": LEVELS, "options": OPTIONS,
        "ranges": ([(0, 1)], [*NOT_NUMBERS, 0.5, (0, 1), [(2, 1)], [(-1, 1)], [(0, 1, 2)]]),
        "precision": optional((HISTORY.value, [*DAILY[1], -HISTORY.value])), **SPAN
    },
    prediction.horizon_days: {
        "history": SERIES, "horizon": whole(5, 0, 1, 10), "levels": LEVELS, "includes_night": (False, SWITCH[1]), **SPAN
    },
    prediction.value_at_risk_days: {"history": SERIES, "tail_probabilities": ([0.01], [*LEVELS[1], 0.95]), **SPAN},
    prediction.density_day: {
        "method": name("har"), "history": SERIES, "row": whole(39, 40), "options": OPTIONS, "points": whole(9, 1)
    },
    prediction.point_forecast_days: {
        "methods": names("har"), "history": SERIES, "horizon": whole(1, 0), "window": whole(100, 99), **SPAN
    },
    prediction.measure_precision: {"measure": ("rv", [None, ["rv"], 3]), "n_returns": (78, [*NOT_NUMBERS, -1])},
    evaluation.corrected_variance: {
        "value": (THREE, NOT_A_SERIES), "error_variance": DAILY, "transform": name("variance")
    },
    evaluation.future_sums: {"history": SERIES, "horizon": whole(2, 0)},
    evaluation.evaluate_forecasts: {
        "forecasts": ({"f": HISTORY.value}, [None, HISTORY.value, {"f": THREE}, {"f": "abc"}, {"f": None}]),
        "history": SERIES, "horizon": whole(1, 0), "n_returns": optional(POSITIVE), "min_rows": (9, [None, "9", -1])
    },
    evaluation.winkler: {
        "lower": (THREE, [*ALIGNED[1], THREE[:, None], 2 * THREE]), "upper": ALIGNED, "outcome": ALIGNED, "level": LEVEL
    },
    evaluation.crps: {"quantiles": (np.ones((3, 5)), [*NOT_NUMBERS, 1.0, [], TABLE]), "outcome": ALIGNED},
    evaluation.qlike: {"forecast": (THREE, [*ALIGNED[1], THREE[:, None]]), "outcome": ALIGNED},
    evaluation.kupiec: {"is_covered": ([True, False], [*NOT_NUMBERS, THREE]), "level": LEVEL},
    evaluation.hit_rate: {"prob_up": (THREE / 4, [*ALIGNED[1], 25 * THREE]), "today": ALIGNED, "tomorrow": ALIGNED},
    simulation.garch_variances: SIMULATED | {"stationary": SWITCH},
    simulation.two_factor_variances: SIMULATED,
    simulation.heston_days: SIMULATED,
    simulation.simulate_market: {"name": name("cent5"), "n_days": whole(1, 0), "seed": whole(0)},
    simulation.simulate_market("illiquid", 1).days: {"step_seconds": optional(whole(300, 0))},
    simulation.simulate_history: {
        "model": name("garch"), "n_days": whole(2), "n_returns": whole(4, 0, 3), "seed": (0, ["abc", -1, 0.5]),
        "steps": whole(8, 0)
    },
    PATH.days: {"n_returns": optional(whole(2, 0, 3)), "noise": optional((TABLE[:, :3], NOT_A_SERIES))},
    simulation.integrals: {"variances": VARIANCES},
    simulation.u_shaped: {"variances": VARIANCES},
    simulation.at_random_times: {"rng": GENERATOR, "variances": (TABLE, [*NOT_NUMBERS, -TABLE])},
    simulation.gaussian_returns: {"rng": GENERATOR, "variances": VARIANCES, "n": optional(whole(2, 0, 3))},
    simulation.with_noise: {
        "rng": GENERATOR, "returns": (TABLE, [*NOT_NUMBERS, THREE]), "variance": (1e-8, [*NOT_NUMBERS, -1.0, THREE]),
        "kind": name("ma1")
    },
    simulation.with_rounding: {
        "returns": (TABLE, [*NOT_NUMBERS, THREE]), "price": POSITIVE, "tick": (0.01, [*POSITIVE[1], 100])
    },
    covariance.realized_covariance: {"returns": PAIR},
    covariance.realized_betas: {
        "returns": (PAIR[0], [*NOT_NUMBERS, 0.5, [[0.1, 0.1], [0.1, np.nan]]]),
        "benchmark": (RETURNS, [*NOT_A_SERIES, THREE]), "levels": LEVELS
    },
    covariance.refresh_times: {"times": TIMES},
    covariance.kernel_covariance: {"returns": PAIR, "bandwidth": optional(whole(2, 0))},
    covariance.refresh_kernel: {
        "times": TIMES, "prices": ([THREE, THREE], [*NOT_NUMBERS, [THREE], [THREE, -THREE]]),
        "bandwidth": optional(whole(2, 0))
    },
    covariance.forecast_covariance_days: {
        "days": ([PAIR[0]] * 3, [*NOT_A_SERIES, [], [PAIR[0], TABLE], [RETURNS[:, None]]]),
        "is_short": optional(([False, True, False], [*NOT_A_SERIES, THREE]))
    },
    covariance.covariance_loss: {"forecast": (np.eye(2), [*NOT_NUMBERS, np.eye(3), THREE]), "returns": PAIR},
    reproduce: {"name": name("abm-table1"), "quick": SWITCH, "seed": whole(0)},
}  # fmt: skip


def call(function, arguments):
    """An estimator takes its returns by position only."""
    first = [arguments.pop("returns")] if hasattr(function, "of_sample") else []
    return function(*first, **arguments)


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_each_wrong_argument_is_named(function):
    kinds = CALLS[function]
    assert kinds.keys() == inspect.signature(function).parameters.keys()
    right = {argument: value for argument, (value, _) in kinds.items()}
    call(function, dict(right))
    for argument, (_, wrong) in kinds.items():
        for value in wrong:
            with pytest.raises(SettingsError, match=rf"`{argument}\b"):
                call(function, right | {argument: value})
                pytest.fail(f"{argument}={value!r} was accepted")


def test_the_table_holds_every_public_function():
    assert {
        name for name, value in PUBLIC.items() if inspect.isfunction(value) and value not in CALLS
    } == set()


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        pytest.param(function, argument, id=f"{function.__name__}-{argument}")
        for function, kinds in CALLS.items()
        for argument in ("names", "methods", "measures", "levels")
        if argument in kinds
    ],
)
def test_one_name_or_level_needs_no_list(function, argument):
    right = {key: value for key, (value, _) in CALLS[function].items()}
    assert repr(function(**right | {argument: right[argument][0]})) == repr(function(**right))


def test_a_masked_entry_is_missing():
    outcome = np.ma.masked_array([1.0, 1.0], [False, True])
    np.testing.assert_array_equal(evaluation.qlike(1.0, outcome), [0, np.nan])


def test_the_precision_of_an_unknown_measure_comes_with_a_warning():
    with pytest.warns(RvpipeWarning, match="'tsvr'.*tsrv"):
        assert prediction.measure_precision("tsvr", 78) == 78


def test_unusual_arguments_that_a_release_accepted_still_work():
    variances = np.full((2, 5), 1e-4)
    assert simulation.gaussian_returns(rng=np.random.RandomState(0), variances=variances).shape == (2, 5)
    assert intervals.noise_interval(RETURNS, guard=None) == intervals.noise_interval(RETURNS, guard=False)
