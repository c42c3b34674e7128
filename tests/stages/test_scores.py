"""Five forecasts, scored by hand, through the stages that score and track the real ones."""

import math
from pathlib import Path

import pytest
from pytest import approx

from rvlib.runtime.execution import run_stage
from rvlib.runtime.request import Request
from rvlib.runtime.run import Run
from rvlib.settings import Settings
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

LN2 = math.log(2)
# Day 0 has the variance 2. Every day forecasts the range 1 to 4 at 80%, the median 2, and a rise with 60%.
# The outcomes lie inside, on the upper end, twice too high, half too low, and inside. The seventh day is a half day.
SETUP = """
CREATE TEMP TABLE d AS SELECT 'A' AS symbol, DATE '2024-01-01' + i::INTEGER AS trade_date, i,
    [2, 3, 4, 8, 0.5, 2, 9][i + 1] AS x FROM range(7) t(i);
INSERT INTO work.symbol_states VALUES ('A', '{}', '{}', 'M');
INSERT INTO work.sessions BY NAME SELECT 'M' AS market, trade_date, i AS ordinal, i = 6 AS is_short FROM d;
INSERT INTO daily_quality BY NAME
    SELECT symbol, trade_date, 'ok' AS status, '5min' AS sampling, i = 6 AS is_short FROM d;
INSERT INTO daily_measures SELECT symbol, trade_date, 'rv', '5min', x, 0.5, 78, NULL FROM d;
INSERT INTO predictive_intervals
    SELECT symbol, trade_date, trade_date + 1, 'rv', '5min', 'har', 0.8, 1, 2, 4, 0.6, NULL, NULL FROM d;
INSERT INTO work.forecast_crps SELECT symbol, trade_date, 'rv', 'har', i / 10 FROM d;
INSERT INTO point_forecasts SELECT symbol, trade_date, trade_date + 1, 'rv', '5min', 'ar5', 1, x, NULL FROM d;
INSERT INTO point_forecasts SELECT symbol, trade_date, trade_date + 2, 'rv', '5min', 'ar5', 2, 7, NULL FROM d;
INSERT INTO work.pending SELECT 'evaluate', symbol, trade_date FROM d;
"""


@pytest.fixture(scope="module")
def db():
    db = Warehouse.in_memory()
    db.execute(SETUP)
    settings = Settings.model_validate({"predict": {"horizons": [1, 2]}})
    run = Run(stage_graph(), Workspace(Path()), settings, Request("run"), db, 1, is_in_memory=True)
    run.finished["predict"] = None
    run_stage(run, "track")
    db.execute(sql("views/track_record"))
    return db


def test_interval_scores(db):
    scores = db.table("FROM forecast_scores ORDER BY trade_date").to_pydict()
    assert scores["outcome"] == [3, 4, 8, 0.5, 2]
    assert [day.day for day in scores["forecast_date"]] == [1, 2, 3, 4, 5]
    assert scores["is_hit"] == [True, True, False, False, True]
    # The width is ln 4, and each miss by a factor of 2 adds 2/0.2 × ln 2.
    assert scores["winkler"] == approx([2 * LN2, 2 * LN2, 12 * LN2, 12 * LN2, 2 * LN2])
    assert scores["is_direction_hit"] == [True, True, True, False, True]
    assert scores["crps"] == approx([0.1, 0.2, 0.3, 0.4, 0.5])


def test_point_scores_sum_over_their_horizon(db):
    scores = db.table("FROM point_forecast_scores WHERE horizon_days = 2 ORDER BY trade_date").to_pydict()
    assert scores["outcome"] == [7, 12, 8.5, 2.5] and scores["error_variance"] == [1] * 4
    assert scores["qlike"][:2] == approx([0, 5 / 7 - math.log(12 / 7)])
    medians = "SELECT qlike FROM point_forecast_scores WHERE method = 'har_median' AND outcome = 4"
    assert db.value(medians) == approx(1 - LN2)


def test_the_running_record(db):
    record = db.table("FROM forecast_coverage ORDER BY trade_date").to_pydict()
    assert record["coverage"] == approx([1, 1, 2 / 3, 1 / 2, 3 / 5])
    statistic = 2 * (3 * math.log(0.6 / 0.8) + 2 * math.log(0.4 / 0.2))
    (last,) = db.table("FROM forecast_evaluation").to_pylist()
    assert last["kupiec_statistic"] == approx(statistic)
    assert last["kupiec_p_value"] == approx(math.erfc(math.sqrt(statistic / 2)), rel=1e-12)
    assert (last["mean_winkler"], last["mean_crps"], last["direction_hit_rate"]) == approx(
        (6 * LN2, 0.3, 0.8)
    )


def test_the_regression(db):
    """Forecasts 2, 3, 4, 8, 0.5 against outcomes 3, 4, 8, 0.5, 2: means 3.5, variances 6.4, covariance −1.25."""
    query = "FROM forecast_accuracy WHERE method = 'ar5' AND horizon_days = 1 AND transform = 'variance'"
    (fit,) = db.table(query).to_pylist()
    slope = -1.25 / 6.4
    assert (fit["slope"], fit["intercept"], fit["r_squared"]) == approx((slope, 3.5 * (1 - slope), slope**2))
    assert (fit["corrected_variance"], fit["corrected_mse"]) == approx((6.4 - 0.5, 76.5 / 5 - 0.5))
    assert (fit["adjusted_r_squared"], fit["flag"]) == (None, "fewer than 60 forecasts")
