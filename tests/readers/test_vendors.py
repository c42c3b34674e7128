"""Made-up rows in each vendor's layout. Every first row is at 14:30 UTC on 2024-03-04."""

import math

import pytest

from rvlib.errors import InputError
from rvlib.readers.vendors.registry import FORMATS
from tests.readers.files import load, utc, write

MS = 1709562600000
US, NS = MS * 1000, MS * 10**6
QUOTE = {"bid": 10.25, "ask": 10.5}
TRADE = {"price": 10.25}
BAR = {"open": 10.25, "high": 11, "low": 10, "close": 10.5}
TARDIS = "exchange,symbol,timestamp,local_timestamp"
DATABENTO = "ts_recv,ts_event,rtype,publisher_id,instrument_id"
KLINE = "{0},10.25,11,10,10.5,7,{0},70,3,1,10,0"
MT5 = "ABC_202403040000_202403050000.csv"

CASES = [
    ("taq", "q.csv", "DT,EX,BID,OFR,SYMBOL\n2024-03-04 09:30:00,N,10.25,10.5,ABC", QUOTE),
    ("taq", "q.csv", "SYMBOL,DATE,TIME,BID,OFR,MODE,EX\nABC,20240304,9:30:00,10.25,10.5,12,N", QUOTE),
    ("taq", "q.csv", "DATE,TIME_M,EX,BID,ASK,SYM_ROOT\n20240304,9:30:00.000000000,N,10.25,10.5,ABC", QUOTE),
    (
        "taq",
        "n.csv",
        "date,time_m,sym_root,bid,ask,best_bid,best_ask\n2024-03-04,9:30:00,ABC,1,2,10.25,10.5",
        QUOTE,
    ),
    (
        "taq",
        "SPLITS_US_ALL_BBO_A_20240304",
        "Time|Exchange|Symbol|Bid_Price|Offer_Price|Quote_Condition\n093000000000000|N|ABC|10.25|10.5|R",
        QUOTE,
    ),
    (
        "taq",
        "EQY_US_ALL_NBBO_20240304",
        "Time|Symbol|Bid_Price|Offer_Price|Quote_Condition|Best_Bid_Price|Best_Offer_Price\n"
        "093000000000000|ABC|1|2|R|10.25|10.5",
        QUOTE,
    ),
    (
        "taq",
        "EQY_US_ALL_TRADE_20240304",
        "Time|Exchange|Symbol|Sale Condition|Trade Price\n093000000000000|N|ABC|@ F|10.25",
        TRADE,
    ),
    ("lean", "20240304_trade.zip/20240304_abc_Trade_Tick.csv", "34200000,102500,100,N,20000020,0", TRADE),
    (
        "lean",
        "20240304_trade.zip/20240304_abc_minute_trade.csv",
        "34200000,102500,110000,100000,105000,9",
        BAR,
    ),
    (
        "lean",
        "20240304_quote.zip/20240304_abc_minute_quote.csv",
        "34200000,102400,109900,99900,104900,1,102600,110100,100100,105100,1",
        BAR,
    ),
    ("lean", "fxcm/20240304_quote.zip/20240304_abc_tick_quote.csv", "34200000,10.25,10.5", QUOTE),
    ("lean", "oanda/tick/20240304_quote.zip/20240304_abc_tick_quote.csv", "52200000,10.25,10.5", QUOTE),
    (
        "lean",
        "oanda/20240304_quote.zip/20240304_abc_minute_quote.csv",
        "52200000,10.0,10.75,9.75,10.25,0,10.5,11.25,10.25,10.75,0",
        BAR,
    ),
    ("ninjatrader", "ABC.Last.txt", "20240304 143000 0000000;10.5;10.25;10.5;1", QUOTE),
    ("ninjatrader", "ABC.Last.txt", "20240304 143000 0000000;10.25;1", TRADE),
    ("ninjatrader", "ABC.Last.txt", "20240304 143000;10.25;11;10;10.5;77", BAR),
    ("histdata", "DAT_ASCII_ABC_T_202403.csv", "20240304 093000000,10.25,10.5,0", QUOTE),
    ("histdata", "DAT_ASCII_ABC_M1_2024.csv", "20240304 093000;10.25;11;10;10.5;0", BAR),
    ("histdata", "DAT_MT_ABC_M1_2024.csv", "2024.03.04,09:30,10.25,11,10,10.5,0", BAR),
    (
        "dukascopy",
        "ABC_Ticks_04.03.2024-04.03.2024.csv",
        "Local time,Ask,Bid,AskVolume,BidVolume\n04.03.2024 16:30:00.000 GMT+0200,10.5,10.25,1,1",
        QUOTE,
    ),
    (
        "dukascopy",
        "ABC_Candlestick_1_M_BID_04.03.2024-05.03.2024.csv",
        "Gmt time,Open,High,Low,Close,Volume\n04.03.2024 14:30:00.000,10.25,11,10,10.5,1",
        BAR,
    ),
    (
        "dukascopy",
        "ABC_1 Min_Bid_2024.03.04_2024.03.05.csv",
        "Time (EET),Open,High,Low,Close,Volume \n2024.03.04 16:30:00,10.25,11,10,10.5,1",
        BAR,
    ),
    ("truefx", "x.csv", "ABC/DEF,20240304 14:30:00.000,10.25,10.5", QUOTE),
    ("tardis", "x.csv", f"{TARDIS},ask_amount,ask_price,bid_price\nx,ABC,{US},{US + 9},1,10.5,10.25", QUOTE),
    ("tardis", "x.csv", f"{TARDIS},asks[0].price,bids[0].price\nx,ABC,{US},{US + 9},10.5,10.25", QUOTE),
    ("tardis", "x.csv", f"{TARDIS},id,side,price,amount\nx,ABC,{US},{US + 9},1,buy,10.25,1", TRADE),
    (
        "databento",
        "x.csv",
        f"{DATABENTO},action,price,bid_px_00,ask_px_00,symbol\n"
        f"{NS + 9},{NS},1,1,7,A,1,10250000000,10500000000,ABC",
        QUOTE,
    ),
    (
        "databento",
        "x.csv",
        f"{DATABENTO},bid_px_00,ask_px_00,symbol\n{NS},{NS - 9},195,1,7,10.25,10.5,ABC",
        QUOTE,
    ),
    ("databento", "x.csv", f"{DATABENTO},action,price,symbol\n{NS + 9},{NS},0,1,7,T,10.250000000,ABC", TRADE),
    ("databento", "x.csv", f"ts_event,rtype,open,high,low,close,symbol\n{NS},33,10.25,11,10,10.5,ABC", BAR),
    ("binance", "ABC-1m-2024-03-04.zip/ABC-1m-2024-03-04.csv", KLINE.format(MS), BAR),
    ("binance", "ABC-1s-2024-03.csv", KLINE.format(US), BAR),
    (
        "binance",
        "ABC-1m-2024-03.csv",
        "open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,"
        "taker_buy_quote_volume,ignore\n" + KLINE.format(MS),
        BAR,
    ),
    ("binance", "ABC-trades-2024-03.csv", f"1,10.25,2.0,20.5,{US},True,True", TRADE),
    ("binance", "ABC-trades-2024-03.csv", f"1,10.25,2.0,20.5,{MS},true", TRADE),
    (
        "binance",
        "ABC-trades-2024-03.csv",
        f"id,price,qty,quote_qty,time,is_buyer_maker\n1,10.25,2,20.5,{MS},true",
        TRADE,
    ),
    ("binance", "ABC-aggTrades-2024-03.csv", f"1,10.25,2.0,5,6,{MS},False,True", TRADE),
    ("binance", "ABC-aggTrades-2024-03.csv", f"1,10.25,2.0,5,6,{MS},false", TRADE),
    ("binance", "ABC-bookTicker-2024-03.csv", f"1,10.25,3,10.5,4,{MS},{MS + 9}", QUOTE),
    (
        "binance",
        "ABC-bookTicker-2024-03.csv",
        "update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time\n"
        f"1,10.25,3,10.5,4,{MS},{MS + 9}",
        QUOTE,
    ),
    (
        "polygon",
        "2024-03-04.csv",
        "ticker,ask_exchange,ask_price,bid_exchange,bid_price,conditions,participant_timestamp,sip_timestamp\n"
        f'ABC,8,10.5,11,10.25,"1,81",{NS - 9},{NS}',
        QUOTE,
    ),
    (
        "polygon",
        "x.csv",
        f"ticker,conditions,exchange,participant_timestamp,price\nABC,2,1,{NS},10.25",
        TRADE,
    ),
    ("polygon", "x.csv", f"ticker,volume,open,close,high,low,window_start\nABC,9,10.25,10.5,11,10,{NS}", BAR),
    ("mt5", MT5, "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\n2024.03.04\t09:30:00.000\t10.25\t10.5\t", QUOTE),
    (
        "mt5",
        MT5.replace("_", "_M1_", 1),
        "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\n2024.03.04\t09:30:00\t10.25\t11\t10\t10.5\t9",
        BAR,
    ),
]


