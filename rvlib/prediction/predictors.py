"""The methods that turn a window of days into a distribution for tomorrow, and their registry."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.numerics.rolling import (
    MIN_HAR_DAYS,
    MONTH,
    WEEK,
    fit_windows,
    har_regressors,
    lag_regressors,
    trailing_mean,
)
from rvlib.prediction.distributions import Distribution, Interpolated, Normal
from rvlib.prediction.options import ForecastOptions
from rvlib.prediction.pairs import SINGULAR, Pairs, Task
from rvlib.prediction.smoothing import Diagnostics, Sample, smooth

_DECAY = 0.97


class Batch(NamedTuple):
    """The distributions of some of a task's days. A predictor yields each symbol's days in order of time."""

    result_rows: Ints
    distribution: Distribution
    diagnostics: Diagnostics | None = None


class _Regression(NamedTuple):
    """A regression of log variance on its past, on each day where it could be fitted."""

    result_rows: Ints
    pairs: Pairs
    terms: int
    mean: Floats
    variance: Floats
    residuals: Floats
    """[day, pair], padded with NaN."""

    @property
    def unbiased_residuals(self) -> Floats:
        """Scaled so that their mean square is `variance`."""
        count = self.pairs.count
        return self.residuals * np.sqrt(count / (count - self.terms))[:, None]


Predictor = Callable[[Task, ForecastOptions], Iterator[Batch]]
_Shape = Callable[[_Regression, Task, ForecastOptions], Batch]


def _around_har(shape: _Shape, task: Task, options: ForecastOptions) -> Iterator[Batch]:
    """A distribution around the log-HAR forecast; a normal AR(1) while the window is under 100 days."""
    known = har_regressors(np.log(task.values))
    is_long = task.days.window_size(options.window) >= MIN_HAR_DAYS
    if short := _regress(task, options, ~is_long, known[:1], 1):
        task.remark(short.result_rows, f"fewer than {MIN_HAR_DAYS} days: normal AR(1) used")
        yield _normal(short, task, options)
    if long := _regress(task, options, is_long, known, MONTH):
        yield shape(long, task, options)


def _regress(
    task: Task, options: ForecastOptions, chosen: Bools, known: Floats, memory: int
) -> _Regression | None:
    if not chosen.any():
        return None
    terms, pairs = len(known) + 1, task.pairs(known, memory, options.window)
    chosen = task.require_pairs(chosen, pairs, options.min_pairs)
    origins, width = pairs.origins, pairs.width(options.window)
    last = np.where(chosen, pairs.last, pairs.first)  # an empty window costs nothing
    fit = fit_windows(known.take(origins, axis=1), known[0, origins + 1], pairs.first, last, width)
    chosen = task.require(chosen, fit.residual_variance > 0, SINGULAR)
    if not chosen.any():
        return None
    mean = fit.predict(known[:, task.days.today])
    figures = mean[chosen], fit.residual_variance[chosen], fit.residuals[chosen]
    return _Regression(task.days.result_rows[chosen], pairs.of_days(chosen), terms, *figures)


def _normal(fit: _Regression, task: Task, options: ForecastOptions) -> Batch:
    """Q(a) = μ + √S·Φ⁻¹(a)."""
    count = fit.pairs.count.astype(np.float64)
    return Batch(fit.result_rows, Normal(count, 1 / count, fit.mean, np.sqrt(fit.variance)))


def _empirical(fit: _Regression, task: Task, options: ForecastOptions, *, is_scaled: bool) -> Batch:
    """μ plus the residuals, each first brought from its own day's scale to tomorrow's if `is_scaled`."""
    residuals, count = fit.unbiased_residuals, fit.pairs.count
    if is_scaled:
        _rescale(residuals, count, fit.variance)
    outcomes = np.fmin(residuals + fit.mean[:, None], np.inf)  # padding: NaN becomes infinity
    outcomes.sort(axis=1)
    return Batch(fit.result_rows, Interpolated(count.astype(np.float64), 1 / count, outcomes, count))


@kernel
def _rescale(residuals: Floats, count: Ints, variance: Floats) -> None:
    """e_i·c_(N+1)/c_i, with c_i² = (g_i + S)/2, g_1 = S and g_(i+1) = 0.97·g_i + 0.03·e_i²."""
    for day in range(len(count)):
        recent = variance[day]
        for i in range(count[day]):
            residual = residuals[day, i]
            residuals[day, i] = residual / np.sqrt(recent + variance[day])
            recent = _DECAY * recent + (1 - _DECAY) * residual * residual
        tomorrow = np.sqrt(recent + variance[day])
        for i in range(count[day]):
            residuals[day, i] *= tomorrow


def _smooth_on_fit(fit: _Regression, task: Task, options: ForecastOptions, *, of_residuals: bool) -> Batch:
    """Nadaraya-Watson with the HAR fitted value as the state, applied to the outcomes or to the residuals."""
    origins, is_used = fit.pairs.table(fit.residuals.shape[1])
    outcomes, mean = np.log(task.values)[origins + 1], fit.mean[:, None]
    distances = np.where(is_used, outcomes - fit.residuals - mean, 0.0)
    if of_residuals:
        outcomes = mean + fit.unbiased_residuals
    sample = Sample(np.where(is_used, outcomes, np.inf), distances[None])
    return _smoothed(task, fit.result_rows, sample, options, is_linear=False)


def _smooth_on_state(task: Task, options: ForecastOptions, *, is_linear: bool) -> Iterator[Batch]:
    """The estimators of Corradi, Distaso and Swanson (2010)."""
    logs, window = np.log(task.values), options.kernel_window
    state, memory = _conditioning_values(task, options)
    pairs = task.pairs(state, memory, window)
    chosen = task.require_pairs(np.ones(len(pairs.first), dtype=np.bool_), pairs, options.min_pairs)
    chosen = task.require_known(chosen, state, "semivariance missing or zero")
    if not chosen.any():
        return
    today = task.days.today[chosen, None]
    origins, is_used = pairs.of_days(chosen).table(pairs.width(window))
    sample = Sample(np.where(is_used, logs[origins + 1], np.inf), state.take(origins, 1) - state[:, today])
    if options.conditioning == "time_and_state":
        sample = sample._replace(ages=(origins - today) / task.days.window_size(window)[chosen, None])
    yield _smoothed(task, task.days.result_rows[chosen], sample, options, is_linear=is_linear)


def _conditioning_values(task: Task, options: ForecastOptions) -> tuple[Floats, int]:
    """The state [coordinate, day], and over how many days it looks back."""
    name = options.conditioning
    if name == "lags":
        return lag_regressors(np.log(task.values), options.lags), options.lags
    series = task.column("rs_down") if name.startswith("semivariance") else task.values
    if name.endswith("week_mean"):
        return np.log(trailing_mean(series, WEEK))[None], WEEK
    return np.log(series)[None], 1


def _smoothed(task: Task, rows: Ints, sample: Sample, options: ForecastOptions, *, is_linear: bool) -> Batch:
    distribution, diagnostics, remarks = smooth(sample, is_linear=is_linear, bandwidth=options.bandwidth)
    for words, applies in remarks.items():
        task.remark(rows[applies], words)
    return Batch(rows, distribution, diagnostics)


REGISTRY: dict[str, Predictor] = {
    "har": partial(_around_har, partial(_empirical, is_scaled=True)),
    "kernel": partial(_smooth_on_state, is_linear=False),
    "local_linear": partial(_smooth_on_state, is_linear=True),
    "har_normal": partial(_around_har, _normal),
    "har_empirical": partial(_around_har, partial(_empirical, is_scaled=False)),
    "kernel_har_index": partial(_around_har, partial(_smooth_on_fit, of_residuals=False)),
    "kernel_har_residual": partial(_around_har, partial(_smooth_on_fit, of_residuals=True)),
}
RIDGE_HAR = "ridge_har"
"""It works on the whole history and its calendar, and not on a window of pairs, so it is not in the registry."""
PREDICTORS = (*REGISTRY, RIDGE_HAR)
