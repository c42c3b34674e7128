"""The pipeline's stages on prices in memory."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from rvlib.catalog.symbols import Symbols
from rvlib.errors import RvpipeWarning, SettingsError
from rvlib.frames.tables import as_table, in_python_words
from rvlib.intake.sources import FrameSource
from rvlib.market.clock import parse_step
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.measures.registry import MEASURES
from rvlib.runtime.execution import run_stage
from rvlib.runtime.request import Request
from rvlib.runtime.run import Run
from rvlib.runtime.stage import INGEST, Done
from rvlib.series.histories import headline_filter_sql
from rvlib.settings import Settings
from rvlib.settings.file import validated
from rvlib.settings.sources import SourceSettings
from rvlib.stages.ingest.committing import commit_jobs
from rvlib.stages.ingest.jobs import Job
from rvlib.stages.publish.headline import store_headline
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_NAME = "prices"
_DAY = ["symbol", "trade_date"]


class _Default(str):
    """A value that the caller did not give, which the data may therefore call into doubt."""


UNSTATED_CALENDAR = _Default(DEFAULT_CALENDAR)


def daily(
    prices: Any,
    *,
    calendar: str = UNSTATED_CALENDAR,
    hours: str | None = None,
    timezone: str | None = None,
    sampling: str | None = None,
    bar_stamp: Literal["start", "end"] | None = None,
    venue: str | None = None,
    epoch_is_local: bool = False,
    level: float = 0.95,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Compute daily measures, intervals and forecasts from intraday prices.

    This runs the pipeline's own stages in memory, so the prices are cleaned and the days are judged just as
    `rvpipe run` would. Whatever that command would print as a note is issued as an `RvpipeWarning`.

    Parameters
    ----------
    prices : a Series, or a pandas, polars or Arrow table of trades, quotes or bars, with the times in its index
        or in a column. Names mean what they do in a file, so `close` holds the closes of bars. Several symbols may
        be in a column or a level of the index called `symbol`, or side by side with a column for each.
    calendar : an exchange_calendars code such as "XLON", or "FX" or "24/7"
    hours : local trading hours to use in place of the calendar's, such as "09:00-22:00"
    timezone : the time zone of an index that has none. By default it is the calendar's.
    sampling : the grid of the returns, such as "1min". By default it is 5 minutes, or the data's own step if
        that is longer.
    bar_stamp : "start" or "end" if the prices are the closes of bars: the end of its bar that each timestamp
        marks. By default this is worked out as for a file.
    venue : the venue to keep, or "all". By default it is each day's most active one.
    epoch_is_local : whether times that are epochs count the wall clock of `timezone`, and not UTC
    level : the coverage of the confidence and predictive intervals, from 0.5 to 0.9999
    settings : a dictionary shaped like rvpipe.toml, such as {"intervals": {"methods": ["chi2"]}}

    Returns
    -------
    A DataFrame with a row for each trading day, indexed by `trade_date`, or by `symbol` and `trade_date` if there
    are several symbols. `rv`, its bounds and the other variances are daily variances of log returns.
    The columns that end in `_pct` are annualised volatility in percent. `status`, `reasons` and
    `flag` say whether to trust the day. docs/python.md lists all columns.

    Examples
    --------
    A price that moves by 0.1% every 5 minutes has 78 such returns in a day, so its variance is 78 × 0.001².

    >>> import numpy as np, pandas as pd, rvlib
    >>> times = pd.date_range("2024-03-05 09:30", "2024-03-05 16:00", freq="5min")
    >>> day = rvlib.daily(pd.Series(100 * np.exp(0.001 * (np.arange(79) % 2)), times)).iloc[0]
    >>> print(day["status"], f"{day['rv']:.6f}", f"{day['vol_pct']:.1f}")
    ok 0.000078 14.0
    """
    options = {"calendar": calendar, "hours": hours, "timezone": timezone, "sampling": sampling}
    options |= {"bar_stamp": bar_stamp, "venue": venue}
    with in_memory_run(prices, options | {"epoch_is_local": epoch_is_local or None}, level, settings) as run:
        days = summarised_days(run)
        days = days if run.db.value("SELECT count(*) FROM symbols") > 1 else days.droplevel("symbol")
    warn_of([*run.notices, *run.failures, *_coarser_than_asked(days, sampling)])
    return days


