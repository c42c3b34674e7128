"""The multivariate realized kernel, for ticks that are noisy and do not arrive together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from rvlib.covariance.matrices import as_returns, correlation_of, is_present
from rvlib.errors import SettingsError
from rvlib.measures.kernels import parzen_bandwidth, parzen_weights
from rvlib.measures.sample import Sample
from rvlib.numerics.arguments import as_series, check_whole, wrong
from rvlib.numerics.arrays import Days, Floats, Ints
from rvlib.numerics.jit import kernel

MIN_REFRESH_TIMES = 30
FEW_REFRESH_TIMES = f"no kernel: fewer than {MIN_REFRESH_TIMES} refresh times"


@dataclass(frozen=True)
class KernelMatrix:
    """One day's realized kernel. The row and the column of a symbol whose price never changes are NaN.

    Attributes
    ----------
    covariance, correlation : array of float, [symbol, symbol]
        The covariance in squared log returns, and the correlation.
    bandwidth : int
        H, the number of lags.
    n_returns : int
        The number of returns of each symbol.
    flag : str or None
        Why there are no figures. It is None if all is well.

    Examples
    --------
    >>> from rvlib.covariance import refresh_kernel
    >>> refresh_kernel([[0, 1], [0, 2]], [[10, 11], [20, 21]]).flag
    'no kernel: fewer than 30 refresh times'
    """

    covariance: Floats
    correlation: Floats
    bandwidth: int
    n_returns: int
    flag: str | None = None


def refresh_times(times: Sequence[ArrayLike]) -> np.ndarray:
    """Find the moments by which every symbol has ticked again.

    Parameters
    ----------
    times : list of arrays
        The times of each symbol's ticks, in order: numbers in any one unit, or datetime64 values.

    Returns
    -------
    array
        The latest of the first ticks, and then each earliest time by which all symbols have ticked strictly after
        the one before.

    Examples
    --------
    >>> from rvlib.covariance import refresh_times
    >>> refresh_times([[0, 1, 2, 5, 6, 9], [0, 3, 4, 7, 9]]).tolist()
    [0, 3, 5, 7, 9]
    """
    clocks = _as_clocks(times)
    rows = _refresh_rows(_ordered_alike(clocks))
    return np.asarray(np.max([clock[own] for clock, own in zip(clocks, rows.T, strict=True)], axis=0))


def kernel_covariance(returns: ArrayLike, bandwidth: int | None = None) -> KernelMatrix:
    """Estimate one day's covariances from noisy returns that are already on common times.

    Parameters
    ----------
    returns : array of float, [step, symbol]
        One day's log returns.
    bandwidth : int, optional
        H, the number of lags. By default it is the mean of the symbols' own bandwidths for `rk_parzen`, rounded up.

    Returns
    -------
    KernelMatrix
        `covariance` is positive semi-definite. It has no confidence interval.

    Notes
    -----
    Let Γ[h] = Σr[i]·r[i−h]ᵀ, and let k be Parzen's weight function. The kernel of Barndorff-Nielsen, Hansen, Lunde
    and Shephard (2011) is Γ[0] + Σk(h/(H + 1))·(Γ[h] + Γ[h]ᵀ), summed over h = 1..H.

    Examples
    --------
    >>> from rvlib.covariance import kernel_covariance
    >>> kernel_covariance([[2, 1], [-1, -3], [1, -1]], bandwidth=1).covariance.tolist()
    [[4.5, 1.75], [1.75, 11.0]]
    """
    table = as_returns("returns", returns)
    if bandwidth is not None:
        check_whole("bandwidth", bandwidth, 1)
    present, covariance = is_present(table), np.full((table.shape[1],) * 2, np.nan)
    if not present.any():
        return KernelMatrix(covariance, covariance, 0, len(table), "no kernel: no price changes")
    series = np.ascontiguousarray(table.T[present])
    with np.errstate(all="ignore"):
        bandwidth = bandwidth or ceil(parzen_bandwidth(Sample(Days.of(series))).mean())
    weights = parzen_weights(bandwidth)
    both_sides = np.concatenate([weights[:0:-1], weights])
    smoothed = np.array([np.convolve(own, both_sides)[bandwidth:][: len(own)] for own in series])
    products = series @ smoothed.T
    covariance[np.ix_(present, present)] = (products + products.T) / 2
    return KernelMatrix(covariance, correlation_of(covariance), bandwidth, len(table))


def refresh_kernel(
    times: Sequence[ArrayLike], prices: Sequence[ArrayLike], bandwidth: int | None = None
) -> KernelMatrix:
    """Estimate one day's covariances from the ticks of several symbols.

    Each symbol's last price is taken at the `refresh_times`, and their returns go to `kernel_covariance`. The
    slowest symbol sets the pace, so with more than about ten symbols, pass one pair at a time.

    Parameters
    ----------
    times : list of arrays
        The times of each symbol's ticks, in order: numbers in any one unit, or datetime64 values.
    prices : list of arrays
        Each symbol's clean prices at those times.
    bandwidth : int, optional
        As in `kernel_covariance`.

    Returns
    -------
    KernelMatrix
        Its figures are NaN if there are fewer than 30 refresh times.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.covariance import refresh_kernel
    >>> rng = np.random.default_rng(0)
    >>> moves = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 200_000)
    >>> logs = 1e-5 * moves.cumsum(axis=0) + rng.normal(0, 1e-5, moves.shape)
    >>> times = [np.flatnonzero(rng.random(200_000) < share) for share in (0.5, 0.2)]
    >>> prices = [np.exp(logs[own, symbol]) for symbol, own in enumerate(times)]
    >>> round(float(refresh_kernel(times, prices).correlation[0, 1]), 1)
    0.6
    """
    clocks = _as_clocks(times)
    if isinstance(prices, str) or not np.iterable(prices) or len(prices := list(prices)) != len(clocks):
        raise wrong("prices", prices, f"Pass a list with an array for each of the {len(clocks)} symbols.")
    paths = [as_series(f"prices[{at}]", own, "one symbol's prices") for at, own in enumerate(prices)]
    for at, (clock, path) in enumerate(zip(clocks, paths, strict=True)):
        if len(path) != len(clock) or not ((path > 0) & (path < np.inf)).all():
            raise wrong(f"prices[{at}]", path, f"Pass a positive price for each of the {len(clock)} times.")
    if bandwidth is not None:
        check_whole("bandwidth", bandwidth, 1)
    return of_refreshed([refreshed_prices(_ordered_alike(clocks), paths)], bandwidth)


def refreshed_prices(times: Sequence[Ints], prices: Sequence[Floats]) -> Floats:
    """The prices at the refresh times, [time, symbol]."""
    return np.column_stack([path[own] for path, own in zip(prices, _refresh_rows(times).T, strict=True)])


def of_refreshed(spans: Sequence[Floats], bandwidth: int | None = None) -> KernelMatrix:
    """The kernel from the refreshed prices of each span of a day. No return goes from one span to the next."""
    returns = np.concatenate([np.log(prices[1:] / prices[:-1]) for prices in spans])
    if sum(map(len, spans)) < MIN_REFRESH_TIMES:
        blank = np.full((returns.shape[1],) * 2, np.nan)
        return KernelMatrix(blank, blank, 0, len(returns), FEW_REFRESH_TIMES)
    return kernel_covariance(returns, bandwidth)


def _as_clocks(times: Sequence[ArrayLike]) -> list[np.ndarray]:
    cure = "Pass a list with an array of times for each symbol, either all numbers or all datetime64 values."
    try:
        # pandas would give times with a time zone as objects.
        is_zoned = [getattr(getattr(own, "dtype", None), "tz", None) for own in times]
        clocks = [
            np.asarray(own, "datetime64[ns]" if zone else None)
            for own, zone in zip(times, is_zoned, strict=True)
        ]
    except (TypeError, ValueError) as error:
        raise wrong("times", times, cure) from error
    kinds = {clock.dtype.kind for clock in clocks}
    if not clocks or any(clock.ndim != 1 for clock in clocks) or not (kinds <= set("fiu") or kinds == {"M"}):
        raise wrong("times", times, cure)
    for at, clock in enumerate(clocks):
        if not ((clock[1:] >= clock[:-1]).all() and np.isfinite(clock).all()):
            raise SettingsError(
                f"`times[{at}]` is out of order or has a missing time. Sort it, and drop those."
            )
    return clocks


def _ordered_alike(clocks: list[np.ndarray]) -> list[Ints]:
    """Whole numbers in the same order as the times, whatever their type."""
    ranks = np.unique(np.concatenate(clocks), return_inverse=True)[1].astype(np.int64)
    return np.split(ranks, np.cumsum([len(clock) for clock in clocks])[:-1])


def _refresh_rows(times: Sequence[Ints]) -> Ints:
    """Each symbol's last tick at or before each refresh time, [time, symbol]."""
    offsets = np.cumsum([0, *map(len, times)], dtype=np.int64)
    return _walk(np.concatenate(times), offsets) - offsets[:-1]


@kernel
def _walk(time: Ints, offsets: Ints) -> Ints:
    following, ends = offsets[:-1].copy(), offsets[1:]
    rows, n = np.empty((ends[0], len(ends)), np.int64), 0
    while True:
        moment = np.iinfo(np.int64).min
        for symbol in range(len(ends)):
            if following[symbol] == ends[symbol]:
                return rows[:n]
            moment = max(moment, time[following[symbol]])
        for symbol in range(len(ends)):
            while following[symbol] < ends[symbol] and time[following[symbol]] <= moment:
                following[symbol] += 1
            rows[n, symbol] = following[symbol] - 1
        n += 1
