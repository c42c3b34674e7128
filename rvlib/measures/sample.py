"""The results of an estimator, the batch of days that it works on, and the decorator that declares it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, update_wrapper, wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rvlib.measures import paths, sums
from rvlib.measures.flags import Reasons, describe, stale_words, unusable_days
from rvlib.numerics.arguments import check_type, check_whole, wrong
from rvlib.numerics.arrays import Bools, Days, Flags, Floats, Ints, one_day

P = ParamSpec("P")
T = TypeVar("T")

FLAT = "flat prices"


@dataclass(frozen=True)
class Estimate:
    """One measure on one day. A figure that cannot be computed is NaN, and `flag` says why.

    Attributes
    ----------
    value : float
        The measure. Most measures are a daily variance of log returns, so 0.0001 means a volatility of 1% a
        day.
    error_variance : float
        The estimated variance of the error in `value`. Its square root is the standard error.
    n_returns : int
        How many returns the estimator used. Thinning can make this fewer than the day has.
    flag : str or None
        Why the figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures.power import realized_variance
    >>> realized_variance([0.0, 0.0])
    Estimate(value=0.0, error_variance=nan, n_returns=2, flag='flat prices')
    """

    value: float
    error_variance: float
    n_returns: int
    flag: str | None


@dataclass(frozen=True)
class Estimates:
    """One measure on many days. Each field has an entry for each day.

    Attributes
    ----------
    value : array of float
        The measure, which for most measures is a daily variance. It is NaN if it cannot be computed.
    error_variance : array of float
        The estimated variance of the error in `value`.
    n_returns : array of int
        How many returns the estimator used. Thinning can make this fewer than the day has.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures import Days, measure_days
    >>> rv = measure_days(["rv"], Days.of([[0.03, -0.04], []]))["rv"]
    >>> rv.value.round(4).tolist(), rv.flag.tolist()
    ([0.0025, nan], [None, 'no returns'])
    """

    value: Floats
    error_variance: Floats
    n_returns: Ints
    flag: Flags


class Sample:
    """The batch of days on which an estimator works. You need it only to write a new measure.

    Whatever is derived from the days is computed once, when an estimator first asks for it.

    Parameters
    ----------
    days : Days
        The log returns of each day. Build it with `Days.of`.

    Attributes
    ----------
    returns, offsets : array
        Read-only views of the arrays of `days`.
    n : array of int
        How many returns each day has.
    memo : dict
        The intermediate results so far, under the function that computed each.

    Examples
    --------
    >>> from rvlib.measures import Days
    >>> from rvlib.measures.sample import Sample
    >>> sample = Sample(Days.of([[0.03, -0.04], [0.01]]))
    >>> sample.n.tolist(), sample.rv.round(4).tolist()
    ([2, 1], [0.0025, 0.0001])
    """

    def __init__(self, days: Days) -> None:
        check_type("days", days, Days, "Pass a Days, such as Days.of([returns]) for one day's log returns.")
        self.returns: Floats = _frozen(days.returns, np.float64)
        self.offsets: Ints = _frozen(days.offsets, np.int64)
        self.n: Ints = self.offsets[1:] - self.offsets[:-1]
        self.memo: dict[Callable[..., Any], Any] = {}

    @cached_property
    def first_price(self) -> Ints:
        """The position of each day's first price in the array that `log_prices` returns."""
        return self.offsets[:-1] + np.arange(len(self.n))

    @property
    def rv(self) -> Floats:
        """Each day's realized variance, the sum of its squared returns."""
        return power_sums(self).squares

    def tuning(self, name: str, value: int, lowest: int) -> Ints:
        """Check a bandwidth or a number of subgrids that the caller gave.

        Parameters
        ----------
        name : str
            The argument's name, for the error message.
        value, lowest : int
            The caller's value, and the least that is allowed. The most is the length of the shortest day.

        Returns
        -------
        array of int
            The value, repeated for each day.
        """
        check_whole(name, value, lowest, max(lowest, int(self.n.min())) if len(self.n) else None)
        return np.full(len(self.n), value, dtype=np.int64)

    def thinned(self, n_returns: Ints) -> Sample:
        """Keep fewer prices of each day, as evenly spaced as possible.

        Parameters
        ----------
        n_returns : array of int
            How many returns each day should have at most.

        Returns
        -------
        Sample
            The same days, with the returns between the prices that were kept.
        """
        if np.array_equal(n_returns, self.n):
            return self
        offsets = offsets_of(np.minimum(n_returns, self.n))
        return Sample(
            Days(paths.sparse_returns(log_prices(self), self.first_price, self.n, offsets), offsets)
        )

    def unusable(self, min_returns: int) -> Reasons:
        """Find the days that are too short, or that hold a return that is not finite.

        Parameters
        ----------
        min_returns : int
            The fewest returns that the estimator needs.

        Returns
        -------
        dict of str to array of bool
            The text of each flag, and the days to which it applies.
        """
        return unusable_days(self.n, np.isfinite(self.rv), min_returns)

    def stale(self, share: float) -> Reasons:
        """Find the days on which many returns are zero.

        Parameters
        ----------
        share : float
            The largest fraction of zero returns that is not flagged.

        Returns
        -------
        dict of str to array of bool
            The text of the flag, and the days to which it applies.
        """
        return {stale_words(share): power_sums(self).zeros > share * self.n}

    def estimates(
        self,
        value: Floats,
        error_variance: Floats,
        *,
        min_returns: int = 1,
        doubts: Reasons | None = None,
        n_returns: Ints | None = None,
        may_vanish: bool = False,
    ) -> Estimates:
        """Apply the rules that all measures share to the raw results of a formula.

        A flat day gets the value 0, and a value that is not positive is kept as it is. Both get a flag and no
        error variance, which keeps them out of filters and intervals.

        Parameters
        ----------
        value, error_variance : array of float
            What the formula gave for each day.
        min_returns : int
            A day with fewer returns has no figure.
        doubts : dict of str to array of bool, optional
            The text of further flags, and the days to which each applies.
        n_returns : array of int, optional
            How many returns the formula used, if it did not use all.
        may_vanish : bool
            Whether a value of 0 or less is a proper result, as it is for a skewness.

        Returns
        -------
        Estimates
            The figures with their flags.
        """
        is_flat = self.rv == 0
        is_void: Bools = is_flat if may_vanish else is_flat | (value <= 0)
        doubts = {"estimate is not positive": is_void, **(doubts or {})}
        unusable = self.unusable(min_returns)
        is_missing, flag = describe(self.n.shape, unusable, doubts)
        flag[is_flat & ~is_missing] = FLAT
        return Estimates(
            value=np.where(is_missing, np.nan, np.where(is_flat, 0.0, value)),
            error_variance=np.where(is_missing | is_void, np.nan, error_variance),
            n_returns=self.n if n_returns is None else np.where(is_missing | is_flat, self.n, n_returns),
            flag=flag,
        )


