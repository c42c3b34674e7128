"""Keeping instruments apart where the files themselves do not name them."""

from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

from rvlib.readers.file_names import stem, symbol_by_pattern, ticker_in, without_dates
from rvlib.runtime.progress import count
from rvlib.runtime.run import Run
from rvlib.sources import read_options

if TYPE_CHECKING:
    from rvlib.stages.ingest.planning import Job

_MOST_COMPARED = 8
_MOST_TOLD = 20


def tell_symbols_from_names(run: Run, symbols: list[str]) -> None:
    if symbols := sorted(set(symbols)):
        more = f" and {len(symbols) - _MOST_TOLD:,} more" if len(symbols) > _MOST_TOLD else ""
        run.notice(
            f"Symbols taken from the names of the files: {', '.join(symbols[:_MOST_TOLD])}{more}. "
            "To choose others, give --symbol-pattern or --symbol."
        )


def without_mixed_instruments(run: Run, jobs: list["Job"], unchanged: list["Job"]) -> list["Job"]:
    """The jobs that may go ahead. Files whose paths differ only in their dates form a series, and are not compared."""
    if not jobs:
        return jobs
    stored = {_key(job): job for job in unchanged}
    fresh: dict[str, dict[str, Job]] = defaultdict(dict)
    for job in jobs:
        if (key := _key(job))[0] and key not in stored:
            fresh[key[0]].setdefault(key[1], job)
    refused = set()
    for symbol, series in fresh.items():
        old = [job for (own, _), job in stored.items() if own == symbol][-2:]
        if reason := _difference(old, list(series.values())[:_MOST_COMPARED]):
            keys = {(symbol, name) for name in series}
            refused |= keys
            n_files = sum(_key(job) in keys for job in jobs)
            run.fail(
                f"{reason}, so they cannot both be stored as {symbol}. {_cure(list(series.values()))} "
                f"That left {count(n_files, 'file')} unread."
            )
    return [job for job in jobs if _key(job) not in refused] if refused else jobs


def _key(job: "Job") -> tuple[str, str]:
    """The one symbol that the file would get from the options or its name, if any, and its series."""
    keys = job.read_keys
    pattern = keys.get("symbol_pattern")
    by_name = symbol_by_pattern(pattern, job.path.as_posix()) if pattern else ticker_in(job.path.name)
    return keys.get("symbol") or by_name or "", without_dates(stem(str(job.path)))


def _difference(old: list["Job"], new: list["Job"]) -> str | None:
    if len(old) + len(new) < 2:
        return None
    from rvlib.readers.likeness import first_prices, how_they_differ

    samples = {job.path: first_prices(job.path, read_options(job.read_keys)) for job in (*old, *new)}
    old_paths = {job.path for job in old}
    for (path, sample), (other_path, other) in combinations(samples.items(), 2):
        if sample and other and other_path not in old_paths:
            tickers = {_ticker(path), _ticker(other_path)}
            if evidence := how_they_differ(sample, other, are_named_apart=len(tickers - {None}) == 2):
                return f"{path} and {other_path} hold different instruments ({evidence})"
    return None


def _ticker(path: Path) -> str | None:
    return ticker_in(path.name) or ticker_in(path.parent.name)


def _cure(jobs: list["Job"]) -> str:
    from rvlib.readers.path_symbols import telling_apart

    paths = [job.path for job in jobs]
    is_given = any("symbol" in job.read_keys for job in jobs)
    if is_given and len({ticker_in(path.name) for path in paths} - {None}) == len(paths):
        return "Leave --symbol out, and each file's name gives its symbol."
    advice = telling_apart(paths) or "--symbol-pattern, to say where each path holds its symbol"
    return f"{'In place of --symbol, give' if is_given else 'Give'} {advice}."
