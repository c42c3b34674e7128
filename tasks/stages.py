"""One task for each stage. `after` takes the results of earlier tasks, which draws the edges in Prefect's UI."""

from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from rvlib.runtime.execution import run_stage
from rvlib.runtime.faults import RETRY_SECONDS, is_transient
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Done


def _options(name: str) -> dict[str, Any]:
    """A stage's work is queued in the warehouse, so there is nothing to cache, and a retry carries on from there."""
    return {
        "name": name,
        "task_run_name": name,
        "cache_policy": NO_CACHE,
        "persist_result": False,
        "retries": len(RETRY_SECONDS),
        "retry_delay_seconds": RETRY_SECONDS,
        "retry_condition_fn": lambda task, task_run, state: is_transient(state.data),
    }


def _logged(done: Done) -> Done:
    get_run_logger().info("%s: %s", done.stage, done.text or "nothing to do")
    return done


@task(**_options("ingest"))
def ingest(run: Run, *after: Done) -> Done:
    """Read new and changed files into the warehouse."""
    return _logged(run_stage(run, "ingest"))


@task(**_options("clean"))
def clean(run: Run, *after: Done) -> Done:
    """Turn each day's raw rows into one path of clean prices."""
    return _logged(run_stage(run, "clean"))


@task(**_options("check"))
def check(run: Run, *after: Done) -> Done:
    """Let Great Expectations decide each day's status."""
    return _logged(run_stage(run, "check"))


@task(**_options("align"))
def align(run: Run, *after: Done) -> Done:
    """Put the members of each group on the grid that they share."""
    return _logged(run_stage(run, "align"))


@task(**_options("synchronize"))
def synchronize(run: Run, *after: Done) -> Done:
    """Compute the refresh-time kernel of the members that have ticks."""
    return _logged(run_stage(run, "synchronize"))


@task(**_options("covariance"))
def covariance(run: Run, *after: Done) -> Done:
    """Compute each group's covariances, correlations and betas."""
    return _logged(run_stage(run, "covariance"))


@task(**_options("forecast_covariance"))
def forecast_covariance(run: Run, *after: Done) -> Done:
    """Forecast each group's matrix for the next day, and score the last forecast."""
    return _logged(run_stage(run, "forecast_covariance"))


@task(**_options("portfolio"))
def portfolio(run: Run, *after: Done) -> Done:
    """Work out the prices of each group that has weights."""
    return _logged(run_stage(run, "portfolio"))


@task(**_options("measure"))
def measure(run: Run, *after: Done) -> Done:
    """Compute each usable day's realized measures."""
    return _logged(run_stage(run, "measure"))


@task(**_options("refine"))
def refine(run: Run, *after: Done) -> Done:
    """Tune the kernel and find the jumps, with the help of earlier days."""
    return _logged(run_stage(run, "refine"))


@task(**_options("filter"))
def filter_volatility(run: Run, *after: Done) -> Done:
    """Improve each day's measure with earlier days."""
    return _logged(run_stage(run, "filter"))


@task(**_options("intervals"))
def intervals(run: Run, *after: Done) -> Done:
    """Compute confidence intervals for each day's variance."""
    return _logged(run_stage(run, "intervals"))


@task(**_options("predict"))
def predict(run: Run, *after: Done) -> Done:
    """Forecast the next trading days."""
    return _logged(run_stage(run, "predict"))


@task(**_options("evaluate"))
def evaluate(run: Run, *after: Done) -> Done:
    """Score the forecasts whose days have closed."""
    return _logged(run_stage(run, "evaluate"))


@task(**_options("track"))
def track(run: Run, *after: Done) -> Done:
    """Update each forecasting method's track record."""
    return _logged(run_stage(run, "track"))


@task(**_options("publish"))
def publish(run: Run, *after: Done) -> Done:
    """Check the new figures and replace results.duckdb."""
    return _logged(run_stage(run, "publish"))


@task(**_options("export"))
def export(run: Run, *after: Done) -> Done:
    """Refresh the Parquet copy of the results, if one is wanted."""
    return _logged(run_stage(run, "export"))


@task(**_options("report"))
def report(run: Run, *after: Done) -> Done:
    """Refresh the HTML report."""
    return _logged(run_stage(run, "report"))


STAGE_TASKS = {value.name: value for value in list(globals().values()) if isinstance(value, Task)}
"""The tasks above, by the name of their stage."""
