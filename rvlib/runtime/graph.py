"""The declared stages, checked and put in order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter

from rvlib.errors import RvpipeError
from rvlib.runtime.stage import PUBLISH, Stage
from rvlib.settings import Settings


class Graph:
    """Iterating gives the stages in an order in which they can run."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        declared = sorted(stages, key=lambda stage: stage.name)
        _check(declared)
        writers = tuple(stage.name for stage in declared if stage.tables)
        named = {
            stage.name: replace(stage, upstream=writers) if stage.name == PUBLISH else stage
            for stage in declared
        }
        try:
            order = TopologicalSorter({name: stage.upstream for name, stage in named.items()}).static_order()
            self._stages = {name: named[name] for name in order}
        except CycleError as error:
            raise RvpipeError(f"These stages wait for each other: {' → '.join(error.args[1])}.") from None

    def __iter__(self) -> Iterator[Stage]:
        return iter(self._stages.values())

    def __getitem__(self, name: str) -> Stage:
        return self._stages[name]

    @property
    def tables(self) -> list[str]:
        """The output tables of all stages."""
        return [table for stage in self for table in stage.tables]

    def key_of(self, table: str) -> str:
        return next((stage.key for stage in self if table in stage.tables), "symbol")

    def rows_of(self, stage: Stage) -> dict[str, str]:
        """Each table that a stage has rows in, with the SQL condition that picks them."""
        return {
            table: " AND ".join(
                ["true", *(f"NOT ({other.shares[table]})" for other in self if table in other.shares)]
            )
            for table in stage.tables
        } | stage.shares

    def downstream(self, name: str) -> list[str]:
        return [stage.name for stage in self if name in stage.upstream]


def _check(stages: list[Stage]) -> None:
    names = [stage.name for stage in stages]
    for stage in stages:
        if fault := _fault(stage, names):
            raise RvpipeError(f"The stage {stage.name} {fault}.")
    tables = [table for stage in stages for table in stage.tables]
    for kind, declared in (("stage", names), ("table", tables)):
        if repeated := [name for name, n in Counter(declared).items() if n > 1]:
            raise RvpipeError(f"The {kind} {repeated[0]} is declared twice. Give each its own name.")


def _fault(stage: Stage, names: list[str]) -> str | None:
    for field in ("upstream", "tables", "records", "settings"):
        if isinstance(value := getattr(stage, field), str):
            return f'gives `{field}` as text. Write it as ("{value}",), with the comma'
    if unknown := set(stage.upstream) - set(names):
        return f"names {min(unknown)} as upstream, but the stages are {', '.join(names)}"
    if not stage.tables:
        return None if stage.even_if_idle else "declares no output. Name its `tables`"
    if not stage.upstream:
        return "would never get a day to do. Name its `upstream` stages"
    if stage.scope is None:
        return "does not say what its rows depend on. Give it a `scope`"
    for name in stage.settings:
        try:
            attrgetter(name)(Settings())
        except AttributeError:
            return f"names the setting {name}, which does not exist. docs/settings.md lists them"
    return None
