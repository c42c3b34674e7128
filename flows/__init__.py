"""The three Prefect flows, in `flows.pipeline`, and the graph that they run."""

from rvlib.runtime.process import switch_telemetry_off

switch_telemetry_off()
