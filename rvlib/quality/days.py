"""The suite that decides each day's status. Its columns are those of sql/stages/check/day_profile.sql."""

from collections import defaultdict

import numpy as np
import pandas as pd

from rvlib.intake.doubts import MOST_OUTSIDE_SHARE, Doubt, as_reason, rows_outside
from rvlib.quality import doubts
from rvlib.quality.doubts import Day, DayDoubt
from rvlib.quality.gate import Expectation, Gate, Reason
from rvlib.settings import Check

QUARANTINED = "quarantined"
_COMPUTABLE = "computable"
_ABSURD = "some prices are so large or so small that the day cannot be checked"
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

_WITH_THRESHOLD: dict[str, tuple[str, Reason]] = {
    "min_prices": ("n_sufficient", "too few clean prices ({n_clean})"),
    "min_coverage": ("coverage_share", _COVERAGE),
    "max_dropped_share": ("dropped_share", _DROPPED),
    "max_filled_share": ("filled_share", _FROZEN),
    "max_lone_move": ("lone_move", _LONE),
    "max_two_level_ratio": ("two_level_ratio", doubts.two_levels),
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
    "warn_two_level_ratio": ("two_level_ratio", doubts.two_levels),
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
        Expectation("clock", "hours_off", doubts.shifted, 0, 0),
        Expectation("reading", "is_reading_doubted", doubts.of_files, high=0),
        Expectation("like_earlier_files", "is_unlike_earlier", doubts.unlike_earlier, high=0),
        Expectation("fresh_open", "is_open_stale", doubts.stale_open, high=0),
        Expectation("first_bar", "lacking_minutes", doubts.no_open, high=_LONGEST_LACKING_MINUTES),
        Expectation("bars_join", "bar_step_pct", _BAR_STEP, 0, 0),
        Expectation("files_join", "seam_pct", _SEAM, 0, 0),
        Expectation(
            "not_interpolated", "longest_straight_minutes", _STRAIGHT, high=thresholds.warn_frozen_minutes
        ),
        Expectation("early_close", "overrun_minutes", _OVERRUN, high=_LONGEST_OVERRUN_MINUTES),
        Expectation("calendar_known", "is_guessed", _GUESSED, high=0),
        Expectation("bar_stamp", "is_misstamped", doubts.misstamped, high=0),
        Expectation(
            "files_agree",
            "n_conflicts",
            "overlapping files or repeated bars disagree at {n_conflicts} timestamps",
            high=0,
        ),
    ]


def judge(
    profile: pd.DataFrame, thresholds: Check, gate: Gate
) -> tuple[pd.DataFrame, pd.DataFrame, list[DayDoubt]]:
    """The profile with `status` and `reasons`, the rows of check_results, and the doubts."""
    suite = day_suite(thresholds)
    profile = _with_finite_figures(profile, suite)
    failing = gate(suite, profile)
    failed: dict[int, list[Expectation]] = defaultdict(list)
    for expectation in suite:
        for row in failing[expectation.name]:
            failed[row].append(expectation)
    statuses: list[str] = ["ok"] * len(profile)
    reasons: list[str | None] = [None] * len(profile)
    results, doubted = [], []
    for (row, expectations), day in zip(
        failed.items(), profile.iloc[list(failed)].to_dict("records"), strict=True
    ):
        found = _reasons(day, expectations)
        statuses[row], reasons[row] = _verdict(day, expectations, found)
        doubted += [DayDoubt(day, reason) for reason in found if isinstance(reason, Doubt)]
        for check in expectations:
            observed = float(day[check.column])
            bound = check.low if check.low is not None and observed < check.low else check.high
            results.append((day["symbol"], day["trade_date"], check.name, check.severity, observed, bound))
    columns = ["symbol", "trade_date", "check_name", "severity", "observed", "threshold"]
    return profile.assign(status=statuses, reasons=reasons), pd.DataFrame(results, columns=columns), doubted


def _with_finite_figures(profile: pd.DataFrame, suite: list[Expectation]) -> pd.DataFrame:
    """Count each day's figures that overflowed, and put values that pass in their place. The count then fails."""
    passing = {check.column: float(np.clip(0, *check.bounds)) for check in suite if not check.may_be_null}
    figures = profile[[column for column in passing if column in profile]].select_dtypes("floating")
    is_finite = np.isfinite(figures)
    repaired = {column: figures[column].where(is_finite[column], passing[column]) for column in figures}
    return profile.assign(**repaired, n_not_finite=(~is_finite).sum(axis=1))


def _reasons(day: Day, failed: list[Expectation]) -> list[str | Doubt]:
    names = {expectation.name for expectation in failed}
    if day["n_clean"] == 0:  # every check of the prices fails then, and says nothing
        failed = [check for check in failed if check.name in ("min_prices", "max_dropped_share", *_CAUSES)]
    reasons: list[str | Doubt] = []
    for check in sorted(failed, key=lambda check: check.name not in _CAUSES):
        reasons += [check.reason.format(**day)] if isinstance(check.reason, str) else check.reason(day)
    if "min_coverage" in names and names.isdisjoint(_CAUSES) and day["outside_share"] > MOST_OUTSIDE_SHARE:
        reasons.append(rows_outside(day["outside_share"]))
    if day["n_clean"] == 0 and day["n_other_venue"]:
        reasons.append("no row is from the venue asked for")
    return list(dict.fromkeys(reasons))


def _verdict(day: Day, failed: list[Expectation], reasons: list[str | Doubt]) -> tuple[str, str]:
    texts = [reason if isinstance(reason, str) else as_reason(reason) for reason in reasons]
    is_quarantined = any(expectation.severity == QUARANTINED for expectation in failed)
    if is_quarantined and isinstance(day["accepted_because"], str) and day["n_clean"] >= 2:
        return "warning", "; ".join([*texts, f"accepted: {day['accepted_because']}"])
    return QUARANTINED if is_quarantined else "warning", "; ".join(texts)
