"""Daily realized measures, each with an estimate of its error variance.

`measure_days` computes any of `GRID_MEASURES` (for returns on a coarse grid, such as 5 minutes) and
`NOISE_MEASURES` (for returns between ticks) on many days at once. Each estimator is also a function of one
day's returns, with its tuning as arguments, in the modules `power`, `jump_robust`, `kernels`, `two_scale`,
`preaveraging` and `subsampled`. `tuned_kernel_days` and `intraday_jump_days` take one symbol's consecutive days,
because they learn from the earlier ones.

In the formulas, r[j] are a day's n log returns and RV = Σr² is their realized variance. IV is the day's
integrated variance. Its quadratic variation is IV plus the squares of any jumps, and is what RV and the measures
on ticks estimate. See docs/methods/measures.md, and
docs/methods/README.md for how far each source was checked.
"""

from rvlib.measures.intraday import IntradayJumps, intraday_jump_days
from rvlib.measures.jumps import JumpTest, JumpTests, jump_days, jump_test
from rvlib.measures.registry import GRID_MEASURES, NOISE_MEASURES, measure_days
from rvlib.measures.sample import Estimate, Estimates
from rvlib.measures.subsampled import subsampled_days
from rvlib.measures.tuned import TunedKernels, tuned_kernel_days
from rvlib.numerics.arrays import Days

__all__ = [
    "GRID_MEASURES",
    "NOISE_MEASURES",
    "Days",
    "Estimate",
    "Estimates",
    "IntradayJumps",
    "JumpTest",
    "JumpTests",
    "TunedKernels",
    "intraday_jump_days",
    "jump_days",
    "jump_test",
    "measure_days",
    "subsampled_days",
    "tuned_kernel_days",
]
