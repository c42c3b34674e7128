import pickle

import pytest

from rvlib.errors import InputError
from tests.readers.files import load, write

TIMESTAMP = "2024-03-04 09:30:00"


def table(names):
    """One row, in which the n-th column after the time holds n."""
    return f"time,{names}\n{TIMESTAMP}," + ",".join(str(n + 1) for n in range(len(names.split(",")))) + "\n"


@pytest.mark.parametrize(
    ("names", "options", "kind", "prices"),
    [
        ("ask,bid", {}, "quotes", {"bid": 2, "ask": 1}),
        ("price,bid,ask", {}, "quotes", {"bid": 2, "ask": 3}),
        ("price,bid,ask", {"map": {"price": "price"}}, "trades", {"price": 1}),
        ("Geld,Brief", {"map": {"bid": "geld", "ask": "Brief"}}, "quotes", {"bid": 1, "ask": 2}),
        ("bid,ask", {"map": {"bid": "ask", "ask": "bid"}}, "quotes", {"bid": 2, "ask": 1}),
        ("size,price", {}, "trades", {"price": 2}),
        ("stock,market", {"map": {"price": "market"}}, "trades", {"price": 2}),
        ("price", {"bar_stamp": "end"}, "bars", {"close": 1}),
        ("Adj Close,Close", {}, "bars", {"close": 2}),
        ("open,close,high,low", {}, "bars", {"open": 1, "close": 2, "high": 3, "low": 4}),
        ("Open,High,Low,Last", {}, "bars", {"open": 1, "high": 2, "low": 3, "close": 4}),
        ("BidOpen,BidClose,AskOpen,AskClose", {}, "bars", {"open": 2, "close": 3}),
        ("a,b", {"columns": ("time", "ask", "bid")}, "quotes", {"bid": 2, "ask": 1}),
    ],
)
def test_columns_decide_the_kind(tmp_path, names, options, kind, prices):
    loaded = load(write(tmp_path, table(names)), symbol="A", **options)
    assert (loaded.layout.kind, loaded.rejected) == (kind, [])
    assert loaded.prices == {role: [price] for role, price in prices.items()}


@pytest.mark.parametrize(
    ("text", "options", "cure"),
    [
        (table("volume"), {}, "--map price="),
        (table("bid"), {}, "--map price="),
        (table("price,Price"), {}, "same name"),
        (table("price"), {"map": {"price": "Kurs"}}, "names no column.*'price'"),
        ("n,price\n1,2\n", {}, "--map time="),
        (f"{TIMESTAMP},1,2,3,4\n", {}, "--columns"),
        (f"{TIMESTAMP},1,2,3,4\n", {"columns": ("time", "price")}, "names 2 columns, but the file has 5"),
        (table("ask,bid"), {"columns": ("time", "bid", "ask")}, "own header"),
        (table("bid,ask"), {"format": "lean"}, "does not fit --format lean"),
        (f"{TIMESTAMP},1\n", {"format": "binance"}, "does not fit --format binance"),
        (table("bid,ask") * 2 + table("ask,bid"), {}, "line 5 is a header"),
    ],
)
def test_unclear_columns_are_refused(tmp_path, text, options, cure):
    with pytest.raises(InputError, match=cure):
        load(write(tmp_path, text), symbol="A", **options)


def test_a_damaged_first_row_is_not_taken_for_a_header(tmp_path):
    path = write(tmp_path, f"A,{TIMESTAMP},oops\nA,{TIMESTAMP},2\nA,{TIMESTAMP},3\n")
    loaded = load(path, columns=("symbol", "time", "price"))
    assert (loaded.prices, [line.line_number for line in loaded.rejected]) == ({"price": [2, 3]}, [1])


def with_symbols(folder, symbols):
    return write(
        folder, "time,ticker,price\n" + "".join(f"{TIMESTAMP},{s},{n}\n" for n, s in enumerate(symbols))
    )


def test_a_symbol_is_needed(tmp_path):
    with pytest.raises(InputError, match="--symbol"):
        load(write(tmp_path, table("price")))
    assert load(write(tmp_path, table("price"), "symbol=SPY/part.csv")).symbols == ["SPY"]


def test_symbols_keep_their_codes_and_their_mixed_case(tmp_path, small_blocks):
    symbols = ["NA"] * 9 + ["BCpC", "BCPC", "NA"] * 5
    loaded = load(with_symbols(tmp_path, symbols))
    assert (loaded.layout.symbol, loaded.symbols) == ("NA", symbols)
    assert loaded.batches[-1].symbols == ("NA", "BCpC", "BCPC")


def test_the_symbol_option_renames_one_symbol(tmp_path):
    assert load(with_symbols(tmp_path, "AA"), symbol="Z").symbols == ["Z", "Z"]


def test_the_symbol_option_selects_and_never_merges(tmp_path):
    path = with_symbols(tmp_path, "A" * 12_000 + "BAB")
    selected = load(path, symbol="B")
    assert (selected.symbols, selected.prices) == (["B", "B"], {"price": [12_000, 12_002]})
    assert sum(batch.n_unselected for batch in selected.batches) == 12_001
    with pytest.raises(InputError, match="2 symbols"):
        load(path, symbol="Z")


def test_bars_of_unnamed_symbols_are_pointed_out(tmp_path):
    path = write(tmp_path, f"time,who,close\n{TIMESTAMP},A,1\n{TIMESTAMP},B,2\n")
    assert "--map symbol=" in load(path, symbol="Z").layout.notes[0]


@pytest.mark.parametrize(
    ("name", "side"),
    [("x-m1-bid-2012.csv", "bid"), ("X_ASK.csv", "ask"), ("basket.csv", None), ("bid_ask.csv", None)],
)
def test_the_side_of_bars(tmp_path, name, side):
    assert load(write(tmp_path, table("close"), name), symbol="A").layout.side == side


def test_a_closing_time_marks_the_end_of_a_bar(tmp_path):
    path = write(tmp_path, f"close_time,close\n{TIMESTAMP},1\n")
    assert load(path, symbol="A").layout.bar_stamp == "end"


def test_a_layout_is_described_and_can_be_sent_to_a_worker(tmp_path):
    layout = load(write(tmp_path, table("ask,bid").replace(",", ";")), symbol="A").layout
    assert pickle.loads(pickle.dumps(layout)) == layout
    assert {("delimiter", "semicolon"), ("bid", "column 3 (bid)")} <= set(layout.description)
    assert layout.zone is None
