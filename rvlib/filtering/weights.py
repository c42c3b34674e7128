"""Filters that mix today's measure with a linear prediction: X* = (1 − ω)·X_t + ω·p_t.

The weights are those of Ghysels, Mykland and Renault (2010), whose equation numbers are given. From the
window come the mean m, the mean error variance v̄, the AR(1) coefficient φ and its residual variance S;
p_t = m + φ·(X_(t−1) − m) and e_t = X_t − p_t.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rvlib.filtering.windows import Estimate, Windows
from rvlib.numerics.arrays import Floats


class Terms(NamedTuple):
    """What the weights are made of."""

    error: Floats  # v_t
    last_error: Floats  # v_(t−1)
    mean_error: Floats  # v̄
    slope: Floats  # φ
    residual_variance: Floats  # S
    surprise: Floats  # e_t
    variance: Floats  # Var(X)

    @classmethod
    def of(cls, windows: Windows) -> "Terms":
        moments, today = windows.moments, windows.today
        slope = moments.persistence
        residual_variance = moments.residual_variance(slope)
        return cls(
            windows.errors[today],
            windows.errors[today - 1],
            windows.mean_error,
            slope,
            np.where(residual_variance > 0, residual_variance, np.nan),
            windows.series[today] - _predict(windows, windows.series, slope),
            moments.variance,
        )


class Scheme(NamedTuple):
    """A weight, and the coefficient on yesterday in the prediction if it is fixed rather than φ."""

    weight: Callable[[Terms], Floats]
    slope: float | None = None

    def apply(self, windows: Windows, terms: Terms) -> Estimate:
        weight = np.zeros(len(windows.today)) + self.weight(terms)
        prediction = _predict(windows, windows.series, self.slope_in(terms))
        return Estimate(windows.mix(weight, prediction), weight)

    def slope_in(self, terms: Terms) -> Floats | float:
        return terms.slope if self.slope is None else self.slope


def _predict(windows: Windows, series: Floats, slope: Floats | float) -> Floats:
    return (1 - slope) * windows.moments.mean + slope * series[windows.today - 1]


def _v(terms: Terms) -> Floats:
    """(4.21): 1 / (1 + v_(t−1)/v_t + S/v_t)."""
    return terms.error / (terms.error + terms.last_error + terms.residual_variance)


def _u(terms: Terms) -> Floats:
    """(4.22): 1 / (1 + v_(t−1)/v_t + e_t²/v_t)."""
    return terms.error / (terms.error + terms.last_error + terms.surprise**2)


def _hc(terms: Terms) -> Floats:
    """(4.30): 1 / (1 + v_(t−1)/v_t + S/v̄)."""
    return 1 / (1 + terms.last_error / terms.error + terms.residual_variance / terms.mean_error)


def _unc(terms: Terms) -> Floats:
    """(4.26): 1 / (2 + S/v̄)."""
    return 1 / (2 + terms.residual_variance / terms.mean_error)


def _half(terms: Terms) -> Floats:
    """(4.24): the mean of today and yesterday."""
    return np.full_like(terms.error, 0.5)


def _plugin(terms: Terms) -> Floats:
    """(3.13) with e_t for the latent surprise: v_t / (v_t + φ²·v_(t−1) + e_t²)."""
    return terms.error / (terms.error + terms.slope**2 * terms.last_error + terms.surprise**2)


def _linear(terms: Terms) -> Floats:
    """min(1, v̄/S): the best constant weight, since S already holds both days' errors."""
    return np.minimum(terms.mean_error / terms.residual_variance, 1.0)


def _shrinkage(terms: Terms) -> Floats:
    """1 − λ, with λ = (Var(X) − v̄)/Var(X) in [0, 1]: Andersen, Bollerslev and Meddahi (2002), footnote 5."""
    return np.minimum(terms.mean_error / terms.variance, 1.0)


SCHEMES = {
    "gmr_v": Scheme(_v),
    "gmr_u": Scheme(_u),
    "gmr_hc": Scheme(_hc),
    "gmr_unc": Scheme(_unc),
    "rule_of_thumb": Scheme(_half, slope=1.0),
    "shrinkage": Scheme(_shrinkage, slope=0.0),
    "gmr_plugin": Scheme(_plugin),
    "gmr_linear": Scheme(_linear),
}


def exact_scheme(windows: Windows, truth: Floats) -> Scheme:
    """(3.13), with the surprise b_t = Y_t − m − φ·(Y_(t−1) − m) of the latent series."""
    surprise = truth[windows.today] - _predict(windows, truth, windows.moments.persistence)
    return Scheme(lambda terms: _plugin(terms._replace(surprise=surprise)))
