"""Every released name still imports, and takes its parameters in the same order."""

import inspect
from pathlib import Path
from pkgutil import resolve_name

import pytest

LINES = Path(__file__).with_name("released-interface.txt").read_text().splitlines()
RELEASED = [line.split() for line in LINES if not line.startswith("#")]


@pytest.mark.parametrize("entry", RELEASED, ids=lambda entry: entry[0])
def test_a_released_name_keeps_its_parameters(entry):
    name, *released = entry
    thing = resolve_name(name)
    if not released and not inspect.isfunction(thing):
        return  # a module, a constant, a type or a property
    parameters = [
        p
        for p in inspect.signature(thing).parameters.values()
        if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    assert [p.name for p in parameters if p.name in released] == released
    last = max((i for i, p in enumerate(parameters) if p.name in released), default=-1)
    for position, p in enumerate(parameters):
        if p.name not in released:
            assert p.default is not p.empty, f"{p.name} is new, so it needs a default"
            assert p.kind is p.KEYWORD_ONLY or position > last, f"{p.name} cuts in"
