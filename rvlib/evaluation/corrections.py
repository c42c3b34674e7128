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

from rvlib._arguments import as_floats, check_name
from rvlib._arrays import Bools, Floats
from rvlib._history import History, is_positive


class Transform(NamedTuple):
    """A scale on which to judge forecasts, and how much measurement error adds to the variance there."""

    apply: Callable[[Floats], Floats]
    excess: Callable[[Floats, Floats], float]
    is_expansion: bool = True


def _excess_of_root(value: Floats, error_variance: Floats) -> float:
    """(9): 2·c·Mean(√X) + c², with c = Mean(v/X^(3/2))/8."""
    bias = np.mean(error_variance / value**1.5) / 8
    return float(2 * bias * np.sqrt(value).mean() + bias**2)


def _excess_of_log_root(value: Floats, error_variance: Floats) -> float:
    """(10) over 4: (Mean(q) − Cov(q, ln X) + Mean(q)²/4)/4, with q = v/X²."""
    relative, logs = error_variance / value**2, np.log(value)
    covariance = np.mean(relative * (logs - logs.mean()))
    return float(relative.mean() - covariance + relative.mean() ** 2 / 4) / 4


SCALES = {
    "variance": Transform(lambda value: value, lambda _, errors: float(errors.mean()), is_expansion=False),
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
    measure, scale = history.value[is_used], SCALES[transform]
    transformed = scale.apply(measure)
    raw = float(np.var(transformed - transformed[0]))  # exactly 0 for a constant
    return CorrectedVariance(raw, raw - scale.excess(measure, history.error_variance[is_used]))


def has_figures(history: History) -> Bools:
    """Valid days with a known error variance; 0 stands for an exact measure."""
    return history.is_valid & (is_positive(history.error_variance) | (history.error_variance == 0))
