"""Rules that hold for every registered measure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rvlib.measures import GRID_MEASURES, NOISE_MEASURES, Days, measure_days, sums
from rvlib.measures.registry import MEASURES
from tests.measures.examples import TWELVE, awkward_days, ordinary_days, tick_days

NAMES = GRID_MEASURES + NOISE_MEASURES
DEGREES = {"variance": 2, "quarticity": 4, "ratio": 0}

pytestmark = pytest.mark.filterwarnings("error")


@given(ordinary_days, st.sampled_from([1e-6, 0.03, 700.0]))
def test_each_measure_scales_as_its_declared_unit(r, factor):
    for name, found in measure_days(NAMES, Days.of([r, factor * r])).items():
        scale = factor ** DEGREES[MEASURES[name].unit]
        assert_allclose(found.value[1], scale * found.value[0], rtol=1e-9, err_msg=name)
        assert_allclose(found.error_variance[1], scale**2 * found.error_variance[0], rtol=1e-9, err_msg=name)


def test_a_day_depends_neither_on_its_batch_nor_on_the_other_measures():
    days = awkward_days()
    for name, together in measure_days(NAMES, days).items():
        for day in range(len(days)):
            alone = measure_days([name], Days.of([days.day(day)]))[name]
            assert_allclose(alone.value, together.value[day], rtol=1e-12, err_msg=name)
            assert_allclose(alone.error_variance, together.error_variance[day], rtol=1e-12, err_msg=name)
            assert (alone.flag[0], alone.n_returns[0]) == (together.flag[day], together.n_returns[day])


@given(st.lists(tick_days, max_size=4).map(Days.of) | st.just(awkward_days()))
def test_a_figure_is_usable_or_flagged(days):
    for name, found in measure_days(NAMES, days).items():
        assert not np.isinf(found.value).any() and not np.isinf(found.error_variance).any(), name
        assert all(found.flag[np.isnan(found.value) | ~(found.error_variance > 0)]), name


def test_a_flat_day_is_zero():
    for name, found in measure_days(NAMES, Days.of([np.zeros(78)])).items():
        assert_allclose(found.value, np.nan if name in ("rskew", "rkurt") else 0)
        assert found.flag[0] == "flat prices" and np.isnan(found.error_variance[0])


@pytest.mark.parametrize(
    ("name", "fewest"),
    [("bv", 2), ("tpv", 3), ("tq", 3), ("qq", 4), ("bq", 12), ("rk", 4), ("msrv", 4), ("tsrv", 8)],
)
def test_too_few_returns(name, fewest):
    found = measure_days([name], Days.of([TWELVE[: fewest - 1], TWELVE[:fewest]]))[name]
    assert list(np.isnan(found.value)) == [True, False]
    assert found.flag[0] == f"fewer than {fewest} returns"


def test_any_kind_of_array_uses_one_compiled_signature():
    frozen = TWELVE.copy()
    frozen.flags.writeable = False
    for returns in (TWELVE, frozen, np.repeat(TWELVE, 2)[::2], TWELVE.astype(np.float32)):
        found = measure_days(["rv"], Days(returns, np.array([0, 12], dtype=np.int32)))
        assert found["rv"].value[0] == pytest.approx(1.5)
    assert len(sums.power_sums.signatures) == 1
