"""Putting all questions to the symbols of one source."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from rvlib.intake.doubts import Doubt
from rvlib.intake.evidence.calendar import round_the_clock_answer
from rvlib.intake.evidence.clock import clock_answer
from rvlib.intake.evidence.findings import Answer, Claims, Correction, Corrections, Fit, Verdict
from rvlib.intake.evidence.footprint import Footprint, Trace
from rvlib.intake.evidence.nights import dating_answer, move_nights
from rvlib.intake.evidence.stamps import stamp_answer
from rvlib.intake.evidence.zones import rezone
from rvlib.market.calendars import Market
from rvlib.numerics.arrays import Ints

_LEAST_MINUTES = 3  # two gaps are the fewest that can show a step
_MAJORITY = 2 / 3  # of the symbols that show anything, to answer for the others: twice as many as dissent
_LEAST_ANSWERING = 1 / 4  # of all symbols, as a rare doubt among many that show nothing is chance; tuned
_FIRST_SYMBOLS, _MOST_SYMBOLS = 16, 500  # these only bound the time that a file of many symbols takes
_Questions = dict[str, Callable[[Trace, Market], Answer]]


def examine(footprint: Footprint, markets: Sequence[Market], kind: str, claims: Claims) -> list[Verdict]:
    """The verdict on each symbol, by its code.

    One file is nearly always written in one way. So a few symbols are examined first, and more only if those differ.
    """
    questions: _Questions = {
        "dating": dating_answer,
        "clock": partial(clock_answer, claims=claims, days=footprint.days),
        "stamps": partial(stamp_answer, kind=kind, claims=claims),
        "calendar": round_the_clock_answer,
    }
    traces = (pair for pair in footprint.traces() if len(pair[1].first_ns) >= _LEAST_MINUTES)
    chosen = dict(islice(traces, _FIRST_SYMBOLS))
    verdicts, is_agreed = _verdicts(dict(chosen), markets, questions)
    is_agreed &= {markets[code] for code in chosen} == set(markets)
    if not is_agreed and (more := dict(islice(traces, _MOST_SYMBOLS - _FIRST_SYMBOLS))):
        verdicts, _ = _verdicts(chosen | more, markets, questions)
    return verdicts


def _verdicts(
    traces: dict[int, Trace], markets: Sequence[Market], questions: _Questions
) -> tuple[list[Verdict], bool]:
    """Ask each question of the rows as the earlier answers have corrected them. Also says whether the symbols agree.

    A symbol whose own rows do not answer a question gets the answer that most others of its market give.
    """
    own: dict[int, dict[str, Any]] = {code: {} for code in traces}
    usual: dict[Market, dict[str, Any]] = {market: {} for market in markets}
    is_agreed = True
    for topic, question in questions.items():
        found = {code: question(trace, markets[code]) for code, trace in traces.items()}
        for market, answers in usual.items():
            answers[topic] = _usual([answer for code, answer in found.items() if markets[code] == market])
        for code, answer in found.items():
            market, others = markets[code], usual[markets[code]][topic]
            answer = own[code][topic] = answer or others
            is_agreed &= answer == others or (isinstance(answer, Fit) and isinstance(others, Fit))
            if isinstance(answer, Correction):
                corrections = _verdict({topic: answer}).corrections
                traces[code] = traces[code].retimed(corrected(traces[code].first_ns, corrections, market))
    return [_verdict(own.get(code) or usual[market]) for code, market in enumerate(markets)], is_agreed


def corrected(time_ns: Ints, corrections: Corrections, market: Market) -> Ints:
    """The true instants of timestamps that were read as they stood."""
    if corrections.is_night_moved:
        time_ns = move_nights(time_ns, market)
    return rezone(time_ns, market.zone, corrections.zone) if corrections.zone else time_ns


def _usual(answers: list[Answer]) -> Answer:
    """What most of those that show something show."""
    shown = [answer for answer in answers if answer]
    fitting = [answer for answer in shown if isinstance(answer, Fit)]
    if len(fitting) > _MAJORITY * len(shown):
        return fitting[0]
    for answer, n in Counter(shown).most_common(1):
        is_sure = not isinstance(answer, Doubt) or (answer.is_decisive and answer.days is None)
        if n > _MAJORITY * len(shown) and (n >= _LEAST_ANSWERING * len(answers) or (is_sure and n > 1)):
            return answer
    return None


def _verdict(answers: dict[str, Any]) -> Verdict:
    """Under a clock in doubt, the bars' place in the hours says nothing."""
    verdict = Verdict(**answers)
    is_guess = isinstance(verdict.clock, Doubt) and verdict.clock.days is None
    return replace(verdict, stamps=None) if is_guess and isinstance(verdict.stamps, Doubt) else verdict
