"""Show a SymPy result, prove it, and compare it with numerical code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from cplib.book.display import claim

PROBES = 4  # random points at which two formulas are compared before any algebra


@dataclass(frozen=True, repr=False)
class Formula:
    """A typeset line of mathematics."""

    latex: str
    tag: str = ""

    def __repr__(self) -> str:
        return f"{self.latex}    ({self.tag})" if self.tag else self.latex

    def _repr_latex_(self) -> str:
        if self.tag:
            return f"$${self.latex} \\tag{{{self.tag}}}$$"
        return f"$\\displaystyle {self.latex}$"


def show(*parts: Any, tag: str = "") -> Formula:
    """Typeset LaTeX strings and SymPy expressions side by side.

    A `tag` is the equation's number, and is shown in the margin.

    Examples
    --------
    >>> t = sympy.Symbol("t")
    >>> show("f'(t) =", sympy.diff(t**3))
    f'(t) = 3 t^{2}
    """
    words = [part if isinstance(part, str) else sympy.latex(part) for part in parts]
    return Formula(" ".join(words), tag)


def assert_equal(left: Any, right: Any) -> None:
    """Assert that SymPy can simplify ``left - right``, or each entry of it, to 0."""
    for entry in np.ravel(left - right):
        if (rest := sympy.simplify(entry)) != 0:
            raise AssertionError(f"the two sides differ by {rest}")


def claim_equal(left: Any, right: Any, text: str) -> None:
    """Do as `assert_equal` does, for formulas that depend on a live cell.

    If they differ, a reader gets a note on the statement `text`: see `claim`.
    """
    for entry in map(sympy.sympify, np.ravel(left - right)):
        if finding := _why_not_zero(entry):
            claim(False, text, finding)
            return


def _why_not_zero(expression: Any) -> str | None:
    """Describe a point at which it is not zero, or else what `simplify` leaves."""
    # Simplifying a wrong formula can take minutes, so numbers go first.
    rng = np.random.default_rng(0)
    symbols = sorted(expression.free_symbols, key=str)
    for _ in range(PROBES):
        point = {}
        for symbol in symbols:
            size = sympy.Rational(int(rng.integers(1, 30)), 10)
            signs = [-1] * (not symbol.is_nonnegative) + [1] * (not symbol.is_negative)
            sign = int(rng.choice(signs))
            point[symbol] = sign * (sympy.ceiling(size) if symbol.is_integer else size)
        value = expression.subs(point).evalf(30)
        if value.is_real and value.is_number and abs(value) > 1e-9:
            where = ", ".join(f"{name} = {float(v):g}" for name, v in point.items())
            gap = f"the two sides differ by {float(abs(value)):.3g}"
            return f"{gap} at {where}" if point else gap
    rest = sympy.simplify(expression)
    return None if rest == 0 else f"the two sides differ by {rest}"


def assert_matches(
    expression: Any,
    function: Callable[..., Any],
    ranges: Mapping[sympy.Symbol, tuple[float, float]],
    rtol: float = 1e-9,
) -> None:
    """Assert that an expression and a function agree at 50 seeded random points.

    The expression may be a list or a matrix. `ranges` gives the interval from which
    each symbol is drawn, and the function takes one number for each, in that order.
    The absolute tolerance is a thousandth of the relative one, `rtol`.
    """
    exact = sympy.lambdify(list(ranges), expression)
    low, high = np.transpose(list(ranges.values()))
    for point in np.random.default_rng(0).uniform(low, high, (50, len(ranges))):
        np.testing.assert_allclose(
            np.ravel(function(*point)),
            np.ravel(np.asarray(exact(*point), dtype=float)),
            rtol=rtol,
            atol=rtol / 1000,
            equal_nan=False,
            err_msg=f"at {dict(zip(ranges, point.tolist()))}",
        )
