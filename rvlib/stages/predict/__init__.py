"""Predict: forecast the next trading days from each day and those before it."""

from functools import partial

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work


def predict(run: Run, work: Work) -> None:
    from rvlib.series.histories import load_histories
    from rvlib.stages.predict.compute import predict_chunk

    chosen = run.settings.predict
    measures = ["rv", "rs_down", "bv", "rq", *chosen.measures]
    load = partial(load_histories, measures=measures, horizons=[1, *chosen.horizons, *chosen.range_horizons])
    work.share_out(work.plan(), load, predict_chunk)


STAGE = Stage(
    name="predict",
    function=predict,
    upstream=("measure", "refine"),
    tables=(
        "predictive_intervals",
        "predictive_probabilities",
        "predictive_densities",
        "kernel_diagnostics",
        "point_forecasts",
        "horizon_intervals",
        "value_at_risk",
        "work.forecast_crps",
    ),
    settings=("predict", "levels"),
    scope=Scope.HISTORY,
    revision=3,
)
