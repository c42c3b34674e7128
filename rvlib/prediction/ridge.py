"""The regression behind `ridge_har`: its inputs, and its fit on each day. docs/methods/sharper.md has the formulas.

A *row* is a regular trading day with a positive measure, and lags and windows count rows. A fit rests on the errors
of earlier fits, so it is always computed from its symbol's first day.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rvlib.history.panel import Panel
from rvlib.history.symbol import History, is_positive
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.numerics.rolling import window_moments

WINDOW = 1000
HORIZONS = (1, 5, 22)
_RECENT = 250
_N_PLAIN = 7  # the columns that do not come from the calendar
_PENALTIES = (100, 50, 50, 50, 300, 30, 300, 10)
_WEEKDAY_PENALTY, _MONDAY_PRIOR = 50, -0.2
_PRIORS = {  # by horizon: on an exchange, and in a market that trades round the clock
    1: ((-0.07, 0.2, 0.5, 0.08, -0.04, -0.35, 0.08, -0.3), (-0.05, 0.1, 0.45, 0.2, 0, 0, 0.08, -0.3)),
    5: ((0, 0.05, 0.45, 0.1, 0, -0.45, 0.05, -0.5), (0.05, 0.05, 0.4, 0.3, 0, 0, 0.05, -0.5)),
    22: ((0.05, 0, 0.35, 0.15, 0, -0.45, 0.05, -0.5), (0.1, 0, 0.2, 0.4, 0, 0, 0.05, -0.5)),
}
_SKEWS = {1: 0.12, 5: 0.2, 22: 0.3}


class Fit(NamedTuple):
    """A forecast of a log variance on each row."""

    centre: Floats
    plain_centre: Floats
    """The level and the terms that do not come from the calendar."""
    spread: Floats
    standard_errors: Floats
    """Each forecast's own error over its spread, or NaN without an outcome. It is known `horizon` rows later."""
    horizon: int
    skew: float


