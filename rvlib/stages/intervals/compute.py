"""The confidence intervals of a chunk of days. Each measure gets those of the family that it declares."""

from dataclasses import dataclass, fields

import pyarrow as pa

from rvlib.intervals import Intervals, interval_days, wald_intervals
from rvlib.intervals.noise import intervals_from_summary
from rvlib.intervals.noise_summary import NoiseSummary
from rvlib.measures.registry import MEASURES
from rvlib.runtime.tables import Rows, array
from rvlib.runtime.work import Output
from rvlib.settings import Intervals as IntervalSettings
from rvlib.settings import Settings
from rvlib.stages.clean.chunks import DayPrices
from rvlib.stages.clean.compute import usable_paths
from rvlib.stages.measure.samples import on_extra_grids, on_headline_grid


@dataclass(frozen=True)
class Measured:
    """What each family of intervals is made from."""

    prices: DayPrices
    summaries: pa.Table
    """Rows of work.noise_summaries."""
    estimates: pa.Table
    """Rows of daily_measures."""


def measures_with(family: str, chosen: IntervalSettings) -> list[str]:
    return [name for name in chosen.measures if MEASURES[name].intervals == family]


def interval_chunk(chunk: Measured, settings: Settings) -> Output:
    rows, chosen, levels = Rows(), settings.intervals, settings.levels

    def add(days: pa.Table, measure: object, sampling: object, found: dict[str, Intervals]) -> None:
        for method, intervals in found.items():
            for at, level in enumerate(levels):
                rows.add(
                    "variance_intervals",
                    days,
                    measure=measure,
                    sampling=sampling,
                    method=method,
                    level=level,
                    estimate=intervals.estimate,
                    lower_bound=intervals.lower[:, at],
                    upper_bound=intervals.upper[:, at],
                    one_sided_bound=intervals.one_sided[:, at],
                    flag=intervals.flag[:, at],
                )

    for measure in measures_with("grid", chosen):
        if usable := usable_paths(chunk.prices, settings):
            for grid in (on_headline_grid(*usable), *on_extra_grids(*usable, settings)):
                found = interval_days(
                    chosen.methods, grid.returns, levels, seed=chosen.seed, draws=chosen.draws
                )
                add(grid.days, measure, grid.sampling, found)
    if len(stored := chunk.summaries):
        summary = NoiseSummary(
            **{field.name: stored[field.name].to_numpy() for field in fields(NoiseSummary)}
        )
        found = intervals_from_summary(chosen.noise_methods, summary, levels)
        add(stored, stored["measure"], stored["sampling"], found)
    if len(stored := chunk.estimates):
        value, error_variance = array(stored, "value"), array(stored, "error_variance")
        found = {
            method: wald_intervals(method, value, error_variance, levels) for method in ("normal", "log")
        }
        add(stored, stored["measure"], stored["sampling"], found)
    return Output(chunk.prices.days, rows.tables())
