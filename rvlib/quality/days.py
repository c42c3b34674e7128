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
_EDGE = (
    "the day's first or last move is {edge_ratio:.1f} times the volatility of all the rest, so that price may be "
    "wrong: check it, and correct or remove it in the file if so"
)
_TWO_LEVELS = (
    "prices alternate between two levels, which multiplies the variance by {two_level_ratio:.3g}, so two "
    "instruments may be mixed: name the column that tells them apart with --map symbol=NAME"
)
_UNLIKE_EARLIER = (
    "the symbol's recent files were found to need {earlier_options}, and this day's file is too short to show "
    "whether it does: give {earlier_options}"
)
_STALE_OPEN = (
    "the first price is the last one of the day before, so the first return holds the night: leave it out of the "
    "file, or for prices on a grid give --bar-stamp end"
)
_NO_OPEN = (
    "the bars have no open, so the figures lack the first {lacking_minutes:.0f} minutes: deliver the opens, or "
    "name their column with --map open=NAME"
)
_BAR_STEP = (
    "the price steps by {bar_step_pct:+.2f}% between two bars at {bar_step_at}, as at a contract roll, a halt or "
    "news: for a roll, list the symbol in the setting clean.continuous_symbols"
)
_SEAM = (
    "the price leaps by {seam_pct:+.2f}% where one file ends and another begins: if they are adjusted differently, "
    "deliver the whole day in one file"
)
_STRAIGHT = (
    "the price lies on a straight line for {longest_straight_minutes:.0f} minutes, as interpolated prices do"
)
_OVERRUN = (
    "rows go on for {overrun_minutes:.0f} minutes after the calendar's early close: if the product traded on, give "
    "the day's hours with a [[session]] in the settings"
)
_LONGEST_LACKING_MINUTES = 5
_LONGEST_OVERRUN_MINUTES = 30
_CAUSES = ("reading", "clock", "like_earlier_files")
"""Checks whose failure explains that of others. Their reasons come first."""

_WITH_THRESHOLD = {
    "min_prices": ("n_sufficient", "too few clean prices ({n_clean})"),
    "min_coverage": ("coverage_share", _COVERAGE),
    "max_dropped_share": ("dropped_share", _DROPPED),
    "max_filled_share": ("filled_share", _FROZEN),
    "max_lone_move": ("lone_move", _LONE),
    "max_two_level_ratio": ("two_level_ratio", _TWO_LEVELS),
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
    "warn_edge_ratio": ("edge_ratio", _EDGE),
    "warn_two_level_ratio": ("two_level_ratio", _TWO_LEVELS),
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
        Expectation("reading", "is_reading_doubted", "{reading_doubt}", high=0),
        Expectation("like_earlier_files", "is_unlike_earlier", _UNLIKE_EARLIER, high=0),
        Expectation("fresh_open", "is_open_stale", _STALE_OPEN, high=0),
        Expectation("first_bar", "lacking_minutes", _NO_OPEN, high=_LONGEST_LACKING_MINUTES),
        Expectation("bars_join", "bar_step_pct", _BAR_STEP, 0, 0),
        Expectation("files_join", "seam_pct", _SEAM, 0, 0),
        Expectation(
            "not_interpolated", "longest_straight_minutes", _STRAIGHT, high=thresholds.warn_frozen_minutes
        ),
        Expectation("early_close", "overrun_minutes", _OVERRUN, high=_LONGEST_OVERRUN_MINUTES),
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
        failed = [check for check in failed if check.name in ("min_prices", "max_dropped_share", *_CAUSES)]
    failed = sorted(failed, key=lambda check: check.name not in _CAUSES)
    reasons = list(dict.fromkeys(expectation.reason.format(**day) for expectation in failed))
    if "min_coverage" in names and names.isdisjoint(_CAUSES) and day["outside_share"] > 0.5:
        reasons.append(f"{day['outside_share']:.0%} of the rows are outside trading hours, {_CLOCK}")
    if day["n_clean"] == 0 and day["n_other_venue"]:
        reasons.append("no row is from the venue asked for")
    if is_quarantined and isinstance(day["accepted_because"], str) and day["n_clean"] >= 2:
        return "warning", "; ".join([*reasons, f"accepted: {day['accepted_because']}"])
    return QUARANTINED if is_quarantined else "warning", "; ".join(reasons)
