"""Every setting, with its default and its meaning. `rvpipe init` writes them out from here."""

import re
import shlex
from importlib import import_module
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from rvlib.market.changes import SessionChange
from rvlib.market.clock import parse_step, step_label
from rvlib.settings.sources import SourceSettings


def _one_of(module: str, registry: str) -> AfterValidator:
    """Check a name against a registry, importing the numerical code only if the user set one."""

    def check(name: str) -> str:
        known = getattr(import_module(module), registry)
        if name not in known:
            raise ValueError(f"{name!r} is unknown. Choose among {', '.join(known)}.")
        return name

    return AfterValidator(check)


def _has_intervals(name: str) -> str:
    from rvlib.measures.registry import MEASURES

    if MEASURES[name].intervals is None:
        raise ValueError(f"{name!r} is only stored, and cannot be used here. Choose a variance such as rv.")
    return name


Share = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(ge=0.5, le=0.9999)]
Positive = Annotated[float, Field(gt=0)]
Step = Annotated[str, AfterValidator(lambda text: step_label(parse_step(text)))]
Measure = Annotated[str, _one_of("rvlib.measures.registry", "MEASURES")]
Series = Annotated[Measure, AfterValidator(_has_intervals)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True)

    @field_validator("*")
    @classmethod
    def _without_repeats(cls, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return [entry for at, entry in enumerate(value) if entry not in value[:at]]


MOST_FOR_ALL_PAIRS = 25
"""A larger group stores only each member against the benchmark, and its latest forecast."""
MOST_FOR_JOINT_KERNEL = 10
"""In a larger group, the kernel is computed for each member with the benchmark, and not for all together."""


class Group(BaseModel):
    """Faults that concern this group alone are found during the run, so that they stop nothing else."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    name: Annotated[str, Field(pattern=r"^\S(.*\S)?$")]
    symbols: list[str]
    benchmark: str
    weights: list[float] | None = None
    sampling: Step = "5min"


class Schedule(_Section):
    cron: str = "30 18 * * 1-5"
    """When `rvpipe serve` starts the nightly run."""
    timezone: str = "America/New_York"
    """The time zone of `cron`."""
    settle_seconds: Annotated[float, Field(ge=0, le=600)] = 2
    """A nightly run reads a file only once it has not changed for this many seconds."""
    arrival_hours: Annotated[float, Field(ge=0)] = 1
    """A nightly run marks a day as missing if no data has come this many hours after its close."""
    dormant_days: Annotated[int, Field(ge=1, le=180)] = 30
    """After this many calendar days without data, nightly runs stop adding missing days to a symbol."""
    stale_hours: Positive = 24
    """`rvpipe status` fails if a day that closed this many hours ago has no data."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone. Give a name such as Europe/London.") from None
        return name


class Clean(_Section):
    max_spread_multiple: Annotated[float, Field(ge=1)] = 50
    """Drop a quote whose spread is over this many times the day's median."""
    outlier_window: Annotated[int, Field(ge=4, le=1000)] = 50
    """The number of neighbouring prices whose median each price is compared with."""
    outlier_deviations: Annotated[float, Field(gt=1)] = 10
    """Drop a price that is over this many mean absolute deviations from that median."""
    continuous_symbols: list[str] = []
    """Symbols whose bars join several futures contracts. A step from one bar to the next is left out as a roll."""


class Check(_Section):
    min_prices: Annotated[int, Field(ge=2)] = 5
    """Quarantine a day with fewer clean prices than this, unless its grid is so coarse that it needs no more."""
    min_coverage: Share = 0.6
    """Quarantine a day whose prices cover less than this share of the trading hours."""
    max_dropped_share: Share = 0.5
    """Quarantine a day on which more than this share of the rows was dropped as faulty."""
    max_filled_share: Share = 0.75
    """Quarantine a day whose price is frozen for over this share of the hours, if it moves often in the rest."""
    max_lone_move: Positive = 0.6
    """Quarantine a day with one log return above this that dwarfs the others, as after a split. Flag such a night."""
    max_two_level_ratio: Annotated[float, Field(gt=1)] = 3
    """Quarantine a day whose variance is multiplied by over this by leaps between two price levels."""
    warn_prices_per_return: Annotated[float, Field(ge=0)] = 0.5
    """Warn of a day with fewer clean prices than this for each return of the headline grid."""
    warn_coverage: Share = 0.9
    """Warn of a day whose prices cover less than this share of the trading hours."""
    warn_gap_minutes: Positive = 20
    """Warn of a gap of more than this many minutes without a price."""
    warn_frozen_minutes: Positive = 25
    """Warn if prices keep coming but do not change, or lie on a straight line, for more than this many minutes."""
    warn_dropped_share: Share = 0.1
    """Warn of a day on which more than this share of the rows was dropped as faulty."""
    warn_crossed_share: Share = 0.25
    """Warn if more than this share of the quotes is crossed, by however little."""
    warn_spread_bps: Positive = 200
    """Warn of a median spread wider than this many basis points."""
    warn_lone_move: Positive = 0.2
    """Warn of a day with one log return above this that dwarfs the others."""
    warn_reversal_ratio: Positive = 2
    """Warn of a leap up and a leap down that are each this many times the volatility of the rest of the day."""
    warn_edge_ratio: Positive = 2
    """Warn if the day's first or last move is this many times the volatility of the rest of the day."""
    warn_two_level_ratio: Annotated[float, Field(gt=1)] = 1.15
    """Warn of a day whose variance is multiplied by over this by leaps between two price levels."""


