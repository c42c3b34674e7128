"""Files as people keep them give the right figure with no flag, or with just the flags that the refusal advises."""

import json
import re
import shlex

import pandas as pd
import pytest
from pytest import approx

from rvlib.errors import InputError
from rvlib.readers.options import read_options
from rvlib.readers.probing import probe
from rvlib.readers.reading import read
from rvlib.settings.sources import SourceSettings
from tests.markets import MeasuringDesk, clock, plain_rv
from tests.readers.files import load, write
from tests.readers.samples import (
    DAY,
    OHLC,
    archive,
    csv,
    day_of_bars,
    epochs,
    in_utc,
    rv_of_bars,
    saved,
    squared_returns,
    stacked,
    workbook,
)

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

BARS, OTHER = day_of_bars(), day_of_bars(1, 450.0)
RV, OTHER_RV = rv_of_bars(BARS), rv_of_bars(OTHER)
TIMES, PRICES = BARS["time"], BARS[OHLC]
TICKS = pd.DataFrame(
    {"time": TIMES + pd.to_timedelta(BARS.index % 7 + 1.5, unit="s"), "price": BARS["close"]}
)
QUOTES = pd.DataFrame(
    {"time": TICKS["time"], "bid": TICKS["price"] - 0.01, "ask": TICKS["price"] + 0.01}
).round({"bid": 2, "ask": 2})
TICK_RV = plain_rv(in_utc(TICKS["time"]), TICKS["price"], clock(DAY))
FINE = "%Y-%m-%d %H:%M:%S.%f"
SECONDS = (TICKS["time"] - pd.Timestamp(DAY)).dt.total_seconds()


def named(frame, names):
    return frame.set_axis(names.split(","), axis=1)


def with_columns(frame=PRICES, **first):
    return pd.concat([pd.DataFrame(first, frame.index), frame], axis=1)


def date_and_time(date_format, time_format="%H:%M:%S"):
    return with_columns(date=TIMES.dt.strftime(date_format), time=TIMES.dt.strftime(time_format))


def refinitiv(symbol):
    quotes = named(QUOTES, "time,Bid Price,Ask Price").assign(Type="Quote")
    trades = named(TICKS, "time,Price").assign(Type="Trade")
    rows = pd.concat([quotes, trades, trades]).sort_values("time", kind="stable").reset_index(drop=True)
    return csv(
        with_columns(rows.drop(columns="time"), **{"#RIC": symbol, "Date-Time": in_utc(rows["time"])}),
        "%FT%T.%fZ",
    )


def lobster(part):
    if part == "message":
        return csv(
            pd.DataFrame({"Time": SECONDS, "Type": 1, "OrderId": 5, "Size": 1, "Price": 1, "Direction": 1})
        )
    sides = (QUOTES[["ask", "bid"]] * 10_000).round().astype(int)
    return csv(pd.DataFrame({"BestAsk": sides["ask"], "AskSize": 1, "BestBid": sides["bid"], "BidSize": 1}))


def ninjatrader_ticks():
    stamps = in_utc(TICKS["time"]).dt.strftime("%Y%m%d %H%M%S %f0")
    return csv(
        with_columns(QUOTES[["bid", "ask"]].assign(v=1), t=stamps, last=QUOTES["ask"]), sep=";", header=False
    )


def two_venues():
    own = with_columns(
        PRICES.assign(symbol="VENUES"), ts_event=epochs(TIMES, "ns"), rtype=33, publisher_id=39
    )
    noisy = own[::3].assign(publisher_id=40, **{name: own[name] + 0.3 for name in OHLC})
    return csv(pd.concat([own, noisy]).sort_values("ts_event", kind="stable"))


