"""The confidence intervals of a chunk of days. Each measure gets those of the family that it declares."""

from dataclasses import dataclass, fields

import numpy as np
import pyarrow as pa

from rvlib.intervals import Intervals, interval_days, wald_intervals
from rvlib.intervals.doubts import NOISY, ROUNDED, Comparison, judged, with_doubts
from rvlib.intervals.noise import intervals_from_summary
from rvlib.intervals.noise_summary import NoiseSummary
from rvlib.measures.registry import MEASURES
from rvlib.measures.windows import MIN_RETURNS
from rvlib.numerics.arrays import Bools
from rvlib.numerics.tables import TableBuilder, array, as_days
from rvlib.runtime.work import Output
from rvlib.series.measures import is_stored
from rvlib.settings import Intervals as IntervalSettings
from rvlib.settings import Settings


@dataclass(frozen=True)
class Measured:
    """What each family of intervals is made from."""

    days: pa.Table
    grids: pa.Table
    """The rows of sql/stages/intervals/grids.sql."""
    summaries: pa.Table
    """Rows of work.noise_summaries."""
    estimates: pa.Table
    """Rows of daily_measures."""
    tuned: pa.Table
    """Its rows of rk_tuned."""


def measures_with(family: str, chosen: IntervalSettings) -> list[str]:
    return [name for name in chosen.measures if MEASURES[name].intervals == family]


def interval_chunk(chunk: Measured, settings: Settings) -> Output:
    rows, levels = TableBuilder(), np.array(settings.levels)
    if len(chunk.grids):
        _add_grids(rows, chunk.grids, settings)
    if len(stored := chunk.summaries):
        summary = NoiseSummary(
            **{field.name: stored[field.name].to_numpy() for field in fields(NoiseSummary)}
        )
        _add_stored(
            rows, stored, intervals_from_summary(settings.intervals.noise_methods, summary, levels), settings
        )
    for stored, methods in ((chunk.estimates, ("normal", "log")), (chunk.tuned, ("chi2",))):
        if len(stored):
            figures = array(stored, "value"), array(stored, "error_variance"), levels
            _add_stored(
                rows, stored, {method: wald_intervals(method, *figures) for method in methods}, settings
            )
    return Output(chunk.days, rows.tables())


def _add_grids(rows: TableBuilder, grids: pa.Table, settings: Settings) -> None:
    chosen, first = settings.intervals, next(iter(settings.intervals.methods), "local_bootstrap")
    measures, is_headline = measures_with("grid", chosen), array(grids, "is_headline", bool)

    def of(methods: list[str], returns: pa.ChunkedArray, is_noisy: Bools) -> dict[str, Intervals]:
        found = interval_days(
            methods, as_days(returns), settings.levels, seed=chosen.seed, draws=chosen.draws
        )
        return {method: _as_noisy(intervals, is_noisy) for method, intervals in found.items()}

    is_noisy = array(grids, "is_noisy", bool)
    found = of([*dict.fromkeys([first, *(chosen.methods if measures else ())])], grids["returns"], is_noisy)
    for measure in measures:
        for method in chosen.methods:
            _add(rows, grids, measure, method, found[method], settings)
    if is_stored(
        "rv_trunc", settings
    ):  # on a day without jumps it is rv, whose bootstrap need not be done again
        is_cut = is_headline & grids["truncated"].is_valid().to_numpy()
        is_same = is_headline & ~is_cut & (as_days(grids["returns"]).n_returns >= MIN_RETURNS)
        same = Intervals(*(column[is_same] for column in vars(found[first]).values()))
        _add(rows, grids.filter(is_same), "rv_trunc", first, same, settings)
        cut = of([first], grids["truncated"].filter(is_cut), is_noisy[is_cut])[first]
        _add(rows, grids.filter(is_cut), "rv_trunc", first, cut, settings)


def _as_noisy(intervals: Intervals, is_noisy: Bools) -> Intervals:
    """Rounding is one kind of noise, so a day that is flagged for it needs no second flag."""
    if not is_noisy.any():
        return intervals
    is_flagged = np.char.find(intervals.flag.astype(str), ROUNDED) >= 0
    return with_doubts(intervals, {NOISY: is_noisy[:, None] & ~is_flagged & (intervals.upper > 0)})


def _add_stored(
    rows: TableBuilder, stored: pa.Table, found: dict[str, Intervals], settings: Settings
) -> None:
    comparison = Comparison(*(array(stored, name) for name in Comparison._fields))
    for method, intervals in found.items():
        _add(
            rows,
            stored,
            stored["measure"],
            method,
            judged(intervals, np.array(settings.levels), comparison),
            settings,
        )


def _add(
    rows: TableBuilder, days: pa.Table, measure: object, method: str, found: Intervals, settings: Settings
) -> None:
    for at, level in enumerate(settings.levels):
        rows.add(
            "variance_intervals",
            days,
            measure=measure,
            sampling=days["sampling"],
            method=method,
            level=level,
            estimate=found.estimate,
            lower_bound=found.lower[:, at],
            upper_bound=found.upper[:, at],
            one_sided_bound=found.one_sided[:, at],
            flag=found.flag[:, at],
        )