class RidgeDesign:
    """A panel as the regression sees it. A `place` counts the calendar's trading days. Each fit is made only once."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self.history, self.seasons = panel, panel.history, panel.places and panel.places[0]
        self._fits: dict[tuple[int, bool], Fit] = {}
        place, is_half_holiday = (
            (panel.places[1], panel.places[0].is_half_holiday) if panel.places else _own_places(self.history)
        )
        self.place = place
        """The place of each day of the history."""
        self.is_half_holiday = is_half_holiday
        """By place, up to the longest horizon beyond the history."""

    @classmethod
    def of(cls, history: History) -> "RidgeDesign":
        return cls(Panel.of(history))

    @cached_property
    def index(self) -> Ints:
        """Where each row stands in the history."""
        return np.flatnonzero(
            is_positive(self.history.value) & ~self.is_half_holiday[self.place] & ~self.history.is_short
        )

    @cached_property
    def offsets(self) -> Ints:
        """Where each symbol's rows start, and then where the last one's end."""
        return self.index.searchsorted(self.panel.offsets)

    @cached_property
    def opening(self) -> Ints:
        """For each day of the history, the first row of its symbol."""
        return self.offsets[self.panel.symbol]

    @cached_property
    def target(self) -> Ints:
        """The place of each row's next regular day."""
        regular = np.flatnonzero(~self.is_half_holiday)
        return regular.take(regular.searchsorted(self.place[self.index], "right"), mode="clip")

    @cached_property
    def origin(self) -> Ints:
        """For each day of the history, the last row whose target is still ahead, or -1."""
        last = self.index.searchsorted(np.arange(len(self.place)), "right") - 1
        is_ahead = (np.append(self.target, -1)[last] > self.place) & (last >= self.opening)
        return np.where(is_ahead & is_positive(self.history.value), last, -1)

    @cached_property
    def is_before_half_holiday(self) -> Bools:
        """For each day of the history. Without dates, that cannot be known in advance."""
        return self.is_half_holiday[self.place + 1] & (self.seasons is not None)

    @cached_property
    def symbol(self) -> Ints:
        """The number of each row's symbol."""
        return self.panel.symbol[self.index]

    @cached_property
    def variance(self) -> Floats:
        """The measure on each day of the history, and NaN unless it is positive."""
        return np.where(is_positive(self.history.value), self.history.value, np.nan)

    @cached_property
    def level(self) -> Floats:
        """m, the log variance of the last few weeks."""
        return self._level(10)

    def _level(self, half_life: float) -> Floats:
        return 2 * np.log(self._means(np.sqrt(self.variance[self.index]), half_life))

    def _means(self, values: Floats, half_life: float) -> Floats:
        means = np.empty(len(values))
        _weighted_means(values, self.offsets, float(half_life), means)
        return means

    @cached_property
    def _plain_columns(self) -> Floats:
        m, (daily, _, intraday) = self.level, self.history.returns
        signed = np.nan_to_num(np.where(np.isnan(daily), intraday, daily)[self.index])
        u = np.clip(signed / np.exp(m / 2), -4, 4)
        has_returns = self.history.daily_return is not None or self.history.intraday_return is not None
        levels = np.log(self.variance[self.index]) - m, self._level(2) - m, self._level(120) - m
        trend = self._means(u, 3) - self._means(u, 20)
        return np.column_stack([np.ones(len(m)), *levels, u, trend, (np.abs(u) - 0.8) * has_returns])

    def fit(self, horizon: int = 1, *, includes_night: bool = False) -> Fit:
        """The forecast of the target's log variance, or of the log of the mean over `horizon` trading days."""
        if (horizon, includes_night) not in self._fits:
            self._fits[horizon, includes_night] = self._fit(horizon, includes_night)
        return self._fits[horizon, includes_night]

    @np.errstate(all="ignore")
    def _fit(self, horizon: int, includes_night: bool) -> Fit:
        plain, own, seasons = self._plain_columns, self.place[self.index], self.seasons
        first = self.target if horizon == 1 else own + 1
        anchor, scale = self.level, np.exp(0.1 * np.clip(plain[:, 2], -1, 1))
        variance, night = self.variance, self.history.returns.night
        if includes_night:
            anchor = anchor + self._means(np.log1p(night**2 / variance)[self.index], 120)
            variance = variance + night**2
        total, n_known = self._sums_ahead(variance, first, horizon)
        outcome = np.where(n_known >= 0.8 * horizon, np.log(total / n_known), np.nan)
        columns, prior = plain, list(_PRIORS[horizon][bool(seasons and not seasons.is_exchange)])
        penalties = list(_PENALTIES)
        if seasons:
            k = seasons.n_weekdays
            weekdays = (seasons.weekday[self.target, None] == np.arange(k)) - 1 / k
            n_calm = np.append(0, (seasons.is_quiet | seasons.is_half_holiday).cumsum())
            columns = np.column_stack([plain, (n_calm[first + horizon] - n_calm[first]) / horizon, weekdays])
            prior += [_MONDAY_PRIOR * (horizon == 1 and k == 5), *[0] * (k - 1)]
            penalties += [_WEEKDAY_PENALTY] * k
            if horizon == 1 and not includes_night:
                anchor = anchor + 0.15 * seasons.is_quiet[own]
                scale *= np.where(seasons.is_quiet[own] | seasons.is_quiet[self.target], 1.15, 1)
        size = columns.shape[1]
        terms, plain_terms, spread = np.zeros((3, len(columns)))
        weights = np.array(prior[:size], float), horizon * np.array(penalties[:size], float)
        _regress(columns, outcome - anchor, self.offsets, *weights, horizon, terms, plain_terms)
        errors = outcome - anchor - terms
        _spreads(errors / scale, self.offsets, 0.7 if includes_night else 0.55, horizon, spread)
        spread *= scale
        skew = 0.2 if includes_night else _SKEWS[horizon]
        return Fit(anchor + terms, self.level + plain_terms, spread, errors / spread, horizon, skew)

    def _sums_ahead(self, values: Floats, first: Ints, n_places: int) -> tuple[Floats, Floats]:
        """For each row, the sum and the number of its symbol's known values at the places from `first` on."""
        total, count = np.zeros((2, len(first)))
        _add_ahead(
            values, self.place, self.index, self.panel.offsets[1:][self.symbol], first, n_places, total, count
        )
        return total, count

    def outcomes(self, values: Floats) -> Floats:
        """For each row, the value of the history's day at its target, or NaN."""
        total, count = self._sums_ahead(values, self.target, 1)
        return np.where(count > 0, total, np.nan)

    @cached_property
    def half_holiday_centres(self) -> Floats:
        """For each day of the history, the centre of the forecast if the next trading day is a half holiday."""
        assert self.seasons
        origin, shift = self.origin, self.seasons.half_holiday_shift
        plain = np.append(self.fit().plain_centre, np.nan)[origin]
        halves = np.flatnonzero(self.is_half_holiday[self.place] & (origin >= 0))
        errors = (np.log(self.variance) - plain - shift[self.place])[halves]
        last = halves.searchsorted(np.arange(len(origin)), "right")
        first = np.minimum(origin[halves].searchsorted(np.maximum(origin - WINDOW, self.opening)), last)
        total = np.where(last > first, window_moments(errors, first, last).mean * (last - first), 0.0)
        return np.asarray(plain + shift[self.place + 1] + total / (5 + last - first))


