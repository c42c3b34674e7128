"""A batch of days, with the work that several estimators share, and the shape of an estimator."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, update_wrapper, wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rvlib._arguments import check_type, check_whole, wrong
from rvlib._arrays import Bools, Days, Flags, Floats, Ints, one_day
from rvlib.measures import paths, sums
from rvlib.measures.flags import Reasons, describe, stale_words, unusable_days

P = ParamSpec("P")
T = TypeVar("T")

FLAT = "flat prices"


@dataclass(frozen=True)
class Estimate:
    """One day's figure. What cannot be computed is NaN, and `flag` says why."""

    value: float
    error_variance: float
    n_returns: int
    flag: str | None


@dataclass(frozen=True)
class Estimates:
    """The fields of `Estimate`, with an entry for each day. `n_returns` counts the returns really used."""

    value: Floats
    error_variance: Floats
    n_returns: Ints
    flag: Flags


class Sample:
    """Days of returns. Whatever is derived from them is computed once, when first asked for."""

    def __init__(self, days: Days) -> None:
        check_type("days", days, Days, "Pass a Days, such as Days.of([returns]) for one day's log returns.")
        self.returns: Floats = _frozen(days.returns, np.float64)
        self.offsets: Ints = _frozen(days.offsets, np.int64)
        self.n: Ints = self.offsets[1:] - self.offsets[:-1]
        self.memo: dict[Callable[..., Any], Any] = {}

    @cached_property
    def first_price(self) -> Ints:
        """Where each day starts in `log_prices`."""
        return self.offsets[:-1] + np.arange(len(self.n))

    @property
    def rv(self) -> Floats:
        return power_sums(self).squares

    def tuning(self, name: str, value: int, lowest: int) -> Ints:
        """A caller's bandwidth or number of subgrids, checked and repeated for each day."""
        check_whole(name, value, lowest, max(lowest, int(self.n.min())) if len(self.n) else None)
        return np.full(len(self.n), value, dtype=np.int64)

    def thinned(self, n_returns: Ints) -> "Sample":
        """The same days with fewer returns, as evenly spaced as the prices allow."""
        if np.array_equal(n_returns, self.n):
            return self
        offsets = offsets_of(np.minimum(n_returns, self.n))
        return Sample(
            Days(paths.sparse_returns(log_prices(self), self.first_price, self.n, offsets), offsets)
        )

    def unusable(self, min_returns: int) -> Reasons:
        return unusable_days(self.n, np.isfinite(self.rv), min_returns)

    def stale(self, share: float) -> Reasons:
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

        A flat day is 0. A value that is not positive is kept as it is, unless it `may_vanish` by right. Both
        get a flag and no error variance, which keeps them out of filters and intervals.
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
    """x"""

    of_sample: Callable[Concatenate[Sample, P], Estimates]

    def __new__(cls, estimator: Callable[Concatenate[Sample, P], Estimates]) -> "Measure[P]":
        if not callable(estimator):
            raise wrong("estimator", estimator, "Pass a function that takes a Sample and returns Estimates.")
        of_sample = np.errstate(all="ignore")(
            estimator
        )  # thin and flat days divide by 0, and are then masked

        def of_one_day(returns: ArrayLike, /, *args: P.args, **kwargs: P.kwargs) -> Estimate:
            day = of_sample(Sample(one_day(returns)), *args, **kwargs)
            return Estimate(
                float(day.value[0]), float(day.error_variance[0]), int(day.n_returns[0]), day.flag[0]
            )

        # A real function, and not an instance, so that help() shows it as one, with the arguments that it takes.
        own = inspect.signature(of_one_day)
        parameters = [own.parameters["returns"], *list(inspect.signature(estimator).parameters.values())[1:]]
        update_wrapper(of_one_day, estimator, ("__module__", "__name__", "__qualname__", "__doc__"))
        of_one_day.__annotations__ = {p.name: p.annotation for p in parameters} | {
            "returns": ArrayLike,
            "return": Estimate,
        }
        vars(of_one_day).update(of_sample=of_sample, __signature__=own.replace(parameters=parameters))
        return cast("Measure[P]", of_one_day)

    if TYPE_CHECKING:

        def __call__(self, returns: ArrayLike, /, *args: P.args, **kwargs: P.kwargs) -> Estimate: ...


def shared(derive: Callable[[Sample], T]) -> Callable[[Sample], T]:
    """Compute once for each sample, however many estimators ask."""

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
    """For days cut into `counts` parts each: every part's day, and its place in that day."""
    day = np.repeat(np.arange(len(counts)), counts)
    return day, np.arange(len(day)) - offsets_of(counts)[day]


def whole_within(value: Floats, lowest: int, highest: Ints) -> Ints:
    """Round, halves up, and clamp. NaN gives `highest`, and `lowest` wins if the two cross."""
    return np.maximum(np.fmin(np.floor(value + 0.5), highest), lowest).astype(np.int64)


def _frozen(array: ArrayLike, dtype: type) -> NDArray[Any]:
    """A read-only view, so that arrays from numpy and from Arrow share one compiled signature."""
    view: NDArray[Any] = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view
