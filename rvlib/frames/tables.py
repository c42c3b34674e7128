"""Turning the prices that a Python caller holds into one Arrow table, laid out as a file would be."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rvlib.errors import InputError, SettingsError
from rvlib.readers.columns.roles import PRICE_ROLES, USUAL_NAMES, assign_roles, choose_prices, name_key
from rvlib.readers.columns.wide import paired_fields
from rvlib.readers.options import Keys

_TIME_NAMES = f"{USUAL_NAMES['time']} {USUAL_NAMES['date']}".split()
_ARGUMENTS = "calendar|hours|timezone|tz|sampling|bar-stamp|venue"
_MOST_ROW_NUMBER = 3 * 10**8  # an epoch is larger
_SHAPES = (
    "Pass a pandas Series with a DatetimeIndex, or a pandas, polars or Arrow table that has times and prices."
)


def as_table(prices: Any, default_symbol: str) -> tuple[pa.Table, Keys]:
    """The table, and the options to read it with."""
    frame = _with_index_as_columns(_as_frame(prices))
    if frame.empty or any(frame[name].hasnans for name in frame if frame[name].dtype.kind == "M"):
        raise SettingsError("prices is empty, or some of its times are missing. Give every price a time.")
    frame, keys = _named(frame, default_symbol)
    return pa.table({name: _column(frame[name]) for name in frame}), keys


def in_python_words(message: str, *, is_refusal: bool = True) -> str:
    """A reader's refusal or note, with its options spelled as the arguments of `rvlib.daily`."""

    def argument(found: re.Match[str]) -> str:
        name = {"tz": "timezone"}.get(found[1], found[1].replace("-", "_"))
        return f"{name}={found[2]!r}" if found[2] else name

    value = r"start|end|\d[\w/:,-]*\w|[A-Z][\w/+:-]*\w"
    message = re.sub(rf"--({_ARGUMENTS})\b(?: ({value})\b)?", argument, message)
    message = message.replace("--epoch-is-local", "epoch_is_local=True").replace("The file ", "The table ")
    message = re.sub(
        r"To use the column (\S+) instead, give --map .*", r"To use \1 instead, pass it alone.", message
    )
    cure = (
        "Call the columns time, symbol and price (or bid and ask, or open and close), and use pd.to_datetime."
    )
    kept = [
        part
        for part in re.split(r"(?<=\.) (?=[A-Z])", message)
        if not re.search(r"(?<!\()--(map|time-format)", part)
    ]
    if " ".join(kept) == message:
        return message
    return " ".join([*(kept or [message]), cure] if is_refusal else kept or [message])


def _as_frame(prices: Any) -> pd.DataFrame:
    if isinstance(prices, pd.Series):
        return _one_column(prices)
    if isinstance(prices, pd.DataFrame):
        frame = prices
    elif type(prices).__name__ == "LazyFrame":
        return _as_frame(prices.collect())
    elif hasattr(prices, "__arrow_c_stream__") and hasattr(prices, "columns"):
        frame = pa.table(prices).to_pandas()
    else:
        kind = type(prices)
        raise SettingsError(f"prices is a {kind.__module__.partition('.')[0]}.{kind.__name__}. {_SHAPES}")
    if frame.columns.nlevels > 2 or frame.columns.has_duplicates:
        raise SettingsError("The columns of prices must have distinct names, in one level or two.")
    is_lone = frame.shape[1] == 1 and frame.columns.nlevels == 1
    return _one_column(frame.iloc[:, 0]) if is_lone else frame.set_axis(map(_label, frame.columns), axis=1)


def _one_column(prices: pd.Series) -> pd.DataFrame:
    try:
        values = prices.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise SettingsError(
            f"prices holds {prices.dtype} values that are not numbers. Try pd.to_numeric."
        ) from None
    is_close = name_key(str(prices.name)) in USUAL_NAMES["close"].split()
    return pd.DataFrame({"close" if is_close else "price": values}, prices.index)


def _label(name: object) -> str:
    return repr(tuple(map(str, name))) if isinstance(name, tuple) else str(name)


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Row numbers are left out. A level of times is called `time`, and one of text beside it `symbol`."""
    levels: dict[str, pd.Index] = {}
    has_times = any(name_key(name) in _TIME_NAMES or frame[name].dtype.kind == "M" for name in frame)
    for number in range(frame.index.nlevels):
        level = frame.index.get_level_values(number)
        level = level.to_timestamp() if isinstance(level, pd.PeriodIndex) else level
        name = "" if level.name is None else str(level.name)
        is_symbol = name_key(name) in USUAL_NAMES["symbol"].split()
        is_counter = level.dtype.kind in "iuf" and not (level > _MOST_ROW_NUMBER).any()
        if not is_symbol and (level.dtype.kind == "M" or _looks_like_times(level)) and not is_counter:
            name = name if name_key(name) in _TIME_NAMES and name not in frame else "timestamp"
        elif is_symbol or (not is_counter and (frame.index.nlevels > 1 or has_times)):
            name = name if name_key(name) in (*USUAL_NAMES["venue"].split(), *_TIME_NAMES) else "symbol"
        elif is_counter and frame.index.nlevels > 1 and not has_times:
            name = "symbol"
        else:
            continue
        if name in levels:
            raise SettingsError(f"The index of prices has two levels that could be the {name}. Drop one.")
        levels[name] = level
    if not levels and not has_times and frame.shape[1] == 1:
        raise SettingsError(f"prices has no times: its index is a {type(frame.index).__name__}. {_SHAPES}")
    columns = {name: frame[name].array for name in frame if name not in levels}
    return pd.DataFrame({name: level.array for name, level in levels.items()} | columns, copy=False)


def _looks_like_times(level: pd.Index) -> bool:
    return bool(len(level)) and bool(re.search(r"\d:\d\d|\d{4}-\d\d-\d\d$|^\d{9}", str(level[0])))


def _named(frame: pd.DataFrame, default_symbol: str) -> tuple[pd.DataFrame, Keys]:
    """A frame whose columns name no price has one for each symbol."""
    names = list(frame.columns)
    if paired_fields(names)[0]:
        return frame, {}
    try:
        roles = assign_roles(names, USUAL_NAMES, {})
    except InputError as error:
        raise SettingsError(in_python_words(f"prices: {error}")) from None
    keys: Keys = {} if "symbol" in roles else {"symbol": default_symbol}
    if choose_prices(roles, {}, is_bar_stamp_given=False):
        return frame, keys
    others = [
        name for at, name in enumerate(names) if at not in roles.values() and frame[name].dtype.kind in "iuf"
    ]
    if "symbol" in roles and frame[names[roles["symbol"]]].dtype.kind != "f":
        return (frame.rename(columns={others[0]: "price"}) if len(others) == 1 else frame), keys
    is_part = any(role.startswith(PRICE_ROLES) and not names[at].isupper() for role, at in roles.items())
    return frame, keys if is_part else {"wide": True}


def _column(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "f":  # an infinite price is missing, and cleaning counts it
        numbers = values.to_numpy(np.float64, na_value=np.nan)
        return pa.array(np.where(np.isinf(numbers), np.nan, numbers))
    if values.dtype == object:  # Arrow would give times with several offsets the zone of the first
        values = values.astype(str).where(values.notna())
    return pa.array(values)
