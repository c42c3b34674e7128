"""Putting all questions to the symbols of one file."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from rvlib.intake.evidence.calendar import round_the_clock_finding
from rvlib.intake.evidence.clock import clock_finding
from rvlib.intake.evidence.findings import UNKNOWN, Answer, Claims, Corrections, Finding, Verdict
from rvlib.intake.evidence.footprint import Footprint, Trace
from rvlib.intake.evidence.nights import dating_finding, move_nights
from rvlib.intake.evidence.stamps import stamp_finding
from rvlib.intake.evidence.zones import rezone
from rvlib.market.calendars import Market
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.numerics.arrays import Ints

_LEAST_MINUTES = 3
_MOST_AGREE = 2 / 3
_FIRST_SYMBOLS, _MOST_SYMBOLS = 16, 500


def examine(
    footprint: Footprint, markets: Sequence[Market], kind: str, claims: Claims, days: range
) -> list[Verdict]:
    """The verdict on each symbol, by its code. `days` holds the file's dates, as days since 1970.

    One file is nearly always written in one way. So a few symbols are examined first, and more only if those differ.
    """
    traces = (pair for pair in footprint.traces() if len(pair[1].first_ns) >= _LEAST_MINUTES)
    chosen = dict(islice(traces, _FIRST_SYMBOLS))
    verdicts, is_agreed = _verdicts(dict(chosen), markets, kind, claims, days)
    is_agreed &= {markets[code] for code in chosen} == set(markets)
    if not is_agreed and (more := dict(islice(traces, _MOST_SYMBOLS - _FIRST_SYMBOLS))):
        verdicts, _ = _verdicts(chosen | more, markets, kind, claims, days)
    return verdicts


def _verdicts(
    traces: dict[int, Trace], markets: Sequence[Market], kind: str, claims: Claims, days: range
) -> tuple[list[Verdict], bool]:
    """Ask each question of the rows as the earlier answers have corrected them. Also says whether the symbols agree.

    A symbol whose own rows do not answer a question gets the answer that most others of its market give.
    """
    questions: dict[str, Callable[[Trace, Market], Finding]] = {
        "dating": dating_finding,
        "clock": partial(clock_finding, claims=claims, days=days),
        "stamps": partial(stamp_finding, kind=kind, claims=claims),
        "calendar": _if_default,
    }
    own: dict[int, dict[str, Finding]] = {code: {} for code in traces}
    usual: dict[Market, dict[str, Finding]] = {market: {} for market in markets}
    is_agreed = True
    for topic, question in questions.items():
        findings = {code: question(trace, markets[code]) for code, trace in traces.items()}
        for market, answers in usual.items():
            answers[topic] = _usual([found for code, found in findings.items() if markets[code] == market])
        for code, finding in findings.items():
            market = markets[code]
            finding = own[code][topic] = usual[market][topic] if finding == UNKNOWN else finding
            is_agreed &= (
                finding == usual[market][topic]
                or finding.answer is usual[market][topic].answer is Answer.FITS
            )
            if finding.corrections:
                corrections = Corrections(**dict(finding.corrections))
                traces[code] = traces[code].retimed(corrected(traces[code].first_ns, corrections, market))
    others = {market: _without_guesses(Verdict(**answers)) for market, answers in usual.items()}
    verdicts = [
        _without_guesses(Verdict(**own[code])) if code in own else others[market]
        for code, market in enumerate(markets)
    ]
    return verdicts, is_agreed


def corrected(time_ns: Ints, corrections: Corrections, market: Market) -> Ints:
    """The true instants of timestamps that were read as they stood."""
    if corrections.is_night_moved:
        time_ns = move_nights(time_ns, market)
    return rezone(time_ns, market.zone, corrections.zone) if corrections.zone else time_ns


def _if_default(trace: Trace, market: Market) -> Finding:
    return round_the_clock_finding(trace, market) if market.calendar == DEFAULT_CALENDAR else UNKNOWN


def _usual(findings: list[Finding]) -> Finding:
    """What most of those that show something show. A rare doubt among many that show nothing is chance."""
    told = [finding for finding in findings if finding != UNKNOWN]
    fitting = [finding for finding in told if finding.answer is Answer.FITS]
    if len(fitting) > _MOST_AGREE * len(told):
        return fitting[0]
    for finding, n in Counter(told).most_common(1):
        if n > _MOST_AGREE * len(told) and (4 * n >= len(findings) or (finding.is_lasting and n > 1)):
            return finding
    return UNKNOWN


def _without_guesses(verdict: Verdict) -> Verdict:
    """Under a clock in doubt, the bars' place in the hours says nothing."""
    is_guess = verdict.clock.answer is Answer.DOUBT and verdict.clock.days is None
    return (
        verdict.with_finding("stamps", UNKNOWN)
        if is_guess and verdict.stamps.answer is Answer.DOUBT
        else verdict
    )
