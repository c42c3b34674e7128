"""Estimators that are weighted sums of the autocovariances γ[h] = Σr[j]·r[j−h], and their error variance."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rvlib.measures.sample import Sample, offsets_of
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel, vector_kernel

Weights = Callable[[int], Floats]
"""The weights w[0] = 1, w[1], … of the autocovariances, given a bandwidth."""

LAGS_A_PASS = 12
_RETURNS_A_BLOCK = 2048
_MOST_DIRECT_LAGS = 256  # beyond this, a Fourier transform is quicker


@vector_kernel
def autocovariance_sums(returns: Floats, offsets: Ints, lag_offsets: Ints) -> Floats:
    """γ[0], γ[1], … of each day, laid out by `lag_offsets`, whose steps are multiples of `LAGS_A_PASS`.

    Loads bound the speed, not multiplications. So a block of returns is copied, padded with zeros, into a
    window that stays in the first-level cache, and each pass over it gets twelve lags from seven loads.
    In this order the sums need 16 vector registers, which is all that a processor with AVX2 has.
    """
    gamma = np.zeros(lag_offsets[-1])
    for day in range(len(offsets) - 1):
        r = returns[offsets[day] : offsets[day + 1]]
        lags = lag_offsets[day + 1] - lag_offsets[day]
        window = np.empty(lags + min(len(r), _RETURNS_A_BLOCK) + 3)
        for start in range(0, len(r), _RETURNS_A_BLOCK):
            size = min(_RETURNS_A_BLOCK, len(r) - start)
            source = r[max(start - lags, 0) : start + size + 3]
            padding = max(lags - start, 0)
            target = window[padding:]
            for j in range(len(source)):
                target[j] = source[j]
            window[:padding] = 0.0
            target[len(source) :] = 0.0
            for lag in range(0, lags, LAGS_A_PASS):
                x, y = window[lags:], window[lags - lag - 8 :]
                a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = 0.0
                for j in range(size):
                    a, b, c = y[j + 8], y[j + 4], y[j]
                    a0, b0, c0 = a0 + a * x[j], b0 + b * x[j], c0 + c * x[j]
                    a1, b1, c1 = a1 + a * x[j + 1], b1 + b * x[j + 1], c1 + c * x[j + 1]
                    a2, b2, c2 = a2 + a * x[j + 2], b2 + b * x[j + 2], c2 + c * x[j + 2]
                    a3, b3, c3 = a3 + a * x[j + 3], b3 + b * x[j + 3], c3 + c * x[j + 3]
                for step, total in enumerate((a0, a1, a2, a3, b0, b1, b2, b3, c0, c1, c2, c3)):
                    gamma[lag_offsets[day] + lag + step] += total
    return gamma


def autocovariances(sample: Sample, last_lag: Ints) -> tuple[Floats, Ints]:
    """Each day's γ[0] up to at least γ[last_lag], and where each day starts. They are kept for reuse."""
    known = sample.memo.get(autocovariances)
    if known is None or np.any(np.diff(known[1]) <= last_lag):
        is_direct = last_lag <= _MOST_DIRECT_LAGS
        n_lags = np.where(is_direct, (last_lag // LAGS_A_PASS + 1) * LAGS_A_PASS, last_lag + 1)
        gamma, starts = np.empty(n_lags.sum()), offsets_of(n_lags)
        direct = autocovariance_sums(sample.returns, sample.offsets, offsets_of(n_lags * is_direct))
        gamma[is_direct.repeat(n_lags)] = direct
        for day in np.flatnonzero(~is_direct):
            returns = sample.returns[sample.offsets[day] : sample.offsets[day + 1]]
            gamma[starts[day] : starts[day + 1]] = _by_transform(returns, int(last_lag[day]))
        known = sample.memo[autocovariances] = gamma, starts
    return known


def _by_transform(returns: Floats, last_lag: int) -> Floats:
    """Many short transforms stay in the cache, where one long one would not.

    The returns are cut into pieces, each as long as the last lag. A lag then reaches at most into the next piece,
    which in a transform of twice that length changes the sign of every other frequency.
    """
    length = fft.next_fast_len(last_lag, real=True)
    pieces = np.zeros((len(returns) // length + 1, 2 * length))
    n_whole = len(pieces) - 1
    pieces[:-1, :length] = returns[: n_whole * length].reshape(n_whole, length)
    pieces[-1, : len(returns) % length] = returns[n_whole * length :]
    return np.asarray(fft.irfft(_cross_spectrum(fft.rfft(pieces)))[: last_lag + 1])


@kernel
def _cross_spectrum(spectra: NDArray[np.complex128]) -> NDArray[np.complex128]:
    own, onward = np.zeros(spectra.shape[1], np.complex128), np.zeros(spectra.shape[1], np.complex128)
    for piece in range(len(spectra)):
        for j in range(len(own)):
            own[j] += spectra[piece, j].conjugate() * spectra[piece, j]
            if piece:
                onward[j] += spectra[piece - 1, j].conjugate() * spectra[piece, j]
    for j in range(len(own)):
        own[j] += -onward[j] if j % 2 else onward[j]
    return own


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key, with the rows that have it."""
    for key in set(keys.tolist()):
        yield key, np.flatnonzero(keys == key)


def weighted_sum(sample: Sample, weights: Weights, bandwidth: Ints) -> Floats:
    """γ[0] + 2·Σw[h]·γ[h]. The weights may reach as far as lag `bandwidth`."""
    gamma, offsets = autocovariances(sample, bandwidth)
    value = np.empty(len(bandwidth))
    for width, days in groups(bandwidth):
        w = weights(width)
        value[days] = (
            2 * (gamma[offsets[days, None] + np.arange(len(w))] * w).sum(axis=1) - gamma[offsets[days]]
        )
    return value


def error_variance(sample: Sample, value: Floats, weights: Weights, bandwidth: Ints) -> Floats:
    """2·A·X²/n + 4·B·X·ω² + 2·C·n·ω⁴, for an estimate X and noise variance ω² = max(0, RV − X)/(2n).

    A, B and C are the sums of squares of the two-sided weights and of their first and second differences.
    This is the variance of the quadratic form under constant volatility and Gaussian i.i.d. noise.
    """
    sums = np.empty((3, len(value)))
    for width, days in groups(bandwidth):
        sums[:, days] = roughness(weights(width))[:, None]
    return quadratic_form_variance(sums, value, sample.rv, sample.n)


def roughness(w: Floats) -> Floats:
    """A, B and C of some weights."""
    both_sides = np.concatenate(([0, 0], w[:0:-1], w, [0, 0]))
    slope = both_sides[1:] - both_sides[:-1]
    bend = slope[1:] - slope[:-1]
    return np.array([both_sides @ both_sides, slope @ slope, bend @ bend])


def quadratic_form_variance(sums: Floats, value: Floats, rv: Floats, n: Ints) -> Floats:
    a, b, c = sums
    noise = np.maximum(rv - value, 0) / (2 * n)
    return np.asarray(2 * a * value**2 / n + 4 * b * value * noise + 2 * c * n * noise**2)