class Measures(_Section):
    measures: list[Measure] = []
    """The measures to store, besides those that other settings need. An empty list stores all of them."""
    extra_samplings: list[Step] = []
    """Grids to store the grid measures on besides the headline one, such as ["1min", "30min"]."""
    jump_level: Probability = 0.999
    """The confidence level of both jump tests: the nominal share of days without a jump on which they find none."""


class Intervals(_Section):
    measures: list[Series] = ["rv", "tsrv", "rv_avg"]
    """What gets intervals: rv by `methods`; tsrv, rv_avg and rv_opt by `noise_methods`; others by normal and log."""
    methods: list[Annotated[str, _one_of("rvlib.intervals", "GRID_INTERVALS")]] = [
        "local_bootstrap",
        "edgeworth",
        "normal",
        "log",
    ]
    """The intervals for rv; chi2 and iid_bootstrap can also be chosen. The first is shown in daily_summary."""
    noise_methods: list[Annotated[str, _one_of("rvlib.intervals", "NOISE_INTERVALS")]] = [
        "shifted_chi2",
        "cornish_fisher",
    ]
    """The intervals for tick data."""
    draws: Annotated[int, Field(ge=99, le=999_999)] = 9999
    """The number of bootstrap draws."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of the bootstrap draws."""


class Filter(_Section):
    measures: list[Series] = ["rv"]
    """The measures to filter. The first that is a variance is shown in daily_summary."""
    methods: list[Annotated[str, _one_of("rvlib.filtering", "FILTERS")]] = [
        "log_har",
        "kalman",
        "gmr_v",
        "gmr_u",
        "gmr_hc",
        "gmr_unc",
        "rule_of_thumb",
        "shrinkage",
    ]
    """The filters; gmr_plugin, gmr_linear and kalman_levels can also be chosen. The first is shown in daily_summary."""
    leverage_methods: list[Annotated[str, _one_of("rvlib.filtering", "LEVERAGE_FILTERS")]] = ["mean"]
    """The filters of the leverage estimate."""
    window: Annotated[int, Field(ge=30)] = 500
    """The number of earlier full, usable days that each day's filter is fitted on."""