def _own_places(history: History) -> tuple[Ints, Bools]:
    """Without a calendar. Gaps are shortened to what no horizon can bridge, since days may be numbered far apart."""
    place = np.minimum(np.diff(history.day, prepend=history.day[:1]), 2 * HORIZONS[-1]).cumsum()
    is_half_holiday = np.zeros(place.max(initial=0) + 2 * HORIZONS[-1], bool)
    is_half_holiday[place] = history.is_short
    return place, is_half_holiday


@kernel
def _add_ahead(
    values: Floats,
    place: Ints,
    index: Ints,
    stop: Ints,
    first: Ints,
    n_places: int,
    total: Floats,
    count: Floats,
) -> None:
    for row in range(len(index)):
        for day in range(index[row] + 1, stop[row]):
            if place[day] >= first[row] + n_places:
                break
            if place[day] >= first[row] and not np.isnan(values[day]):
                total[row] += values[day]
                count[row] += values[day] < np.inf


@kernel
def _weighted_means(values: Floats, offsets: Ints, half_life: float, means: Floats) -> None:
    """The mean of the last 250 values, with weights that halve every `half_life`. NaN is skipped."""
    decay = 0.5 ** (1 / half_life)
    leaving = decay**_RECENT
    for symbol in range(len(offsets) - 1):
        total = weight = 0.0
        for t in range(offsets[symbol], offsets[symbol + 1]):
            total, weight = total * decay, weight * decay
            if not np.isnan(values[t]):
                total, weight = total + values[t], weight + 1
            if t - _RECENT >= offsets[symbol] and not np.isnan(values[t - _RECENT]):
                total, weight = total - leaving * values[t - _RECENT], weight - leaving
            means[t] = total / weight if weight > 1e-9 else np.nan


@kernel
def _regress(
    x: Floats,
    outcome: Floats,
    offsets: Ints,
    prior: Floats,
    penalties: Floats,
    lag: int,
    terms: Floats,
    plain_terms: Floats,
) -> None:
    """Each row's xᵀβ and the sum of its plain terms, where β is fitted on the window that ends `lag` rows back."""
    size = len(prior)
    factor, solution = np.zeros((size, size)), np.zeros(size)
    for symbol in range(len(offsets) - 1):
        gram, moments = np.zeros((size, size)), np.zeros(size)
        for t in range(offsets[symbol], offsets[symbol + 1]):
            for s, sign in ((t - lag, 1.0), (t - lag - WINDOW, -1.0)):
                if s >= offsets[symbol] and not np.isnan(outcome[s]):
                    surprise = outcome[s]
                    for i in range(size):
                        surprise -= x[s, i] * prior[i]
                    for i in range(size):
                        moments[i] += sign * x[s, i] * surprise
                        for j in range(i + 1):
                            gram[i, j] += sign * x[s, i] * x[s, j]
            for i in range(size):  # Cholesky's factor and the forward solution, with the diagonal inverted
                rest = moments[i]
                for j in range(i + 1):
                    entry = gram[i, j]
                    for k in range(j):
                        entry -= factor[i, k] * factor[j, k]
                    factor[i, j] = entry * factor[j, j] if j < i else 1 / np.sqrt(entry + penalties[i])
                    rest -= factor[i, j] * solution[j] if j < i else 0.0
                solution[i] = rest * factor[i, i]
            for i in range(size - 1, -1, -1):
                for k in range(i + 1, size):
                    solution[i] -= factor[k, i] * solution[k]
                solution[i] *= factor[i, i]
                terms[t] += x[t, i] * (prior[i] + solution[i])
                plain_terms[t] += x[t, i] * (prior[i] + solution[i]) if i < _N_PLAIN else 0.0


@kernel
def _spreads(errors: Floats, offsets: Ints, usual: float, lag: int, spreads: Floats) -> None:
    """√((S + G)/2), from the mean squared error of the whole window and that of the last few weeks."""
    decay, prior = 0.5 ** (1 / 20), 10 * lag
    for symbol in range(len(offsets) - 1):
        total = count = recent = weight = 0.0
        for t in range(offsets[symbol], offsets[symbol + 1]):
            recent, weight = recent * decay, weight * decay
            for back, in_window, in_recent in (
                (0, 1.0, 1.0),
                (_RECENT, 0.0, -(decay**_RECENT)),
                (WINDOW, -1.0, 0.0),
            ):
                s = t - lag - back
                if s >= offsets[symbol] and not np.isnan(errors[s]):
                    total, count = total + in_window * errors[s] ** 2, count + in_window
                    recent, weight = recent + in_recent * errors[s] ** 2, weight + in_recent
            lasting = (prior * usual**2 + total) / (prior + count)
            spreads[t] = np.sqrt((lasting + (prior * lasting + recent) / (prior + weight)) / 2)
