"""Corradi, Distaso and Swanson (2010), Tables 1 and 3: the size of the test on a kernel probability.

Each entry is the share of 100-day samples in which the Nadaraya-Watson probability of a fixed range lies more
than 1.96 standard errors from the truth. The paper conditions on one unreported day; we take the median log
variance. The references come from a separate implementation.
"""

from functools import partial

import numpy as np

from rvlib.measures import measure_days
from rvlib.numerics.arrays import Floats
from rvlib.prediction.smoothing import Sample, smooth
from rvlib.reproduce.cells import Cell, with_strict_tolerances
from rvlib.reproduce.consecutive_days import over_paths
from rvlib.reproduce.monte_carlo import Figure
from rvlib.simulation.histories import simulate_history

_WINDOW, _SAMPLES_A_PATH, _STEPS = 100, 25, 576
_TODAY, _RANGE, _TRUE_PROBABILITY = -3.311, -3.314 + 0.125 * 0.427 * np.array([-1, 1]), 0.0973
_FLOOR = 1e-6
_MEASURES = ("rv", "bv", "tsrv", "msrv", "rk")
_UNTUNED = "the paper omits its two-scale tuning, which decides this figure"

# (noise s.d., returns a day): (published, reference) for each measure
# fmt: off
_RATES = {
    (0, 72): ((.095, .113), (.105, .136), (.455, .200), (.203, .208), (.200, .202)),
    (0, 144): ((.090, .105), (.089, .126), (.257, .150), (.142, .157), (.126, .157)),
    (0, 288): ((.082, .102), (.084, .102), (.156, .120), (.106, .123), (.098, .123)),
    (0, 576): ((.078, .091), (.083, .103), (.103, .108), (.088, .115), (.089, .113)),
    (.005, 144): ((.073, .079), (.075, .077), (.260, .146), (.140, .176), (.125, .183)),
    (.005, 288): ((.152, .134), (.163, .142), (.159, .138), (.114, .142), (.103, .148)),
    (.005, 576): ((.980, .960), (.995, .990), (.102, .107), (.089, .103), (.087, .102)),
    (.007, 288): ((.940, .907), (.967, .953), (.162, .153), (.115, .127), (.102, .124)),
    (.014, 144): ((1, 1), (1, 1), (.275, .174), (.154, .173), (.157, .159)),
    (.014, 576): ((1, 1), (1, 1), (.119, .126), (.099, .124), (.101, .122)),
}
# fmt: on


def run(*, quick: bool, seed: int) -> list[Cell]:
    designs, measures, n_paths = (
        ([(0.005, 144)], _MEASURES[:2], 40) if quick else (list(_RATES), _MEASURES, 160)
    )
    truth, *rates = over_paths(partial(_study, designs, measures), n_paths, [seed])
    cells = [Figure.mean(truth).against_reference("true variance", "rejections", 0.091, 0.035)]
    draws = iter(rates)
    for noise, n in designs:
        for measure, (published, reference) in zip(measures, _RATES[noise, n], strict=False):
            row, figure = f"noise {noise}, n = {n}", Figure.mean(next(draws))
            obstacle = _UNTUNED if measure == "tsrv" and n <= 144 else None
            cells += figure.against_both(row, measure, (published, 0.08), (reference, 0.035), obstacle)
    return with_strict_tolerances(cells, digits=3)


def _study(
    designs: list[tuple[float, int]], measures: tuple[str, ...], generator: np.random.Generator
) -> list[float]:
    finest, n_days = max(n for _, n in designs), _WINDOW * _SAMPLES_A_PATH
    path = simulate_history("fast_heston", n_days, finest, seed=generator, steps=_STEPS)
    shocks = generator.standard_normal((n_days, finest + 1))
    rates = [_rejection_rate(path.variance)]
    for noise, n in designs:
        days = path.days(n, noise * shocks[:, :: finest // n] if noise else None)
        rates += [_rejection_rate(estimates.value) for estimates in measure_days(measures, days).values()]
    return rates


def _rejection_rate(variances: Floats) -> float:
    """A standard error of 0, or none at all, counts as a rejection."""
    logs = np.log(np.maximum(variances, _FLOOR)).reshape(-1, _WINDOW)
    with np.errstate(all="ignore"):
        distribution = smooth(Sample(logs[:, 1:], logs[None, :, :-1] - _TODAY)).distribution
    chance, error = distribution.probability(_RANGE[:1], _RANGE[1:])
    return float(np.mean(~(np.abs(chance - _TRUE_PROBABILITY) <= 1.96 * error)))
