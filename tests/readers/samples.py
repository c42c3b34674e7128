"""One day of bars, the plain figures for it, and the ways in which people save it."""

import io
import math
import tarfile
import zipfile
from itertools import pairwise

import numpy as np
import pandas as pd

from tests.markets import clock, walk

DAY = "2024-03-18"
OHLC = ["open", "high", "low", "close"]


def day_of_bars(seed=0, price=200.0, day=DAY):
    """Bars of 5 minutes, stamped at their start in New York time with no offset."""
    times = clock(day, inclusive="left").tz_localize(None)
    path = np.round(walk(len(times) + 1, seed, price), 2)
    ends = np.column_stack([path[:-1], path[1:]])
    reach = np.random.default_rng(seed).integers(0, 9, (2, len(times))) / 100
    high, low = np.round(ends.max(axis=1) + reach[0], 2), np.round(ends.min(axis=1) - reach[1], 2)
    return pd.DataFrame({"time": times, "open": path[:-1], "high": high, "low": low, "close": path[1:]})


def squared_returns(prices):
    return sum(math.log(later / earlier) ** 2 for earlier, later in pairwise(prices))


def rv_of_bars(frame):
    return squared_returns([frame["open"].iloc[0], *frame["close"]])


def in_utc(times):
    return times.dt.tz_localize("America/New_York").dt.tz_convert("UTC")


def epochs(times, unit):
    return in_utc(times).dt.as_unit(unit).astype("int64")


def rows_of(frame):
    """The times and prices that a reader must give."""
    return epochs(frame["time"], "ns").tolist(), {
        name: frame[name].tolist() for name in frame if name != "time"
    }


def csv(frame, time_format="%Y-%m-%d %H:%M:%S", **options):
    return frame.to_csv(date_format=time_format, **{"index": False, **options})


def stacked(frames, by_ticker=False):
    """A frame with two levels of columns, as yfinance's download gives."""
    own = {
        symbol: frame.set_index(in_utc(frame["time"]).rename("Datetime"))[OHLC]
        .rename(columns=str.title)
        .assign(Volume=7)
        for symbol, frame in frames.items()
    }
    joined = pd.concat(own, axis=1, names=["Ticker", "Price"], sort=True)
    return joined if by_ticker else joined.swaplevel(axis=1).sort_index(axis=1)


def workbook(sheets, **options):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, **{"index": False, **options})
    return buffer.getvalue()


def saved(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def archive(ending, members):
    buffer = io.BytesIO()
    files = {name: data.encode() if isinstance(data, str) else data for name, data in members.items()}
    if ending == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, data in files.items():
                packed.writestr(name, data)
    else:
        with tarfile.open(fileobj=buffer, mode="w:" + ending.partition(".")[2]) as packed:
            for name, data in files.items():
                (entry := tarfile.TarInfo(name)).size = len(data)
                packed.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()
