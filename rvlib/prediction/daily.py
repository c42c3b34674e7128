"""Each day's predictive distribution for the next trading day: intervals, probabilities and densities."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rvlib._arguments import (
    as_daily,
    as_floats,
    as_levels,
    check_name,
    check_not_negative,
    check_type,
    check_whole,
    wrong,
)
from rvlib._arrays import Flags, Floats, Ints
from rvlib._history import History, ValidDays, check_history
from rvlib.errors import RvpipeWarning, SettingsError
from rvlib.evaluation.scores import crps_of_logs, crps_probabilities
from rvlib.measures.registry import MEASURES
from rvlib.prediction.conformal import Calibration
from rvlib.prediction.distributions import Distribution
from rvlib.prediction.options import ForecastOptions
from rvlib.prediction.pairs import Task
from rvlib.prediction.predictors import PREDICTORS, REGISTRY, Batch

_DEFAULTS = ForecastOptions()
_CRPS_GRID = crps_probabilities(200)
_WILSON_Z = float(ndtri(0.975))
_BATCH_CELLS = 2**18  # days × window, which bounds the memory of one step


@dataclass(frozen=True)
class Forecasts:
    """Row t is the forecast made on day t for trading day t + 1, in variance units; NaN if there is none.

    `lower` and `upper` are [day, level]. `probability`, its `standard_error` and its 95% Wilson band are
    [day, range]. `crps` scores the row against the next trading day, and alone looks ahead.

    The last five are the kernel methods' diagnostics. With h̃ = h/sd(x), `rate_a` = h̃²·Σk below 1 means too
    small a bandwidth, `rate_b` = h̃⁴·Σk above 1 smoothing bias, and `rate_c` = Σk/b above 1 that measurement
    error matters.
    """

    lower: Floats
    upper: Floats
    median: Floats
    prob_up: Floats
    flag: Flags
    crps: Floats
    probability: Floats
    standard_error: Floats
    probability_lower: Floats
    probability_upper: Floats
    bandwidth: Floats
    n_effective: Floats
    rate_a: Floats
    rate_b: Floats
    rate_c: Floats


@dataclass(frozen=True)
class Density:
    """A density per unit of log variance. `standard_error` is sampling error, not a confidence band."""

    variance: Floats
    density: Floats
    standard_error: Floats
    cdf: Floats


def measure_precision(measure: str, n_returns: ArrayLike) -> Floats:
    """The rate b at which a measure's error variance shrinks: n, or n^(1/3) or √n under noise."""
    check_type("measure", measure, str, f"Pass one name, from: {', '.join(MEASURES)}.")
    counts = as_floats("n_returns", n_returns)
    check_not_negative("n_returns", counts)
    if measure not in MEASURES:
        doubt = f"`measure` is {measure!r}, which is unknown, so its precision is taken to be that of rv."
        warnings.warn(f"{doubt} The known names are: {', '.join(MEASURES)}.", RvpipeWarning, stacklevel=2)
    return counts ** MEASURES.get(measure, MEASURES["rv"]).rate


@np.errstate(all="ignore")
def forecast_days(
    method: str,
    history: History,
    levels: Sequence[float],
    options: ForecastOptions = _DEFAULTS,
    *,
    ranges: Sequence[tuple[float, float]] = (),
    precision: Floats | None = None,
    start: int = 0,
    stop: int | None = None,
) -> Forecasts:
    """Forecast the next trading day's measure from each of the rows `start:stop`.

    `ranges` are closed ranges of daily variance whose probability is wanted; an end may be 0 or infinite.
    `precision` is `measure_precision` for each row of the history, and serves `rate_c` alone.
    """
    _check_request(method, history, options)
    coverages, ends = as_levels(levels, may_be_empty=True), _as_ranges(ranges)
    if precision is not None:
        precision = as_daily("precision", precision, len(history))
        check_not_negative("precision", precision)
    wanted = history.span(start, stop)
    span = slice(0, wanted.stop) if options.conformal else wanted
    result = _no_forecasts(history.flag_invalid(span), len(coverages), len(ends))
    today, tomorrow = np.log(history.value[span]), _next_logs(history)[span]
    calibration = Calibration(coverages) if options.conformal else None
    nominal = 1 - coverages[None]
    for rows, distribution, diagnostics in _batches(method, history, span, options, result.flag):
        miss = calibration.advance(distribution, tomorrow[rows]) if calibration else nominal
        tails = np.concatenate([miss / 2, 1 - miss / 2, np.full((len(miss), 1), 0.5)], axis=1)
        bounds = np.exp(distribution.quantile(tails))
        result.lower[rows], result.upper[rows] = bounds[:, : len(coverages)], bounds[:, len(coverages) : -1]
        result.median[rows] = bounds[:, -1]
        result.prob_up[rows] = 1 - distribution.cdf(today[rows, None])[:, 0]
        result.crps[rows] = crps_of_logs(distribution.quantile(_CRPS_GRID), tomorrow[rows])
        if len(ends):
            _fill_ranges(result, rows, distribution, np.log(ends))
        if diagnostics:
            result.bandwidth[rows], relative, mass = diagnostics
            result.n_effective[rows] = distribution.n_effective
            result.rate_a[rows], result.rate_b[rows] = relative**2 * mass, relative**4 * mass
            result.rate_c[rows] = np.nan if precision is None else mass / precision[span][rows]
    return Forecasts(*(column[wanted.start - span.start :] for column in vars(result).values()))