def unflagged_files():
    """For each name, the content and the variance of each symbol in it."""
    pair = {"A.csv": csv(BARS), "in/B_5min.csv": csv(OTHER), "README.md": "Prices"}
    portuguese = with_columns(date_and_time("%d/%m/%Y"), symbol="WINFUT")
    ninja = BARS.assign(time=in_utc(TIMES) + pd.Timedelta("5min"), volume=9)
    hour = {
        "T": "POLYGON",
        "v": 1,
        "o": BARS["open"],
        "c": BARS["close"],
        "h": BARS["high"],
        "l": BARS["low"],
    }
    return {
        "PLAIN.csv": (csv(BARS), {"PLAIN": RV}),
        "BRK.B_5min.csv": (csv(OTHER), {"BRK.B": OTHER_RV}),
        **{
            f"bars.{ending}": (
                archive(ending, {re.sub("^(in/)?", rf"\1{tag}", name): text for name, text in pair.items()}),
                {f"{tag}A": RV, f"{tag}B": OTHER_RV},
            )
            for ending, tag in (("zip", "Z"), ("tar", "T"), ("tar.gz", "G"))
        },
        "one.csv": (stacked({"YA": BARS}).to_csv(), {"YA": RV}),
        "two.csv": (stacked({"YB": BARS, "YC": OTHER}).to_csv(), {"YB": RV, "YC": OTHER_RV}),
        "FEATHER.feather": (saved(BARS.to_feather), {"FEATHER": RV}),
        "LINES.jsonl": (BARS.to_json(orient="records", lines=True, date_format="iso"), {"LINES": RV}),
        "EXCEL.xlsx": (workbook({"Sheet1": BARS}), {"EXCEL": RV}),
        "sheets.xlsx": (workbook({"SA": BARS, "SB": OTHER}), {"SA": RV, "SB": OTHER_RV}),
        "ALPHA.csv": (csv(named(BARS, ",1. open,2. high,3. low,4. close")), {"ALPHA": RV}),
        "letters.csv": (pd.DataFrame(hour | {"t": epochs(TIMES, "ms")}).to_csv(), {"POLYGON": RV}),
        "IB.csv": (
            csv(BARS.assign(time=TIMES - pd.Timedelta("1h")), "%Y%m%d %H:%M:%S US/Central"),
            {"IB": RV},
        ),
        "MTFOUR5.csv": (csv(date_and_time("%Y.%m.%d", "%H:%M").assign(v=3), header=False), {"MTFOUR": RV}),
        "NT 03-24.Last.txt": (csv(ninja, "%Y%m%d %H%M%S", sep=";", header=False), {"NT 03-24": RV}),
        "NINJA.txt": (ninjatrader_ticks(), {"NINJA": TICK_RV}),
        "history.csv": (refinitiv("XYZ.N"), {"XYZ.N": TICK_RV}),
        "CHINA.csv": (csv(named(BARS, "时间,开盘,最高,最低,收盘"), " %Y/%m/%d-%H:%M"), {"CHINA": RV}),
        "profit.csv": (
            csv(
                named(portuguese, "Ativo,Data,Hora,Abertura,Máximo,Mínimo,Fechamento"), sep=";", decimal=","
            ).encode("cp1252"),
            {"WINFUT": RV},
        ),
        f"LOB_{DAY}_34200000_57600000_message_1.csv": (lobster("message"), {"LOB": TICK_RV}),
        f"LOB_{DAY}_34200000_57600000_orderbook_1.csv": (lobster("orderbook"), {}),
        "RTABLE.txt": (
            csv(BARS.set_axis(BARS.index + 1), index=True, index_label=False, sep=" ", quoting=2),
            {"RTABLE": RV},
        ),
        "KIBOT.txt": (csv(date_and_time("%m/%d/%Y").assign(v=3), header=False), {"KIBOT": RV}),
        "SPREAD.csv": (csv(BARS.assign(spread=3)).replace(",spread", ""), {"SPREAD": RV}),
        "venues.csv": (two_venues(), {"VENUES": RV}),
    }


