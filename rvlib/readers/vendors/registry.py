"""Every vendor layout. The first entry that fits a file is used; docs/vendors.md gives the sources."""

from dataclasses import replace

from rvlib.readers.vendors.declaration import Vendor

_NEW_YORK = "America/New_York"
_N = r"[\d.]+"
_EPOCH = r"(\d{13}|\d{16})"
_BOOL = "(true|false)"

# Trades: rules T1 and T2 of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009), with odd lots kept.
# Quotes: the normal conditions of Holden and Jacobsen (2014).
_TAQ = Vendor(
    "taq",
    "TAQ",
    roles={"suffix": "symsuffix"},
    keep={
        "trscond salecondition cond": "[@*EFI]*",
        "trcorr tradecorrectionindicator corr": r"0*(\.0*)?",
        "qucond quotecondition": "[ABHORW]?",
        "qucancel quotecancelcorrection": "[^B]?",
        "mode": "(?!(4|7|9|11|13|14|15|19|20|27|28)$).*",
    },
    usual_calendar="XNYS",
)
_WRDS = replace(_TAQ, title="TAQ from WRDS", header="date timem symroot", zone=_NEW_YORK)
_DAILY_TAQ = replace(
    _TAQ,
    title="NYSE Daily TAQ",
    path=r"(?P<date>(19|20)\d{6})[^/]*$",
    zone=_NEW_YORK,
    trailer=r"END\W\d{8}\W(?P<count>\d{1,18})\W*",
)
_NATIONAL_BEST = {**_TAQ.roles, "bid": "bestbid bestbidprice", "ask": "bestask bestofferprice", "venue": ""}

_LEAN_DAY = r"/(?P<date>\d{8})(_(?P<symbol>[^_/]+))?(_(tick|second|minute))?_%s(_tick)?\.(csv|zip)(\.\w+)?$"
_LEAN = Vendor("lean", "Lean", needs_path=True, time_format="midnight_ms")
_LEAN_EQUITY = replace(_LEAN, zone=_NEW_YORK, scale=10_000, keep={"suspicious": "0?"}, usual_calendar="XNYS")
_LEAN_FX = replace(
    _LEAN, path=_LEAN_DAY % "quote", zone_by_folder={"fxcm": "UTC-5", "oanda": "UTC"}, usual_calendar="FX"
)
# Hexadecimal bits: regular (1), intermarket sweep (20), and in the top digit automatic execution, trade-through
# exempt and odd lot.
_LEAN_REGULAR_SALE = r"(0*2?[01]|[\da-f]0{5}[02][01])?"
_LEAN_QUOTE_BARS = "time bidopen bidhigh bidlow bidclose _ askopen askhigh asklow askclose _"

_HISTDATA = Vendor(
    "histdata",
    "HistData",
    path=r"(DAT|HISTDATA_COM)_(ASCII|MT)_(?P<symbol>[A-Z0-9]+)_(M1|T)_",
    zone=_NEW_YORK,
    may_follow_london=True,
    usual_calendar="FX",
    note="HistData documents EST all year, but its files were seen to follow New York's daylight saving time, "
    "so they are read that way. To follow the documentation, give --timezone UTC-5.",
)
_DUKASCOPY = Vendor(
    "dukascopy",
    "Dukascopy",
    path=r"/(?P<symbol>[^/_]+)_[^/]*_(\d\d\.\d\d\.\d{4}-|\d{4}\.\d\d\.\d\d_)[\d.]{10}[^/]*$",
    usual_calendar="FX",
)
_DUKASCOPY_WEB = replace(_DUKASCOPY, row=r"\d\d\.\d\d\.\d{4} \d\d:\d\d:\d\d\.\d{3}.*", time_format="dayfirst")
_TARDIS = Vendor("tardis", "Tardis", header="exchange symbol timestamp localtimestamp", usual_calendar="24/7")
_DATABENTO = Vendor(
    "databento",
    "Databento",
    roles={"time": "tsevent", "bid": "bidpx00", "ask": "askpx00", "venue": "publisherid"},
    zone="UTC",
    scale=1e9,
    is_scale_optional=True,
    no_price=2.0**63,
    id_doubt="Databento's instrument_id is unique only within one day, so a symbol's history may join different "
    "instruments",
)
_BINANCE = Vendor(
    "binance",
    "Binance",
    path=r"/(?P<symbol>\w+)-(\d+(s|m|h)|trades|aggTrades|bookTicker)-\d{4}-\d\d[^/]*$",
    zone="UTC",
    usual_calendar="24/7",
)
_POLYGON = Vendor("polygon", "Polygon", roles={"time": "siptimestamp participanttimestamp"})
_MT5 = Vendor(
    "mt5",
    "MetaTrader 5",
    path=r"/(?P<symbol>[^/]+?)(_[MH]\d+)?_\d{12}_\d{12}[^/]*$",
    usual_calendar="FX",
    note="MetaTrader timestamps are in the time zone of the broker's server, which the file does not name. "
    "Give it with --timezone.",
)
_NINJATRADER = Vendor(
    "ninjatrader",
    "NinjaTrader",
    path=r"/(?P<symbol>[^/]+)\.(Last|Bid|Ask)\.txt[^/]*$",
    zone="UTC",
    is_end_stamped=True,
)
_NINJA_TIME = r"\d{8} \d{6}"