class Predict(_Section):
    measures: list[Series] = ["rv"]
    """The measures to forecast. The first that is a variance is shown in daily_summary."""
    methods: list[Annotated[str, _one_of("rvlib.prediction", "PREDICTORS")]] = ["ridge_har", "har", "kernel"]
    """The forecasting methods; local_linear can also be chosen. The first is shown in daily_summary."""
    window: Annotated[int, Field(ge=100)] = 500
    """The number of full, usable days that har and the point forecasts are fitted on."""
    kernel_window: Annotated[int, Field(ge=31)] = 100
    """The number of full, usable days that kernel and local_linear use."""
    conditioning: Annotated[str, _one_of("rvlib.prediction", "CONDITIONINGS")] = "last_day"
    """What kernel and local_linear condition on."""
    lags: Annotated[int, Field(ge=1, le=5)] = 2
    """The number of earlier days to condition on, if `conditioning` is lags."""
    bandwidth: Annotated[str, _one_of("rvlib.prediction", "BANDWIDTHS")] = "silverman"
    """The rule that gives kernel and local_linear their bandwidth."""
    conformal: bool = False
    """Adjust each interval's level by its past misses (adaptive conformal calibration)."""
    ranges_pct: list[tuple[Annotated[float, Field(ge=0)], Positive]] = []
    """Ranges of annualised volatility to give the probability of, such as [[10, 20], [20, inf]]."""
    densities: Literal["latest", "all"] = "latest"
    """Store the predictive density for each symbol's last usable day, or for all days."""
    point_methods: list[Annotated[str, _one_of("rvlib.prediction", "POINT_FORECASTS")]] = [
        "har",
        "har_j",
        "harq",
        "char",
        "ar5",
    ]
    """The point forecasts of rv."""
    horizons: list[Annotated[int, Field(ge=1, le=66)]] = [1, 10]
    """The numbers of trading days that the point forecasts sum over."""
    range_horizons: list[Literal[5, 22]] = [5, 22]
    """The numbers of trading days that the ranges in horizon_intervals sum over. Only 5 and 22 can be chosen."""
    night_range: bool = True
    """Also give a range for the next night and day together."""
    tail_probabilities: list[Annotated[float, Field(ge=0.001, le=0.25)]] = [0.01, 0.05]
    """The probabilities of a return below the Value-at-Risk."""

    @field_validator("ranges_pct")
    @classmethod
    def _ordered(cls, ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(lower >= upper for lower, upper in ranges):
            raise ValueError("Each range must give its lower end first.")
        return ranges


class Report(_Section):
    enabled: bool = True
    """Refresh report/index.html after each run."""
    data_docs: bool = False
    """Write Great Expectations' Data Docs to data_docs/. Those pages load scripts from the internet."""


class Publish(_Section):
    parquet: bool = False
    """Keep a Parquet copy of each published table and view in results_parquet/."""


class Alerts(_Section):
    command: list[str] | str = ""
    """A program to run for each alert, such as ["notify", "--urgent"]. It gets JSON on standard input."""
    webhook: Annotated[str, Field(repr=False)] = ""
    """An http or https address to post each alert to, as JSON. It is never printed or stored."""
    timeout_seconds: Annotated[float, Field(gt=0, le=600)] = 30
    """How many seconds the command or the webhook may take."""

    @field_validator("*")
    @classmethod
    def _without_repeats(cls, value: Any) -> Any:
        """A command may well repeat an argument."""
        return value

    @field_validator("command")
    @classmethod
    def _splits(cls, command: list[str] | str) -> list[str] | str:
        try:
            shlex.split(command if isinstance(command, str) else "")
        except ValueError:
            raise ValueError(
                "It has an unclosed quotation mark. Close it, or give a list of words."
            ) from None
        return command

    @field_validator("webhook")
    @classmethod
    def _is_web_address(cls, address: str) -> str:
        if address and not re.fullmatch(r"https?://[^\s/]+(/\S*)?", address, re.I):
            raise ValueError("It must start with http:// or https://, and hold no spaces.")
        return address


class Storage(_Section):
    raw: Literal["warehouse", "parquet"] = "warehouse"
    """Where raw rows are kept. Parquet files let a Dask cluster scale. After a change, the next run moves the rows."""


class Resources(_Section):
    threads: Annotated[int, Field(ge=0)] = 0
    """The number of threads that compute. 0 takes one for each core, within any CPU quota of the container."""
    database_memory_mb: Annotated[int, Field(ge=0)] = 0
    """DuckDB's memory limit in megabytes. 0 takes 300, plus 50 for each thread."""
    lock_wait_seconds: Annotated[float, Field(ge=0)] = 30
    """How many seconds a run waits for another that is writing to the workspace."""


class Settings(_Section):
    levels: Annotated[list[Probability], Field(min_length=1)] = [0.9, 0.95]
    """The coverage of confidence and predictive intervals."""
    source: list[SourceSettings] = []
    session: list[SessionChange] = []
    group: list[Group] = []
    schedule: Schedule = Field(default_factory=Schedule)
    clean: Clean = Field(default_factory=Clean)
    check: Check = Field(default_factory=Check)
    measure: Measures = Field(default_factory=Measures)
    intervals: Intervals = Field(default_factory=Intervals)
    filter: Filter = Field(default_factory=Filter)
    predict: Predict = Field(default_factory=Predict)
    report: Report = Field(default_factory=Report)
    publish: Publish = Field(default_factory=Publish)
    alerts: Alerts = Field(default_factory=Alerts)
    storage: Storage = Field(default_factory=Storage)
    resources: Resources = Field(default_factory=Resources)

    @property
    def stored_measures(self) -> list[str]:
        """The measures asked for and those that later stages need; empty if all are stored."""
        if not self.measure.measures:
            return []
        needed = ["rv", "bv", "rq", "rs_down", *self.intervals.measures, *self.filter.measures]
        return sorted({*self.measure.measures, *needed, *self.predict.measures})

    @property
    def headline_level(self) -> float:
        return 0.95 if 0.95 in self.levels else max(self.levels)