@pytest.mark.parametrize(("vendor", "name", "text", "prices"), CASES, ids=[case[0] for case in CASES])
def test_a_layout_is_detected_and_can_be_named(tmp_path, vendor, name, text, prices):
    path = write(tmp_path, text, name)
    for loaded in (load(path), load(path, format=vendor)):
        assert (loaded.layout.format, loaded.times) == (vendor, utc("2024-03-04 14:30"))
        assert loaded.symbols == ["ABC/DEF" if vendor == "truefx" else "ABC"]
        assert loaded.prices == {role: [pytest.approx(price, rel=1e-15)] for role, price in prices.items()}
        assert not any(loaded.flags)


def test_every_format_is_tried():
    assert {case[0] for case in CASES} | {"lobster", "table"} == set(FORMATS)


def test_wrds_conditions_corrections_and_share_classes(tmp_path):
    rows = [
        ("", "@", "00"),
        ("B", "@F I", "00"),
        ("B", "", "0"),
        ("", "4 B", "00"),
        ("", "T", "00"),
        ("", "@", "08"),
    ]
    text = "DATE,TIME_M,EX,SYM_ROOT,PRICE,SYM_SUFFIX,TR_SCOND,TR_CORR\n"
    loaded = load(write(tmp_path, text + "".join(f"20240304,9:30:00,N,ABC,1,{','.join(r)}\n" for r in rows)))
    assert loaded.flags == [False, False, False, True, True, True]
    assert loaded.symbols == ["ABC", "ABC.B", "ABC.B", "ABC", "ABC", "ABC"]


