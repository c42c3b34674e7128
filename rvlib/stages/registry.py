"""The one registry of stages. A new module in this package joins it without being listed anywhere."""

import pkgutil
from functools import cache
from importlib import import_module

import rvlib.stages
from rvlib.errors import RvpipeError
from rvlib.runtime.graph import Graph


@cache
def stage_graph() -> Graph:
    stages = []
    for found in pkgutil.iter_modules(rvlib.stages.__path__, f"{rvlib.stages.__name__}."):
        if found.name != __name__:
            if not hasattr(module := import_module(found.name), "STAGE"):
                raise RvpipeError(
                    f"{found.name} declares no STAGE. Declare one, or move the module elsewhere."
                )
            stages.append(module.STAGE)
    return Graph(stages)
