import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["lattices", "ems", "theory", "papers"]


def nodes(package):
    for path in (ROOT / package).rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    imported = set()
    for node in nodes(package):
        if isinstance(node, ast.Import):
            imported.update(alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            imported.add(node.module.split(".")[0])
    assert imported & set(LAYERS) <= set(LAYERS[: LAYERS.index(package) + 1])


@pytest.mark.parametrize("package", LAYERS)
def test_no_text_is_evaluated(package):
    called = {
        getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        for node in nodes(package)
        if isinstance(node, ast.Call)
    }
    assert not called & {"eval", "exec", "sympify", "parse_expr", "lambdify"}


@pytest.mark.parametrize("package", LAYERS)
def test_every_public_name_is_there(package):
    module = import_module(package)
    assert [name for name in module.__all__ if not hasattr(module, name)] == []
    assert not hasattr(module, "nonsense")


def test_a_table_in_letters_loads_no_library_that_it_does_not_need():
    script = "import sys, ems; str(ems.table('b B/t P', 't T')); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not set(run.stdout.split()) & {"numpy", "scipy", "networkx", "rich", "openpyxl"}