PLAIN_TABLE = Vendor("table", "plain table", path=r"/(symbol|ticker)=(?P<symbol>[^/]+)/")
USUAL_BARS = replace(PLAIN_TABLE, title="bars with no header")
# The layouts made from PLAIN_TABLE keep its format, so that options remembered for plain tables apply to them.
_REFINITIV = replace(
    PLAIN_TABLE,
    title="Refinitiv Tick History",
    header="#ric type",
    is_one_sided=True,
    keep={"type": "Trade|Quote|Intraday.*"},
)

VENDORS = (
    replace(_WRDS, title="TAQ national best quotes from WRDS", header="timem bestbid", roles=_NATIONAL_BEST),
    _WRDS,
    replace(_DAILY_TAQ, header="time quotecondition bestbidprice bestofferprice", roles=_NATIONAL_BEST),
    replace(_DAILY_TAQ, header="time exchange symbol bidprice offerprice quotecondition"),
    replace(_DAILY_TAQ, header="time exchange symbol tradeprice salecondition"),
    replace(_TAQ, title="TAQ quotes", header="bid ofr"),
    replace(_TAQ, title="TAQ trades", header="price cond ex"),
    replace(_TAQ, title="TAQ trades", header="price cond corr"),
    replace(_TAQ, title="TAQ trades", header="dt price ex"),
    replace(
        _LEAN,
        columns="_ _ _ _ _ _",
        path=r"/(crypto|cryptofuture|future|option|india)/([^/]+/){1,3}\d{8}_trade\.zip",
        refusal="only US equities and FX can be read from Lean. Its other files differ in scale and time zone.",
    ),
    replace(
        _LEAN_EQUITY,
        title="Lean equity quotes",
        columns="time bid _ ask _ _ _ suspicious",
        row=rf"{_N}(,\d+){{4}},[^,]*,\w*,[01]",
        path=_LEAN_DAY % "quote",
        is_one_sided=True,
    ),
    replace(
        _LEAN_EQUITY,
        title="Lean equity trades",
        columns="time price _ venue condition suspicious",
        keep={**_LEAN_EQUITY.keep, "condition": _LEAN_REGULAR_SALE},
        row=rf"{_N},\d+,\d+,[a-z]*,\w*,[01]",
        path=_LEAN_DAY % "trade",
    ),
    replace(
        _LEAN_EQUITY,
        title="Lean equity trade bars",
        columns="time open high low close _",
        row=r"\d+(,\d+){5}",
        path=_LEAN_DAY % "trade",
    ),
    replace(
        _LEAN_EQUITY,
        title="Lean equity quote bars",
        columns=_LEAN_QUOTE_BARS,
        row=r"\d+(,\d*){10}",
        path=_LEAN_DAY % "quote",
    ),
    replace(_LEAN_FX, title="Lean FX quotes", columns="time bid ask", row=rf"{_N},{_N},{_N}"),
    replace(_LEAN_FX, title="Lean FX quote bars", columns=_LEAN_QUOTE_BARS, row=r"\d+(,[\d.]*){10}"),
    replace(
        _NINJATRADER,
        title="NinjaTrader ticks with quotes",
        columns="time price bid ask _",
        row=rf"{_NINJA_TIME} \d{{7}}(,{_N}){{4}}",
    ),
    replace(
        _NINJATRADER,
        title="NinjaTrader ticks",
        columns="time price _",
        row=rf"{_NINJA_TIME} \d{{7}},{_N},\d+",
    ),
    replace(
        _NINJATRADER,
        title="NinjaTrader ticks",
        columns="time price _",
        row=rf"{_NINJA_TIME},{_N},\d+",
        needs_path=True,
    ),
    replace(
        _NINJATRADER,
        title="NinjaTrader bars",
        columns="time open high low close _",
        row=rf"{_NINJA_TIME}(,{_N}){{5}}",
        needs_path=True,
    ),
    replace(_HISTDATA, title="HistData ticks", columns="time bid ask _", row=rf"\d{{8}} \d{{9}},{_N},{_N},0"),
    replace(
        _HISTDATA,
        title="HistData bars",
        columns="time open high low close _",
        row=rf"\d{{8}} \d{{6}}(,{_N}){{4}},0",
    ),
    replace(
        _HISTDATA,
        title="HistData bars for MetaTrader",
        columns="date time open high low close _",
        row=rf"{_N},\d\d:\d\d(,{_N}){{5}}",
        needs_path=True,
    ),
    replace(_DUKASCOPY_WEB, header="gmttime"),
    replace(_DUKASCOPY_WEB, header="localtime ask bid askvolume bidvolume"),
    replace(_DUKASCOPY_WEB, header="localtime open high low close volume"),
    replace(_DUKASCOPY, header="time ask bid askvolume bidvolume", needs_path=True),
    replace(_DUKASCOPY, header="time open high low close volume", needs_path=True),
    Vendor(
        "truefx",
        "TrueFX",
        columns="symbol time bid ask",
        row=rf"[A-Z]{{3}}/[A-Z]{{3}},\d{{8}} \d\d:\d\d:{_N},{_N},{_N}",
        zone="UTC",
        usual_calendar="FX",
    ),
    replace(
        _TARDIS,
        header=f"{_TARDIS.header} issnapshot",
        refusal="it holds Tardis order book updates, whose prices are neither trades nor best quotes. "
        "Use the quotes or trades data set.",
    ),
    replace(_TARDIS, roles={"bid": "bids0price", "ask": "asks0price"}),
    *(
        replace(
            _DATABENTO,
            header=f"tsevent rtype {column}",
            refusal=f"it holds Databento's {schema} schema, whose prices are neither trades nor best quotes. "
            "Use the schema trades, mbp-1, bbo or ohlcv.",
        )
        for schema, column in (
            ("statistics", "stattype"),
            ("imbalance", "refprice"),
            ("definition", "rawsymbol"),
        )
    ),
    replace(_DATABENTO, title="Databento book", header="tsevent action bidpx00 askpx00"),
    replace(
        _DATABENTO,
        title="Databento sampled quotes",  # ts_event is the time of the last trade here
        header="tsrecv bidpx00 askpx00",
        roles={**_DATABENTO.roles, "time": "tsrecv", "venue": ""},
    ),
    replace(_DATABENTO, title="Databento trades", header="tsevent action price", keep={"action": "T"}),
    replace(_DATABENTO, title="Databento bars", header="tsevent rtype close"),
    Vendor(
        "lobster",
        "LOBSTER",
        columns="time type ask bid",  # two fields of the message, then two of the order book
        path=r"/((?P<symbol>[^/_]+)_)?(?P<date>\d{4}-\d\d-\d\d)_[^/]*message_\d+\.[^/]*$",
        needs_path=True,
        time_format="midnight_s",
        zone=_NEW_YORK,
        scale=10_000,
        no_price=9_999_999_999,
        keep={"type": "[1-6]"},
        usual_calendar="XNYS",
    ),
    replace(
        _BINANCE,
        title="Binance klines",
        header="opentime closetime quotevolume takerbuyvolume",
        columns="time open high low close _ _ _ _ _ _ _",
        row=rf"{_EPOCH}(,{_N}){{5}},{_EPOCH}(,{_N}){{5}}",
    ),
    replace(
        _BINANCE,
        title="Binance spot aggTrades",
        columns="_ price _ _ _ time _ _",
        row=rf"\d+,{_N},{_N},-?\d+,-?\d+,{_EPOCH},{_BOOL},{_BOOL}",
    ),
    replace(
        _BINANCE,
        title="Binance futures aggTrades",
        header="aggtradeid price transacttime",
        columns="_ price _ _ _ time _",
        row=rf"\d+,{_N},{_N},\d+,\d+,{_EPOCH},{_BOOL}",
    ),
    replace(
        _BINANCE,
        title="Binance spot trades",
        columns="_ price _ _ time _ _",
        row=rf"\d+(,{_N}){{3}},{_EPOCH},{_BOOL},{_BOOL}",
    ),
    replace(
        _BINANCE,
        title="Binance futures trades",
        header="id price qty time isbuyermaker",
        columns="_ price _ _ time _",
        row=rf"\d+(,{_N}){{3}},{_EPOCH},{_BOOL}",
    ),
    replace(
        _BINANCE,
        title="Binance bookTicker",
        header="updateid bestbidprice bestaskprice transactiontime",
        columns="_ bid _ ask _ time _",
        row=rf"\d+(,{_N}){{4}},{_EPOCH},{_EPOCH}",
    ),
    replace(_POLYGON, title="Polygon quotes", header="ticker bidexchange askexchange bidprice askprice"),
    replace(
        _POLYGON,
        title="Polygon stock trades",
        header="ticker conditions correction price siptimestamp tape",
        # Regular sale, automatic execution, intermarket sweep, odd lot, trade-through exempt.
        keep={"conditions": r"\[?((0|3|14|37|41)(\.0)?(,|\]|$))*\]?", "correction": r"0*(\.0*)?"},
        usual_calendar="XNYS",
    ),
    replace(_POLYGON, title="Polygon trades", header="ticker conditions price siptimestamp"),
    replace(_POLYGON, title="Polygon trades", header="ticker conditions price participanttimestamp"),
    replace(_POLYGON, title="Polygon aggregates", header="ticker close windowstart"),
    replace(_MT5, title="MetaTrader 5 ticks", header="<date> <time> <bid> <ask> <last>", is_one_sided=True),
    replace(_MT5, title="MetaTrader 5 bars", header="<date> <time> <close> <tickvol>"),
    *(
        replace(
            PLAIN_TABLE,
            title="MetaTrader 5 through Python",
            header=header,
            roles={"time": "timemsc"},
            usual_calendar="FX",
            note=_MT5.note,
            epoch_note="MetaTrader's epochs usually count the wall clock of the broker's server, but are read as "
            "UTC. If the server is not on UTC, give --epoch-is-local and its zone, as in --tz Europe/Athens.",
        )
        for header in ("time tickvolume spread realvolume", "timemsc bid ask flags")
    ),
    replace(
        PLAIN_TABLE,
        title="MetaTrader 4 bars",
        columns="date time open high low close _",
        row=rf"\d{{4}}\.\d\d\.\d\d,\d\d?:\d\d(:00)?(,{_N}){{5}}",
        path=r"/(?P<symbol>(?-i:[A-Z]{3}|[A-Z]{2}\d\d)[^/_-]*?)(?<![MH])(1|5|15|30|60|240)\.csv[^/]*$",
        usual_calendar="FX",
        note=_MT5.note,
    ),
    replace(_REFINITIV, header="#ric type time[g]", zone="UTC"),
    _REFINITIV,
    replace(
        PLAIN_TABLE,
        title="CryptoDataDownload",
        header="date symbol close",
        row=r"(.*,)?\d{4}-\d\d-\d\d \d\d-[AP]M,.*",
        zone="UTC",
        usual_calendar="24/7",
    ),
    replace(
        PLAIN_TABLE,
        title="bars with Portuguese headers",
        header="data abertura fechamento",
        row=r"(.*,)?\d\d/\d\d/\d{4}[, ]\d\d?:.*",
        time_format="dayfirst",
    ),
)

FORMATS = tuple(dict.fromkeys(vendor.format for vendor in (*VENDORS, PLAIN_TABLE)))
