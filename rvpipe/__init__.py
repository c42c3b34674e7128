"""The application: the `rvpipe` command, the engines that it runs on, and the Prefect server. Internal."""

from rvlib.runtime.process import switch_telemetry_off

switch_telemetry_off()
