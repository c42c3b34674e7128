"""The beta, correlation and covariance of pairs of symbols, with closed-form confidence intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from rvlib.covariance.matrices import as_returns
from rvlib.errors import SettingsError
from rvlib.history.symbol import add_flag
from rvlib.intervals.asymptotic import chi2_bounds
from rvlib.numerics.arguments import as_floats, as_levels, as_series
from rvlib.numerics.arrays import Flags, Floats

MIN_RETURNS = 12
MOST_ZERO_SHARE = 0.1
THIN = (
    "thin: over 10% of a symbol's returns are zero, which biases correlation and beta towards zero, so try a "
    "coarser sampling"
)
FEW = f"no interval: fewer than {MIN_RETURNS} returns"
_NEARLY_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Betas:
    """One day's figures of each symbol against the benchmark. Bounds are [symbol, level], and the rest [symbol].

    Attributes
    ----------
    beta, beta_lower, beta_upper : array of float
        The covariance over the benchmark's variance, with its confidence interval.
    correlation, correlation_lower, correlation_upper : array of float
        The correlation, with its confidence interval.
    covariance, covariance_lower, covariance_upper : array of float
        The covariance in squared log returns, with its confidence interval.
    positive, negative, mixed : array of float
        The semicovariances, as in `Matrices`.
    downside_beta : array of float
        The beta over the steps in which the benchmark fell.
    flag : array of str or None
        Why a symbol's figures are missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.covariance import realized_betas
    >>> found = realized_betas([0.02, -0.03, 0.01], [0.01, -0.01, 0.01])
    >>> round(float(found.downside_beta[0]), 6), found.flag[0]
    (3.0, 'no interval: fewer than 12 returns')
    """

    beta: Floats
    beta_lower: Floats
    beta_upper: Floats
    correlation: Floats
    correlation_lower: Floats
    correlation_upper: Floats
    covariance: Floats
    covariance_lower: Floats
    covariance_upper: Floats
    positive: Floats
    negative: Floats
    mixed: Floats
    downside_beta: Floats
    flag: Flags


def realized_betas(returns: ArrayLike, benchmark: ArrayLike, levels: ArrayLike = 0.95) -> Betas:
    """Estimate one day's beta, correlation and covariance against a benchmark, with confidence intervals.

    Parameters
    ----------
    returns : array of float, [step] or [step, symbol]
        One day's log returns of one symbol or of several. A symbol whose returns are all NaN or all zero is absent.
    benchmark : array of float, [step]
        The benchmark's log returns over the same steps.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].

    Returns
    -------
    Betas
        `beta`, `correlation` and `covariance` by symbol, each with `_lower` and `_upper` by symbol and level; also
        the semicovariances, `downside_beta` and `flag`.

    Notes
    -----
    The intervals allow for volatility and correlation that change during the day. They do not allow for stale
    prices, which bias all three figures towards zero. docs/methods/covariance.md has the formulas.

    Examples
    --------
    >>> from rvlib.covariance import realized_betas
    >>> market = [0.3, 0.1, -0.2, 0.5, 0.2, -0.4, -0.1, 0.6, 0.3, -0.2, 0.4, -0.5]
    >>> stock = [0.2, -0.1, -0.3, 0.4, 0.3, -0.2, 0.2, 0.5, -0.1, -0.4, 0.3, -0.6]
    >>> found = realized_betas(stock, market)
    >>> [round(figure.item(), 2) for figure in (found.beta_lower, found.beta, found.beta_upper)]
    [0.52, 0.8, 1.08]
    """
    own = as_floats("returns", returns)
    table = as_returns("returns", own[:, None] if own.ndim == 1 else own)
    market = as_series("benchmark", benchmark, "one day's log returns of the benchmark")
    if len(market) != len(table):
        raise SettingsError(
            f"`benchmark` has {len(market)} returns and `returns` has {len(table)}. Pass both on the same grid."
        )
    market = np.broadcast_to(as_returns("benchmark", market[:, None]), table.shape)
    return of_pairs(market.T, table.T, as_levels(levels))


@np.errstate(all="ignore")
def of_pairs(x: Floats, y: Floats, levels: Floats, *, with_betas: bool = True) -> Betas:
    """The figures of y against x, which are both [pair, step]. Without betas, no flag speaks of them alone."""
    n, a, b = x.shape[1], (x * x).sum(axis=1), (y * y).sum(axis=1)
    is_absent = ~((a > 0) & (b > 0))
    blank = np.where(is_absent, np.nan, 0.0)
    products = x * y
    c = products.sum(axis=1) + blank
    beta, correlation = c / a, np.clip(c / (np.sqrt(a) * np.sqrt(b)), -1, 1)
    unit_x, unit_y = x / np.sqrt(a)[:, None], y / np.sqrt(b)[:, None]
    sums, differences = (unit_x + unit_y) ** 2, (unit_x - unit_y) ** 2
    h, p, q = unit_x**2, _shares(sums), _shares(differences)

    is_perfect = 1 - correlation**2 < 1e-12
    is_lopsided = ~is_perfect & (np.maximum(h, np.maximum(p, q)) > _NEARLY_ONE).any(axis=1)
    faults = {
        FEW: np.full(len(x), n < MIN_RETURNS),
        "no interval: the two symbols move exactly alike": is_perfect,
        "no interval: one return holds all of the movement": is_lopsided,
    }
    unbounded = np.where(is_absent | np.any(list(faults.values()), axis=0), np.nan, 0.0)[:, None]
    tails = (1 + levels) / 2

    residuals = y - beta[:, None] * x
    error = np.sqrt(((x * residuals) ** 2 / (1 - h)).sum(axis=1)) / a
    freedom = np.minimum(n - 1, 1 / (h * h).sum(axis=1))
    beta_margin = stdtrit(freedom[:, None], tails) * error[:, None] + unbounded
    error = np.sqrt(((p - q) ** 2 / ((1 - p) * (1 - q))).sum(axis=1)) / 2
    z, z_margin = np.arctanh(correlation)[:, None], stdtrit(n - 1, tails) * error[:, None] + unbounded
    (s_below, s_above), (d_below, d_above) = (_margins(squares, levels) for squares in (sums, differences))
    scale = (np.sqrt(a) * np.sqrt(b) / 4)[:, None] + unbounded

    falls = np.minimum(x, 0)
    downside = (falls * y).sum(axis=1) / (falls * falls).sum(axis=1) + blank
    doubts = {
        THIN: np.maximum((x == 0).sum(axis=1), (y == 0).sum(axis=1)) > MOST_ZERO_SHARE * n,
        "no downside beta: the benchmark never fell": np.isnan(downside) & with_betas,
    }
    flag = np.where(is_absent, "a symbol is absent, or its price never changes", np.array(None, object))
    for words, applies in (faults | doubts).items():
        add_flag(flag, np.flatnonzero(applies & ~is_absent), words)
    together = np.maximum(products, 0)
    return Betas(
        beta,
        beta[:, None] - beta_margin,
        beta[:, None] + beta_margin,
        correlation,
        np.tanh(z - z_margin),
        np.tanh(z + z_margin),
        c,
        c[:, None] - scale * np.hypot(s_below, d_above),
        c[:, None] + scale * np.hypot(s_above, d_below),
        (together * (x > 0)).sum(axis=1) + blank,
        (together * (x < 0)).sum(axis=1) + blank,
        np.minimum(products, 0).sum(axis=1) + blank,
        downside,
        flag,
    )


def variance_bounds(squares: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The chi-square interval for the sum of each row of squared returns."""
    freedom = np.minimum(squares.shape[1], 3 / (_shares(squares) ** 2).sum(axis=1) - 2)
    bounds = chi2_bounds(squares.sum(axis=1), freedom, levels)
    return bounds.lower, bounds.upper


def _margins(squares: Floats, levels: Floats) -> tuple[Floats, Floats]:
    total, (lower, upper) = squares.sum(axis=1, keepdims=True), variance_bounds(squares, levels)
    return total - lower, upper - total


def _shares(squares: Floats) -> Floats:
    return np.asarray(squares / squares.sum(axis=1, keepdims=True))
