"""Symbols from the names of files, and from the headers of wide tables."""

import numpy as np
import pandas as pd
import pytest

from rvlib.errors import InputError, SettingsError
from rvlib.readers.file_names import ticker_in
from rvlib.readers.options import ReadOptions
from tests.readers.files import load, write
from tests.readers.samples import OHLC, csv, day_of_bars, rows_of, saved, stacked, workbook

BARS, OTHER = day_of_bars()[:9], day_of_bars(1, 450.0)[:9]


@pytest.mark.parametrize(
    ("name", "ticker"),
    [
        *(
            (name, "AAPL")
            for name in ("AAPL.csv", "AAPL_5min.csv.gz", "AAPL-2024-03.TXT", "AAPL20240318.parquet")
        ),
        *(
            (name, "AAPL")
            for name in ("AAPL_M5_BID.csv", "AAPL (1).csv", "AAPL 1 Min.xlsx", "AAPL_18MAR2024.csv")
        ),
        *(
            (f"{name}_1m.csv", name)
            for name in ("BRK.B", "BTC-USD", "EUR_GBP", "^GSPC", "ES=F", "0700.HK", "6EH4", "T")
        ),
        ("NYSE_IBM, 5.csv", "NYSE_IBM"),
        *(
            (name, None)
            for name in ("aapl.csv", "Apple.csv", "DATA.CSV", "20240318.csv", "2024Q1.csv", "M1.csv", "")
        ),
    ],
)
def test_the_ticker_that_a_name_starts_with(name, ticker):
    assert ticker_in(name) == ticker


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("abc_5min.csv", "{symbol}_5min.csv"),
        ("bars (abc)+[1].CSV.gz", "bars ({symbol})+[?].csv"),
        ("x/abc/2024/03.csv", "x/{symbol}/**/*.csv"),
        ("20240318-abc.csv", "{date}-{symbol}.csv"),
        ("abc.zip/data.csv", "{symbol}.zip"),
        ("data.zip/abc.csv", "{symbol}.csv"),
    ],
)
def test_a_pattern_takes_the_symbol_from_the_path(tmp_path, name, pattern):
    assert load(write(tmp_path, csv(BARS), name), symbol_pattern=pattern).layout.symbol == "ABC"


def test_a_pattern_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not end as --symbol-pattern"):
        load(write(tmp_path, csv(BARS), "AAA.csv"), symbol_pattern="{symbol}_5min.csv")
    with pytest.raises(SettingsError, match="must hold"):
        ReadOptions(symbol_pattern="*.csv")


def test_a_column_beats_the_name(tmp_path):
    assert load(write(tmp_path, csv(BARS.assign(ticker="B")), "A.csv")).layout.symbol == "B"


def by_symbol(loaded):
    symbols = np.array(loaded.symbols)
    return {
        symbol: (
            np.array(loaded.times)[symbols == symbol].tolist(),
            {role: np.array(prices)[symbols == symbol].tolist() for role, prices in loaded.prices.items()},
        )
        for symbol in set(loaded.symbols)
    }


PAIR = {"LOW": BARS, "7203.T": OTHER.drop([0, 4])}
BY_FIELD, BY_TICKER = stacked(PAIR), stacked(PAIR, by_ticker=True)
STACKED = {
    "by field": BY_FIELD.to_csv(),
    "by ticker": BY_TICKER.to_csv(),
    "no labels": BY_FIELD.rename_axis(columns=[None, None]).to_csv(),
    "two rows": BY_FIELD.rename_axis(index=None, columns=[None, None]).to_csv(),
    "index as a column": BY_FIELD.reset_index().to_csv(index=False),
    "numbered rows": BY_FIELD.reset_index().to_csv(),
    "joined": BY_FIELD[:4].to_csv() + BY_FIELD[4:].to_csv(),
    "parquet": saved(BY_FIELD.to_parquet),
    "merged cells": workbook({"S": BY_TICKER.tz_convert("America/New_York").tz_localize(None)}, index=True),
}


@pytest.mark.parametrize("form", STACKED)
def test_a_header_of_several_rows_gives_the_symbols(tmp_path, form, small_blocks):
    path = write(tmp_path, STACKED[form])
    loaded = load(path)
    assert (by_symbol(loaded), loaded.rejected) == (
        {symbol: rows_of(frame) for symbol, frame in PAIR.items()},
        [],
    )
    assert load(path, symbol="LOW").rows[:2] == rows_of(BARS)


def test_a_row_of_units_is_no_row_of_symbols(tmp_path):
    header, *rows = csv(BARS).splitlines()
    assert load(write(tmp_path, "\n".join([header, ",USD,USD,USD,USD", *rows]), "A.csv")).layout.symbol == "A"


def test_wide_columns_may_be_called_anything(tmp_path):
    tickers = {name: BARS["close"] + n for n, name in enumerate(["T", "DT", "LOW", "EX", "BCpC"])}
    frame = pd.DataFrame({"date": BARS["time"], **tickers, "NEW": np.nan, "Volume": 5, "note": "x"})
    loaded = load(write(tmp_path, csv(frame, index=True)), wide=True)
    assert by_symbol(loaded) == {
        name: rows_of(BARS[["time"]].assign(price=own)) for name, own in tickers.items()
    }
    assert set(loaded.batches[-1].symbols) == set(tickers)


@pytest.mark.parametrize("form", ["{symbol}.{field}", "{field}_{symbol}"])
def test_wide_columns_may_name_a_field_too(tmp_path, form):
    frames = {"BRK.B": BARS, "X": OTHER}
    columns = {
        form.format(symbol=symbol, field=field.title()): frame.get(field, 1)
        for symbol, frame in frames.items()
        for field in (*OHLC, "volume", "adjusted")
    }
    loaded = load(write(tmp_path, csv(BARS[["time"]].assign(**columns))), wide=True)
    assert by_symbol(loaded) == {symbol: rows_of(frame) for symbol, frame in frames.items()}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (csv(BARS), {"wide": True}, "Leave --wide out"),
        (csv(BARS[["time"]].assign(A=1.5, time2=BARS["time"], B=2.5)), {"wide": True}, "holds times too"),
        (csv(BARS[["time"]].assign(A=1.5, a=2.5)), {"wide": True}, "second price of A"),
        (BY_FIELD.to_csv(), {"symbol": "Z"}, "2 symbols"),
        (stacked({"A": BARS}).to_csv() + stacked({"B": OTHER}).to_csv(), {}, "line 14 begins another header"),
    ],
)
def test_columns_that_could_mix_symbols_are_refused(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        load(write(tmp_path, text), **options)
