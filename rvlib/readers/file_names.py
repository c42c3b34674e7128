"""The symbol in a file's name: by the user's pattern, or because the name starts with a ticker."""

import re
from functools import cache
from pathlib import PurePosixPath

from rvlib.errors import SettingsError

_PACKED = r"(\.(gz|zst|bz2|xz|zip))*"
_ENDING = re.compile(
    rf"(\.(csv|tsv|psv|txt|dat|asc|prn|parquet|pq|feather|arrow|ipc|jsonl?|ndjson|xls[xmb]?|ods))?{_PACKED}$",
    re.I,
)
_DATE = r"(19|20)\d\d(-?(0[1-9]|1[0-2])(-?[0-3]\d)?)?"
_GENERAL = (
    "DATA|PRICES?|QUOTES?|TRADES?|TICKS?|BARS?|CANDLES?|OHLCV?|EXPORT|OUTPUT|DOWNLOAD|HISTORY|HISTORICAL|INTRADAY"
    "|MINUTES?|HOURLY|DAILY|SAMPLE|(SHEET|BOOK|PART|FILE)[0-9]*"
)
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC"
_DETAIL = re.compile(
    rf"{_GENERAL}|BID|ASK|MID|LAST|FULL|RAW|ADJ(USTED)?|UNADJUSTED|RTH|UTC|N?BBO"
    rf"|[MHSQV]\d\d?|\d+(S|SEC|M|MINS?|MINUTES?|T|H|HOUR|D)?|\d*({_MONTHS})\d*|\d{{4}}[QH]\d|\d{{8}}T\d+Z?"
)
"""Words that say what a file holds of an instrument, and not which instrument."""


@cache
def path_pattern(pattern: str) -> re.Pattern[str]:
    """Translate --symbol-pattern. `*`, `?` and any other name in braces match within one part of the path."""
    if pattern.count("{symbol}") != 1:
        raise SettingsError(
            f"--symbol-pattern {pattern!r} must hold {{symbol}} once, as in '{{symbol}}_5min.csv' or '{{symbol}}/*'."
        )
    special = {"{symbol}": "(?P<symbol>[^/]+?)", "**/": "(?:[^/]+/)*", "?": "[^/]", "\\": "/"}
    parts = (
        special.get(token) or ("[^/]*" if token[0] == "*" or len(token) > 1 else re.escape(token))
        for token in re.findall(r"\{\w+\}|\*\*/|\*+|.", pattern)
    )
    return re.compile(f"(?:^|/){''.join(parts)}{_PACKED}$", re.IGNORECASE)


def symbol_by_pattern(pattern: str, path: str) -> str | None:
    found = path_pattern(pattern).search(path)
    return found["symbol"] if found else None


def stem(name: str) -> str:
    """A file's name without the endings that give its type."""
    return _ENDING.sub("", name, count=1)


def ticker_in(name: str) -> str | None:
    """The words in capitals that a file's name starts with, up to the first that is a period, a date or the like.

    All such words are kept, so that `EUR_USD` and `EUR_GBP` do not both become `EUR`.
    """
    first, *rest = re.split(r"([-_. ,()]+)", stem(name))
    ticker = re.sub(r"(?<=[A-Z])(19|20)\d{6}$", "", first)
    for separator, word in zip(rest[::2], rest[1::2], strict=True):
        if len(separator) > 1 or separator in ",()" or not _is_capitals(word) or _DETAIL.fullmatch(word):
            break
        ticker += separator + word
    is_listed_number = re.fullmatch(r"\d{4,6}\.[A-Z]{1,4}", ticker)  # such as 0700.HK
    is_word = _is_capitals(first) and not re.fullmatch(
        rf"{_GENERAL}|[MH]\d\d?|\d+(MIN|[MHS])|\d{{4}}[-\dQHTZ]*", first
    )
    return ticker if is_listed_number or is_word else None


def is_general(name: str) -> bool:
    """Whether a file's name holds only dates, periods and words such as `data`, and so names no instrument."""
    words = re.findall(r"[^\W_]+", without_dates(stem(name)).upper())
    return all(_DETAIL.fullmatch(word) and not word.isdigit() for word in words)


def without_dates(path: str) -> str:
    """What the paths of one instrument's files for different days have in common."""
    return re.sub(rf"(?<!\d){_DATE}(?!\d)|(?<![^\W_])\d\d?(?![^\W_])", "", path)


def suggest_pattern(path: str) -> str | None:
    """A --symbol-pattern that takes a likely symbol from this path, if it shows one."""
    file = PurePosixPath(path)
    name = file.name
    starts = [word.start() for word in re.finditer(r"[^\W_]+", name.partition(".")[0])]
    found = [(at, ticker_in(name[at:])) for at in starts]
    found += [(at, ticker_in(name[at:].partition(".")[0].upper())) for at in starts]
    found += [(0, number[0]) for number in [re.match(rf"(?!{_DATE}\D)\d{{4,6}}(?!\d)", name)] if number]
    for at, ticker in found:
        if ticker and not _DETAIL.fullmatch(ticker.strip("0123456789") or "-"):
            around = name[:at], name[at + len(ticker) :]
            return "{symbol}".join(re.sub(r"\d{4}([-_.\d]*\d)?", "*", part) for part in around)
    for depth, folder in enumerate(list(file.parents)[:3], 1):
        if ticker_in(folder.name) == folder.name:
            return "{symbol}" + "/*" * depth
    return None


def _is_capitals(word: str) -> bool:
    return bool(re.fullmatch(r"[\^@$]?[A-Z0-9&]*[A-Z][A-Z0-9&#]*(=[A-Z]|!)?", word))
