"""The checkers of chapters 1, 2 and 15 accept right answers and refuse wrong ones."""

import functools

import pytest

from .harness import code_cells, run_cells

# The cells that a chapter's checkers and the answers below rely on.
NEEDED = {
    "01": ["live.start()", "string = ", "def surplus"],
    "02": ["live.start()"],
    "15": ["live.start()", "# Live: the example", "# Live: the line search"],
}


@functools.cache
def chapter_names(chapter):
    cells = [
        cell
        for cell in code_cells(chapter)
        if "checker" in cell.tags or any(w in cell.source for w in NEEDED[chapter])
    ]
    outcome = run_cells(cells)
    assert (outcome.error, outcome.failed) == (None, {})
    return outcome.names


@pytest.fixture
def accepts(capsys):
    def verdict(chapter, code):
        exec(code, dict(chapter_names(chapter)))
        printed = capsys.readouterr().out
        assert "raised" not in printed
        return printed == "Correct.\n"

    return verdict


@pytest.mark.parametrize(
    ("gaps", "right"),
    [
        ("(-np.linalg.inv(M) @ q).clip(0)", True),
        ("np.maximum(floor - np.linalg.solve(M, q), floor) - floor", True),
        ("abs(np.linalg.solve(M, q))", False),
        ("np.linalg.solve(M, q).clip(0)", False),
        ("cplib.solve(cplib.LCP(M, q)).x", False),
    ],
)
def test_the_shortcut(accepts, gaps, right):
    assert accepts("01", f"check_2(lambda M, q: {gaps})") == right


@pytest.mark.parametrize(
    ("arguments", "right"),
    [
        ("surplus, [0, 0], [1.5, 1.5]", True),
        ("lambda x: 2 * surplus(x), 0, 1.5", True),
        ("surplus, 0, [1.5, np.inf]", False),
        ("surplus, [-np.inf, 0], 1.5", False),
        ("lambda x: -surplus(x), 0, 1.5", False),
    ],
)
def test_the_cap_on_prices(accepts, arguments, right):
    code = f"p = cplib.MCP({arguments})\ncheck_3(p, cplib.solve(p, [1, 1]))"
    assert accepts("01", code) == right


@pytest.mark.parametrize(
    ("condition", "right"),
    [("a > -b", True), ("a > 0 and b > 0", False), ("b > abs(a)", False)],
)
def test_the_formula_without_cancellation(accepts, condition, right):
    root = "np.hypot(a, b)"
    value = f"-2 * a * b / ({root} + a + b) if {condition} else {root} - a - b"
    assert accepts("02", f"check_3(lambda a, b: {value})") == right


@pytest.mark.parametrize(
    ("shift", "right"),
    [
        ("1e-4 * np.linalg.norm(Phi(x))", True),
        ("min(1e-4, merits[-1])", True),
        ("merits[-1] ** 0.5", True),
        ("1e-6", False),
    ],
)
def test_the_levenberg_marquardt_shift(accepts, shift, right):
    starter = [cell for cell in code_cells("15") if "starter" in cell.tags][-1]
    shifted = f"V.T @ V + ({shift}) * np.eye(x.size), -gradient"
    assert accepts("15", starter.source.replace("V, -Phi(x)", shifted)) == right
