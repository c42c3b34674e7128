"""Files that can be misread: those whose rows prove the right reading, and those that only raise a doubt."""

from itertools import pairwise

import numpy as np
import pandas as pd

from tests.intake.distortions import MINUTE, Sample, as_file, market, variances
from tests.readers.files import NEW_YORK

CHINA = "21:00-23:00,09:00-10:15,10:30-11:30,13:30-15:00"
EXTENDED = (330, 240)


def bars(calendar="XNYS", **options):
    return market(np.random.default_rng(1), calendar, **options)


def sample(truth, frame, has_opens=True, **keys):
    return Sample(frame, keys, variances(truth, has_opens=has_opens))


def closes(truth, stamp="time"):
    return as_file(truth, stamp=stamp, columns=["close"]).rename(columns={"close": "price"})


def with_auction(truth, stamp, edge):
    """One more bar each day, of a single price, at the edge that the other bars leave free."""
    days = truth.groupby("day")
    rows, price = (days.head(1), "open") if edge == "time" else (days.tail(1), "close")
    auctions = rows.assign(**dict.fromkeys(("open", "high", "low", "close"), rows[price]))
    return pd.concat([as_file(auctions, stamp=edge), as_file(truth, stamp=stamp)]).sort_values("time")


def snapshots(truth):
    opens = truth.groupby("day").head(1)
    return pd.concat([closes(opens.assign(close=opens["open"])), closes(truth, "end")]).sort_values("time")


def stale_snapshots(truth):
    """Each day's first price is the last one of the day before, as filling a grid forward leaves it."""
    frame = snapshots(truth).reset_index(drop=True)
    frame["price"] *= 1.01 ** (frame.index // 79)
    frame["price"] = frame["price"].mask((frame.index % 79 == 0) & (frame.index > 0)).ffill()
    return frame


def night_market():
    """Thursday to Tuesday in Shanghai. Monday's night is Friday evening."""
    days, parts = pd.to_datetime(["2024-03-13", "2024-03-14", "2024-03-15", "2024-03-18", "2024-03-19"]), []
    for eve, day in pairwise(days):
        for number, span in enumerate(CHINA.split(",")):
            edges = [f"{(day if number else eve).date()} {time}" for time in span.split("-")]
            times = pd.date_range(*edges, freq="5min", tz="Asia/Shanghai")
            parts.append(pd.DataFrame({"time": times[:-1], "end": times[1:], "day": day, "span": number}))
    frame = pd.concat(parts, ignore_index=True)
    path = 6000 * np.exp(np.cumsum(np.random.default_rng(2).normal(0, 1e-3, len(frame) + 1)))
    return frame.assign(open=path[:-1], close=path[1:])


def night_file(truth, by_trading_day):
    frame = as_file(truth, stamp="end", columns=["open", "close"])
    times = truth["day"] + (frame["time"] - frame["time"].dt.normalize())
    return frame.assign(time=times) if by_trading_day else frame


PLAIN, LONG, HOURLY = bars(), bars(extended=EXTENDED, quiet=1), bars(minutes=60)
BUSY, FX = bars(extended=(150, 120), smile=1.5), bars("FX", n_days=6, start="2024-01-08")
SPRING_FX, LUNCH, NIGHTS = bars("FX", n_days=15, minutes=15, start="2024-02-26"), bars("XSHG"), night_market()
COIN, LONDON = bars("24/7", minutes=15, start="2024-03-21"), bars("XLON")
ON_THE_HOUR = pd.concat(
    day.groupby(day["end"].dt.ceil("h")).agg(
        time=("time", "min"),
        end=("end", "max"),
        open=("open", "first"),
        close=("close", "last"),
        day=("day", "max"),
    )
    for _, day in PLAIN.groupby("day")
).assign(span=1)
SERVER = as_file(SPRING_FX).assign(time=lambda frame: frame["time"] + 420 * MINUTE)
EPOCHS = as_file(FX, zone="Europe/Athens").assign(
    time=lambda frame: frame["time"].dt.as_unit("s").astype(int)
)

PROVEN = {
    "closes_with_extended_hours": sample(BUSY, closes(BUSY), has_opens=False),
    "closes_at_their_end": sample(PLAIN, closes(PLAIN, "end"), has_opens=False),
    "snapshots": sample(PLAIN, snapshots(PLAIN)),
    "extended_hours": sample(LONG, as_file(LONG)),
    "extended_hours_in_utc": sample(LONG, as_file(LONG, zone="UTC")),
    "extended_hours_in_utc_at_their_end": sample(LONG, as_file(LONG, zone="UTC", stamp="end")),
    "fx_in_utc": sample(FX, as_file(FX, zone="UTC"), calendar="FX"),
    "hourly_at_their_end": sample(ON_THE_HOUR, as_file(ON_THE_HOUR, stamp="end", columns=["open", "close"])),
    "opening_auction": sample(PLAIN, with_auction(PLAIN, "end", "time")),
    "closing_auction": sample(PLAIN, with_auction(PLAIN, "time", "end")),
    "auction_and_lunch": sample(LUNCH, with_auction(LUNCH, "end", "time"), calendar="XSHG"),
    "nights_by_the_clock": sample(NIGHTS, night_file(NIGHTS, False), calendar="XSHG", hours=CHINA),
    "nights_by_trading_day": sample(NIGHTS, night_file(NIGHTS, True), calendar="XSHG", hours=CHINA),
    "nights_newest_first": sample(NIGHTS, night_file(NIGHTS, True)[::-1], calendar="XSHG", hours=CHINA),
}
# Each has the words that its reasons must hold, and the keys that follow them.
DOUBTED = {
    "server_clock": (
        sample(FX, as_file(FX, zone="Europe/Athens"), calendar="FX"),
        "+7 h off the trading hours, so the time zone or the calendar is probably wrong: give --timezone Europe/Athens",
        {"timezone": "Europe/Athens"},
    ),
    "server_on_new_yorks_dates": (
        sample(SPRING_FX, SERVER, calendar="FX"),
        "--timezone America/New_York+7",
        {"timezone": "America/New_York+7"},
    ),
    "odd_extended_hours_in_chicago": (
        sample(BUSY, as_file(BUSY, zone="America/Chicago")),
        "trading rises and falls -1 h off the open and the close",
        {"timezone": "America/Chicago"},
    ),
    "wrong_zone_given": (
        sample(LONG, as_file(LONG, zone="UTC"), timezone=NEW_YORK),
        "give --timezone UTC",
        {"timezone": "UTC"},
    ),
    "wrong_end_given": (
        sample(HOURLY, as_file(HOURLY, stamp="end"), bar_stamp="start"),
        "give --bar-stamp end",
        {"bar_stamp": "end"},
    ),
    "epochs_in_server_time": (
        sample(FX, EPOCHS, calendar="FX"),
        "give --tz Europe/Athens --epoch-is-local",
        {"timezone": "Europe/Athens", "epoch_is_local": True},
    ),
    "stale_open": (
        sample(PLAIN, stale_snapshots(PLAIN), has_opens=False),
        "its first return holds the night: give --bar-stamp end",
        {"bar_stamp": "end"},
    ),
    "never_closes": (sample(COIN, as_file(COIN)), "give --calendar 24/7", {"calendar": "24/7"}),
    "another_exchange": (sample(LONDON, as_file(LONDON)), "give --calendar XLON", {"calendar": "XLON"}),
}
