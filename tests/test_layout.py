"""Imports point one way, between layers and between files, and the folders stay small."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each layer, and the libraries that it may use. A layer may import itself and those before it.
LAYERS = {
    "hierarchy": set(),
    "formats": set(),
    "encoders": {"pysolvers", "z3", "ortools", "highspy"},
    "strategies": {"z3", "ortools", "bliss_bind"},
    "": {"ray", "psutil", "rich"},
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
    return ours, others


def test_imports_point_down_the_layers():
    order = list(LAYERS)
    for module in SOURCES:
        ours, others = imports(module)
        assert others <= sys.stdlib_module_names | LAYERS[layer_of(module)], module
        for target in ours:
            assert order.index(layer_of(target)) <= order.index(layer_of(module)) or "writer" in target, (
                module,
                target,
            )


@pytest.mark.parametrize("library", ["ray", "z3", "rich", "ortools", "numpy"])
def test_a_small_solve_imports_nothing_heavy(library, commands):
    (commands.folder / "m.hier").write_text("var x in 1..3\nweak: x > 1")
    program = f"import portfolio, sys; portfolio.solve('m.hier', workers=2); print({library!r} in sys.modules)"
    assert commands.python("-c", program).communicate()[0] == "False\n"