@np.errstate(all="ignore")
def density_day(
    method: str, history: History, row: int, options: ForecastOptions = _DEFAULTS, points: int = 101
) -> Density:
    """The density forecast on one row, at `points` variances evenly spaced in logs; empty if there is none.

    Divide it by `variance` for a density per unit of variance.
    """
    _check_request(method, history, options)
    check_whole("points", points, 2)
    check_whole("row", row, 0, len(history) - 1)
    span = slice(row, row + 1)
    for _, distribution, _ in _batches(method, history, span, options, history.flag_invalid(span)):
        low, high = distribution.support()[0]
        if low < high:
            grid = np.linspace(low, high, points)[None]
            density, error = distribution.density(grid)
            return Density(np.exp(grid[0]), density[0], error[0], distribution.cdf(grid)[0])
    return Density(*np.empty((4, 0)))


def _check_request(method: str, history: History, options: ForecastOptions) -> None:
    check_name("method", method, "predictor", PREDICTORS)
    check_history(history)
    check_type(
        "options", options, ForecastOptions, "Pass a ForecastOptions, such as ForecastOptions(window=250)."
    )


def _as_ranges(ranges: Sequence[tuple[float, float]]) -> Floats:
    ends = as_floats("ranges", ranges)
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
        raise wrong("ranges", ranges, "Pass a list of (low, high) pairs, such as [(0, 1e-4)].")
    for low, high in ends.reshape(-1, 2):
        if not 0 <= low <= high:
            raise SettingsError(
                f"One of `ranges` runs from {low:g} to {high:g}. Pass variances with 0 <= low <= high."
            )
    return ends.reshape(-1, 2)


def _batches(
    method: str, history: History, span: slice, options: ForecastOptions, flag: Flags
) -> Iterator[Batch]:
    lookback, is_valid = max(options.window, options.kernel_window), history.is_valid
    step = max(_BATCH_CELLS // lookback, 16)
    for start in range(span.start, span.stop, step):
        days = ValidDays.select(is_valid, slice(start, min(start + step, span.stop)), lookback)
        if len(days.today):
            days = ValidDays(days.rows, days.today, days.result_rows + (start - span.start))
            yield from REGISTRY[method](Task(history, days, flag), options)


def _no_forecasts(flag: Flags, n_levels: int, n_ranges: int) -> Forecasts:
    lower, upper = np.full((2, len(flag), n_levels), np.nan)
    median, prob_up, crps, *diagnostics = np.full((8, len(flag)), np.nan)
    by_range = np.full((4, len(flag), n_ranges), np.nan)
    return Forecasts(lower, upper, median, prob_up, flag, crps, *by_range, *diagnostics)


def _next_logs(history: History) -> Floats:
    """Each row's outcome: the log measure of the very next trading day, if that is valid."""
    logs = np.full(len(history), np.nan)
    is_outcome = history.is_valid[1:] & (history.day[1:] - history.day[:-1] == 1)
    np.log(history.value[1:], out=logs[:-1], where=is_outcome)
    return logs


def _fill_ranges(result: Forecasts, rows: Ints, distribution: Distribution, ends: Floats) -> None:
    """The probability, the paper's standard error, and Wilson's (1927) band on the effective sample size."""
    chance, error = distribution.probability(ends[:, 0], ends[:, 1])
    spread = chance * (1 - chance)
    pull = _WILSON_Z**2 / distribution.n_effective[:, None]
    centre, width = (chance + pull / 2) / (1 + pull), np.sqrt(pull * spread + pull**2 / 4) / (1 + pull)
    result.probability[rows], result.standard_error[rows] = chance, error
    result.probability_lower[rows] = np.clip(centre - width, 0, chance)
    result.probability_upper[rows] = np.clip(centre + width, chance, 1)
