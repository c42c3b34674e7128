"""What the intervals under noise need to know about each day, in a form that can be stored as table columns."""

from dataclasses import dataclass

import numpy as np

from rvlib.measures.dependence import is_dependent, thinning_factor
from rvlib.measures.noise_fit import fit_noise
from rvlib.measures.sample import Sample
from rvlib.measures.two_scale import ROUNDED_SHARE, TUNERS, automatically_tuned, tune_sparse
from rvlib.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class NoiseSummary:
    """One noise-robust measure on many days. Every field is a flat array with one entry for each day.

    On a day that is thin, flat or not finite, the floats mean nothing and may be NaN or infinite.
    """

    n_returns: Ints
    """The day's returns before thinning."""
    n_kept: Ints
    """The returns left after thinning."""
    thinning: Ints
    """One price in this many was kept."""
    is_finite: Bools
    is_flat: Bools
    is_dependent: Bools
    """Whether the returns, before thinning, fail the test for independent noise."""
    is_rounded: Bools
    """Whether so many returns are zero that this measure is in doubt. Only `tsrv` sets it."""
    integrated_variance: Floats
    """The fitted daily variance, kept above 0, at which the error's moments are evaluated."""
    noise_variance: Floats
    value: Floats
    """The measure as its formula gives it, with its noise bias."""
    bias: Floats
    """This and the next three are the fields of `ErrorCumulants`, for the error of `value`."""
    k2: Floats
    k3: Floats
    k4: Floats
    unbiased: Floats
    """The measure with its noise bias removed."""
    quadratic: Floats
    """This and the next two are the fields of `VarianceTerms`, for the error of `unbiased`."""
    linear: Floats
    constant: Floats


@np.errstate(all="ignore")
def summarize_noise(
    measure: str, sample: Sample, *, guard: bool = True, sparse_returns: int | None = None
) -> NoiseSummary:
    """Summarize `tsrv`, `rv_avg` or `rv_opt`. Nothing that `measure_sample` fitted on `sample` is fitted again.

    `guard` and `sparse_returns` mean what they mean in `noise_interval_days`.
    """
    fit = fit_noise(sample, guard)
    if measure == "rv_opt" and sparse_returns is not None:
        m = np.minimum(sample.tuning("sparse_returns", sparse_returns, 1), fit.sample.n // 2)
        tuned = tune_sparse(fit, m)
    else:
        tuned = automatically_tuned(fit, TUNERS[measure])
    (is_stale,) = sample.stale(ROUNDED_SHARE).values()
    return NoiseSummary(
        n_returns=sample.n,
        n_kept=fit.sample.n,
        thinning=thinning_factor(sample, guard),
        is_finite=np.isfinite(sample.rv),
        is_flat=sample.rv == 0,
        is_dependent=is_dependent(sample),
        is_rounded=is_stale & (measure == "tsrv"),
        integrated_variance=fit.day.iv,
        noise_variance=fit.day.noise.w,
        value=tuned.value,
        unbiased=tuned.unbiased,
        **tuned.cumulants._asdict(),
        **tuned.unbiased_variance._asdict(),
    )
