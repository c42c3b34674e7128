"""What each column is for, judged by its name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal

from rvlib.errors import InputError, SettingsError
from rvlib.readers.timestamps.zones import find_zone

Kind = Literal["quotes", "trades", "bars"]
PriceColumns = dict[str, tuple[int, ...]]
Aliases = Mapping[str, str]
"""For each role, its possible column names as `name_key` writes them, best first and separated by spaces."""

BAR_ROLES = ("open", "high", "low", "close")
PRICE_ROLES = ("bid", "ask", "price", *BAR_ROLES)
ROLES = ("time", "date", "symbol", "venue", *PRICE_ROLES)

END_OF_BAR_NAMES = "closetime endtime barend timeperiodend"
AMBIGUOUS_SYMBOL_NAMES = "stock asset product name"  # these may also head a column of numbers
_ENGLISH_NAMES = {
    "time": "timestamp datetime dt time ts timem tsevent opentime starttime barstart timebarstart bartime windowstart "
    "timeperiodstart tradetime quotetime ticktime transacttime transactiontime eventtime exchangetime "
    f"localtime ratedatetime unix unixtime unixtimestamp epoch epochtime stamp {END_OF_BAR_NAMES} t",
    "date": "date tradedate tradingdate dtyyyymmdd day",
    "symbol": "symbol ticker sym symroot instrument pair currencypair ric security contract tscode secid "
    f"instrumentid securityid symbolid stockid stockcode permno isin code {AMBIGUOUS_SYMBOL_NAMES}",
    "venue": "venue ex exchange exch mic",
    "bid": "bid bidprice bestbid bestbidprice bidpx bidprice1 bid1 ratebid",
    "ask": "ask askprice bestask bestaskprice askpx askprice1 ask1 rateask ofr offer offerprice bestoffer",
    "price": "price tradeprice last lastprice px mid midprice midquote latest",
    **{role: f"{role} {role}price price{role}" for role in BAR_ROLES},
    **{f"{side}_{role}": f"{side}{role} {role}{side}" for side in ("bid", "ask") for role in BAR_ROLES},
}
_OTHER_NAMES = {
    "time": "时间 日期时间 交易时间 時間 hora datahora horário horario zeit uhrzeit",
    "date": "日期 交易日期 data datum",
    "symbol": "代码 股票代码 证券代码 合约代码 合约 代碼 ativo",
    "bid": "买一价 申买价一",
    "ask": "卖一价 申卖价一",
    "price": "成交价 最新价 价格 成交價 preço preco último ultimo trdprc1",
    "open": "开盘 开盘价 開盤 開盤價 abertura eröffnung firsttradeprice openprc",
    "high": "最高 最高价 最高價 máximo maximo máxima maxima hoch hightradeprice high1",
    "low": "最低 最低价 最低價 mínimo minimo mínima minima tief lowtradeprice low1",
    "close": "收盘 收盘价 收盤 收盤價 fechamento schluss lasttradeprice",
}
USUAL_NAMES: Aliases = {
    role: f"{names} {_OTHER_NAMES.get(role, '')}".strip() for role, names in _ENGLISH_NAMES.items()
}
KNOWN_NAMES = frozenset(" ".join(USUAL_NAMES.values()).split())

_LETTERS = dict(zip("ohlc", BAR_ROLES, strict=True))
_NUMBERING = re.compile(r"^\s*\d[a-z]?\. +(?=\w)")
_REMARK = re.compile(r"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_TIME_WITH_SUFFIX = re.compile(
    r"(?:utc|gmt)?(timestamp|datetime|date|opentime|time|ts|dt|epoch|unix)(?:utc|gmt|et|est|ny|[mun]?s)?"
)
_ZONE_WORDS = {
    **dict.fromkeys(("utc", "gmt"), "UTC"),
    **dict.fromkeys(("et", "est", "ny"), "America/New_York"),
}


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A name without case, punctuation, numbering or a closing remark: `<CLOSE>` and `4. Close (USD)` are `close`."""
    bare = _REMARK.sub("", _NUMBERING.sub("", unicodedata.normalize("NFKC", name)))
    return re.sub(r"[\W_]", "", bare.lower())


def find_column(names: Sequence[str], aliases: str) -> int | None:
    """The position of the column that has the best of the aliases."""
    return _position(names, [name_key(name) for name in names], aliases)


