"""Mincer-Zarnowitz regressions with the R² adjusted for a noisy outcome."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rvlib.evaluation.corrections import SCALES, Records, has_figures, variances_of
from rvlib.history.symbol import History, check_history, is_positive
from rvlib.numerics.arguments import as_daily, check_number, check_whole, wrong
from rvlib.numerics.arrays import Bools, Floats

_MIN_RETURNS = 48
_LARGE_FACTOR = 2


@dataclass(frozen=True)
class MincerZarnowitz:
    """The regression of the outcome on a constant and the forecast, both on the scale of one transform.

    Attributes
    ----------
    intercept, slope : float
        The fitted line. An unbiased forecast has the intercept 0 and the slope 1.
    r_squared : float
        The ordinary R².
    variance, corrected_variance : float
        The variance of the transformed outcome, with and without its measurement error.
    factor : float
        `variance` divided by `corrected_variance`.
    adjusted_r_squared : float
        `r_squared` times `factor`, which estimates the R² against the true variance. It can exceed 1, while
        `displayed_r_squared` cannot.
    flag : str or None
        Why the figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.evaluation import MincerZarnowitz
    >>> MincerZarnowitz(r_squared=0.8, factor=1.5, adjusted_r_squared=1.2).displayed_r_squared
    1.0
    """

    intercept: float = np.nan
    slope: float = np.nan
    r_squared: float = np.nan
    variance: float = np.nan
    corrected_variance: float = np.nan
    factor: float = np.nan
    adjusted_r_squared: float = np.nan
    flag: str | None = None

    @property
    def displayed_r_squared(self) -> float:
        """The adjusted R², but at most 1."""
        return float(np.minimum(self.adjusted_r_squared, 1.0))


@dataclass(frozen=True)
class Evaluation:
    """The record of one point forecast.

    Attributes
    ----------
    regressions : dict of str to MincerZarnowitz
        The regression for each of `TRANSFORMS`.
    n_rows : int
        How many forecasts were judged.
    n_independent : float
        `n_rows` divided by the horizon. At horizons above 1 the rows overlap, so only about this many are
        independent.
    mean_squared_error, corrected_mean_squared_error : float
        In units of a variance squared, with and without the outcome's own error variance.
    largest_error_share : float
        The largest share that a single day has of the summed error variances, from 0 to 1.

    Examples
    --------
    >>> from rvlib.evaluation import History, evaluate_forecasts
    >>> history = History.of([1.0, 2.0, 4.0], [0.1] * 3)
    >>> record = evaluate_forecasts({"today": history.value}, history)["today"]
    >>> record.n_rows, record.mean_squared_error  # the errors are 1 and 2
    (2, 2.5)
    """

    regressions: dict[str, MincerZarnowitz]
    n_rows: int
    n_independent: float
    mean_squared_error: float = np.nan
    corrected_mean_squared_error: float = np.nan
    largest_error_share: float = np.nan


class Regressions(NamedTuple):
    """`MincerZarnowitz` for many records."""

    figures: dict[str, Floats]
    """By the name of its field."""
    remarks: dict[str, Bools]
    """The words of the flags, and the records that get them."""
    corrected_variance: Floats
    """Also where there are too few rows to use it."""


def future_sums(history: History, horizon: int = 1) -> History:
    """Line up each day with the outcome that a forecast made on that day aims at.

    Parameters
    ----------
    history : History
        The daily variances of one symbol, with their error variances.
    horizon : int
        How many trading days to sum over.

    Returns
    -------
    History
        In row t, `value` and `error_variance` are the sums over the `horizon` trading days after t. They are
        NaN unless each of those days is present and valid, and has an error variance.

    Examples
    --------
    >>> from rvlib.evaluation import History, future_sums
    >>> future_sums(History.of([1.0, 2.0, 4.0, 8.0], [0.1] * 4), horizon=2).value.tolist()
    [6.0, 12.0, nan, nan]
    """
    check_history(history)
    check_whole("horizon", horizon, 1)
    sums = np.full((2, len(history)), np.nan)
    if len(history) > horizon:
        daily = np.where(has_figures(history), [history.value, history.error_variance], np.nan)[:, 1:]
        totals = np.lib.stride_tricks.sliding_window_view(daily, horizon, axis=1).sum(axis=-1)
        is_unbroken = history.day[horizon:] - history.day[:-horizon] == horizon
        sums[:, :-horizon] = np.where(is_unbroken, totals, np.nan)
    return History.of(sums[0], sums[1], day=history.day)


@np.errstate(all="ignore")
def evaluate_forecasts(
    forecasts: Mapping[str, ArrayLike],
    history: History,
    *,
    horizon: int = 1,
    n_returns: int | None = None,
    min_rows: int = 60,
) -> dict[str, Evaluation]:
    """Judge point forecasts by their R², adjusted for the measurement error in the outcome.

    Parameters
    ----------
    forecasts : dict of str to array of float
        Each forecast under a name of your choice. Entry t was made on row t of the history, for the daily
        variance summed over the horizon. Use NaN where there is none. Only rows that all forecasts have are
        used.
    history : History
        The outcomes, with their error variances. The measure must not be a filtered one.
    horizon : int
        How many trading days each forecast sums over.
    n_returns : int, optional
        How many returns a day the measure uses. If it is below 48, the two transforms that need more are
        flagged.
    min_rows : int
        With fewer rows, there are no corrected or adjusted figures.

    Returns
    -------
    dict of str to Evaluation
        For each forecast, `regressions` holds a `MincerZarnowitz` for each of `TRANSFORMS`, with its
        `r_squared` and `adjusted_r_squared`. `Evaluation` describes the counts and mean squared errors beside
        it.

    Notes
    -----
    The adjusted R² is the ordinary one, times the variance of the outcome, divided by its `corrected_variance`
    (Andersen, Bollerslev and Meddahi 2002).

    Examples
    --------
    >>> from rvlib.evaluation import History, evaluate_forecasts
    >>> history = History.of([1.0, 1.0, 3.0, 3.0] * 20 + [1.0], [0.2] * 81)
    >>> forecast = [1.0, 2.0, 3.0, 2.0] * 20 + [1.0]
    >>> fit = evaluate_forecasts({"mine": forecast}, history)["mine"].regressions["variance"]
    >>> round(fit.r_squared, 3), round(fit.adjusted_r_squared, 3)  # the factor is 1/(1 − 0.2)
    (0.5, 0.625)
    """
    if not hasattr(forecasts, "items"):
        raise wrong("forecasts", forecasts, 'Pass a dictionary of arrays, such as {"mine": forecast}.')
    if n_returns is not None:
        check_number("n_returns", n_returns)
    check_number("min_rows", min_rows, may_be_zero=True)
    outcomes = future_sums(history, horizon)
    is_used = outcomes.is_valid
    columns = {
        name: as_daily(f"forecasts[{name!r}]", column, len(history)) for name, column in forecasts.items()
    }
    for column in columns.values():
        is_used &= is_positive(column)
    rows = is_used.nonzero()[0]
    if not len(rows):
        nothing = dict.fromkeys(SCALES, MincerZarnowitz(flag="no rows to evaluate"))
        return dict.fromkeys(columns, Evaluation(nothing, 0, 0.0))
    outcome, errors = outcomes.value[rows], outcomes.error_variance[rows]
    daily_errors = history.error_variance[np.unique(rows[:, None] + np.arange(1, horizon + 1))]
    share = float(daily_errors.max() / daily_errors.sum()) if daily_errors.any() else np.nan
    results = {}
    for name, column in columns.items():
        regressions = {
            transform: mincer_zarnowitz(outcome, errors, column[rows], transform, n_returns, min_rows)
            for transform in SCALES
        }
        squared_error = float(np.mean((outcome - column[rows]) ** 2))
        corrected = squared_error - float(errors.mean()) if len(rows) >= min_rows else np.nan
        results[name] = Evaluation(
            regressions, len(rows), len(rows) / horizon, squared_error, corrected, share
        )
    return results


def mincer_zarnowitz(
    outcome: Floats,
    errors: Floats,
    forecast: Floats,
    transform: str,
    n_returns: int | None = None,
    min_rows: int = 60,
) -> MincerZarnowitz:
    """Regress outcomes on the forecasts that were made for them, on one of the scales in `TRANSFORMS`.

    The three arrays are already aligned, and have at least one row. Every outcome and forecast is a positive
    variance, and `errors` holds the error variances of the outcomes. `evaluate_forecasts` explains the rest.
    """
    counts = np.array([np.nan if n_returns is None else n_returns], float)
    found = regressions_of(outcome, errors, forecast, Records.of([len(outcome)]), transform, counts, min_rows)
    flag = "; ".join(words for words, applies in found.remarks.items() if applies[0]) or None
    return MincerZarnowitz(**{name: column.item() for name, column in found.figures.items()}, flag=flag)


@np.errstate(all="ignore")
def regressions_of(
    outcome: Floats,
    errors: Floats,
    forecast: Floats,
    records: Records,
    transform: str,
    n_returns: Floats,
    min_rows: int = 60,
) -> Regressions:
    """`mincer_zarnowitz` for many records. `n_returns` has an entry for each, which may be NaN."""
    scale, (raw, always_corrected) = SCALES[transform], variances_of(outcome, errors, records, transform)
    x, y = scale.apply(forecast), scale.apply(outcome)
    centred = records.centred(x)
    covariance = records.mean(centred * records.centred(y))
    slope = covariance / records.mean(centred**2)
    r_squared = np.where(np.isnan(slope), 0.0, slope * covariance / raw)
    corrected = np.where(records.sizes >= min_rows, always_corrected, np.nan)
    factor = np.where(corrected > 0, raw / corrected, np.nan)
    figures = {
        "intercept": records.mean(y) - slope * records.mean(x),
        "slope": slope,
        "r_squared": r_squared,
        "variance": raw,
        "corrected_variance": corrected,
        "factor": factor,
        "adjusted_r_squared": r_squared * factor,
    }
    remarks = {
        "constant forecast": np.isnan(slope),
        f"fewer than {min_rows} rows": records.sizes < min_rows,
        "corrected variance is not positive": corrected <= 0,
        "adjusted R² above 1": r_squared * factor > 1,
        f"factor above {_LARGE_FACTOR}": factor > _LARGE_FACTOR,
        f"fewer than {_MIN_RETURNS} returns a day": scale.is_expansion & (n_returns < _MIN_RETURNS),
    }
    is_constant = raw == 0
    return Regressions(
        {name: np.where(is_constant, np.nan, column) for name, column in figures.items()},
        {"constant outcome": is_constant}
        | {words: applies & ~is_constant for words, applies in remarks.items()},
        always_corrected,
    )
