"""The Prefect tasks. Importing this package imports Prefect, so Prefect's settings must be made before."""

from rvlib.runtime.process import switch_telemetry_off

switch_telemetry_off()

from tasks.stages import STAGE_TASKS  # noqa: E402

__all__ = ["STAGE_TASKS"]
