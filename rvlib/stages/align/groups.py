"""The groups of the settings, checked against the symbols that have data. A faulty group stops nothing else."""

import difflib
import math
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from rvlib.messages import count, shortened
from rvlib.runtime.run import Run
from rvlib.settings import Group
from rvlib.store.sqlfiles import sql

if TYPE_CHECKING:
    from rvlib.market.calendars import Market

_MOST_GROSS_WEIGHT = 10
# Earlier days tell how long the usual hours are, and later ones give the forecasts their target dates.
_BEFORE, _AHEAD = timedelta(80), timedelta(200)
Hours = tuple[str, str | None]
"""A calendar, and any trading hours that are set in place of its own."""


class _Stored(NamedTuple):
    hours: Hours
    first: date | None
    last: date | None
    retired: date | None


@dataclass(frozen=True)
class Members:
    name: str
    symbols: list[str]
    benchmark: str
    weights: list[float] | None
    sampling: str
    hours: dict[str, Hours]
    """Of the members that have data, the benchmark first."""
    span: tuple[date, date]
    """Covers all of their data."""
    renamed: dict[str, str]
    """The present name of each symbol that the settings give by an earlier one."""

    @property
    def all_hours(self) -> list[Hours]:
        own, *others = dict.fromkeys(self.hours.values())
        return [own, *sorted(others, key=str)]


def markets_of(run: Run, hours: list[Hours]) -> list["Market"]:
    from rvlib.market.calendars import Market

    return [Market(*own, tuple(run.settings.session)) for own in hours]


def usable_groups(run: Run, renamed: dict[str, dict[str, str]]) -> list[Members]:
    """Tells of each fault, on every run until it is mended. `renamed` is each group's from the last run."""
    if not run.settings.group:
        return []
    stored = {
        symbol: _Stored((calendar, hours), *dates)
        for symbol, calendar, hours, *dates in run.db.rows(sql("stages/align/stored_symbols"))
    }
    n_named = Counter(group.name for group in run.settings.group)
    found = []
    for group in run.settings.group:
        if n_named[group.name] > 1:
            _fail(run, group, "more than one [[group]] has this name. Give each its own")
        elif members := _checked(run, group, stored, renamed.get(group.name, {})):
            found.append(members)
    return found


def _checked(run: Run, group: Group, stored: dict[str, _Stored], renamed: dict[str, str]) -> Members | None:
    names = _present_names(run, group, stored, renamed)
    listed, benchmark = [names[symbol] for symbol in group.symbols], names[group.benchmark]
    symbols = listed if benchmark in listed else [benchmark, *listed]
    if repeated := [symbol for symbol, n in Counter(listed).items() if n > 1]:
        _fail(run, group, f"it lists {repeated[0]} twice. List each symbol once")
        return None
    if len(symbols) < 2:
        _fail(run, group, "it has no member but its benchmark. Add some to `symbols`")
        return None
    weights = None
    if fault := _fault_of_weights(group, stored):
        _fail(run, group, f"{fault}. Until then it has no portfolio")
    elif group.weights:
        weights = [0.0] * (len(symbols) - len(listed)) + group.weights
    spans = {symbol: own for symbol in (benchmark, *symbols) if (own := stored.get(symbol)) and own.first}
    _report_absent(run, group, [symbol for symbol in symbols if symbol not in spans], stored)
    for symbol, weight in zip(symbols, weights or [0] * len(symbols), strict=True):
        if symbol in spans and (retired := spans[symbol].retired):
            ending = ", so its portfolio ends there" if weight else ""
            run.notice(f"{symbol} was retired on {retired} and is still in the group {group.name}{ending}.")
    if benchmark not in spans or len(spans) < 2:
        return None
    days = [day for own in spans.values() for day in (own.first, own.last) if day]
    hours = {symbol: own.hours for symbol, own in spans.items()}
    members = Members(
        group.name,
        symbols,
        benchmark,
        weights,
        group.sampling,
        hours,
        (min(days) - _BEFORE, max(days) + _AHEAD),
        {listed: name for listed, name in names.items() if name != stored_name(listed, stored)},
    )
    if apart := _never_together(run, members):
        _fail(run, group, f"the trading hours of {apart} never overlap. Put them in separate groups")
        return None
    return members


