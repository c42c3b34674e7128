"""Each day's predictive distribution for the next trading day: intervals, probabilities and densities."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rvlib.errors import RvpipeWarning, SettingsError
from rvlib.evaluation.scores import crps_of_logs, crps_probabilities
from rvlib.history.panel import Panel, ValidDays, rows_between
from rvlib.history.symbol import History, check_history, is_positive
from rvlib.measures.registry import MEASURES
from rvlib.numerics.arguments import (
    as_daily,
    as_floats,
    as_levels,
    check_name,
    check_not_negative,
    check_type,
    check_whole,
    wrong,
)
from rvlib.numerics.arrays import Flags, Floats, Ints
from rvlib.prediction.blended import next_day
from rvlib.prediction.conformal import Calibration
from rvlib.prediction.distributions import Distribution
from rvlib.prediction.options import ForecastOptions
from rvlib.prediction.pairs import Task
from rvlib.prediction.predictors import PREDICTORS, REGISTRY, RIDGE_HAR, Batch
from rvlib.prediction.ridge import RidgeDesign

_DEFAULTS = ForecastOptions()
_CRPS_GRID = crps_probabilities(200)
_WILSON_Z = float(ndtri(0.975))
_BATCH_CELLS = 2**18  # days × window, which bounds the memory of one step


@dataclass(frozen=True)
class Forecasts:
    """Forecasts of the next trading day's measure. Row t was made on day t, and is NaN if there is none.

    Attributes
    ----------
    lower, upper : array of float, [day, level]
        The ends of the predictive interval, as daily variances.
    median : array of float
        The median forecast, as a daily variance.
    prob_up : array of float
        The probability that the next day's measure is above this day's.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.
    crps : array of float
        The forecast's score against the next day, on logarithms. Lower is better. It is the only field that
        uses a later day.
    probability, standard_error : array of float, [day, range]
        The probability of each of the `ranges` asked for, and its standard error.
    probability_lower, probability_upper : array of float, [day, range]
        Wilson's 95% confidence band for that probability.
    bandwidth, n_effective : array of float
        The bandwidth h in units of log variance, and the effective number of past days. Only the kernel methods
        have these and the next three.
    rate_a, rate_b, rate_c : array of float
        Checks on the theory's conditions. Let h̃ be h over the standard deviation of the conditioning value, Σk
        the sum of the kernel weights, and b the measure's precision. `rate_a` = h̃²·Σk below 1 means that the
        bandwidth is too small. `rate_b` = h̃⁴·Σk above 1 means smoothing bias. `rate_c` = Σk/b above 1 means
        that measurement error matters.
    mean : array of float
        The expected daily variance, which lies above the median.

    Examples
    --------
    >>> from rvlib.prediction import History, forecast_days
    >>> found = forecast_days("har", History.of([0.0001, 0.0002, 0.0001]), [0.9, 0.95])
    >>> found.upper.shape, found.flag[-1]
    ((3, 2), 'no forecast: fewer than 30 pairs of days')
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
    mean: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Density:
    """The predictive density of the next day's measure. Each field has an entry for each point.

    Attributes
    ----------
    variance : array of float
        The points, which are daily variances evenly spaced in logarithms.
    density : array of float
        The density per unit of log variance. Divide it by `variance` for a density per unit of variance.
    standard_error : array of float
        The density's sampling error. It leaves out smoothing bias, so it gives no confidence band.
    cdf : array of float
        The probability that the measure is at most `variance`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.prediction import History, density_day
    >>> history = History.of(np.random.default_rng(0).lognormal(-9, 0.5, 200))
    >>> found = density_day("har_normal", history, row=199, points=3)
    >>> found.cdf.round(3).tolist()
    [0.0, 0.5, 1.0]
    """

    variance: Floats
    density: Floats
    standard_error: Floats
    cdf: Floats


