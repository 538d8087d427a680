import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "portfolio"
# Each layer, and the libraries that it may use. A layer may import itself and those before it.
LAYERS = {
    "hierarchy": set(),
    "encoders": {"pysolvers", "z3", "ortools", "highspy"},
    "strategies": {"z3", "ortools", "bliss_bind"},
    "": {"ray", "psutil", "rich"},
}


def layer_of(parts):
    return parts[0] if parts and parts[0] in LAYERS else ""


def imports(path):
    """Ours as paths below the package; others' as top-level names."""
    here = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield (*here[: len(here) - node.level + 1], *(node.module or node.names[0].name).split("."))
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)


def test_imports_point_one_way():
    import sys

    order = list(LAYERS)
    for path in PACKAGE.rglob("*.py"):
        layer = layer_of(path.relative_to(PACKAGE).parts)
        for target in imports(path):
            if isinstance(target, tuple):
                assert order.index(layer_of(target)) <= order.index(layer), f"{path} imports {target}"
            else:
                assert target in sys.stdlib_module_names or target in LAYERS[layer], f"{path} imports {target}"


@pytest.mark.parametrize("library", ["ray", "z3", "rich", "ortools", "numpy"])
def test_a_small_solve_imports_nothing_heavy(library, commands):
    (commands.folder / "m.hier").write_text("var x in 1..3\nweak: x > 1")
    program = f"import portfolio, sys; portfolio.solve('m.hier', workers=2); print({library!r} in sys.modules)"
    assert commands.python("-c", program).communicate()[0] == "False\n"
