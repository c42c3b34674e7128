"""Settings of the whole process, which must be made before the libraries that read them are imported."""

import ctypes
import gc
import os
import platform

from rvlib.numerics.cores import usable_cores

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from glibc's malloc.h
_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
}


def switch_telemetry_off() -> None:
    """Call this before importing Prefect, which starts its analytics on import."""
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)


def tune_process() -> None:
    """Collect garbage less often, and reuse freed buffers. Call this before importing pyarrow.

    The imports make millions of objects and little garbage. A run frees and allocates buffers of megabytes all
    the time; handing each back to the system made ingestion 40% slower on a virtual machine.
    """
    gc.set_threshold(100_000)
    if usable_cores() < (
        os.cpu_count() or 1
    ):  # Arrow and BLAS would start a thread for each core of the host
        os.environ.setdefault("OMP_NUM_THREADS", str(usable_cores()))
    if platform.libc_ver()[0] == "glibc":
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        for parameter, value in ((_TRIM_THRESHOLD, 512 << 20), (_MMAP_THRESHOLD, 32 << 20), (_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(parameter, value)
