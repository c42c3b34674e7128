"""Coverage of nominal 95% intervals for one day's beta, correlation and covariance, in percent.

Each day's correlation is uniform on (0, 0.95). "U" has the usual pattern of volatility, "rough" adds Brownian motions
to the log volatilities and to atanh of the correlation, and the last two designs add one jump a day to "U".
"""

import numpy as np

from rvlib.covariance import realized_betas
from rvlib.covariance.betas import THIN, Betas, of_pairs
from rvlib.numerics.arrays import Floats
from rvlib.reproduce.cells import Cell
from rvlib.reproduce.monte_carlo import Figure, on_threads
from rvlib.reproduce.realistic_markets import EARLIER
from rvlib.simulation import u_shaped

_FIGURES = ("beta", "correlation", "covariance")
_REFERENCES = {
    ("flat", 78): (95.2, 94.9, 95.4),
    ("U", 78): (94.9, 94.8, 95.2),
    ("rough", 78): (95.0, 94.3, 93.7),
    ("co-jump", 78): (96.8, 97.2, 97.4),
    ("own jump", 78): (95.2, 95.8, 96.2),
    ("rough", 26): (94.7, 93.5, 92.5),
}
_STALE = {0.1: (0.54, 88), 0.3: (0.42, 49)}  # the mean correlation and its coverage, if the truth is 0.6
_EXAMPLE = (
    (0.3, 0.1, -0.2, 0.5, 0.2, -0.4, -0.1, 0.6, 0.3, -0.2, 0.4, -0.5),
    (0.2, -0.1, -0.3, 0.4, 0.3, -0.2, 0.2, 0.5, -0.1, -0.4, 0.3, -0.6),
)
_EXAMPLE_BOUNDS = ((0.5207695, 1.0792305), (0.4953138, 0.9598238), (0.5370124, 3.4583280))
_DAYS = 20_000
_LEVEL = np.array([0.95])


def run(*, quick: bool, seed: int) -> list[Cell]:
    designs = list(_REFERENCES)[-1:] if quick else list(_REFERENCES)
    found = on_threads(lambda design: _coverage(*design, seed), designs)
    return [
        *(cell for cells in found for cell in cells),
        *_constant_correlation(seed, quick),
        *_worked_example(),
    ]


def _coverage(design: str, n: int, seed: int) -> list[Cell]:
    random = np.random.default_rng([seed, list(_REFERENCES).index((design, n))])
    pattern = np.full((1, n), 1 / n)
    sigma_x = sigma_y = np.sqrt(pattern if design == "flat" else u_shaped(pattern))
    correlation = random.uniform(0, 0.95, (_DAYS, 1))
    if design == "rough":
        steps = np.sqrt(np.diff((np.arange(n) + 0.5) / n, prepend=0))
        first, second, third = np.cumsum(steps * random.standard_normal((3, _DAYS, n)), axis=2)
        sigma_x, sigma_y = sigma_x * np.exp(first), sigma_y * np.exp(first + second / 2)
        correlation = np.tanh(np.arctanh(correlation) + third / 2)
    x, y = _shocks(random, correlation, n)
    jumps = np.zeros((_DAYS, n))
    if "jump" in design:
        jumps[np.arange(_DAYS), random.integers(n, size=_DAYS)] = random.normal(0, 0.5, _DAYS)
    shared = jumps * (design == "co-jump")
    a, b = (sigma_x**2 + shared**2).sum(axis=1), (sigma_y**2 + jumps**2).sum(axis=1)
    c = (correlation * sigma_x * sigma_y + shared * jumps).sum(axis=1)
    found = of_pairs(sigma_x * x + shared, sigma_y * y + jumps, _LEVEL)
    return [
        _covered(found, name, truth).against_nominal(f"{design}, n = {n}", name, reference, 0.8, EARLIER)
        for name, truth, reference in zip(
            _FIGURES, (c / a, c / np.sqrt(a * b), c), _REFERENCES[design, n], strict=True
        )
    ]


def _constant_correlation(seed: int, quick: bool) -> list[Cell]:
    """With a correlation ρ, the mean negative semicovariance is (ρ·arccos(−ρ) + √(1 − ρ²))/(2π)."""
    random, n, row = np.random.default_rng([seed, len(_REFERENCES)]), 78, "flat, correlation 0.6"
    x, y = (own / np.sqrt(n) for own in _shocks(random, np.full((_DAYS // (4 if quick else 1), 1), 0.6), n))
    found = of_pairs(x, y, _LEVEL)
    negative = float(0.6 * np.arccos(-0.6) + 0.8) / (2 * np.pi)
    cells = [
        Figure.mean(found.negative).against_theory(row, "negative semicovariance", negative, 0.01),
        Figure.mean(found.downside_beta).against_theory(row, "downside beta", 0.6, 0.01),
    ]
    for share, (mean, coverage) in _STALE.items():
        seen = np.maximum.accumulate(np.arange(1, n + 1) * (random.random(y.shape) >= share), axis=1)
        prices = np.take_along_axis(np.column_stack([0 * y[:, 0], y.cumsum(axis=1)]), seen, axis=1)
        found, row = of_pairs(x, np.diff(prices, prepend=0), _LEVEL), f"{share:.0%} of the prices stale"
        note = (
            f"{np.mean([THIN in (flag or '') for flag in found.flag]):.0%} of these days are flagged as thin"
        )
        cells += [
            Figure.mean(found.correlation).against_reference(row, "mean correlation", mean, 0.02, EARLIER),
            _covered(found, "correlation", np.array(0.6)).against_nominal(
                row, "correlation", coverage, 3, note
            ),
        ]
    return cells


def _worked_example() -> list[Cell]:
    found = realized_betas(_EXAMPLE[1], _EXAMPLE[0])
    return [
        Cell("worked example", column, None, getattr(found, column).item(), None, 1e-7, bound, EARLIER)
        for name, bounds in zip(_FIGURES, _EXAMPLE_BOUNDS, strict=True)
        for column, bound in zip((f"{name}_lower", f"{name}_upper"), bounds, strict=True)
    ]


def _shocks(random: np.random.Generator, correlation: Floats, n: int) -> tuple[Floats, Floats]:
    shared, own = random.standard_normal((2, len(correlation), n))
    return shared, correlation * shared + np.sqrt(1 - correlation**2) * own


def _covered(found: Betas, name: str, truth: Floats) -> Figure:
    lower, upper = (getattr(found, f"{name}_{end}")[:, 0] for end in ("lower", "upper"))
    return Figure.mean(100.0 * ((lower <= truth) & (truth <= upper)))
