"""Imports point one way, between layers and between files, and the folders stay small."""

import ast
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from inspect import signature
from pathlib import Path

import pytest

from portfolio.options import Defaults, Options
from portfolio.settings import Settings
from portfolio.solver import Solver
from portfolio.strategies.table import TRAITS

ROOT = Path(__file__).parents[1]
# Each layer, and the libraries that it may use. A layer may import itself and those before it.
LAYERS = {
    "installation": set(),
    "hierarchy": {"numpy"},
    "formats": {"openpyxl", "pandas"},
    "native": {"numpy", "llvmlite"},
    "encoders": {"pysolvers", "z3", "highspy", "numpy"},
    "strategies": {"z3", "ortools", "bliss_bind", "numpy"},
    "": {"ray", "psutil", "rich", "openpyxl", "pandas", "cpmpy", "icalendar"},
}
# Convenience methods need a higher layer. Each imports it inside the method.
LATE = {
    ("hierarchy.model", "formats.hier.writer"),  # Hierarchy.to_hier
    ("result", "saved.results"),  # Result.save
    ("hierarchy.model", "saved.resuming"),  # Hierarchy.keep_close
    ("hierarchy.model", "saved.exports"),  # Hierarchy.write
    ("result", "reports.frames"),  # Result.to_frame
    ("result", "reports.text"),  # print(result)
    ("result", "reports.pages.html"),  # a result in a notebook
}


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("portfolio", "__init__"))


SOURCES = {module_of(p): p for top in ("portfolio", "strategies", "encoders") for p in (ROOT / top).rglob("*.py")}


def layer_of(module):
    top = module.partition(".")[0]
    return top if top in LAYERS else ""


def imports(module):
    """Our modules by their names below the package, and the top-level names of the others."""
    folder = module_of(SOURCES[module].with_name("__init__.py"))
    ours, others = set(), set()
    for node in ast.walk(ast.parse(SOURCES[module].read_text())):
        if isinstance(node, ast.Import):
            others |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            top, _, rest = (node.module or "").partition(".")
            if not node.level and top != "portfolio":
                others.add(top)
                continue
            assert node.level <= 1, f"{module}: name other folders from the top, as in portfolio.hierarchy"
            base = f"{folder}.{node.module or ''}".strip(".") if node.level else rest
            named = [f"{base}.{alias.name}".strip(".") for alias in node.names]
            ours |= {name if name in SOURCES else base for name in named}
    return {target for target in ours if (module, target) not in LATE}, others


def test_imports_point_down_the_layers():
    order = list(LAYERS)
    for module in SOURCES:
        ours, others = imports(module)
        assert others <= sys.stdlib_module_names | LAYERS[layer_of(module)], module
        for target in ours:
            assert order.index(layer_of(target)) <= order.index(layer_of(module)), (
                module,
                target,
            )


def test_no_files_import_each_other_in_a_circle():
    graph = {module: imports(module)[0] for module in SOURCES}
    assert set(TopologicalSorter(graph).static_order()) == set(SOURCES)


def test_folders_are_small_and_all_are_packaged():
    assert max(Counter(path.parent for path in SOURCES.values()).values()) <= 15
    folders = {f"portfolio.{module}".strip(".") for module, path in SOURCES.items() if path.stem == "__init__"}
    packaged = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(packaged) == folders | {"portfolio.configs"}


def test_the_runtime_names_no_strategy():
    for module, path in SOURCES.items():
        if module.startswith("runtime"):
            words = {node.value for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Constant)}
            assert words.isdisjoint(TRAITS), module


@pytest.mark.parametrize("library", ["ray", "z3", "rich", "ortools", "numpy", "openpyxl"])
def test_a_small_solve_imports_nothing_heavy(library, commands):
    (commands.folder / "m.hier").write_text("var x in 1..3\nweak: x > 1")
    program = f"import portfolio, sys; portfolio.solve('m.hier', workers=2); print({library!r} in sys.modules)"
    assert commands.python("-c", program).communicate()[0] == "False\n"


def test_a_type_checker_knows_every_option():
    extras = {name for name, each in signature(Solver.run).parameters.items() if each.kind is each.KEYWORD_ONLY}
    assert set(Defaults.__annotations__) == {*Settings._fields, "lane"}
    assert set(Options.__annotations__) == {*Defaults.__annotations__, *extras, "start_from"}
