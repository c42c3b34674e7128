"""Moments and least squares over many windows of one series.

Window i covers the positions `first[i]:last[i]`. Each is computed afresh, never updated from its neighbour,
so that a result depends on that window's numbers alone and a backfill agrees with day-by-day runs.
"""

from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel, vector_kernel

WEEK = 5
MONTH = 22
MIN_HAR_DAYS = 100
"""The shortest window on which a regression with weekly and monthly lags is trusted."""

_COLLINEAR = 1e-20  # the share of a column's sum of squares below which only rounding error is left


class Moments(NamedTuple):
    """Sample moments of each window. The last three are means over its consecutive pairs, about `mean`."""

    mean: Floats
    low: Floats
    high: Floats
    variance: Floats
    later_square: Floats
    earlier_square: Floats
    product: Floats

    @property
    def persistence(self) -> Floats:
        """The AR(1) coefficient, kept within [0, 0.999]."""
        return np.minimum(np.maximum(self.product / self.earlier_square, 0.0), 0.999)

    def residual_variance(self, slope: Floats) -> Floats:
        """The mean of (x_s − m − slope·(x_(s−1) − m))²."""
        return self.later_square - slope * (2 * self.product - slope * self.earlier_square)


class Fit(NamedTuple):
    """Least squares on each window; all NaN where the regressors are collinear."""

    coefficients: Floats
    """[window, term], the intercept first."""
    residual_variance: Floats
    """With the divisor rows − terms. Exactly 0 for a perfect fit."""
    residuals: Floats
    """[window, row], padded with NaN."""

    def predict(self, regressors: Floats) -> Floats:
        """Each window's fitted value at its own column of `regressors[regressor, window]`."""
        fitted = self.coefficients[:, 0]
        for term, regressor in enumerate(regressors, start=1):
            fitted = fitted + self.coefficients[:, term] * regressor
        return fitted


def window_moments(series: Floats, first: Ints, last: Ints) -> Moments:
    moments = np.empty((len(Moments._fields), len(first)))
    _fill_moments(series, first, last, moments)
    return Moments(*moments)


def fit_windows(regressors: Floats, target: Floats, first: Ints, last: Ints, n_residuals: int = 0) -> Fit:
    """Regress `target` on a constant and `regressors[regressor, position]`, keeping up to `n_residuals`."""
    terms = len(regressors) + 1
    columns = np.empty((terms + 1, len(target)))
    columns[0], columns[1:terms], columns[terms] = 1.0, regressors, target
    fit = Fit(
        np.full((len(first), terms), np.nan),
        np.full(len(first), np.nan),
        np.full((len(first), n_residuals), np.nan),
    )
    _fill_fits(columns, first, last, np.empty_like(columns), np.empty((terms + 1, terms + 1)), *fit)
    return fit


def trailing_mean(series: Floats, days: int) -> Floats:
    """The mean of the `days` values that end at each position; NaN where there are fewer."""
    mean = np.full(len(series), np.nan)
    if len(series) >= days:
        mean[days - 1 :] = np.correlate(series, np.ones(days)) / days
    return mean


def har_regressors(series: Floats) -> Floats:
    """Corsi's (2009) daily, weekly and monthly means, each ending at its position."""
    return np.array([series, trailing_mean(series, WEEK), trailing_mean(series, MONTH)])


def lag_regressors(series: Floats, lags: int) -> Floats:
    """Row j holds the value j positions back."""
    lagged = np.full((lags, len(series)), np.nan)
    for lag in range(min(lags, len(series))):
        lagged[lag, lag:] = series[: len(series) - lag]
    return lagged


def running_sums(values: Floats, is_first: Bools) -> Floats:
    """The sum up to each position, which starts again wherever `is_first`."""
    sums = values.copy()
    _accumulate(sums, is_first)
    return sums


@kernel
def _accumulate(sums: Floats, is_first: Bools) -> None:
    for at in range(1, len(sums)):
        if not is_first[at]:
            sums[at] += sums[at - 1]


@vector_kernel
def _fill_moments(series: Floats, first: Ints, last: Ints, moments: Floats) -> None:
    for window in range(len(first)):
        values = series[first[window] : last[window]]
        size = len(values)
        total, low, high = 0.0, np.inf, -np.inf
        for s in range(size):
            total += values[s]
        for s in range(size):
            low = values[s] if values[s] < low else low
            high = values[s] if values[s] > high else high
        mean = total / size
        later, earlier, product = 0.0, 0.0, 0.0
        for s in range(size - 1):
            before, after = values[s] - mean, values[s + 1] - mean
            later += after * after
            earlier += before * before
            product += before * after
        opening = values[0] - mean if size else np.nan
        moments[0, window], moments[1, window], moments[2, window] = mean, low, high
        moments[3, window] = (later + opening * opening) / size
        moments[4, window] = later / (size - 1)
        moments[5, window] = earlier / (size - 1)
        moments[6, window] = product / (size - 1)


@vector_kernel
def _fill_fits(
    columns: Floats,
    first: Ints,
    last: Ints,
    work: Floats,
    triangle: Floats,
    coefficients: Floats,
    variance: Floats,
    residuals: Floats,
) -> None:
    """Modified Gram-Schmidt. The target is the last column, so what is left of it is the residual."""
    terms = len(columns) - 1
    for window in range(len(first)):
        size = last[window] - first[window]
        rank = 0
        while rank <= terms and size > terms:
            source, column = columns[rank, first[window] : last[window]], work[rank]
            whole, left = 0.0, 0.0
            for s in range(size):
                column[s] = source[s]
                whole += source[s] * source[s]
            for term in range(rank):
                basis, product = work[term], 0.0
                for s in range(size):
                    product += basis[s] * column[s]
                slope = triangle[term, rank] = product / triangle[term, term]
                for s in range(size):
                    column[s] -= slope * basis[s]
            for s in range(size):
                left += column[s] * column[s]
            triangle[rank, rank] = left if left > _COLLINEAR * whole else 0.0
            if triangle[rank, rank] == 0:
                break
            rank += 1
        if rank < terms:
            continue
        for term in range(terms - 1, -1, -1):
            coefficients[window, term] = triangle[term, terms]
            for later in range(term + 1, terms):
                coefficients[window, term] -= triangle[term, later] * coefficients[window, later]
        variance[window] = triangle[terms, terms] / (size - terms)
        for s in range(min(size, residuals.shape[1])):
            residuals[window, s] = work[terms, s]
