"""The evidence of a file's rows in words, and the command that follows from it."""

from rvlib.intake.evidence.findings import UNKNOWN, Answer, Verdict
from rvlib.settings.sources import Keys

_MOST_NOTES = 5


def as_applied(verdict: Verdict, is_default_calendar: bool) -> Verdict:
    """A doubt about the default calendar takes the place of all others, and a calendar that is given ends it."""
    if is_default_calendar and verdict.calendar_doubt:
        return Verdict(calendar=verdict.calendar)
    return verdict.with_finding("calendar", UNKNOWN)


def evidence_facts(verdict: Verdict) -> list[tuple[str, str]]:
    always = {"clock": verdict.clock, "timestamps": verdict.stamps}
    if_known = {"calendar": verdict.calendar, "nights": verdict.dating}
    findings = always | {topic: finding for topic, finding in if_known.items() if finding != UNKNOWN}
    return [(f"evidence on {topic}", finding.text) for topic, finding in findings.items()]


def doubt_notes(verdicts: dict[str, Verdict]) -> list[str]:
    symbols: dict[str, list[str]] = {}
    for symbol, verdict in verdicts.items():
        for finding in verdict.findings:
            if finding.answer is Answer.DOUBT:
                symbols.setdefault(finding.text, []).append(symbol)
    return [
        f"Read this way, days of {names[0]}{' and others' if names[1:] else ''} will not be ok, because {text}."
        for text, names in list(symbols.items())[:_MOST_NOTES]
    ]


def run_command(file: str, flags: Keys, verdicts: list[Verdict]) -> list[str]:
    """The options that were given, with those on which the evidence of all symbols agrees."""
    found = [{flag for finding in verdict.findings for flag in finding.flags} for verdict in verdicts]
    words = ["rvpipe", "run", file]
    for name, value in (flags | dict(sorted(set.intersection(*found)))).items():
        option = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            words += [word for role, column in value.items() for word in (option, f"{role}={column}")]
        elif isinstance(value, bool):
            words += [option] if value else []
        else:
            words += [option, ",".join(value) if isinstance(value, list) else value]
    return words
