"""Days that the tests of the measures and of the intervals share."""

import numpy as np
from hypothesis import strategies as st

from rvlib.measures import Days

TWELVE = np.array([0.3, 0.1, -0.2, 0.5, 0.2, -0.4, -0.1, 0.6, 0.3, -0.2, 0.4, -0.5])
NOISY_TWELVE = np.array([0.32, -0.11, 0.35, 0.44, -0.28, 0.37, 0.26, -0.93, 0.19, -0.41, -0.15, 0.33])


def congruential_prices():
    """1,201 noisy log prices from the minimal standard generator, three times as volatile after midday."""
    state, uniforms = 1, []
    for _ in range(2400):
        state = 48271 * state % 2147483647
        uniforms.append(state / 2147483647 - 0.5)
    efficient = np.cumsum(np.array(uniforms[0::2]) * np.repeat([0.1, 0.3], 600))
    return np.append(0, efficient + 0.3 * np.array(uniforms[1::2]))


def noisy_day(seed, n, noise=0.001, moving_average=0.0):
    """Brownian motion with IV = 1, plus noise of about this variance."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(scale=noise**0.5, size=n + 2)
    return rng.normal(size=n) / max(n, 1) ** 0.5 + np.diff(shocks[1:] + moving_average * shocks[:-1])


def awkward_days():
    """Ordinary days of several lengths, between days that are empty, thin, flat, bouncing or not finite."""
    one_move = np.zeros(100)
    one_move[40] = 0.01
    return Days.of(
        [
            [],
            noisy_day(0, 78),
            [0.01],
            np.zeros(50),
            noisy_day(1, 5000, moving_average=0.5),
            [0.1, np.nan] * 10,
            noisy_day(2, 78),
            one_move,
            np.tile([0.01, -0.01], 2000),
            [np.inf, *TWELVE],
            *(TWELVE[:n] for n in range(2, 13)),
            noisy_day(3, 450),
            [],
        ]
    )


ordinary_days = st.builds(
    noisy_day, st.integers(0, 10**6), st.integers(12, 900), st.sampled_from([0, 1e-4, 1e-2])
)
tick_days = st.lists(st.integers(-3, 3), max_size=60).map(lambda ticks: np.array(ticks) * 2.0**-10)


def is_covered(intervals, truth):
    return (intervals.lower[:, 0] <= truth) & (truth <= intervals.upper[:, 0])
