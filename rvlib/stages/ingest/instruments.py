"""Keeping instruments apart where the files themselves do not name them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from rvlib.messages import count
from rvlib.readers.file_names import stem, symbol_by_pattern, ticker_in, without_dates
from rvlib.readers.options import read_options
from rvlib.runtime.run import Run
from rvlib.stages.ingest.jobs import Job

Series = list[Job]
_MOST_COMPARED = 8


def without_mixed_instruments(run: Run, jobs: list[Job], unchanged: list[Job]) -> list[Job]:
    """The jobs that may go ahead. Files whose paths differ only in their dates form a series, and are not compared."""
    stored = _series_by_symbol(unchanged) if jobs else {}
    refused: set[int] = set()
    for symbol, series in _series_by_symbol(jobs).items():
        old = stored.get(symbol, {})
        new = [files for name, files in series.items() if name not in old]
        for reason, unread, compared in _conflicts(list(old.values())[-_MOST_COMPARED:], new):
            refused.update(map(id, unread))
            run.fail(
                f"{reason}, so they cannot both be stored as {symbol}. {_cure(compared)} "
                f"That left {count(len(unread), 'file')} unread."
            )
    return [job for job in jobs if id(job) not in refused]


def _series_by_symbol(jobs: list[Job]) -> dict[str, dict[str, Series]]:
    """The files for which the options or the name give one symbol."""
    found: dict[str, dict[str, Series]] = defaultdict(lambda: defaultdict(list))
    for job in jobs:
        keys = job.read_keys
        pattern = keys.get("symbol_pattern")
        by_name = symbol_by_pattern(pattern, job.path.as_posix()) if pattern else ticker_in(job.path.name)
        if symbol := keys.get("symbol") or by_name:
            found[symbol][without_dates(stem(str(job.path)))].append(job)
    return found


def _conflicts(old: list[Series], new: list[Series]) -> Iterator[tuple[str, Series, Series]]:
    """Each reason, the files to leave unread, and those that were compared.

    A series that contradicts a stored one is refused alone. Among new ones, none has the better claim. A stored
    file is opened again only if its name gives another ticker.
    """
    rest = []
    for files in new:
        rivals = (others for others in old if _are_named_apart(others[0], files[0]))
        pairs = (_of_like_dates([others, files]) for others in rivals)
        if found := next(((reason, files, pair) for pair in pairs if (reason := _difference(pair))), None):
            yield found
        else:
            rest.append(files)
    compared = _of_like_dates(rest[:_MOST_COMPARED]) if len(rest) > 1 else []
    if compared and (reason := _difference(compared)):
        yield reason, [job for files in rest for job in files], compared


def _of_like_dates(series: list[Series]) -> Series:
    """One file of each series, as far as possible with the same numbers in its path."""
    by_numbers = [{tuple(re.findall(r"\d+", str(job.path))): job for job in files} for files in series]
    n_sharing = Counter(numbers for own in by_numbers for numbers in own)
    return [own[max(own, key=lambda numbers: (n_sharing[numbers], numbers))] for own in by_numbers]


def _difference(jobs: Series) -> str | None:
    from rvlib.readers.likeness import first_prices, how_they_differ

    samples = [
        (job, sample) for job in jobs if (sample := first_prices(job.path, read_options(job.read_keys)))
    ]
    for (job, sample), (other_job, other) in combinations(samples, 2):
        if evidence := how_they_differ(sample, other, are_named_apart=_are_named_apart(job, other_job)):
            return f"{job.path} and {other_job.path} hold different instruments ({evidence})"
    return None


def _are_named_apart(*jobs: Job) -> bool:
    return len({ticker_in(job.path.name) or ticker_in(job.path.parent.name) for job in jobs} - {None}) > 1


def _cure(jobs: list[Job]) -> str:
    from rvlib.readers.path_symbols import telling_apart

    paths = [job.path for job in jobs]
    is_given = any("symbol" in job.read_keys for job in jobs)
    if is_given and len({ticker_in(path.name) for path in paths} - {None}) == len(paths):
        return "Leave --symbol out, and each file's name gives its symbol."
    advice = telling_apart(paths) or "--symbol-pattern, to say where each path holds its symbol"
    return f"{'In place of --symbol, give' if is_given else 'Give'} {advice}."
