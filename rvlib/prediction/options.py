"""What can be chosen about a predictive distribution."""

from dataclasses import dataclass

from rvlib._arguments import check_name, check_switch, check_whole

CONDITIONINGS = ("last_day", "week_mean", "semivariance", "semivariance_week_mean", "lags", "time_and_state")
BANDWIDTHS = ("silverman", "cross_validation")


@dataclass(frozen=True)
class ForecastOptions:
    """`window` is for the methods built on the HAR regression, `kernel_window` for the others.

    Both count valid days, today included. `conditioning` applies to `kernel` and `local_linear`, and `lags`
    to the conditioning of that name. `conformal` adapts each level to the misses so far. No forecast is made
    from fewer than `min_pairs` pairs of consecutive days.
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
        """How many earlier valid days a forecast depends on; None for all of them."""
        return None if self.conformal else max(self.window, self.kernel_window)