class Measure(Generic[P]):
    """A decorator that turns an estimator written for a `Sample` into a function of one day's returns.

    The result is an ordinary function. It takes an array of log returns in place of the sample, and returns an
    `Estimate`. Write the estimator's docstring for that function. Its attribute `of_sample` is the estimator as
    it was written, for many days at once.

    Parameters
    ----------
    estimator : function
        It takes a `Sample` and any tuning arguments, and returns `Estimates`.

    Examples
    --------
    >>> from rvlib.measures.sample import Measure
    >>> @Measure
    ... def doubled(sample):
    ...     return sample.estimates(2 * sample.rv, 8 * sample.rv**2 / sample.n)
    >>> round(doubled([0.03, -0.04]).value, 4)
    0.005
    """

    of_sample: Callable[Concatenate[Sample, P], Estimates]

    def __new__(cls, estimator: Callable[Concatenate[Sample, P], Estimates]) -> Measure[P]:
        if not callable(estimator):
            raise wrong("estimator", estimator, "Pass a function that takes a Sample and returns Estimates.")
        # Thin and flat days divide by 0, and their results are then replaced.
        of_sample = np.errstate(all="ignore")(estimator)

        def of_one_day(returns: ArrayLike, /, *args: P.args, **kwargs: P.kwargs) -> Estimate:
            day = of_sample(Sample(one_day(returns)), *args, **kwargs)
            return Estimate(
                float(day.value[0]), float(day.error_variance[0]), int(day.n_returns[0]), day.flag[0]
            )

        # A real function, and not an instance, so that help() shows it as one, with the arguments that it takes.
        own = inspect.signature(of_one_day)
        parameters = [own.parameters["returns"], *list(inspect.signature(estimator).parameters.values())[1:]]
        update_wrapper(of_one_day, estimator, ("__module__", "__name__", "__qualname__", "__doc__"))
        tuning = {parameter.name: parameter.annotation for parameter in parameters[1:]}
        of_one_day.__annotations__ = {"returns": ArrayLike, **tuning, "return": Estimate}
        vars(of_one_day).update(of_sample=of_sample, __signature__=own.replace(parameters=parameters))
        return cast("Measure[P]", of_one_day)

    if TYPE_CHECKING:

        def __call__(self, returns: ArrayLike, /, *args: P.args, **kwargs: P.kwargs) -> Estimate: ...


def shared(derive: Callable[[Sample], T]) -> Callable[[Sample], T]:
    """A decorator that computes its function once for each sample, however many estimators ask for it."""

    @wraps(derive)
    def remembered(sample: Sample) -> T:
        if derive not in sample.memo:
            sample.memo[derive] = derive(sample)
        return sample.memo[derive]

    return remembered


@shared
def power_sums(sample: Sample) -> sums.PowerSums:
    return sums.PowerSums(*sums.power_sums(sample.returns, sample.offsets))


@shared
def neighbour_sums(sample: Sample) -> sums.NeighbourSums:
    return sums.NeighbourSums(*sums.neighbour_sums(sample.returns, sample.offsets))


@shared
def log_prices(sample: Sample) -> Floats:
    return paths.cumulate(sample.returns, sample.offsets)


def offsets_of(counts: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(counts)))


def enumerate_parts(counts: Ints) -> tuple[Ints, Ints]:
    """Cut each day into `counts` parts, and return the day of each part and its position in that day."""
    day = np.repeat(np.arange(len(counts)), counts)
    return day, np.arange(len(day)) - offsets_of(counts)[day]


def whole_within(value: Floats, lowest: int, highest: Ints) -> Ints:
    """Round to a whole number within the limits. NaN becomes `highest`, and `lowest` wins if the limits cross."""
    return np.maximum(np.fmin(np.floor(value + 0.5), highest), lowest).astype(np.int64)


def _frozen(array: ArrayLike, dtype: type) -> NDArray[Any]:
    """A read-only view, so that arrays from numpy and from Arrow share one compiled signature."""
    view: NDArray[Any] = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view
