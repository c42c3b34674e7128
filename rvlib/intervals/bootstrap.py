"""Bootstrap intervals for realized variance, RV.

All days of one length share their random draws, which depend on the seed alone. A day's result is therefore the
same in any batch, and resampling a block of days takes two matrix products. The functions take `shares`, the
squared returns divided by RV with a day in each row, and give bounds as multiples of RV. A star marks a figure
of a resampled day.
"""

from functools import lru_cache

import numpy as np

from rvlib.intervals.quantiles import near_ranks, order_ranks, order_statistics
from rvlib.intervals.results import Bounds, tail_probabilities
from rvlib.numerics.arrays import Floats, Ints

_SLAB_NUMBERS = 1_000_000  # random numbers made at a time: 8 MB
_KEPT_SLABS = 4  # enough for 400 returns a day at 9,999 draws
_BLOCK_NUMBERS = 640_000  # statistics held at a time, few enough to stay in the processor's cache
_LONG_BLOCK_NUMBERS = 2_000_000  # the same where the draws are made again for each block
_ROUNDING = 1e-12
_SINGLE_ROUNDING = 2.0**-24
_MOST_SCREENED = 400  # returns a day: the bound on the rounding grows faster than their number


def local_bootstrap_bounds(shares: Floats, levels: Floats, seed: int, draws: int) -> Bounds:
    """The local Gaussian bootstrap of the log statistic, after Hounyo (2019).

    Each return is redrawn as a normal with its `local_variances`. The ends are exp(−u·t*) at quantiles of
    t* = `log_statistic`, where u = √((2/3)·Σr⁴)/RV.
    """
    ranks = order_ranks(tail_probabilities(levels).ravel(), draws)
    variances = local_variances(shares)
    variances /= variances.sum(axis=1, keepdims=True)
    if shares.shape[1] <= min(_KEPT_SLABS * _slab_rows(draws), _MOST_SCREENED):
        quantiles = _screened_quantiles(variances, ranks, seed, draws)
    else:
        blocks = _blocks(variances, _LONG_BLOCK_NUMBERS // draws)
        sums = np.empty((2, len(blocks[0]), draws))  # reused: fresh memory costs a third of a product
        statistics = (log_statistic(*_redrawn_sums(block, seed, sums[:, : len(block)])) for block in blocks)
        quantiles = np.concatenate([order_statistics(block, ranks) for block in statistics])
    lower, upper, one_sided = np.split(np.exp(-_error(shares) * quantiles), 3, axis=1)
    return Bounds(lower, upper, one_sided)


def iid_bootstrap_bounds(shares: Floats, levels: Floats, seed: int, draws: int) -> Bounds:
    """The percentile-t bootstrap of Gonçalves and Meddahi (2005): returns are drawn with replacement.

    Two-sided 1 ± u·(quantile of |t*|), one-sided 1 − u·(lower quantile of t*), with t* = `iid_statistic`.
    """
    both_ranks, one_ranks = order_ranks(levels, draws), order_ranks(1 - levels, draws)
    both, one = [], []
    for block in _blocks(shares, _LONG_BLOCK_NUMBERS // draws):
        statistic = iid_statistic(*_resampled_sums(block, seed, draws), shares.shape[1])
        both.append(np.partition(np.abs(statistic), both_ranks)[:, both_ranks])
        one.append(np.partition(statistic, one_ranks)[:, one_ranks])
    half_width = _error(shares) * np.concatenate(both)
    return Bounds(1 - half_width, 1 + half_width, 1 - _error(shares) * np.concatenate(one))


def local_variances(squares: Floats) -> Floats:
    """The mean of each squared return and its one or two neighbours."""
    total = squares.copy()
    total[:, 1:] += squares[:, :-1]
    total[:, :-1] += squares[:, 1:]
    total[:, 1:-1] /= 3
    total[:, [0, -1]] /= 2
    return total


def log_statistic(squares: Floats, fourths: Floats) -> Floats:
    """ln(RV*)·RV*/√((2/3)·Σr*⁴), in units where RV* has mean 1. Overwrites both arguments."""
    fourths *= 2 / 3
    ratio = np.divide(squares, np.sqrt(fourths, out=fourths), out=fourths)
    return np.multiply(np.log(squares, out=squares), ratio, out=squares)


def iid_statistic(squares: Floats, fourths: Floats, n: int) -> Floats:
    """(RV* − 1)/√(Σr*⁴ − RV*²/n), in units where RV is 1. With no spread it is ±∞, or 0 if RV* = 1."""
    gap, variance = squares - 1, fourths - squares**2 / n
    variance[variance <= _ROUNDING * fourths] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.abs(gap) <= _ROUNDING, 0, gap / np.sqrt(variance))


def _error(shares: Floats) -> Floats:
    return np.sqrt(2 / 3 * np.vecdot(shares, shares))[:, None]


def _blocks(rows: Floats, size: int) -> list[Floats]:
    return np.split(rows, range(max(size, 1), len(rows), max(size, 1)))


def _slab_rows(width: int) -> int:
    return max(_SLAB_NUMBERS // width, 1)


def _normal_powers(seed: int, draws: int, slab: int) -> tuple[Floats, Floats]:
    """Z² and Z⁴, with a row for each return of one slab of the day and a column for each draw."""
    squares = np.random.default_rng([seed, slab]).standard_normal((_slab_rows(draws), draws)) ** 2
    return squares, squares**2


_kept_normal_powers = lru_cache(maxsize=_KEPT_SLABS)(_normal_powers)


def _redrawn_sums(variances: Floats, seed: int, out: Floats) -> Floats:
    """Fill `out` with Σr*² and Σr*⁴ by day and draw, where r* is normal with the given variances."""
    draws = out.shape[-1]
    for slab, part in enumerate(_blocks(variances.T, _slab_rows(draws))):
        normals = (_kept_normal_powers if slab < _KEPT_SLABS else _normal_powers)(seed, draws, slab)
        for total, weights, powers in zip(out, (part.T, part.T**2), normals, strict=True):
            if slab == 0:
                np.matmul(weights, powers[: len(part)], out=total)
            else:
                total += weights @ powers[: len(part)]
    return out


def _screened_quantiles(variances: Floats, ranks: Ints, seed: int, draws: int) -> Floats:
    """The order statistics of t*, to full precision, in half the time.

    All draws are computed in single precision. That moves none by more than a known bound, so only those within
    twice the bound of an order statistic can take its place, and just these few are computed again.
    """
    n = variances.shape[1]
    by_draw, *powers = _screening_draws(seed, draws, -(-n // _slab_rows(draws)))
    blocks, quantiles = _blocks(variances, _BLOCK_NUMBERS // draws), []
    sums = np.empty((2, len(blocks[0]), draws), np.float32)
    for block in blocks:
        for total, weights, normals in zip(sums, (block, block**2), powers, strict=True):
            np.matmul(weights.astype(np.float32), normals[:n], out=total[: len(block)])
        statistics = log_statistic(*sums[:, : len(block)])
        rough = order_statistics(statistics, ranks)
        # Each sum has n positive terms, and RV*/√((2/3)·Σr*⁴) is at most √(1.5·n).
        bound = (n + 16) * _SINGLE_ROUNDING * (np.sqrt(1.5 * n) + 2 * np.abs(rough))
        near, group, places = near_ranks(statistics, ranks, rough, 2 * bound)
        squares = block[group // len(ranks)] * by_draw[near, :n]
        exact = log_statistic(squares.sum(axis=1), np.vecdot(squares, squares))
        quantiles.append(exact[np.lexsort((exact, group))[places]].reshape(rough.shape))
    return np.concatenate(quantiles)


@lru_cache(maxsize=_KEPT_SLABS)
def _screening_draws(seed: int, draws: int, n_slabs: int) -> tuple[Floats, Floats, Floats]:
    """Z² by draw and return; then Z² and Z⁴ by return and draw, in single precision."""
    slabs = [_kept_normal_powers(seed, draws, slab)[0] for slab in range(n_slabs)]
    squares = np.concatenate(slabs)[:_MOST_SCREENED]
    return squares.T.copy(), squares.astype(np.float32), (squares**2).astype(np.float32)


def _resampled_sums(shares: Floats, seed: int, draws: int) -> tuple[Floats, Floats]:
    """Σr*² and Σr*⁴ by day and draw, from the number of times that each return is picked."""
    n = shares.shape[1]
    rng = np.random.default_rng([seed, n])
    powers, sums = np.concatenate([shares, shares**2]), np.empty((2 * len(shares), draws))
    for start in range(0, draws, _slab_rows(n)):
        size = min(_slab_rows(n), draws - start)
        picks = rng.integers(n, size=(size, n)) + n * np.arange(size)[:, None]
        counts = np.bincount(picks.ravel(), minlength=size * n).reshape(size, n)
        sums[:, start : start + size] = powers @ counts.T.astype(np.float64)
    return sums[: len(shares)], sums[len(shares) :]
