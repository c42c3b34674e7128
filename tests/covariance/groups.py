"""Generated members of a group, and the settings that name them."""

import json

import numpy as np
import pandas as pd

from tests.markets import clock

LIGHT = (
    "[intervals]\nmethods = ['chi2']\n[filter]\nmethods = []\n[predict]\nmethods = []\npoint_methods = []\n"
)


def group(name, symbols, benchmark, **more):
    keys = {"name": name, "symbols": list(symbols), "benchmark": benchmark, **more}
    return "[[group]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def members(symbols, days, seed=0, step="5min", **hours):
    """Bars stamped at their start. The first symbol moves all the others."""
    random, frames = np.random.default_rng(seed), []
    level = np.log(50.0 + 10 * np.arange(len(symbols)))
    for day in days:
        times = clock(day, step=step, inclusive="left", **hours)
        shocks = random.normal(0, 0.001 * random.lognormal(0, 0.2), (len(times) + 1, len(symbols)))
        shocks[:, 1:] += shocks[:, :1] * np.linspace(0.5, 1.5, len(symbols) - 1)
        logs = level + shocks.cumsum(axis=0)
        level, prices = logs[-1], np.exp(logs).round(5)
        keys = {"time": times.repeat(len(symbols)), "symbol": np.tile(list(symbols), len(times))}
        frames.append(pd.DataFrame(keys | {"open": prices[:-1].ravel(), "close": prices[1:].ravel()}))
    return pd.concat(frames, ignore_index=True)


def of(frame, *symbols):
    return frame[frame["symbol"].isin(symbols)]


def plain_returns(day, symbols):
    """[step, symbol], from the bars of one day. A symbol that has none is NaN."""
    closes = day.pivot(index="time", columns="symbol", values="close").reindex(columns=list(symbols))
    opens = day.groupby("symbol")["open"].first().reindex(list(symbols))
    return np.diff(np.log(np.vstack([opens, closes])), axis=0)


def matrix(desk, table, day, column="covariance", where="true"):
    rows = desk.frame(f"from {table} where trade_date = '{day}' and {where}")
    return rows.pivot(index="symbol", columns="other_symbol", values=column)
