"""Putting all questions to the symbols of one file."""

from collections import Counter
from collections.abc import Callable, Sequence

from rvlib._arrays import Ints
from rvlib.market.calendars import Market
from rvlib.market.evidence.calendar import round_the_clock_finding
from rvlib.market.evidence.clock import clock_finding
from rvlib.market.evidence.findings import UNKNOWN, Answer, Claims, Corrections, Finding, Verdict
from rvlib.market.evidence.footprint import Footprint, Trace
from rvlib.market.evidence.nights import dating_finding, move_nights
from rvlib.market.evidence.stamps import stamp_finding
from rvlib.market.evidence.zones import rezone
from rvlib.market.names import DEFAULT_CALENDAR

_LEAST_MINUTES = 3
_MOST_AGREE = 2 / 3


def examine(
    footprint: Footprint, markets: Sequence[Market], kind: str, claims: Claims, days: range
) -> list[Verdict]:
    """The verdict on each symbol, by its code. `days` holds the file's dates, as days since 1970.

    Each question is asked of the rows as the earlier answers have corrected them. A symbol whose own rows do not
    answer it gets the answer that most others of its market give.
    """
    traces = {code: trace for code, trace in footprint.traces() if len(trace.first_ns) >= _LEAST_MINUTES}
    verdicts = [Verdict()] * len(markets)

    def ask(topic: str, question: Callable[[Trace, Market], Finding]) -> None:
        findings = {code: question(trace, markets[code]) for code, trace in traces.items()}
        usual = {market: _usual(findings, markets, market) for market in set(markets)}
        for code, market in enumerate(markets):
            finding = findings.get(code, UNKNOWN)
            finding = usual[market] if finding.answer is Answer.UNKNOWN else finding
            verdicts[code] = verdicts[code].with_finding(topic, finding)
            if finding.corrections and code in traces:
                corrections = Corrections(**dict(finding.corrections))
                traces[code] = traces[code].retimed(corrected(traces[code].first_ns, corrections, market))

    ask("dating", dating_finding)
    ask("clock", lambda trace, market: clock_finding(trace, market, claims, days))
    ask("stamps", lambda trace, market: stamp_finding(trace, market, kind, claims))
    ask("calendar", _if_default)
    return [_without_guesses(verdict) for verdict in verdicts]


def corrected(time_ns: Ints, corrections: Corrections, market: Market) -> Ints:
    """The true instants of timestamps that were read as they stood."""
    if corrections.is_night_moved:
        time_ns = move_nights(time_ns, market)
    return rezone(time_ns, market.zone, corrections.zone) if corrections.zone else time_ns


def _if_default(trace: Trace, market: Market) -> Finding:
    return round_the_clock_finding(trace, market) if market.calendar == DEFAULT_CALENDAR else UNKNOWN


def _usual(findings: dict[int, Finding], markets: Sequence[Market], market: Market) -> Finding:
    told = Counter(
        finding
        for code, finding in findings.items()
        if markets[code] == market and finding.answer is not Answer.UNKNOWN
    )
    return next((found for found, n in told.most_common(1) if n > _MOST_AGREE * told.total()), UNKNOWN)


def _without_guesses(verdict: Verdict) -> Verdict:
    """Under a clock in doubt, the bars' place in the hours says nothing."""
    is_guess = verdict.clock.answer is Answer.DOUBT and verdict.clock.days is None
    return (
        verdict.with_finding("stamps", UNKNOWN)
        if is_guess and verdict.stamps.answer is Answer.DOUBT
        else verdict
    )