def assign_roles(names: Sequence[str], aliases: Aliases, mapped: Mapping[str, str]) -> dict[str, int]:
    """The column of each role: the one that the user maps to it, else the one with its best alias."""
    chosen = {role: _mapped_column(names, role, name) for role, name in mapped.items()}
    keys = ["" if index in chosen.values() else name_key(name) for index, name in enumerate(names)]
    if _LETTERS.keys() <= {name_key(name) for name in names} and "close" not in keys:
        # Alone, such a letter may mean anything: among trades, `c` is the condition. `T` beside `t` is the ticker.
        keys = [_LETTERS.get(key, key) for key in keys]
        if "t" in names and "T" in names:
            keys[names.index("T")] = "name"
    for index, word in enumerate(keys):
        suffixed = _TIME_WITH_SUFFIX.fullmatch(word)
        if suffixed and suffixed[1] not in keys:
            keys[index] = suffixed[1]
    for role, words in aliases.items():
        if role not in chosen and (found := _position(names, keys, words)) is not None:
            chosen[role] = found
    return chosen


def choose_prices(
    roles: Mapping[str, int], mapped: Mapping[str, str], is_bar_stamp_given: bool
) -> tuple[Kind, PriceColumns] | None:
    """The kind of table, and the columns of each price. Two columns stand for their mid."""
    bars = {role: (roles[role],) for role in BAR_ROLES if role in roles}
    if "price" in mapped:
        wanted = "price"
    elif mapped.keys() & BAR_ROLES:
        wanted = "close"
    elif {"bid", "ask"} <= roles.keys():
        return "quotes", {"bid": (roles["bid"],), "ask": (roles["ask"],)}
    elif mapped.keys() & {"bid", "ask"}:
        return None
    else:
        wanted = "close" if len(bars) > 1 or "close" in bars or "price" not in roles else "price"
    if wanted == "close" and "close" in bars:
        return "bars", {**bars}
    if "price" in roles:
        last = (roles["price"],)
        if wanted == "close" or is_bar_stamp_given:
            return "bars", {**bars, "close": last}
        return "trades", {"price": last}
    mids: PriceColumns = {
        role: (roles[f"bid_{role}"], roles[f"ask_{role}"])
        for role in BAR_ROLES
        if {f"bid_{role}", f"ask_{role}"} <= roles.keys()
    }
    return ("bars", mids) if "close" in mids else None


def stated_zone(name: str) -> str | None:
    """The time zone in a time column's name, as in `timestamp_utc`, `Gmt time` or `Time (Europe/Zurich)`."""
    remark = _REMARK.search(name)
    for text in (*re.findall(r"(?i)(?:utc|gmt) ?[+-][\d:]+", name), *(remark.groups() if remark else ())):
        if text.lower() not in _ZONE_WORDS:
            with suppress(SettingsError):
                find_zone(text)
                return text
    words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    words += re.findall("^(?:utc|gmt)|(?:utc|gmt)$", name_key(name))
    return next((_ZONE_WORDS[word] for word in words if word in _ZONE_WORDS), None)


def _position(names: Sequence[str], keys: Sequence[str], aliases: str) -> int | None:
    for alias in aliases.split():
        found = [index for index, word in enumerate(keys) if word == alias]
        if len(found) > 1:
            one, other = (names[index] for index in found[:2])
            choose = "Choose one with --map ROLE=NAME, or name" if one != other else "Name"
            raise InputError(
                f"columns {found[0] + 1} and {found[1] + 1} ({one!r} and {other!r}) have the same name. "
                f"{choose} every column with --columns, where _ skips one."
            )
        if found:
            return found[0]
    return None


def _mapped_column(names: Sequence[str], role: str, wanted: str) -> int:
    if names.count(wanted) == 1:
        return names.index(wanted)
    index = find_column(names, name_key(wanted))
    if index is None:
        raise InputError(f"--map {role}={wanted} names no column. The columns are {quoted_list(names)}.")
    return index


def quoted_list(names: Sequence[str], most: int = 20) -> str:
    """Quote names for a message, and cut the list short if they are many or long."""
    return ", ".join(repr(name[:60]) for name in names[:most]) + (", ..." if len(names) > most else "")
