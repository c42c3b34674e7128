"""Filtering a history: the registry of filters, and the rules for days that cannot be filtered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rvlib._arguments import as_daily, as_level, as_names, check_whole
from rvlib._arrays import Bools, Flags, Floats, Ints
from rvlib._history import History, ValidDays, check_history, is_positive
from rvlib.filtering.state_space import har_filter, kalman_filter
from rvlib.filtering.weights import SCHEMES, Terms, exact_scheme
from rvlib.filtering.windows import MIN_DAYS, NO_ERROR_VARIANCE, NO_FIT, Estimate, Windows, pass_over


class _Filter(NamedTuple):
    run: Callable[[Windows, Terms], Estimate]
    is_in_logs: bool = False
    is_default: bool = True


_REGISTRY = {
    "log_har": _Filter(lambda windows, _: har_filter(windows), is_in_logs=True),
    "kalman": _Filter(lambda windows, _: kalman_filter(windows), is_in_logs=True),
    **{
        name: _Filter(scheme.apply, is_default=name not in ("gmr_plugin", "gmr_linear"))
        for name, scheme in SCHEMES.items()
    },
    "kalman_levels": _Filter(lambda windows, _: kalman_filter(windows), is_default=False),
}
FILTERS = tuple(_REGISTRY)
DEFAULT_FILTERS = tuple(name for name, entry in _REGISTRY.items() if entry.is_default)


@dataclass(frozen=True)
class Filtered:
    """A filtered variance for each day, the weight ω on the past, and a band for the latent variance.

    Only the filters in logs have a band. A day passed through unfiltered has weight 0 and a flag.
    """

    value: Floats
    weight: Floats
    lower: Floats
    upper: Floats
    flag: Flags


@np.errstate(all="ignore")
def filter_days(
    methods: Sequence[str],
    history: History,
    *,
    window: int = 500,
    level: float = 0.95,
    min_days: int = MIN_DAYS,
    start: int = 0,
    stop: int | None = None,
) -> dict[str, Filtered]:
    """Improve each day's measure with the last `window` valid days before it, for the rows `start:stop`.

    A day is valid if it is not shortened and its measure and error variance are positive. Shortened days,
    days with fewer than `min_days` before them and days after a long gap are passed through unfiltered.
    """
    methods = as_names("methods", methods, "filter", FILTERS)
    check_history(history)
    check_whole("min_days", min_days, 2)
    check_whole("window", window, min_days)
    level = as_level(level)
    span = history.span(start, stop)
    days = ValidDays.select(history.is_valid & is_positive(history.error_variance), span, window)
    levels = Windows.before(history, days, window)
    logs, terms = levels.in_logs(), Terms.of(levels)
    raw = _unfiltered(history, span)
    is_left = pass_over(history, days, levels, min_days, raw.flag)
    results = {}
    for method in methods:
        run, is_in_logs, _ = _REGISTRY[method]
        estimate = run(logs if is_in_logs else levels, terms)
        if is_in_logs:
            columns = _from_logs(estimate, level)
            fallback = _with_own_band(raw, history.error_variance[span], level)
        else:
            columns, fallback = estimate[:2], raw
        results[method] = _overlay(fallback, np.array(columns), days.result_rows, is_left)
    return results


@np.errstate(all="ignore")
def filter_whole_sample(
    methods: Sequence[str], history: History, *, truth: ArrayLike | None = None
) -> dict[str, Filtered]:
    """Filter with parameters fitted once to all valid days, as the papers' simulations do. This looks ahead.

    It offers the `gmr_` weights, `rule_of_thumb` and `shrinkage`. Given the latent series as `truth`, it also
    offers `gmr_exact`: the infeasible weight (3.13) of Ghysels, Mykland and Renault (2010).
    """
    check_history(history)
    span = history.span(0, None)
    days = ValidDays.select(history.is_valid & is_positive(history.error_variance), span, 0)
    series, errors = history.value[days.rows], history.error_variance[days.rows]
    windows = Windows.over(series, errors, days.today, np.array([0]), np.array([len(series)]))
    schemes = dict(SCHEMES)
    if truth is not None:
        truth = as_daily("truth", truth, len(history))
        schemes["gmr_exact"] = exact_scheme(windows, truth[days.rows])
    raw, terms = _unfiltered(history, span), Terms.of(windows)
    raw.flag[days.rows[:1]] = "not filtered: first day"
    methods = as_names("methods", methods, "whole-sample filter", schemes)
    results = {}
    for method in methods:
        columns = np.array(schemes[method].apply(windows, terms)[:2])
        results[method] = _overlay(raw, columns, days.rows, days.today > 0)
    return results


def _unfiltered(history: History, span: slice) -> Filtered:
    has_value, has_error = is_positive(history.value[span]), is_positive(history.error_variance[span])
    flag = history.flag_invalid(span)
    flag[has_value & ~has_error] = NO_ERROR_VARIANCE
    weight = np.where(has_value & has_error, 0.0, np.nan)
    no_band = np.full(len(flag), np.nan)
    return Filtered(history.value[span] + weight, weight, no_band, no_band, flag)


def _band(centre: Floats, variance: Floats, level: float) -> tuple[Floats, Floats]:
    width = ndtri((1 + level) / 2) * np.sqrt(variance)
    return np.exp(centre - width), np.exp(centre + width)


def _from_logs(estimate: Estimate, level: float) -> tuple[Floats, ...]:
    """The log-normal mean exp(f + K/2), the weight, and the band exp(f ± z·√K)."""
    centre, weight, variance = estimate
    assert variance is not None
    return np.exp(centre + variance / 2), weight, *_band(centre, variance, level)


def _with_own_band(raw: Filtered, error_variance: Floats, level: float) -> Filtered:
    relative = error_variance / raw.value**2
    return Filtered(
        raw.value, raw.weight, *_band(np.log(raw.value) + relative / 2, relative, level), raw.flag
    )


def _overlay(fallback: Filtered, columns: Floats, rows: Ints, is_left: Bools) -> Filtered:
    """Write a filter's leading `columns` over the unfiltered figures, wherever it may and has a fit."""
    has_fit = np.isfinite(columns).all(axis=0)
    is_used = is_left & has_fit
    table = np.array([fallback.value, fallback.weight, fallback.lower, fallback.upper])
    table[: len(columns), rows[is_used]] = columns[:, is_used]
    flag = fallback.flag.copy()
    flag[rows[is_left & ~has_fit]] = NO_FIT
    return Filtered(table[0], table[1], table[2], table[3], flag)
