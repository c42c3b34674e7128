"""Covariances, correlations and betas of several symbols, from arrays.

`realized_covariance` gives one day's matrices, and `realized_betas` gives each symbol's figures against a benchmark,
with confidence intervals. `refresh_kernel` is for ticks, which are noisy and do not arrive together.
`forecast_covariance_days` forecasts the next day's matrix, and `covariance_loss` scores a forecast. To start from a
DataFrame of prices, use `rvlib.daily_covariances`. See docs/methods/covariance.md.
"""

from rvlib.covariance.betas import Betas, realized_betas
from rvlib.covariance.forecasts import CovarianceForecasts, covariance_loss, forecast_covariance_days
from rvlib.covariance.kernel import KernelMatrix, kernel_covariance, refresh_kernel, refresh_times
from rvlib.covariance.matrices import Matrices, realized_covariance

__all__ = [
    "Betas",
    "CovarianceForecasts",
    "KernelMatrix",
    "Matrices",
    "covariance_loss",
    "forecast_covariance_days",
    "kernel_covariance",
    "realized_betas",
    "realized_covariance",
    "refresh_kernel",
    "refresh_times",
]
