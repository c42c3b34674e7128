"""One task for each stage. `after` takes the results of earlier tasks, which draws the edges in Prefect's UI."""

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE

from rvlib.runtime.execution import run_stage
from rvlib.runtime.faults import RETRY_SECONDS, is_transient
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Done


def _task(stage: str, description: str) -> Task[..., Done]:
    """A stage's work is queued in the warehouse, so there is nothing to cache, and a retry carries on from there."""

    def do(run: Run, *after: Done) -> Done:
        done = run_stage(run, stage)
        get_run_logger().info("%s: %s", stage, done.text or "nothing to do")
        return done

    do.__name__ = do.__qualname__ = stage  # Prefect tells tasks apart by this
    return Task(
        do,
        name=stage,
        description=description,
        task_run_name=stage,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=lambda task, task_run, state: is_transient(state.data),
    )


ingest = _task("ingest", "Read new and changed files into the warehouse.")
clean = _task("clean", "Turn each day's raw rows into one path of clean prices.")
check = _task("check", "Let Great Expectations decide each day's status.")
align = _task("align", "Put the members of each group on the grid that they share.")
synchronize = _task("synchronize", "Compute the refresh-time kernel of the members that have ticks.")
covariance = _task("covariance", "Compute each group's covariances, correlations and betas.")
forecast_covariance = _task(
    "forecast_covariance", "Forecast each group's matrix for the next day, and score the last forecast."
)
portfolio = _task("portfolio", "Work out the prices of each group that has weights.")
measure = _task("measure", "Compute each usable day's realized measures.")
refine = _task("refine", "Tune the kernel and find the jumps, with the help of earlier days.")
filter_volatility = _task("filter", "Improve each day's measure with earlier days.")
intervals = _task("intervals", "Compute confidence intervals for each day's variance.")
predict = _task("predict", "Forecast the next trading days.")
evaluate = _task("evaluate", "Score the forecasts whose days have closed.")
track = _task("track", "Update each forecasting method's track record.")
publish = _task("publish", "Check the new figures and replace results.duckdb.")
export = _task("export", "Refresh the Parquet copy of the results, if one is wanted.")
report = _task("report", "Refresh the HTML report.")

STAGE_TASKS = {value.name: value for value in list(globals().values()) if isinstance(value, Task)}
"""The tasks above, by the name of their stage."""
