"""Any cell can be run a second time, after Run All.

Set LONG=1 to do so, as well as reading the code.
"""

import ast
import dis
import os

import pytest

from .harness import CHAPTERS, code_cells, run_cells

NAMES = sorted(path.stem for path in CHAPTERS.glob("*.ipynb"))
MUTATORS = {"append", "extend", "insert", "pop", "remove", "sort", "update", "add"}


def instructions(code):
    """Yield the instructions of some code, and of the functions inside it."""
    for instruction in dis.get_instructions(code):
        yield instruction
        if hasattr(instruction.argval, "co_code"):
            yield from instructions(instruction.argval)


def mutated(node):
    """Yield the names whose objects are changed in place, outside any function."""
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        return
    stores = isinstance(getattr(node, "ctx", None), ast.Store)
    changes = stores or getattr(node, "attr", None) in MUTATORS
    if changes and isinstance(getattr(node, "value", None), ast.Name):
        yield node.value.id
    for child in ast.iter_child_nodes(node):
        yield from mutated(child)


def conflicts(sources):
    """List the names that a cell takes from above, and it or a later cell changes."""
    inside = {}  # for each function, the global names that it reads
    readers, modules, found = {}, set(), []

    def read(name, own, number):
        pending, seen = [name], set()
        while pending:
            seen.add(name := pending.pop())
            pending += inside.get(name, set()) - seen
        for name in seen - own:
            readers.setdefault(name, number)

    for number, source in enumerate(sources):
        own, changed = set(), set()
        for statement in ast.parse(source).body:
            code = compile(ast.Module([statement], []), "", "exec")
            steps = list(instructions(code))
            stored = {step.argval for step in steps if step.opname == "STORE_NAME"}
            inner = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
            if isinstance(statement, ast.Import | ast.ImportFrom):
                modules |= stored
                continue
            for step in steps:
                if step.opname == "LOAD_NAME":
                    read(step.argval, own, number)
                elif step.opname == "STORE_NAME":
                    own.add(step.argval)
                    inside.pop(step.argval, None)
            if not isinstance(statement, ast.FunctionDef):
                for name in inner:
                    read(name, own, number)
            for node in ast.walk(statement):
                if isinstance(node, ast.FunctionDef | ast.Lambda):
                    inside.update(dict.fromkeys(stored, inner))
            changed |= stored | set(mutated(statement)) - modules
        found += [(name, readers[name], number) for name in changed & readers.keys()]
    return sorted(found)


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        (["x = 1", "print(x)", "x = 2"], [("x", 1, 2)]),
        (["x = 1\nprint(x)", "for x in 1, 2: print([x * k for k in (1, 2)])"], []),
        (["c = 1\ndef f(): return c", "g = lambda: f()", "c = 2"], [("c", 1, 2)]),
        (["c = 1\ndef f(c): return c", "f(1)", "c = 2"], []),
        (["rows = []", "rows.append(1)"], [("rows", 1, 1)]),
        (["n = 1", "n += 1"], [("n", 1, 1)]),
    ],
)
def test_conflicts_are_found(sources, expected):
    assert conflicts(sources) == expected


@pytest.mark.parametrize("chapter", NAMES)
def test_no_cell_changes_what_an_earlier_one_reads(chapter):
    sources = [cell.source for cell in code_cells(chapter)]
    first = [source.partition("\n")[0][:50] for source in sources]
    faults = [
        f"{name}: read by `{first[reader]}`, changed by `{first[writer]}`"
        for name, reader, writer in conflicts(sources)
    ]
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.skipif(not os.environ.get("LONG"), reason="set LONG=1")
@pytest.mark.parametrize("chapter", NAMES)
def test_each_cell_runs_again_from_the_last_to_the_first(chapter):
    cells = code_cells(chapter)
    outcome = run_cells(cells + cells[::-1])
    assert (outcome.error, outcome.failed, outcome.notes) == (None, {}, [])
