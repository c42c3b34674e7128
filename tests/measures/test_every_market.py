"""What must hold in each of the simulated markets, over five years."""

import numpy as np
import pytest

from rvlib.intervals import wald_intervals
from rvlib.measures import intraday_jump_days, jump_days, tuned_kernel_days
from rvlib.simulation import MARKETS, simulate_market
from tests.measures.examples import is_covered

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


@pytest.fixture(scope="module", params=MARKETS)
def market(request):
    return simulate_market(request.param, 1300)


def test_the_tuned_kernels_interval_covers(market):
    found = tuned_kernel_days(market.days(), market.durations)
    intervals = wald_intervals("chi2", found.value, found.error_variance, 0.95)
    assert 0.93 <= is_covered(intervals, market.quadratic_variation)[100:].mean() <= 0.975


def test_false_jumps_are_rare(market):
    is_calm = market.integrated_variance == market.quadratic_variation
    days = market.days(300)
    assert (intraday_jump_days(days).n_jumps > 0)[is_calm].mean() <= 0.02
    older = jump_days(days, 0.999)
    assert np.mean((older.is_jump & np.equal(older.flag, None))[is_calm]) < 0.05, (
        "its false jumps must be flagged"
    )
