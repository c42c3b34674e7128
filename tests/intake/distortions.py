"""Clean generated markets whose right figures are known, and the ways in which a file can misstate them."""

from dataclasses import dataclass

import exchange_calendars
import numpy as np
import pandas as pd
import pyarrow as pa

from rvlib.intake.delivery import MemorySink
from rvlib.intake.sources import FrameSource
from rvlib.intake.taking import take
from rvlib.market.calendars import Market
from tests.readers.files import NEW_YORK

MINUTE = pd.Timedelta("1min")
EXCHANGES = ("XNYS", "XNYS", "XNYS", "XLON", "XETR", "XTKS", "XHKG", "XSHG")
ALWAYS_OPEN = {"FX": NEW_YORK, "CMES": "America/Chicago", "24/7": "UTC"}
ZONES = (
    "UTC",
    NEW_YORK,
    "America/Chicago",
    "Europe/London",
    "Europe/Athens",
    "Asia/Kolkata",
    "Asia/Tokyo",
    "Etc/GMT-3",
)
KINDS = ("none", "zone", "bar end", "calendar", "bar length", "extended hours", "closes as prices")


@dataclass(frozen=True)
class Sample:
    """One file, the options that come with it, and each day's right variance."""

    frame: pd.DataFrame
    keys: dict
    right: dict
    about: str = ""
    distortion: str = "none"
    cure: dict | None = None
    """The options that would state the right reading."""
    instants: pd.Series | None = None
    """What each row's timestamp truly means."""


def trading_hours(calendar, start, n_days):
    """For each day, the spans in which the market trades. They are worked out without rvlib."""
    if calendar in ("FX", "24/7"):
        days = pd.date_range(start, periods=n_days, freq="B" if calendar == "FX" else "D")
        opens = days - pd.Timedelta(hours=7 if calendar == "FX" else 0)
        edges = [times.tz_localize(ALWAYS_OPEN[calendar]) for times in (opens, opens + pd.Timedelta("1D"))]
        return {day: [span] for day, *span in zip(days, *edges, strict=True)}
    exchange = exchange_calendars.get_calendar(calendar)
    days = {}
    for day, row in exchange.schedule.loc[start:].head(n_days).iterrows():
        edges = [
            time.tz_convert(exchange.tz)
            for time in row[["open", "break_start", "break_end", "close"]].dropna()
        ]
        days[day] = list(zip(edges[::2], edges[1::2], strict=True))
    return days


def market(
    random, calendar, *, minutes=5, n_days=5, start="2024-03-04", extended=(0, 0), smile=0.0, quiet=0.3
):
    """Bars with the columns time, end, open, high, low, close, volume, day and span. `day` is NaT outside the hours.

    `extended` gives the minutes of trading before and after the hours, `quiet` their relative volatility, and
    `smile` how much more volatile the two ends of the day are than its middle.
    """
    parts, level = [], np.log(100.0)
    for day, spans in trading_hours(calendar, start, n_days).items():
        before, after = (
            (spans[0][0] - extended[0] * MINUTE, spans[0][0]),
            (spans[-1][1], spans[-1][1] + extended[1] * MINUTE),
        )
        level += 0 if calendar in ALWAYS_OPEN else random.normal(0, 0.004)
        for number, (opens, closes) in enumerate([before, *spans, after]):
            n, is_inside = (closes - opens) // MINUTE, 0 < number <= len(spans)
            if n:
                shape = 1 + smile * np.linspace(-1, 1, n) ** 2 if is_inside else np.full(n, quiet)
                path = np.exp(level + np.concatenate([[0], np.cumsum(5e-4 * shape * random.normal(size=n))]))
                level, first = np.log(path[-1]), np.arange(0, n, minutes)
                last = np.minimum(first + minutes, n)
                columns = {
                    "time": opens + pd.to_timedelta(first, "min"),
                    "end": opens + pd.to_timedelta(last, "min"),
                    "open": path[first],
                    "high": np.maximum(np.maximum.reduceat(path[:-1], first), path[last]),
                    "low": np.minimum(np.minimum.reduceat(path[:-1], first), path[last]),
                    "close": path[last],
                    "volume": np.add.reduceat(1000 * shape**2 * random.lognormal(0, 0.5, n), first).round(),
                }
                parts.append(pd.DataFrame(columns).assign(day=day if is_inside else pd.NaT, span=number))
    return pd.concat(parts, ignore_index=True)