def measure_precision(measure: str, n_returns: ArrayLike) -> Floats:
    """Say how precise a measure is, for the argument `precision` of `forecast_days`.

    Parameters
    ----------
    measure : str
        The measure's name. An unknown name is treated like "rv", with an `RvpipeWarning`.
    n_returns : int or array of int
        n, the number of returns on each day.

    Returns
    -------
    float or array of float
        The rate b at which the measure's error variance shrinks (Corradi, Distaso and Swanson 2010). It is n on
        a coarse grid, n^(1/3) for "tsrv", "rv_avg" and "rv_opt", and √n for the other measures on ticks.

    Examples
    --------
    >>> from rvlib.prediction import measure_precision
    >>> measure_precision("rk", [400, 10_000]).tolist()
    [20.0, 100.0]
    """
    check_type("measure", measure, str, f"Pass one name, from: {', '.join(MEASURES)}.")
    counts = as_floats("n_returns", n_returns)
    check_not_negative("n_returns", counts)
    if measure not in MEASURES:
        doubt = f"`measure` is {measure!r}, which is unknown, so its precision is taken to be that of rv."
        warnings.warn(f"{doubt} The known names are: {', '.join(MEASURES)}.", RvpipeWarning, stacklevel=2)
    return counts ** MEASURES.get(measure, MEASURES["rv"]).rate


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
    """Forecast, on each day, the distribution of the next trading day's measure.

    Parameters
    ----------
    method : str
        One of `PREDICTORS`. Use "ridge_har", or "kernel" to assume no model.
    history : History
        The daily variances of one symbol.
    levels : float or list of float
        The probabilities that the intervals should cover, such as [0.9, 0.95]. The list may be empty.
    options : ForecastOptions
        The window lengths, and the choices of the kernel methods.
    ranges : list of (float, float)
        Ranges of daily variance whose probability you want, ends included. An end may be 0 or infinite.
    precision : array of float, optional
        `measure_precision` for each row of the history. Only `rate_c` needs it.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    Forecasts
        Row t is the forecast made on day t. `lower` and `upper` (by day and level) and `median` are daily
        variances. `prob_up` is the probability of a rise, and `probability` (by day and range) that of each
        range. `flag` says why a forecast is missing or doubtful. `Forecasts` describes the scores and
        diagnostics.

    Notes
    -----
    "ridge_har" regresses the log measure on its recent levels, on signed returns and on the calendar, and shrinks
    the coefficients towards typical values. Give the history its dates and returns for it.
    docs/methods/sharper.md has its formulas.

    "har" regresses the log measure on its last value and on its means over 5 and 22 days, and takes the
    quantiles from the rescaled residuals. "kernel" and "local_linear" weight each past outcome by how much the
    day before it resembles today (Corradi, Distaso and Swanson 2010). docs/methods/prediction.md has their
    formulas.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.prediction import History, forecast_days
    >>> history = History.of(np.random.default_rng(0).lognormal(np.log(0.0001), 0.2, 300))
    >>> found = forecast_days("har", history, [0.95])
    >>> round(float(found.median[-1]), 4), bool(found.lower[-1, 0] < 0.0001 < found.upper[-1, 0])
    (0.0001, True)
    """
    _check_request(method, history, options)
    coverages, ends = as_levels(levels, may_be_empty=True), _as_ranges(ranges)
    if precision is not None:
        precision = as_daily("precision", precision, len(history))
        check_not_negative("precision", precision)
    wanted = rows_between(history, start, stop)
    return forecasts_of(method, RidgeDesign.of(history), wanted, coverages, options, ends, precision)


@np.errstate(all="ignore")
def forecasts_of(
    method: str,
    regression: RidgeDesign,
    wanted: Ints,
    coverages: Floats,
    options: ForecastOptions,
    ends: Floats,
    precision: Floats | None,
) -> Forecasts:
    """`forecast_days` for many symbols. `ends` holds the ranges, as [range, end]."""
    panel, history = regression.panel, regression.history
    days = _from_first_day(panel, wanted) if options.conformal else wanted
    result = _no_forecasts(panel.flag_invalid(days), len(coverages), len(ends))
    today = np.log(history.value[days])
    tomorrow = _next_logs(history, method == RIDGE_HAR and panel.date is not None)[days]
    calibration = Calibration(coverages, len(panel.offsets) - 1) if options.conformal else None
    miss = 1 - coverages[None]
    for rows, distribution, diagnostics in _batches(method, regression, days, options, result.flag):
        if calibration:
            miss = calibration.advance(distribution, tomorrow[rows], panel.symbol[days[rows]])
        tails = np.concatenate([miss / 2, 1 - miss / 2, np.full((len(miss), 1), 0.5)], axis=1)
        bounds = np.exp(distribution.quantile(tails))
        result.lower[rows], result.upper[rows] = bounds[:, : len(coverages)], bounds[:, len(coverages) : -1]
        result.median[rows] = bounds[:, -1]
        result.prob_up[rows] = 1 - distribution.cdf(today[rows, None])[:, 0]
        quantiles = distribution.quantile(_CRPS_GRID)
        result.crps[rows], result.mean[rows] = (
            crps_of_logs(quantiles, tomorrow[rows]),
            np.exp(quantiles).mean(axis=1),
        )
        if len(ends):
            _fill_ranges(result, rows, distribution, np.log(ends))
        if diagnostics:
            result.bandwidth[rows], relative, mass = diagnostics
            result.n_effective[rows] = distribution.n_effective
            result.rate_a[rows], result.rate_b[rows] = relative**2 * mass, relative**4 * mass
            result.rate_c[rows] = np.nan if precision is None else mass / precision[days[rows]]
    own = days.searchsorted(wanted)
    return Forecasts(*(column[own] for column in vars(result).values()))


