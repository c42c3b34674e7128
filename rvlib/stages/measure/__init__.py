"""Measure: the realized measures, the jump test and the other figures that each usable day gives on its own."""

import hashlib
import json
import sys
from pathlib import Path

from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work
from rvlib.store import queue


def measure(run: Run, work: Work) -> None:
    from rvlib.series.prices import load_prices, plan_prices
    from rvlib.stages.measure.compute import measure_chunk

    work.share_out(plan_prices(run, run.db, queue.queued(run.db, "measure")), load_prices, measure_chunk)


def _stored_revisions(run: Run) -> dict[str, int]:
    declared = _declared_revisions(run)
    return {f"the measure {name}": declared[name] for name in run.settings.stored_measures or declared}


def _declared_revisions(run: Run) -> dict[str, int]:
    """Importing the measures would double the time of an idle run, so they are remembered until their file changes."""
    digest = hashlib.sha256((Path(__file__).parents[2] / "measures" / "registry.py").read_bytes())
    remembered = json.loads(run.db.state("measures") or "{}")
    if digest.hexdigest() not in remembered or "rvlib.measures.registry" in sys.modules:
        from rvlib.measures.registry import MEASURES

        remembered = {digest.hexdigest(): {name: entry.revision for name, entry in MEASURES.items()}}
        run.db.set_state("measures", json.dumps(remembered))
    return dict(remembered[digest.hexdigest()])


STAGE = Stage(
    name="measure",
    function=measure,
    upstream=("clean", "check", "portfolio"),
    tables=(
        "daily_measures",
        "daily_prices",
        "volatility_signature",
        "jump_tests",
        "work.daily_leverage",
        "work.noise_summaries",
        "work.grid_returns",
        "work.kernel_ladders",
    ),
    settings=("stored_measures", "measure.extra_samplings", "measure.jump_level"),
    scope=Scope.DAY,
    revision=3,
    parts=_stored_revisions,
)
