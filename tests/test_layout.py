"""Who may know whom. Every import counts, also one inside a function or for type checking alone."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
    for top in ("rvpipe", "flows", "tasks", "rvlib")
    for path in (ROOT / top).rglob("*.py")
}
LAYERS = [
    *("rvpipe", "flows", "tasks"),
    *(
        f"rvlib.{name}"
        for name in ("frames", "stages", "series", "runtime", "catalog", "store", "intake", "readers")
    ),
    "rvlib.market",
]


def imports_in(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)


IMPORTS = {module: set(imports_in(text)) for module, text in SOURCES.items()}
EDGES = [(module, other) for module, others in IMPORTS.items() for other in others if other in SOURCES]


def within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def package_of(module):
    depth = 3 if within(module, "rvlib.stages") else 2 if within(module, "rvlib") else 1
    return ".".join(module.split(".")[:depth])


@pytest.mark.parametrize("unit", [str, package_of], ids=["modules", "packages"])
def test_there_is_no_cycle(unit):
    graph = {unit(module): set() for module in SOURCES}
    for module, other in EDGES:
        graph[unit(module)] |= {unit(other)} - {unit(module)}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_imports_point_down_the_layers():
    layers = {module: at for at, layer in enumerate(LAYERS) for module in SOURCES if within(module, layer)}
    assert [edge for edge in EDGES if layers.get(edge[1], len(LAYERS)) < layers.get(edge[0], 0)] == []
    running = ("rvpipe", "flows", "tasks", "rvlib.frames", "rvlib.stages", "rvlib.series", "rvlib.runtime")
    assert [edge for edge in EDGES if within(edge[1], *running) and not within(edge[0], *running)] == [
        edge for edge in EDGES if edge[0] == "rvlib" and within(edge[1], "rvlib.frames")
    ]


def test_no_stage_imports_another():
    between = [edge for edge in EDGES if all(module.startswith("rvlib.stages.") for module in edge)]
    assert between and [edge for edge in between if package_of(edge[0]) != package_of(edge[1])] == []


@pytest.mark.parametrize(
    ("packages", "library"), [(["rvlib"], "prefect"), (["rvlib.intake", "rvlib.readers"], "duckdb")]
)
def test_what_is_never_imported(packages, library):
    assert [name for name in SOURCES if within(name, *packages) and library in str(IMPORTS[name])] == []


def test_only_the_store_knows_which_kind_it_is():
    kinds = r"storage\.raw|raw_parquet|is_parquet\(|(Parquet|Warehouse)Store|ParquetRows"
    modules = (
        r"|rvlib\.store\.(parquet|ticks|raw_files|raw_folder)|work\.(raw_\w+|quotes|trades|bars)\b(?!,| or)"
    )
    others = {name: text for name, text in SOURCES.items() if not within(name, "rvlib.store")}
    assert {
        name: found[0] for name, text in others.items() if (found := re.search(kinds + modules, text))
    } == {}
