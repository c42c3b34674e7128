"""What can be chosen about a predictive distribution."""

from __future__ import annotations

from dataclasses import dataclass

from rvlib.numerics.arguments import check_name, check_switch, check_whole

CONDITIONINGS = ("last_day", "week_mean", "semivariance", "semivariance_week_mean", "lags", "time_and_state")
BANDWIDTHS = ("silverman", "cross_validation")


@dataclass(frozen=True)
class ForecastOptions:
    """The choices behind a predictive distribution.

    Parameters
    ----------
    window : int
        How many valid days, today included, are used by the methods with "har" in their name, except "ridge_har".
    kernel_window : int
        The same for "kernel" and "local_linear".
    conditioning : str
        What "kernel" and "local_linear" compare to find days like today. It is one of `CONDITIONINGS`: today's
        measure ("last_day"), its mean over 5 days ("week_mean"), the same two for the downside semivariance
        ("semivariance", "semivariance_week_mean"), the last few days ("lags"), or today's measure and the age
        of each day ("time_and_state").
    lags : int
        How many days the conditioning "lags" compares.
    bandwidth : {"silverman", "cross_validation"}
        How the kernel methods choose their bandwidth.
    conformal : bool
        Whether to widen or narrow the intervals according to their misses so far.
    min_pairs : int
        No forecast is made from fewer pairs of consecutive days than this.

    Examples
    --------
    >>> from rvlib.prediction import ForecastOptions
    >>> ForecastOptions(window=250, conditioning="week_mean").lookback
    250
    """

    window: int = 500
    kernel_window: int = 100
    conditioning: str = "last_day"
    lags: int = 2
    bandwidth: str = "silverman"
    conformal: bool = False
    min_pairs: int = 30

    def __post_init__(self) -> None:
        check_whole("min_pairs", self.min_pairs, 3)
        check_whole("window", self.window, self.min_pairs + 1)
        check_whole("kernel_window", self.kernel_window, self.min_pairs + 1)
        check_whole("lags", self.lags, 1)
        check_name("conditioning", self.conditioning, "conditioning", CONDITIONINGS)
        check_name("bandwidth", self.bandwidth, "bandwidth rule", BANDWIDTHS)
        check_switch("conformal", self.conformal)

    @property
    def lookback(self) -> int | None:
        """How many earlier valid days a forecast depends on, or None for all, as it always is for "ridge_har"."""
        return None if self.conformal else max(self.window, self.kernel_window)
