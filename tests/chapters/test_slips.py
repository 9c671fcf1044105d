"""A slip in a live cell must leave the rest of its chapter running.

Set SLIPS to try more than the few that each chapter gets by default.
"""

import ast
import os
import random

import pytest

from . import harness
from .harness import CHAPTERS, Cell, assert_calm, code_cells, run_cells, run_edited

SLIPS = int(os.environ.get("SLIPS", 3))
NUMBERS = sorted(path.name[:2] for path in CHAPTERS.glob("[0-9]*.ipynb"))
EDITABLE = [n for n in NUMBERS if any(cell.live for cell in code_cells(n))]
MISTAKEN = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.USub: ast.UAdd,
    ast.Lt: ast.Gt,
    ast.LtE: ast.GtE,
    ast.Gt: ast.Lt,
    ast.GtE: ast.LtE,
}


def can_slip(node):
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Compare):
        return type(node.ops[0]) in MISTAKEN
    return type(getattr(node, "op", None)) in MISTAKEN


def slip(cells, rng):
    """Change one sign, operation, comparison or constant, and say which."""
    trees = [(cell, ast.parse(cell.source)) for cell in cells if cell.live]
    places = [(c, tree, n) for c, tree in trees for n in ast.walk(tree) if can_slip(n)]
    cell, tree, node = rng.choice(places)
    line, before = cell.source.splitlines()[node.lineno - 1], ast.unparse(node)
    if isinstance(node, ast.Constant):
        node.value = rng.choice([0, -node.value, node.value + 1, 3 * node.value])
    elif isinstance(node, ast.Compare):
        node.ops[0] = MISTAKEN[type(node.ops[0])]()
    else:
        node.op = MISTAKEN[type(node.op)]()
    cell.source = f"{cell.source.splitlines()[0]}\n{ast.unparse(tree)}"
    return f"{before} -> {ast.unparse(node)} in: {line.strip()}"


@pytest.mark.parametrize("seed", range(SLIPS))
@pytest.mark.parametrize("chapter", EDITABLE, ids=lambda n: f"chapter{n}")
def test_a_slip_is_shown_calmly(chapter, seed):
    cells = code_cells(chapter)
    print(slip(cells, random.Random(f"{chapter}-{seed}")))
    assert_calm(run_cells(cells))


def test_the_harness_does_not_overlook_a_fold_that_gives_up(monkeypatch):
    sources = [
        "# Live: sizes\nn = 2\nm = 1",
        "# Plot: a pair\nfrom cplib.book import live\nlive.needs(n == 2, 'Two')",
        "# Check: a ratio\nratio = 1 / m",
        "print(ratio)",
    ]
    cells = lambda _: [Cell(text, text.startswith("# Live"), []) for text in sources]
    monkeypatch.setattr(harness, "code_cells", cells)
    edits = {"n = 2": "n = 3", "m = 1": "m = 0"}
    with pytest.raises(ZeroDivisionError):
        run_edited("any", edits)
    outcome = run_edited("any", edits, may_fail=["a ratio"])
    assert outcome.finished and list(outcome.failed) == ["# Check: a ratio"]
    assert outcome.skipped == ["# Plot: a pair", "print(ratio)"]