def density_day(
    method: str, history: History, row: int, options: ForecastOptions = _DEFAULTS, points: int = 101
) -> Density:
    """Forecast, on one day, the density of the next trading day's measure.

    Parameters
    ----------
    method : str
        One of `PREDICTORS`, as in `forecast_days`.
    history : History
        The daily variances of one symbol.
    row : int
        The row of the history on which the forecast is made, counted from 0.
    options : ForecastOptions
        The window lengths, and the choices of the kernel methods.
    points : int
        At how many variances to compute the density.

    Returns
    -------
    Density
        The arrays `variance` (daily variances), `density` (per unit of log variance), `standard_error` and
        `cdf`. They are empty if that row has no forecast.

    Notes
    -----
    A normal forecast has its exact density. For any other, the possible outcomes are smoothed with a Gaussian
    kernel and Silverman's bandwidth (Corradi, Distaso and Swanson 2010).

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.prediction import History, density_day
    >>> history = History.of(np.random.default_rng(0).lognormal(-9, 0.5, 200))
    >>> found = density_day("har", history, row=199)
    >>> round(float(np.trapezoid(found.density, np.log(found.variance))), 2)
    1.0
    """
    _check_request(method, history, options)
    check_whole("points", points, 2)
    check_whole("row", row, 0, len(history) - 1)
    return densities_of(method, RidgeDesign.of(history), np.array([row]), options, points)[1]


@np.errstate(all="ignore")
def densities_of(
    method: str, regression: RidgeDesign, wanted: Ints, options: ForecastOptions, points: int = 101
) -> tuple[Ints, Density]:
    """`density_day` for many days of many symbols: the row of each point, and the densities end to end."""
    figures, has_density = np.empty((4, len(wanted), points)), np.zeros(len(wanted), bool)
    flag = regression.panel.flag_invalid(wanted)
    for rows, distribution, _ in _batches(method, regression, wanted, options, flag):
        low, high = distribution.support().T
        has_density[rows] = low < high
        grid = low[:, None] + np.arange(points) * ((high - low) / (points - 1))[:, None]
        grid[:, -1] = high
        figures[:, rows] = np.exp(grid), *distribution.density(grid), distribution.cdf(grid)
    return np.repeat(wanted[has_density], points), Density(*figures[:, has_density].reshape(4, -1))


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


def _from_first_day(panel: Panel, wanted: Ints) -> Ints:
    """The wanted rows, and all earlier ones of their symbols."""
    last = np.full(len(panel.offsets) - 1, -1)
    np.maximum.at(last, panel.symbol[wanted], wanted)
    return np.flatnonzero(np.arange(len(panel.symbol)) <= last[panel.symbol])


def _batches(
    method: str, regression: RidgeDesign, wanted: Ints, options: ForecastOptions, flag: Flags
) -> Iterator[Batch]:
    if method == RIDGE_HAR:
        yield from (Batch(*found) for found in next_day(regression, wanted, flag))
        return
    history, lookback = regression.history, max(options.window, options.kernel_window)
    days = ValidDays.select(regression.panel, history.is_valid, wanted, lookback)
    for part in days.in_parts(max(_BATCH_CELLS // lookback, 16)):
        yield from REGISTRY[method](Task(history, part, flag), options)


def _no_forecasts(flag: Flags, n_levels: int, n_ranges: int) -> Forecasts:
    lower, upper = np.full((2, len(flag), n_levels), np.nan)
    median, prob_up, crps, *diagnostics = np.full((9, len(flag)), np.nan)
    by_range = np.full((4, len(flag), n_ranges), np.nan)
    return Forecasts(lower, upper, median, prob_up, flag, crps, *by_range, *diagnostics)


def _next_logs(history: History, may_be_short: bool) -> Floats:
    """Each row's outcome: the log measure of the very next trading day, if that is one that the method forecasts."""
    logs = np.full(len(history), np.nan)
    is_usable = is_positive(history.value) if may_be_short else history.is_valid
    is_outcome = is_usable[1:] & (history.day[1:] - history.day[:-1] == 1)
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
