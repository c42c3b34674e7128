"""How much the true variance varies from day to day, estimated from a noisy measure of it.

The equation numbers are those of Andersen, Bollerslev and Meddahi (2002). X is the measure and v its error
variance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rvlib.history.symbol import History, is_positive
from rvlib.numerics.arguments import as_floats, check_name
from rvlib.numerics.arrays import Bools, Floats, Ints


class Records(NamedTuple):
    """Several series end to end, such as the outcomes of many forecasts. None of them is empty."""

    starts: Ints
    sizes: Ints

    @classmethod
    def of(cls, sizes: ArrayLike) -> Records:
        sizes = np.asarray(sizes, np.int64)
        return cls(sizes.cumsum() - sizes, sizes)

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts) / self.sizes

    def centred(self, values: Floats) -> Floats:
        """Each value less the mean of its series. That is exactly 0 for a constant."""
        shifted = values - values[self.starts].repeat(self.sizes)
        return shifted - self.mean(shifted).repeat(self.sizes)


class Transform(NamedTuple):
    """A scale on which to judge forecasts, and how much measurement error adds to the variance there."""

    apply: Callable[[Floats], Floats]
    excess: Callable[[Floats, Floats, Records], Floats]
    is_expansion: bool = True


def _excess_of_root(value: Floats, error_variance: Floats, records: Records) -> Floats:
    """(9): 2·c·Mean(√X) + c², with c = Mean(v/X^(3/2))/8."""
    root = np.sqrt(value)
    bias = records.mean(error_variance / (value * root)) / 8
    return 2 * bias * records.mean(root) + bias**2


def _excess_of_log_root(value: Floats, error_variance: Floats, records: Records) -> Floats:
    """(10) over 4: (Mean(q) − Cov(q, ln X) + Mean(q)²/4)/4, with q = v/X²."""
    relative = error_variance / value**2
    mean, covariance = records.mean(relative), records.mean(relative * records.centred(np.log(value)))
    return (mean - covariance + mean**2 / 4) / 4


SCALES = {
    "variance": Transform(
        lambda value: value, lambda _, errors, records: records.mean(errors), is_expansion=False
    ),
    "volatility": Transform(np.sqrt, _excess_of_root),
    "log_volatility": Transform(lambda value: np.log(value) / 2, _excess_of_log_root),
}
TRANSFORMS = tuple(SCALES)


@dataclass(frozen=True)
class CorrectedVariance:
    """How much a daily variance varies from day to day, on the scale of the chosen transform.

    Attributes
    ----------
    raw : float
        The sample variance of the transformed measure, which includes its measurement error.
    corrected : float
        The same with the measurement error taken out. It can be negative.

    Examples
    --------
    >>> from rvlib.evaluation import corrected_variance
    >>> corrected_variance([1.0, 3.0], [0.0, 0.0])
    CorrectedVariance(raw=1.0, corrected=1.0)
    """

    raw: float
    corrected: float


@np.errstate(all="ignore")
def corrected_variance(
    value: ArrayLike, error_variance: ArrayLike, transform: str = "variance"
) -> CorrectedVariance:
    """Estimate how much the true daily variance varies from day to day, from a noisy measure of it.

    Parameters
    ----------
    value, error_variance : array of float
        The measure X on each day, as a daily variance, and the variance v of its error. Days without a positive
        measure and a known error variance are left out.
    transform : {"variance", "volatility", "log_volatility"}
        Whether to describe the daily variance, its square root, or the logarithm of that root.

    Returns
    -------
    CorrectedVariance
        `raw` is the sample variance of the transformed measure, and `corrected` is the estimate for the true
        variance, which can be negative. Both are NaN if no day is left.

    Notes
    -----
    These are equations 8 to 10 of Andersen, Bollerslev and Meddahi (2002), with the number of days as the
    divisor. For "variance" the estimate is Var(X) − Mean(v), which holds on any grid. The other two are
    expansions that need at least 48 returns a day. docs/methods/evaluation.md gives them.

    Examples
    --------
    >>> from rvlib.evaluation import corrected_variance
    >>> corrected_variance([1.0, 3.0], [0.25, 0.25]).corrected
    0.75
    """
    check_name("transform", transform, "transform", TRANSFORMS)
    history = History.of(value, as_floats("error_variance", error_variance))
    is_used = has_figures(history)
    if not is_used.any():
        return CorrectedVariance(np.nan, np.nan)
    measure, errors = history.value[is_used], history.error_variance[is_used]
    raw, corrected = variances_of(measure, errors, Records.of([len(measure)]), transform)
    return CorrectedVariance(raw.item(), corrected.item())


def variances_of(
    value: Floats, error_variance: Floats, records: Records, transform: str
) -> tuple[Floats, Floats]:
    """The raw and the corrected variance of each record, all of whose days have figures."""
    scale = SCALES[transform]
    raw = records.mean(records.centred(scale.apply(value)) ** 2)
    return raw, raw - scale.excess(value, error_variance, records)


def has_figures(history: History) -> Bools:
    """Valid days with a known error variance; 0 stands for an exact measure."""
    return history.is_valid & (is_positive(history.error_variance) | (history.error_variance == 0))
