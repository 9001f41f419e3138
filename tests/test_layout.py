"""Imports point one way."""

import ast
import graphlib
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "hydrovalue"
LAYERS = [
    {"arrays", "errors", "units", "__version__"},
    *(
        {name}
        for name in ("runtime", "lp", "inputs", "model", "uncertainty", "value", "problem", "stage", "solve")
    ),
    *({name} for name in ("operate", "paper", "study", "reports", "api", "cli", "__main__")),
]


def module_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_of(path): path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"}


def imports(path):
    """Wherever they stand, also within functions and for type checking."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "hydrovalue":
            parent = node.module.split(".")[1:]
            for name in (".".join([*parent, alias.name]) for alias in node.names):
                yield name if name in MODULES or not parent else ".".join(parent)


def layer(module):
    return next(i for i, names in enumerate(LAYERS) if module.split(".")[0] in names)


def test_no_package_imports_a_later_one():
    pairs = [(module, other) for module, path in MODULES.items() for other in imports(path)]
    assert len(pairs) > 500
    assert [(module, other) for module, other in pairs if layer(other) > layer(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports(path)) for module, path in MODULES.items()}
    assert set(MODULES) <= set(graphlib.TopologicalSorter(graph).static_order())