def figures(desk):
    """The status and realized variance of each symbol."""
    rows = desk.frame("select symbol, status, (vol_pct / 100) ^ 2 / 252 from daily_summary").to_numpy()
    return {symbol: status for symbol, status, _ in rows}, {symbol: value for symbol, _, value in rows}


def test_ordinary_files_need_no_flag(desk):
    expected = {}
    for name, (content, variances) in unflagged_files().items():
        write(desk.inbox, content, name)
        expected |= variances
    summary = desk.run(desk.inbox)
    assert summary.failures == []
    assert figures(desk) == (dict.fromkeys(expected, "ok"), approx(expected, rel=1e-9))
    assert desk.column("select count(*) from rejected_lines") == [0]
    assert any("taken from the names of the files: ALPHA, BRK.B, CHINA" in note for note in summary.notices)
    venues = desk.row("from daily_quality where symbol = 'VENUES'")
    assert (venues.venue, venues.n_other_venue, venues.n_flagged) == ("39", 26, 0)


DAYS_APART = day_of_bars(day="2024-03-04")
SERIALS = (TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
THOUSANDS = (PRICES * 100).round().astype(int).map("{:,}".format)
WIDE = pd.DataFrame({"date": TICKS["time"], "WIDE": TICKS["price"], "T": TICKS["price"] * 2})
REFUSED = {
    # The file, which of the options in the message to follow, and the variance that must come of it.
    "aaa.us.txt": (csv(BARS), [0], {"AAA": RV}),
    "FOLDER/2024-03-18.csv": (csv(BARS), [0], {"FOLDER": RV}),
    "prices.csv": (csv(BARS), None, {"SPY": RV}),
    "wide.csv": (csv(WIDE, FINE), [0], {"WIDE": TICK_RV, "T": TICK_RV}),
    "joined.csv": (csv(named(BARS, "time,J.Open,J.High,J.Low,J.Close")), [0], {"J": RV}),
    "GBK.csv": (csv(named(BARS, "时间,开盘,最高,最低,收盘")).encode("gbk"), [0], {"GBK": RV}),
    "GERMAN.csv": (
        csv(named(BARS[::-1], "time,Erster,Hoch,Tief,Letzter Kurs")),
        [0, 1, 2, 3],
        {"GERMAN": RV},
    ),
    "KURS.csv": (
        csv(named(TICKS, "time,Kurs").assign(Menge=BARS.index % 5 + 1), FINE),
        [0],
        {"KURS": TICK_RV},
    ),
    "GELD.csv": (csv(named(QUOTES, "time,Geld,Brief"), FINE), [0, 1], {"GELD": TICK_RV}),
    "TIJD.csv": (csv(BARS[[*OHLC, "time"]].rename(columns={"time": "Tijd"})), [0], {"TIJD": RV}),
    "TAG.csv": (csv(date_and_time("%Y-%m-%d").rename(columns={"date": "Tag"})), [0, 1], {"TAG": RV}),
    "UHR.csv": (csv(date_and_time("%Y-%m-%d").rename(columns={"time": "Uhr"})), [0, 1], {"UHR": RV}),
    "UNIX.csv": (csv(with_columns(unix="1.71077E+12", date=TIMES)), [0], {"UNIX": RV}),
    "BARE.csv": (
        csv(BARS[["time", "close", "high", "low", "open"]].assign(v=5), header=False),
        [0],
        {"BARE": RV},
    ),
    "EXPORTED.txt": (
        csv(
            BARS.assign(time=in_utc(TIMES) + pd.Timedelta("5min"), v=9),
            "%Y%m%d %H%M%S",
            sep=";",
            header=False,
        ),
        [0],
        {"EXPORTED": RV},
    ),
    "INDEX.csv": (
        csv(
            TICKS[["time"]].assign(
                **{name: TICKS["price"] * n for n, name in enumerate(("PX", "7203.T", "GE"), 1)}
            ),
            FINE,
        ),
        [0],
        {"PX": TICK_RV, "7203.T": TICK_RV},
    ),
    "SHORT.txt": (csv(date_and_time("%Y-%m-%d")).replace("date,time", "Date"), [0], {"SHORT": RV}),
    "SERIAL.csv": (csv(BARS.assign(time=SERIALS)), [0], {"SERIAL": RV}),
    "MIDNIGHT.csv": (csv(with_columns(TICKS[["price"]], date=DAY, time=SECONDS)), [0], {"MIDNIGHT": TICK_RV}),
    "MILLI.csv": (
        csv(with_columns(date=DAY, time=(SECONDS // 300 * 300_000).astype(int))),
        [0],
        {"MILLI": RV},
    ),
    "ORDER.csv": (csv(DAYS_APART, "%d/%m/%Y %H:%M"), [0], {"ORDER": RV}),
    "YEAR.csv": (csv(BARS, "%y/%m/%d %H:%M:%S"), [2], {"YEAR": RV}),
    "CHICAGO.csv": (csv(BARS.assign(time=TIMES - pd.Timedelta("1h")), "%F %T CST"), [0, 1], {"CHICAGO": RV}),
    "COMMA.txt": (csv(with_columns(THOUSANDS, time=TIMES), sep="\t"), [1], {"COMMA": RV}),
    "TWICE.csv": (csv(BARS.assign(Close=1.0)), None, {"TWICE": RV}),
    "page.csv": (csv(BARS.assign(symbol="NESTLÉ")).encode("cp1252"), None, {"NESTLÉ": RV}),
}
# Where a message can only name the option, the value that the user then has to supply.
SUPPLIED = {
    "prices.csv": "--symbol SPY",
    "TWICE.csv": "--map close=close",
    "page.csv": "--encoding cp1252",
}


def advised_keys(message, chosen):
    """The source keys for some of the options that a message spells out."""
    options = re.findall(r"--wide|--[a-z-]+ (?:'[^']+'|[.,](?= |$)|\S*[^\s.,])", message)
    assert len(options) > max(chosen), message
    keys = {}
    for flag, *value in map(shlex.split, (options[at] for at in chosen)):
        name = flag[2:].replace("-", "_")
        keys[name] = [*keys.get("map", []), *value] if name == "map" else value[0] if value else True
    return keys


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    """Each refusal, and the figures of one run in which every file has a source with the options advised."""
    desk, sources, messages = MeasuringDesk(tmp_path_factory.mktemp("advice")), [], {}
    for name, (content, chosen, _) in REFUSED.items():
        path = write(desk.inbox, content, name)
        with pytest.raises(InputError) as refusal:
            list(read(path, probe(path, read_options({})), "America/New_York"))
        messages[name] = str(refusal.value)
        keys = advised_keys(messages[name], chosen) if chosen else advised_keys(SUPPLIED[name], [0])
        SourceSettings(path=str(path), **keys)
        lines = (f"{key} = {json.dumps(value)}" for key, value in {"path": str(path), **keys}.items())
        sources.append("\n".join(["[[source]]", *lines, ""]))
    desk.configure("".join(sources))
    assert desk.run(desk.inbox).failures == []
    return messages, *figures(desk)


@pytest.mark.parametrize("name", REFUSED)
def test_following_the_advice_gives_the_right_figure(advised, name):
    messages, statuses, variances = advised
    if name in SUPPLIED:  # the others' options were taken from their messages
        assert SUPPLIED[name].split()[0] in messages[name]
    for symbol, expected in REFUSED[name][2].items():
        assert (statuses[symbol], variances[symbol]) == ("ok", approx(expected, rel=1e-9))


@pytest.mark.parametrize(
    ("names", "flags", "advice"),
    [
        (("AAA.csv", "BBB.csv"), {"symbol": "AAA"}, "Leave --symbol out"),
        (("aaa/2024.csv", "bbb/2024.csv"), {"symbol": "X"}, "--symbol-pattern"),
        (("US_aaa_20240318.csv", "US_bbb_20240318.csv"), {}, "--symbol-pattern"),
    ],
)
def test_different_instruments_never_share_a_symbol(desk, names, flags, advice):
    for name, frame in zip(names, (BARS, OTHER), strict=True):
        write(desk.inbox, csv(frame), name)
    (failure,) = desk.run(desk.inbox, **flags).failures
    assert "hold different instruments" in failure and advice in failure
    assert desk.stored("select count(*) from work.blocks") == [0]
    pattern = re.search("--symbol-pattern '([^']+)'", failure)
    for name, symbol, frame in zip(names, ("AAA", "BBB"), (BARS, OTHER), strict=True):
        loaded = load(desk.inbox / name, symbol_pattern=pattern and pattern[1])
        assert (loaded.layout.symbol, rv_of_bars(pd.DataFrame(loaded.prices))) == (symbol, rv_of_bars(frame))


def test_one_symbol_may_have_many_names_and_a_stray_file_fails_alone(desk):
    later = day_of_bars(2, 300.0, "2024-03-19")
    desk.watch('symbol = "META"').write("FB.csv", BARS)
    desk.write("META.csv", later)
    desk.write("META_again.csv", later)
    assert desk.nightly().failures == []
    desk.write("MSFT.csv", day_of_bars(3, 450.0, "2024-03-19"))
    desk.write("META_2024-03-20.csv", day_of_bars(4, 300.0, "2024-03-20"))
    (failure,) = desk.nightly().failures
    assert "MSFT.csv hold different instruments" in failure and "1 file unread" in failure
    assert desk.rv() == approx([RV, rv_of_bars(later), rv_of_bars(day_of_bars(4, 300.0))])


def test_a_venue_can_be_chosen_among_bars(desk):
    rows = pd.concat([BARS.assign(venue="N"), OTHER.assign(venue="P"), OTHER[:5].assign(venue="P")])
    desk.take(rows.sort_values("time", kind="stable"), venue="n")
    day = desk.row("from daily_quality")
    assert (day.status, day.venue, day.n_other_venue, desk.rv()) == ("ok", "N", 83, approx([RV]))


def test_epochs_in_a_brokers_clock_and_an_exchange_by_its_usual_name(desk):
    times = pd.date_range(f"{DAY} 09:15", periods=75, freq="5min", tz="Asia/Kolkata")
    wall = times.tz_convert("Europe/Athens").tz_localize(None).as_unit("s").astype("int64")
    frame = BARS[:75].assign(time=wall)
    desk.watch('symbol = "AAA"\ncalendar = "nse"\ntz = "Europe/Athens"\nepoch_is_local = true').write(
        "a.csv", frame
    )
    assert desk.run(desk.inbox).failures == []
    assert figures(desk) == (
        {"AAA": "ok"},
        approx({"AAA": squared_returns([frame["open"][0], *frame["close"]])}),
    )
    assert desk.column("select calendar from symbols") == ["XBOM"]


def test_switches_belong_to_the_file_and_are_harmless_when_off(desk):
    desk.run(write(desk.inbox, csv(WIDE, FINE), "wide.csv"), wide=True)
    later = desk.write("WIDE.csv", day_of_bars(day="2024-03-19"))
    assert desk.run(later).failures == []
    desk.configure(f"[[source]]\npath = '{later}'\nwide = false\nepoch_is_local = false\n")
    assert desk.run(later).failures == []
    assert desk.column("select run_id from source_files order by file_id") == [1, 2]


def test_days_known_only_by_databentos_id_warn_until_the_user_vouches_for_it(desk):
    path = desk.write("a.csv", with_columns(ts_event=epochs(TIMES, "ns"), rtype=33, instrument_id=102))
    desk.run(path)
    day = desk.row("from daily_summary")
    assert day.status == "warning" and "map_symbols" in day.reasons
    desk.run(path, **SourceSettings(path="", **advised_keys(day.reasons, [0])).keys)
    assert figures(desk) == ({"102": "ok"}, approx({"102": RV}))