@pytest.mark.parametrize(
    ("column", "values"), [("QU_COND", "RON"), ("MODE", (12, 1, 4)), ("QU_CANCEL", " AB")]
)
def test_taq_quote_conditions(tmp_path, column, values):
    rows = "".join(f"2024-03-04 09:30:00,ABC,1,2,{value}\n" for value in values)
    assert load(write(tmp_path, f"DT,SYMBOL,BID,OFR,{column}\n{rows}")).flags == [False, False, True]


def test_polygon_trade_conditions(tmp_path):
    rows = [("", 0), ('"14,37,41"', 0), ('"12,37"', 0), ("141", 0), ("37", 8)]
    text = "ticker,conditions,correction,exchange,price,sip_timestamp,tape\n"
    loaded = load(write(tmp_path, text + "".join(f"A,{a},{b},11,1,{NS},1\n" for a, b in rows)))
    assert (loaded.flags, loaded.venues) == ([False, False, True, True, True], ["11"] * 5)


def test_lean_sides_are_carried_across_blocks_but_not_from_suspicious_rows(tmp_path, small_blocks):
    rows = [(10, 0, 0), (0, 12, 0), (99, 0, 1), *[(0, 13, 0)] * 20]
    text = "".join(f"34200000,{bid}0000,1,{ask}0000,1,N,1,{suspicious}\n" for bid, ask, suspicious in rows)
    loaded = load(write(tmp_path, text, "20240304_abc_Quote_Tick.csv"))
    assert loaded.prices["bid"] == [10, 10, 99, *[10] * 20]
    assert loaded.prices["ask"] == pytest.approx([math.nan, 12, 12, *[13] * 20], nan_ok=True)
    assert (loaded.flags.index(True), sum(loaded.flags), loaded.venues) == (2, 1, [])