def _fail(run: Run, group: Group, text: str) -> None:
    run.fail(f"The group {group.name} in {run.workspace.settings.name}: {text}.")


def stored_name(symbol: str, stored: Container[str]) -> str:
    """Symbols that come from a file are stored in capitals."""
    return symbol if symbol in stored or symbol.upper() not in stored else symbol.upper()


def _present_names(
    run: Run, group: Group, stored: dict[str, _Stored], renamed: dict[str, str]
) -> dict[str, str]:
    """A member follows its renaming. If another instrument has taken the old name, a new entry means that one."""
    names = {symbol: stored_name(symbol, stored) for symbol in (*group.symbols, group.benchmark)}
    for old, new in run.db.rows("SELECT symbol, new_symbol FROM work.renamings ORDER BY run_id"):
        is_taken = old in stored and bool(stored[old].first)
        for listed in [
            own for own, name in names.items() if name == old and (own in renamed or not is_taken)
        ]:
            names[listed], said = new, f"lists {old}, which is now {new}"
            if is_taken:
                _fail(run, group, f"it {said}, and other prices now come as {old}. Write {new} in its place")
            else:
                run.notice(f"The group {group.name} {said}. Change the name in the settings.")
    return names


def _fault_of_weights(group: Group, stored: dict[str, _Stored]) -> str | None:
    if group.weights is None:
        return None
    if len(group.weights) != len(group.symbols):
        sizes = f"{count(len(group.weights), 'weight')} for {count(len(group.symbols), 'symbol')}"
        return f"it has {sizes}. Give `weights` one entry for each of `symbols`, in the same order"
    gross = math.fsum(map(abs, group.weights))
    if not 0 < gross <= _MOST_GROSS_WEIGHT:
        return (
            f"the sizes of its `weights` add up to {gross:g}. Give shares of the portfolio's value, such as 0.25 for "
            f"25%, whose sizes add up to more than 0 and at most {_MOST_GROSS_WEIGHT}"
        )
    if group.name in stored:
        return "a symbol has the same name, which its portfolio would need. Give the group another `name`"
    return None


def _report_absent(run: Run, group: Group, absent: list[str], stored: dict[str, _Stored]) -> None:
    """A symbol that was withdrawn, or that a [[source]] names, is no mistake in the settings."""
    awaited = {*stored, *(source.symbol for source in run.settings.source)}
    if idle := [symbol for symbol in absent if symbol in awaited]:
        run.notice(
            f"The group {group.name} lacks {', '.join(shortened(idle, 10))}, for which no day is stored."
        )
    portfolios = [other.name for other in run.settings.group if other.weights and other.name not in awaited]
    for name in set(absent).intersection(portfolios):
        _fail(run, group, f"{name} is a portfolio, which cannot be a member. List its holdings instead")
    if unknown := [symbol for symbol in absent if symbol not in (*awaited, *portfolios)]:
        by_capitals = {symbol.upper(): symbol for symbol in stored if symbol not in group.symbols}
        near = difflib.get_close_matches(unknown[0].upper(), by_capitals, n=1)
        cure = f"Did you mean {by_capitals[near[0]]}? Correct" if near else "Correct"
        _fail(
            run,
            group,
            f"no data has ever come for {', '.join(shortened(unknown, 10))}. {cure} the name, deliver its prices, "
            "or take it out of the group",
        )


def _never_together(run: Run, members: Members) -> str | None:
    """Names two members whose markets are never open together, or else one of each market if all never are."""
    if len(all_hours := members.all_hours) == 1:
        return None
    from rvlib.market.shared_hours import shared_days

    def are_apart(some: tuple[Hours, ...]) -> bool:
        return all(None in day.market_days for day in shared_days(markets_of(run, list(some)), *members.span))

    if not are_apart(tuple(all_hours)):
        return None
    apart = next(filter(are_apart, combinations(all_hours, 2)), tuple(all_hours))
    examples = {hours: symbol for symbol, hours in reversed(members.hours.items())}
    return " and ".join(f"{examples[hours]} ({' '.join(filter(None, hours))})" for hours in apart)
