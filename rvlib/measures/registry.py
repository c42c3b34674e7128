"""The one declaration of each measure. Settings, stages and published tables all take their facts from here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rvlib.measures import intraday, jump_robust, kernels, power, preaveraging, subsampled, tuned, two_scale
from rvlib.measures.sample import Estimates, Measure, Sample
from rvlib.numerics.arguments import as_names
from rvlib.numerics.arrays import Days

Sampling = Literal["grid", "tick", "subgrids"]


@dataclass(frozen=True)
class Entry:
    """What the product needs to know about a measure. `MEASURES` holds one entry for each.

    Attributes
    ----------
    estimator : function
        The estimator, written under the `Measure` decorator.
    sampling : {"grid", "tick", "subgrids"}
        The returns that it takes: those of the headline grid, the finest that the data has, or those of a grid
        several times finer than the headline one.
    unit : {"variance", "quarticity", "ratio"}
        Only a variance can be shown as a volatility.
    rate : float
        With n returns, its error variance shrinks like n to the power of minus `rate`.
    intervals : {"grid", "noise", "wald", "own"} or None
        Its family of confidence intervals: `GRID_INTERVALS`, `NOISE_INTERVALS`, normal and log intervals
        from its error variance, or one of its own that is always stored. A measure with None is only stored,
        and is not filtered or forecast either.
    revision : int
        Raise this when the estimator's results change. The next run then recomputes the stored days.
    uses_history : bool
        Whether it learns from earlier days. The stage `refine` then computes it, and `measure_days` does not.

    Examples
    --------
    >>> from rvlib.measures.power import realized_variance
    >>> from rvlib.measures.registry import Entry
    >>> Entry(realized_variance, "grid", "variance").intervals
    'wald'
    """

    estimator: Measure[...]
    sampling: Sampling
    unit: Literal["variance", "quarticity", "ratio"]
    rate: float = 1
    intervals: Literal["grid", "noise", "wald", "own"] | None = "wald"
    revision: int = 1
    uses_history: bool = False


MEASURES: dict[str, Entry] = {
    "rv": Entry(power.realized_variance, "grid", "variance", intervals="grid"),
    "bv": Entry(jump_robust.bipower_variation, "grid", "variance"),
    "tpv": Entry(jump_robust.tripower_variation, "grid", "variance"),
    "rs_down": Entry(power.downside_semivariance, "grid", "variance"),
    "rs_up": Entry(power.upside_semivariance, "grid", "variance"),
    "medrv": Entry(jump_robust.median_variance, "grid", "variance"),
    "minrv": Entry(jump_robust.minimum_variance, "grid", "variance"),
    "rq": Entry(power.realized_quarticity, "grid", "quarticity"),
    "tq": Entry(jump_robust.tripower_quarticity, "grid", "quarticity"),
    "qq": Entry(jump_robust.quadpower_quarticity, "grid", "quarticity"),
    "bq": Entry(power.block_quarticity, "grid", "quarticity"),
    "medrq": Entry(jump_robust.median_quarticity, "grid", "quarticity"),
    "minrq": Entry(jump_robust.minimum_quarticity, "grid", "quarticity"),
    "rskew": Entry(power.realized_skewness, "grid", "ratio", intervals=None),
    "rkurt": Entry(power.realized_kurtosis, "grid", "ratio", intervals=None),
    "rv_opt": Entry(two_scale.sparse_variance, "tick", "variance", rate=1 / 3, intervals="noise"),
    "rv_avg": Entry(two_scale.averaged_variance, "tick", "variance", rate=1 / 3, intervals="noise"),
    "tsrv": Entry(two_scale.two_scale_variance, "tick", "variance", rate=1 / 3, intervals="noise"),
    "msrv": Entry(kernels.multi_scale_variance, "tick", "variance", rate=1 / 2),
    "rk": Entry(kernels.realized_kernel, "tick", "variance", rate=1 / 2),
    "rk_parzen": Entry(kernels.parzen_kernel, "tick", "variance", rate=1 / 2),
    "pav": Entry(preaveraging.preaveraged_variance, "tick", "variance", rate=1 / 2),
    "rv_sub": Entry(subsampled.subsampled_variance, "subgrids", "variance", intervals=None),
    "rk_tuned": Entry(tuned.tuned_kernel, "tick", "variance", rate=1 / 2, intervals="own", uses_history=True),
    "rv_trunc": Entry(intraday.truncated_variance, "grid", "variance", intervals="own", uses_history=True),
}


def measures_on(sampling: Sampling) -> tuple[str, ...]:
    return tuple(
        name for name, entry in MEASURES.items() if entry.sampling == sampling and not entry.uses_history
    )


GRID_MEASURES = measures_on("grid")
"""Measures for a grid coarse enough to ignore microstructure noise."""

NOISE_MEASURES = measures_on("tick")
"""Measures for the finest returns there are."""


def measure_days(names: Sequence[str], days: Days) -> dict[str, Estimates]:
    """Compute measures on many days at once, each with its automatic tuning.

    Parameters
    ----------
    names : str or list of str
        Names from `GRID_MEASURES` and `NOISE_MEASURES`, such as "rv", "bv" or "tsrv".
    days : Days
        The log returns of each day. Build it with `Days.of`.

    Returns
    -------
    dict of str to Estimates
        For each name, the arrays `value` (a daily variance for most measures), `error_variance`, `n_returns`
        and `flag`, with an entry for each day. A thin, flat or empty day gets a flag and raises no error.

    Notes
    -----
    The formula and source of each measure are in the help of its own function, and in docs/methods/measures.md.

    Examples
    --------
    >>> from rvlib.measures import Days, measure_days
    >>> found = measure_days(["rv", "rs_down"], Days.of([[0.03, -0.04], [0.01, 0.01]]))
    >>> found["rv"].value.round(4).tolist(), found["rs_down"].value.round(4).tolist()
    ([0.0025, 0.0002], [0.0016, 0.0])
    """
    names = as_names("names", names, "measure", (*GRID_MEASURES, *NOISE_MEASURES))
    return measure_sample(names, Sample(days))


def measure_sample(names: Sequence[str], sample: Sample) -> dict[str, Estimates]:
    """`measure_days` on a sample that the caller keeps, so that its intermediate results can be used again."""
    return {name: MEASURES[name].estimator.of_sample(sample) for name in names}
