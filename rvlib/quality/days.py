"""The suite that decides each day's status. Its columns are those of sql/stages/day_profile.sql."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from rvlib.quality.gate import Expectation, Gate
from rvlib.settings import Check

QUARANTINED = "quarantined"
_COMPUTABLE = "computable"
_ABSURD = "some prices are so large or so small that the day cannot be checked"
_MISSTAMPED = "the bars fit the trading hours only if stamped at their other end: see --bar-stamp"
_CLOCK = "so the time zone or the calendar is probably wrong"
_GUESSED = (
    "the calendar {calendar} ends before this date, so its usual weekdays and hours are assumed: upgrade "
    "exchange_calendars, or confirm them with a [[session]] in the settings"
)
_COVERAGE = "prices cover only {coverage_share:.0%} of the trading hours"
_DROPPED = "{dropped_share:.0%} of the rows were dropped as faulty"
_FROZEN = "the price is frozen for {longest_frozen_minutes:.0f} minutes from {frozen_from}"
_LONE = "the price changes by a factor of {lone_factor:.3g} in one step"
_REVERSAL = (
    "the price leaps and comes back by {reversal_ratio:.0f} times the day's volatility, as bad prices do"
)

_WITH_THRESHOLD = {
    "min_prices": ("n_sufficient", "too few clean prices ({n_clean})"),
    "min_coverage": ("coverage_share", _COVERAGE),
    "max_dropped_share": ("dropped_share", _DROPPED),
    "max_filled_share": ("filled_share", _FROZEN),
    "max_lone_move": ("lone_move", _LONE),
    "warn_coverage": ("coverage_share", _COVERAGE),
    "warn_gap_minutes": (
        "longest_gap_minutes",
        "a gap of {longest_gap_minutes:.0f} minutes with no prices from {gap_from}",
    ),
    "warn_frozen_minutes": ("longest_frozen_minutes", _FROZEN),
    "warn_prices_per_return": ("prices_per_return", "a thin day: {n_clean} prices for a {sampling} grid"),
    "warn_dropped_share": ("dropped_share", _DROPPED),
    "warn_crossed_share": ("crossed_share", "{crossed_share:.0%} of the quotes are crossed"),
    "warn_spread_bps": ("median_spread_bps", "the median spread is {median_spread_bps:.0f} basis points"),
    "warn_lone_move": ("lone_move", _LONE),
    "warn_reversal_ratio": ("reversal_ratio", _REVERSAL),
}
_FLOORS = ("min_prices", "min_coverage", "warn_coverage", "warn_prices_per_return")


def day_suite(thresholds: Check) -> list[Expectation]:
    suite = [
        Expectation(
            name,
            column,
            reason,
            low=getattr(thresholds, name) if name in _FLOORS else None,
            high=None if name in _FLOORS else getattr(thresholds, name),
            severity="warning" if name.startswith("warn_") else QUARANTINED,
            may_be_null=column == "median_spread_bps",
        )
        for name, (column, reason) in _WITH_THRESHOLD.items()
    ]
    return [
        *suite,
        Expectation(_COMPUTABLE, "n_not_finite", _ABSURD, high=0, severity=QUARANTINED),
        Expectation("price_moves", "n_changes", "the price never changes", low=1, severity=QUARANTINED),
        Expectation(
            "clock", "hours_off", "the rows sit {hours_off:+d} h off the trading hours, " + _CLOCK, 0, 0
        ),
        Expectation("calendar_known", "is_guessed", _GUESSED, high=0),
        Expectation("bar_stamp", "is_misstamped", _MISSTAMPED, high=0),
        Expectation(
            "files_agree",
            "n_conflicts",
            "overlapping files or repeated bars disagree at {n_conflicts} timestamps",
            high=0,
        ),
    ]


def judge(profile: pd.DataFrame, thresholds: Check, gate: Gate) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The profile with `status` and `reasons`, and the rows of check_results."""
    suite = day_suite(thresholds)
    profile = _with_finite_figures(profile, suite)
    failing = gate(suite, profile)
    failed: dict[int, list[Expectation]] = defaultdict(list)
    for expectation in suite:
        for row in failing[expectation.name]:
            failed[row].append(expectation)
    statuses: list[str] = ["ok"] * len(profile)
    reasons: list[str | None] = [None] * len(profile)
    results = []
    for (row, expectations), day in zip(
        failed.items(), profile.iloc[list(failed)].to_dict("records"), strict=True
    ):
        statuses[row], reasons[row] = _verdict(day, expectations)
        for check in expectations:
            observed = float(day[check.column])
            bound = check.low if check.low is not None and observed < check.low else check.high
            results.append((day["symbol"], day["trade_date"], check.name, check.severity, observed, bound))
    columns = ["symbol", "trade_date", "check_name", "severity", "observed", "threshold"]
    return profile.assign(status=statuses, reasons=reasons), pd.DataFrame(results, columns=columns)


def _with_finite_figures(profile: pd.DataFrame, suite: list[Expectation]) -> pd.DataFrame:
    """Count each day's figures that overflowed, and put values that pass in their place. The count then fails."""
    passing = {check.column: float(np.clip(0, *check.bounds)) for check in suite if not check.may_be_null}
    figures = profile[[column for column in passing if column in profile]].select_dtypes("floating")
    is_finite = np.isfinite(figures)
    repaired = {column: figures[column].where(is_finite[column], passing[column]) for column in figures}
    return profile.assign(**repaired, n_not_finite=(~is_finite).sum(axis=1))


def _verdict(day: dict[str, Any], failed: list[Expectation]) -> tuple[str, str]:
    names = {expectation.name for expectation in failed}
    is_quarantined = any(expectation.severity == QUARANTINED for expectation in failed)
    if day["n_clean"] == 0:  # every check of the prices fails then, and tells nothing
        failed = [check for check in failed if check.name in ("min_prices", "max_dropped_share", "clock")]
    reasons = list(dict.fromkeys(expectation.reason.format(**day) for expectation in failed))
    if "min_coverage" in names and "clock" not in names and day["outside_share"] > 0.5:
        reasons.append(f"{day['outside_share']:.0%} of the rows are outside trading hours, {_CLOCK}")
    if day["n_clean"] == 0 and day["n_other_venue"]:
        reasons.append("no row is from the venue asked for")
    if is_quarantined and isinstance(day["accepted_because"], str) and day["n_clean"] >= 2:
        return "warning", "; ".join([*reasons, f"accepted: {day['accepted_because']}"])
    return QUARANTINED if is_quarantined else "warning", "; ".join(reasons)
