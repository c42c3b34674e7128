"""A day's first and last price, which nothing beyond them confirms, and padded hours that do not exist."""

import numpy as np
import pandas as pd
import pytest

from tests.markets import bar_rv, bars, on, trading_days

pytestmark = [pytest.mark.slow, pytest.mark.measuring]
DAYS = trading_days("2024-03-06", 6)
PRICES = bars(DAYS)


def test_a_wrong_first_or_last_price_and_a_carried_open_are_not_ok(desk):
    rows = on(PRICES, DAYS[4]).index
    first, last, carried = PRICES.copy(), PRICES.copy(), PRICES.copy()
    first.loc[rows[0], "open"] *= 1.05
    last.loc[rows[-1], "close"] *= 0.95
    levels = np.repeat([1, 1, 1, 1, 1.02, 1.02], 78) * carried["open"].iloc[0]
    starts = np.repeat(carried["open"].to_numpy()[::78], 78)
    growth = np.repeat(np.append(1, (carried["close"].to_numpy()[77::78] / starts[::78])[:-1].cumprod()), 78)
    carried["close"] *= levels * growth / starts
    carried["open"] = carried["close"].shift(fill_value=levels[0])
    frames = {"FIRST": first, "LAST": last, "CARRIED": carried, "RIGHT": PRICES}
    desk.take(pd.concat(frame.assign(symbol=symbol) for symbol, frame in frames.items()))
    doubted = desk.frame(
        "select symbol, trade_date::text as day, reasons from daily_quality where status <> 'ok'"
    )
    assert sorted(zip(doubted.symbol, doubted.day, strict=True)) == [
        (name, DAYS[4]) for name in ("CARRIED", "FIRST", "LAST")
    ]
    assert doubted.reasons.str.contains("first or last move|last one of the day before").all()


def test_resampled_bars_may_pad_the_hour_that_the_clocks_skip(desk):
    local = PRICES.assign(time=PRICES["time"].dt.tz_localize(None)).set_index("time").resample("5min").last()
    desk.run(
        desk.write("EMPTY.csv", local.reset_index()), desk.write("PADDED.csv", local.ffill().reset_index())
    )
    assert desk.rv() == pytest.approx([bar_rv(on(PRICES, day)) for day in DAYS] * 2)