@contextmanager
def in_memory_run(
    prices: Any, options: Mapping[str, Any], level: float, settings: Mapping[str, Any] | None
) -> Iterator[Run]:
    """A run that has taken the prices in. `options` are the keys of a source."""
    if not isinstance(settings, Mapping | None):
        raise SettingsError(f"settings is {settings!r}. Pass a dictionary shaped like rvpipe.toml.")
    if not isinstance(options.get("sampling"), str | None):
        raise SettingsError(
            f"sampling is {options['sampling']!r}. Pass a step with its unit as text, such as '5min' or '30s'."
        )
    keys = {name: value for name, value in options.items() if not isinstance(value, _Default)}
    try:
        flags = validated(SourceSettings, {"path": "", **keys}).keys
    except SettingsError as error:
        raise SettingsError(in_python_words(str(error))) from None
    chosen = validated(Settings, {**(settings or {}), "levels": _levels(level)})
    table, reading = as_table(prices, _NAME)
    with closing(Warehouse.in_memory()) as db:
        run = Run(stage_graph(), Workspace(Path()), chosen, Request("daily"), db, 0, is_in_memory=True)
        source = FrameSource(table=table)
        commit_jobs(run, [Job(source.path, None, flags | reading, None)], Symbols(db, chosen.session), source)
        if run.failures:
            raise SettingsError(in_python_words(run.failures[0]))
        run.finished[INGEST] = Done(INGEST)
        yield run


def summarised_days(run: Run) -> pd.DataFrame:
    """Run every stage that is left, and give the rows of `daily` by symbol and day."""
    for stage in run.graph:
        if stage.tables and stage.name not in run.finished:
            run_stage(run, stage.name)
    store_headline(run)
    return _days(run.db, run.settings)


def warn_of(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(in_python_words(text, is_refusal=False), RvpipeWarning, stacklevel=3)


def _levels(level: float) -> list[float]:
    try:
        return validated(Settings, {"levels": [level]}).levels
    except SettingsError:
        raise SettingsError(
            f"level is {level!r}. Pass a fraction from 0.5 to 0.9999, such as 0.95."
        ) from None


def _days(db: Warehouse, settings: Settings) -> pd.DataFrame:
    db.execute(sql("views/summary"))
    risks = ", ".join(
        f'{name}[{at}] AS "{name}_return_{100 * tail:g}"'
        for at, tail in enumerate(sorted(settings.predict.tail_probabilities), start=1)
        for name in ("var", "es")
    )
    frame = (
        db.table(sql("commands/daily_frame").format(risks=risks))
        .to_pandas(date_as_object=False)
        .set_index(_DAY)
    )
    others = headline_filter_sql([name for name in MEASURES if name != "rv"])
    measures = db.table(sql("commands/daily_measures").format(is_headline=others)).to_pandas(
        date_as_object=False
    )
    flagged = measures.dropna(subset="flag")
    texts = (flagged["measure"] + ": " + flagged["flag"]).set_axis(pd.MultiIndex.from_frame(flagged[_DAY]))
    if len(texts):
        frame["flag"] = pd.concat([frame["flag"].dropna(), texts]).groupby(_DAY).agg("; ".join)
    return frame.join(measures.pivot(index=_DAY, columns="measure", values="value"))


def _coarser_than_asked(days: pd.DataFrame, sampling: str | None) -> list[str]:
    used = days["sampling"].dropna()
    coarser = (
        used[used.map(pd.Timedelta) > pd.Timedelta(parse_step(sampling))] if sampling and len(used) else []
    )
    if not len(coarser):
        return []
    return [
        f"sampling is {sampling!r}, but the prices are further apart on {len(coarser):,} of {len(used):,} days. "
        "Those days use their own step, which the column sampling gives."
    ]
