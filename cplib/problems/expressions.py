"""Evaluate SymPy expressions: by NumPy where it can, and by SymPy where it cannot.

NumPy is fast, but it lacks some functions, and a term may overflow on the way to a
modest value, as in exp(x) / (1 + exp(x)). SymPy's numbers have no limit to their range.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy
from mpmath.libmp import NoConvergence
from scipy import integrate
from sympy.printing.numpy import SciPyPrinter

from cplib.numerics.inputs import Array, is_finite

LONG_SUM = 100  # Python cannot compile a + b + ... with thousands of terms
LARGEST_FLOAT = sympy.Float(np.finfo(float).max)
WORKING_DIGITS = 30
QUADRATURE_ERROR = 1e-12  # asked of an integral, relative to that of |f|


class _Printer(SciPyPrinter):
    """Writes code that broadcasts, with each constant rounded once to a float."""

    def _print(self, e: Any, **options: Any) -> str:
        is_constant = isinstance(e, sympy.Expr) and e.is_number
        if is_constant and not (e.is_Integer and abs(e) < 2**53):
            value = e.evalf(WORKING_DIGITS)
            if value.is_Float and 1 / LARGEST_FLOAT < abs(value) < LARGEST_FLOAT:
                return f"({float(value)!r})"
        return super()._print(e, **options)

    def _fold(self, operation: str, e: Any) -> str:
        return f"reduce({operation}, [{', '.join(map(self._print, e.args))}])"

    def _print_Add(self, e: Any) -> str:
        return self._fold("add", e) if len(e.args) > LONG_SUM else super()._print_Add(e)

    def _print_Max(self, e: Any) -> str:
        return self._fold("maximum", e)

    def _print_Min(self, e: Any) -> str:
        return self._fold("minimum", e)

    def _print_Heaviside(self, e: Any) -> str:
        return f"heaviside({', '.join(map(self._print, e.args))})"

    def _print_factorial(self, e: Any) -> str:
        return self._print(sympy.gamma(e.args[0] + 1))  # SciPy's is 0 below 0

    def _print_not_supported(self, e: Any) -> str:
        return "not_in_numpy"  # a NameError when it is run


def _quad(f: Callable[[float], float], a: float, b: float) -> tuple[float]:
    """Do as SciPy's `quad` does, but to more digits, and give NaN if it fails."""
    size = integrate.quad(lambda t: abs(f(t)), a, b, full_output=True)[0]
    wanted = {"epsabs": QUADRATURE_ERROR * abs(size), "epsrel": QUADRATURE_ERROR}
    value, _, _, *complaint = integrate.quad(f, a, b, full_output=True, **wanted)
    return (np.nan if complaint else value,)


def lambdify(arguments: Any, expressions: list[Any], cse: bool = False) -> Callable:
    """Return a NumPy function that lists the expressions' values, and broadcasts."""
    settings = {"fully_qualified_modules": False, "allow_unknown_functions": True}
    modules = [{"reduce": reduce, "quad": _quad}, "scipy", "numpy"]
    return sympy.lambdify(arguments, expressions, modules, _Printer(settings), cse=cse)


def unknowns(n: int) -> list[sympy.Symbol]:
    """Return the symbols that stand for the entries of a vector x."""
    return [sympy.Symbol(f"_x{j}", real=True) for j in range(n)]


class Compiled:
    """Expressions in n `unknowns` as a function of x. Unlike a lambda, it pickles."""

    def __init__(self, expressions: list[Any], n: int) -> None:
        self.expressions = expressions
        self.n = n
        # Sharing common subexpressions would lift a bound variable out of its scope.
        cse = not any(e.has(sympy.Integral, sympy.Sum) for e in expressions)
        self._by_numpy = lambdify([unknowns(n)], expressions, cse)

    def __call__(self, x: Array) -> Array:
        """Return the values, with NaN for any that is undefined or complex."""
        try:
            with np.errstate(all="ignore", over="raise"):
                values = np.array(self._by_numpy(x))
            if values.dtype.kind == "c":  # SciPy's Lambert W is complex even when real
                values = np.where(values.imag == 0, values.real, np.nan)
            values = values.astype(float, copy=False)
        except (ArithmeticError, NameError, TypeError):
            values = np.full(len(self.expressions), np.nan)
        if not is_finite(values) and is_finite(x):
            by_sympy = _evaluator(x)
            for i in np.flatnonzero(~np.isfinite(values)):
                with suppress(ArithmeticError, NoConvergence, TypeError, ValueError):
                    values[i] = by_sympy(self.expressions[i])
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.expressions, self.n)


def _evaluator(x: Array) -> Callable[[Any], Any]:
    """Return a function that evaluates at x, and raises where a part is not real."""
    point = {s: sympy.Float(v, WORKING_DIGITS) for s, v in zip(unknowns(x.size), x)}

    @cache
    def evaluate(e: Any) -> Any:
        if isinstance(e, sympy.Piecewise):
            chosen = (piece for piece, holds in e.args if evaluate(holds))
            return evaluate(next(chosen, sympy.nan))
        if e.is_number or not e.args or hasattr(e, "limits"):
            e = e.xreplace(point)
        else:
            *others, last = map(evaluate, e.args)
            is_transcendental = e.is_Pow or e.is_Function and e.func is not sympy.log
            if is_transcendental and last.is_Float and abs(last) > LARGEST_FLOAT:
                last *= sympy.oo  # exp(exp(1e9)) would take for ever
            e = e.func(*others, last)
        if not isinstance(e, sympy.Expr) or e.is_Integer:  # a condition, or an index
            return e
        value = e.evalf(WORKING_DIGITS, strict=True)
        if value.is_Function and not value.func.__module__.startswith("sympy."):
            raise NotImplementedError(f"neither NumPy nor SymPy can evaluate {e.func}")
        if not (value.is_Number and value.is_extended_real):
            raise ValueError(f"{e} is not a real number")
        return value

    return evaluate
