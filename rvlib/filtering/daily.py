"""Filtering a history: the registry of filters, and the rules for days that cannot be filtered."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rvlib.filtering.state_space import har_filter, kalman_filter
from rvlib.filtering.weights import SCHEMES, Terms, exact_scheme
from rvlib.filtering.windows import MIN_DAYS, NO_ERROR_VARIANCE, NO_FIT, Estimate, Windows, pass_over
from rvlib.history.panel import Panel, ValidDays, rows_between
from rvlib.history.symbol import History, check_history, is_positive
from rvlib.numerics.arguments import as_daily, as_level, as_names, check_whole
from rvlib.numerics.arrays import Bools, Flags, Floats, Ints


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
    """The result of one filter. Each field has an entry for each day.

    Attributes
    ----------
    value : array of float
        The filtered daily variance. A day that cannot be filtered keeps its own measure, or is NaN if it has no
        measure or no error variance.
    weight : array of float
        The weight on the prediction from earlier days, from 0 to 1. It is 0 on a day that was not filtered.
    lower, upper : array of float
        A confidence band for the true daily variance. Only `log_har` and `kalman` have one. For the other
        filters it is NaN.
    flag : array of str or None
        Why a day was not filtered. It is None if it was.

    Examples
    --------
    >>> from rvlib.filtering import History, filter_days
    >>> found = filter_days(["log_har"], History.of([0.0001], [1e-10]))["log_har"]
    >>> found.value.tolist(), found.weight.tolist(), found.flag.tolist()
    ([0.0001], [0.0], ['not filtered: fewer than 30 earlier days'])
    """

    value: Floats
    weight: Floats
    lower: Floats
    upper: Floats
    flag: Flags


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
    """Improve each day's measure by mixing it with a prediction from earlier days. No later day is used.

    Parameters
    ----------
    methods : str or list of str
        Names from `FILTERS`. Use "log_har" unless you want to compare methods.
    history : History
        The daily variances of one symbol, with their error variances.
    window : int
        How many earlier valid days the parameters are fitted to. A day is valid if it is not shortened, and its
        measure and error variance are positive.
    level : float
        The confidence level of the band, as a fraction.
    min_days : int
        A day with fewer valid days before it is not filtered. Nor is a shortened day, or one after a long gap.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    dict of str to Filtered
        For each method, arrays with an entry for each row: the filtered daily variance `value`, the `weight` on
        earlier days, the band from `lower` to `upper`, and a `flag` on the days that were not filtered.

    Notes
    -----
    With the measure X, the prediction p and the weight ω, the result is (1 − ω)·X + ω·p (Ghysels, Mykland and
    Renault 2010). "log_har" and "kalman" do this on logarithms. docs/methods/filtering.md gives p and ω for
    each method.

    Examples
    --------
    >>> from rvlib.filtering import History, filter_days
    >>> history = History.of([1.0, 2.0, 4.0, 6.0], [0.1] * 4)
    >>> found = filter_days(["rule_of_thumb"], history, min_days=2)  # the mean of today and yesterday
    >>> found["rule_of_thumb"].value.tolist()
    [1.0, 2.0, 3.0, 5.0]
    """
    methods = as_names("methods", methods, "filter", FILTERS)
    check_history(history)
    check_whole("min_days", min_days, 2)
    check_whole("window", window, min_days)
    level = as_level(level)
    return filter_panel(
        methods, Panel.of(history), rows_between(history, start, stop), window, level, min_days
    )


@np.errstate(all="ignore")
def filter_panel(
    methods: Sequence[str],
    panel: Panel,
    wanted: Ints,
    window: int,
    level: float = 0.95,
    min_days: int = MIN_DAYS,
) -> dict[str, Filtered]:
    """`filter_days` for many symbols."""
    history = panel.history
    days = ValidDays.select(panel, history.is_valid & is_positive(history.error_variance), wanted, window)
    levels = Windows.before(history, days)
    logs, terms = levels.in_logs(), Terms.of(levels)
    raw = _unfiltered(panel, wanted)
    is_left = pass_over(history, days, levels, min_days, raw.flag)
    results = {}
    for method in methods:
        run, is_in_logs, _ = _REGISTRY[method]
        estimate = run(logs if is_in_logs else levels, terms)
        if is_in_logs:
            columns = _from_logs(estimate, level)
            fallback = _with_own_band(raw, history.error_variance[wanted], level)
        else:
            columns, fallback = estimate[:2], raw
        results[method] = _overlay(fallback, np.array(columns), days.result_rows, is_left)
    return results


@np.errstate(all="ignore")
def filter_whole_sample(
    methods: Sequence[str], history: History, *, truth: ArrayLike | None = None
) -> dict[str, Filtered]:
    """Filter with parameters fitted once to all valid days, as the papers' simulations do.

    This uses later days, so use `filter_days` for anything but comparing with the papers.

    Parameters
    ----------
    methods : str or list of str
        "rule_of_thumb", "shrinkage", or the names in `FILTERS` that start with "gmr_". If you give `truth`,
        also "gmr_exact".
    history : History
        The daily variances of one symbol, with their error variances.
    truth : array of float, optional
        The true variance of each day, which only a simulation knows.

    Returns
    -------
    dict of str to Filtered
        For each method, the filtered daily variance `value`, the `weight` on earlier days, and a `flag` on the
        days that were not filtered. `lower` and `upper` are NaN.

    Notes
    -----
    The weights are those of `filter_days`. "gmr_exact" is equation 3.13 of Ghysels, Mykland and Renault (2010).

    Examples
    --------
    >>> from rvlib.filtering import History, filter_whole_sample
    >>> history = History.of([1.0, 2.0, 4.0, 6.0], [0.1] * 4)
    >>> filter_whole_sample(["rule_of_thumb"], history)["rule_of_thumb"].value.tolist()
    [1.0, 1.5, 3.0, 5.0]
    """
    check_history(history)
    panel, wanted = Panel.of(history), np.arange(len(history))
    days = ValidDays.select(panel, history.is_valid & is_positive(history.error_variance), wanted, 0)
    series, errors = history.value[days.rows], history.error_variance[days.rows]
    windows = Windows.over(series, errors, days.today, np.array([0]), np.array([len(series)]))
    schemes = dict(SCHEMES)
    if truth is not None:
        truth = as_daily("truth", truth, len(history))
        schemes["gmr_exact"] = exact_scheme(windows, truth[days.rows])
    raw, terms = _unfiltered(panel, wanted), Terms.of(windows)
    raw.flag[days.rows[:1]] = "not filtered: first day"
    methods = as_names("methods", methods, "whole-sample filter", schemes)
    results = {}
    for method in methods:
        columns = np.array(schemes[method].apply(windows, terms)[:2])
        results[method] = _overlay(raw, columns, days.rows, days.today > 0)
    return results


def _unfiltered(panel: Panel, wanted: Ints) -> Filtered:
    value = panel.history.value[wanted]
    has_value, has_error = is_positive(value), is_positive(panel.history.error_variance[wanted])
    flag = panel.flag_invalid(wanted)
    flag[has_value & ~has_error] = NO_ERROR_VARIANCE
    weight = np.where(has_value & has_error, 0.0, np.nan)
    no_band = np.full(len(flag), np.nan)
    return Filtered(value + weight, weight, no_band, no_band, flag)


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
    """Start from the unfiltered figures, and write a filter's `columns` over the days that it could filter."""
    has_fit = np.isfinite(columns).all(axis=0)
    is_used = is_left & has_fit
    table = np.array([fallback.value, fallback.weight, fallback.lower, fallback.upper])
    table[: len(columns), rows[is_used]] = columns[:, is_used]
    flag = fallback.flag.copy()
    flag[rows[is_left & ~has_fit]] = NO_FIT
    return Filtered(table[0], table[1], table[2], table[3], flag)