def test_metatrader_ticks_hold_only_what_changed(tmp_path):
    rows = "".join(f"2024.03.04\t09:30:00\t{sides}\t\n" for sides in ("1\t3", "2\t", "\t4"))
    loaded = load(write(tmp_path, f"<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\n{rows}".encode("utf-16"), MT5))
    assert loaded.prices == {"bid": [1, 2, 2], "ask": [3, 3, 4]}
    assert "--timezone" in loaded.layout.notes[0]


def test_lean_fx_does_not_guess_its_zone(tmp_path):
    path = write(tmp_path, "34200000,1.1,1.2", "20240304_quote.zip/20240304_abc_tick_quote.csv")
    with pytest.raises(InputError, match="--timezone UTC-5 for fxcm"):
        load(path)
    assert load(path, timezone="UTC").times == utc("2024-03-04 09:30")


def test_databento_has_a_dummy_for_no_price(tmp_path):
    text = f"{DATABENTO},action,bid_px_00,ask_px_00\n{NS},{NS},1,1,7,A,{2**63 - 1},2000000000"
    loaded = load(write(tmp_path, text))
    assert math.isnan(loaded.prices["bid"][0])
    assert (loaded.prices["ask"], loaded.symbols) == ([2], ["7"])


def test_lobster_pairs_by_row(tmp_path, small_blocks):
    name = "ABC_2024-03-04_34200000_57600000_{}_1.csv"
    events = "".join(f"{34200 + n}.000000001,{7 if n == 1 else 1},5,1,1,1\n" for n in range(20))
    path = write(tmp_path, events, name.format("message"))
    with pytest.raises(InputError, match="in one folder"):
        load(path)
    book = ["9999999999,0,-9999999999,0\n", *(f"{n + 1}0000,1,{n}0000,1\n" for n in range(1, 20))]
    write(tmp_path, "".join(book), name.format("orderbook"))
    loaded = load(path)
    assert loaded.times == utc(*(f"2024-03-04 14:30:{n:02}.000000001" for n in range(20)))
    assert loaded.prices["bid"] == pytest.approx([math.nan, *range(1, 20)], nan_ok=True)
    assert (loaded.prices["ask"][1:], loaded.flags[:3]) == (list(range(2, 21)), [False, True, False])
    for uneven in (book[1:], book * 2):
        write(tmp_path, "".join(uneven), name.format("orderbook"))
        with pytest.raises(InputError, match="do not pair up"):
            load(path)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "x.csv",
            f"{TARDIS},is_snapshot,side,price,amount\nx,A,{US},{US},false,ask,9,0",
            "order book updates",
        ),
        (
            "crypto/x/minute/a/20240304_trade.zip/20240304_a_minute_trade.csv",
            "0,9,9,9,9,1",
            "only US equities",
        ),
        ("ninjatrader.txt", "20240304 093000;10.25;11;10;10.5;77", "--columns"),
        ("A_hourly_2024.csv", "Gmt time,Open,High,Low,Close,Volume\n03/04/2024 14:00,1,1,1,1,1", "dayfirst"),
    ],
)
def test_a_lookalike_is_not_taken_for_a_vendor_layout(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        load(write(tmp_path, text, name), symbol="A")