def variances(bars, *, has_opens=True):
    """Each day's sum of squared returns over five minutes, or over a bar if that is longer."""
    found = {}
    for (day, _), span in bars.groupby(["day", "span"]):
        is_on_grid = ((span["end"] - span["time"].iloc[0]) // MINUTE % 5 == 0) | (
            span["end"] == span["end"].max()
        )
        prices = [span["open" if has_opens else "close"].iloc[0], *span["close"][is_on_grid]]
        found[day] = found.get(day, 0) + float(np.sum(np.diff(np.log(prices)) ** 2))
    return found


def as_file(bars, *, stamp="time", zone=None, columns=("open", "high", "low", "close", "volume")):
    """The bars with naive timestamps in `zone`, which by default is the market's."""
    times = bars[stamp].dt.tz_convert(zone) if zone else bars[stamp]
    return pd.DataFrame({"time": times.dt.tz_localize(None), **{name: bars[name] for name in columns}})


def distorted(seed):
    """A random market with one random distortion, among those that data can reveal. docs/evidence.md lists the rest."""
    random = np.random.default_rng(seed)
    kind, calendar = KINDS[seed % len(KINDS)], str(random.choice([*EXCHANGES, *ALWAYS_OPEN]))
    if kind == "calendar" and calendar == "XNYS":
        calendar = "XLON"
    if kind == "extended hours" or (kind == "zone" and calendar == "24/7"):
        calendar = "XNYS"
    is_long = kind == "bar length" or random.random() < 0.3
    options = {
        "minutes": int(random.choice([10, 15, 30, 60] if is_long else [1, 5, 5])),
        "n_days": int(random.integers(5, 8) if calendar in ALWAYS_OPEN else random.integers(1, 8)),
        "start": str((pd.Timestamp("2024-01-08") + pd.Timedelta(days=int(random.integers(330)))).date()),
        "smile": float(random.choice([0, 1.5])),
    }
    if calendar == "XNYS" and (kind == "extended hours" or random.random() < 0.5):
        options["extended"] = [(330, 240), (330, 240), (90, 60), (150, 120)][random.integers(4)]
    bars = market(random, calendar, **options)
    frame, keys, detail = as_file(bars), {"calendar": calendar}, ""
    if kind == "zone":
        detail = str(random.choice(ZONES))
        frame = as_file(bars, zone=detail)
    elif kind == "bar end":
        frame = as_file(bars, stamp="end")
    elif kind == "calendar":
        keys = {}
    elif kind == "closes as prices":
        detail = str(random.choice(["time", "end"]))
        frame = as_file(bars, stamp=detail, columns=["close"]).rename(columns={"close": "price"})
    if kind != "zone" and random.random() < 0.3:
        detail += " with offsets"
        frame["time"] = bars["end" if kind == "bar end" or "end" in detail else "time"]
    about = f"{seed}: {kind} {detail} {calendar} {options}"
    stamp = "end" if kind == "bar end" or detail.startswith("end") else "time"
    cure = {"calendar": calendar} | ({"timezone": detail} if kind == "zone" else {})
    cure |= {"bar_stamp": "end" if stamp == "end" else "start"}
    return Sample(
        frame, keys, variances(bars, has_opens=kind != "closes as prices"), about, kind, cure, bars[stamp]
    )


def deliver(frame, keys=(), sink=None, **how):
    """Take a table in, with the keys of a source."""
    keys = {"symbol": "X"} | dict(keys) if "symbol" not in frame else dict(keys)
    market = Market(keys.pop("calendar", "XNYS"), keys.pop("hours", None))
    source = FrameSource(table=pa.Table.from_pandas(frame, preserve_index=False))
    delivery = take(source, keys, lambda symbol: market, sink or MemorySink(), **how)
    assert delivery.failure is None
    return delivery


def delivered_rows(delivery):
    """The rows of the blocks that count, in file order within each symbol and day."""
    rows = pd.concat(blocks.rows.to_pandas() for blocks in delivery.staged)
    keys = delivery.blocks.select(["block_id", "symbol", "trade_date"]).to_pandas(date_as_object=False)
    return rows.merge(keys).sort_values(["symbol", "trade_date", "block_id", "seq"], ignore_index=True)
