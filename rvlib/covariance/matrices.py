"""One day's realized covariance matrix, and its parts by the signs of the returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rvlib.errors import SettingsError
from rvlib.numerics.arguments import as_floats
from rvlib.numerics.arrays import Bools, Floats


@dataclass(frozen=True)
class Matrices:
    """One day's matrices, each [symbol, symbol]. The row and the column of an absent symbol are NaN.

    Attributes
    ----------
    covariance, correlation : array of float
        The realized covariance, in squared log returns, and the correlation.
    positive, negative, mixed : array of float
        The semicovariances: the parts of the covariance from steps in which both prices rose, both fell, and one
        rose while the other fell.

    Examples
    --------
    >>> from rvlib.covariance import realized_covariance
    >>> found = realized_covariance([[2, 1], [-1, -3], [1, -1]])
    >>> [float(part[0, 1]) for part in (found.positive, found.negative, found.mixed)]
    [2.0, 3.0, -1.0]
    """

    covariance: Floats
    correlation: Floats
    positive: Floats
    negative: Floats
    mixed: Floats


def realized_covariance(returns: ArrayLike) -> Matrices:
    """Estimate one day's covariances and correlations from returns on a common grid.

    Parameters
    ----------
    returns : array of float, [step, symbol]
        One day's log returns. A symbol whose returns are all NaN or all zero counts as absent.

    Returns
    -------
    Matrices
        `covariance`, `correlation`, and the semicovariances `positive`, `negative` and `mixed`.

    Notes
    -----
    The covariance is Σr·rᵀ over the steps (Barndorff-Nielsen and Shephard 2004). It includes jumps. It is positive
    semi-definite, and singular if there are more symbols than steps. The semicovariances are those of Bollerslev, Li,
    Patton and Quaedvlieg (2020), and add up to the covariance.

    Examples
    --------
    >>> from rvlib.covariance import realized_covariance
    >>> realized_covariance([[2, 1], [-1, -3], [1, -1]]).covariance.tolist()
    [[6.0, 4.0], [4.0, 11.0]]
    """
    table = as_returns("returns", returns)
    table = np.where(is_present(table), table, np.nan)
    rises, falls = np.maximum(table, 0), np.minimum(table, 0)
    covariance, mixed = table.T @ table, rises.T @ falls
    if not len(table):
        covariance = covariance * np.nan
    return Matrices(covariance, correlation_of(covariance), rises.T @ rises, falls.T @ falls, mixed + mixed.T)


def as_returns(name: str, returns: ArrayLike) -> Floats:
    """One day's returns, [step, symbol], in which a symbol is either complete or all NaN."""
    table = as_floats(name, returns)
    if table.ndim != 2 or not table.shape[1]:
        raise SettingsError(
            f"`{name}` has shape {table.shape}. Pass one day's log returns, with a column for each symbol."
        )
    is_faulty = ~np.isfinite(table) & ~np.isnan(table).all(axis=0)
    if is_faulty.any():
        step, symbol = np.argwhere(is_faulty)[0]
        raise SettingsError(
            f"`{name}` holds {table[step, symbol]} at step {step} of column {symbol}. Carry the last price "
            "forward before taking returns, or make the whole column NaN if the symbol is absent."
        )
    return table


def is_present(returns: Floats) -> Bools:
    return np.asarray((returns**2).sum(axis=0) > 0)


@np.errstate(all="ignore")
def correlation_of(covariance: Floats) -> Floats:
    variances = np.diag(covariance)
    deviations = np.sqrt(np.where(variances > 0, variances, np.nan))
    correlation: Floats = np.clip(covariance / np.outer(deviations, deviations), -1, 1)
    np.fill_diagonal(correlation, deviations / deviations)
    return correlation
