"""Imports point one way, a constant's name has one meaning, and the API is listed."""

import ast
from collections import defaultdict
from pathlib import Path

import cplib

PACKAGE = Path(cplib.__file__).parent
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
LAYERS = [
    *("formatting", "numerics", "problems", "reformulations", "driver", "methods"),
    *("solver", "examples", "tables", "analysis", "__init__", "book"),
]
REGISTRIES = {"BUILDERS", "TABLES"}  # each file of examples or of tables lists its own


def imported_layers(tree):
    """Yield the layer of each import from cplib, inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            for alias in node.names:
                top, *rest = prefix + alias.name.split(".")
                if top == "cplib":
                    yield rest[0] if rest and rest[0] in LAYERS else "__init__"


def test_a_layer_imports_only_from_those_under_it():
    assert {parts[0] for parts in MODULES} == set(LAYERS)
    upward = [
        f"{'.'.join(parts)} imports {layer}"
        for parts, tree in MODULES.items()
        for layer in imported_layers(tree)
        if LAYERS.index(layer) > LAYERS.index(parts[0])
    ]
    assert upward == []


def test_the_packages_docstring_lists_the_layers_in_order():
    first_words = [line.split()[0] for line in cplib.__doc__.splitlines() if line]
    listed = [word for word in first_words if word in LAYERS]
    assert listed == [layer for layer in LAYERS if layer != "__init__"]


def test_the_api_page_lists_every_public_name():
    page = (Path(__file__).parent.parent / "chapters" / "api.md").read_text("utf-8")
    assert [name for name in cplib.__all__ if f"cplib.{name}" not in page] == []


def test_no_two_files_define_a_constant_of_the_same_name():
    homes = defaultdict(list)
    for parts, tree in MODULES.items():
        for statement in tree.body:
            if isinstance(statement, ast.Assign | ast.AnnAssign):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                        homes[node.id].append(".".join(parts))
    constants = {name for name in homes if name.isupper()} - REGISTRIES
    assert {name: homes[name] for name in constants if len(homes[name]) > 1} == {}
