"""Turn SymPy expressions into a function and its exact Jacobian.

Only `from_sympy` imports this file, so the rest of the package does not need SymPy.
"""

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
import sympy
from scipy import sparse
from sympy.core.function import AppliedUndef

from cplib.numerics.inputs import Array, Matrix, require
from cplib.problems.expressions import Compiled, unknowns

MOST_TERMS = 10_000  # a longer sum or product is not written out
SMALL_JACOBIAN = 100 * 100  # one with more entries is sparse,
SPARSE_SHARE = 0.1  # if at most this share of them can be nonzero

SERIES = {sympy.Sum: sympy.Add, sympy.Product: sympy.Mul}
UNEVALUATED = (*SERIES, sympy.Integral, sympy.Derivative, sympy.Subs, sympy.Limit)
STEP_FUNCTIONS = sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside, sympy.arg
KINKS = sympy.Piecewise, sympy.Abs, sympy.Max, sympy.Min
NOT_NUMBERS = AppliedUndef, sympy.Derivative, sympy.Order, sympy.MatrixExpr
REWRITE = "rewrite it, or give the problem a Python function in place of from_sympy"


class Jacobian:
    """The exact Jacobian of some expressions, as a function of x."""

    def __init__(self, expressions: list[Any], n: int) -> None:
        column = {symbol: j for j, symbol in enumerate(unknowns(n))}
        entries = {
            (i, column[symbol]): derivative
            for i, e in enumerate(expressions)
            for symbol, derivative in _gradient(e).items()
        }
        _gradient.cache_clear()
        self.entries = Compiled(list(entries.values()), n)
        self.places = tuple(np.array(list(entries), int).reshape(-1, 2).T)
        self.shape = len(expressions), n

    def __call__(self, x: Array) -> Matrix:
        """Return the matrix, which is sparse if it is large and mostly zero."""
        values, size = self.entries(x), self.shape[0] * self.shape[1]
        if size > SMALL_JACOBIAN and values.size <= SPARSE_SHARE * size:
            return sparse.csr_array((values, self.places), shape=self.shape)
        J = np.zeros(self.shape)
        J[self.places] = values
        return J


def as_list(items: Any) -> list[Any]:
    """List the entries of a sequence or a SymPy matrix, or one bare item."""
    require(not isinstance(items, set | frozenset), "a set has no order; give a list")
    require(not isinstance(items, dict), "a dict would give only its keys; give a list")
    return list(items) if np.iterable(items) else [items]


def compile_with_jacobian(
    expressions: Any, symbols: Any, square: bool = False
) -> tuple[Compiled, Jacobian]:
    """Return a function for the expressions and one for their Jacobian."""
    expressions, symbols = as_list(expressions), as_list(symbols)
    m, n = len(expressions), len(symbols)
    require(m == n or not square, f"there are {m} expressions for {n} symbols")
    require(
        all(getattr(s, "_diff_wrt", False) for s in symbols) and len(set(symbols)) == n,
        f"symbols must be distinct SymPy symbols, but are {symbols}",
    )
    renaming = dict(zip(symbols, unknowns(n)))
    plain = {old: new for old, new in renaming.items() if old.is_Symbol}
    entries = [sympy.sympify(e, strict=True) for e in expressions]
    for e in entries:
        if not isinstance(e, sympy.Expr):
            raise ValueError(
                f"{e} is not an expression; for a relation, give lhs - rhs"
            )
    # An unknown such as x[2] may appear only when a sum is written out.
    entries = [_explicit(e.xreplace(plain)).xreplace(renaming) for e in entries]
    everything = sympy.Tuple(*entries)
    missing = sorted(map(str, everything.free_symbols - set(renaming.values())))
    require(
        not missing,
        f"the expressions depend on {missing}, missing from symbols; list an unknown "
        "there, and give a parameter its value with .subs(...)",
    )
    for part in everything.atoms(*NOT_NUMBERS):
        raise ValueError(f"SymPy cannot evaluate {part.func.__name__} here; {REWRITE}")
    return Compiled(entries, n), Jacobian(entries, n)


def affine_parts(expressions: Any, symbols: Any) -> tuple[Matrix, Array]:
    """Return the M and q for which the expressions are M symbols + q."""
    sides = [
        e.lhs - e.rhs if isinstance(e, sympy.Eq) else e for e in as_list(expressions)
    ]
    f, jac = compile_with_jacobian(sides, symbols)
    functions = sympy.Tuple(*f.expressions).atoms(sympy.Function)
    varying = sympy.Tuple(*functions, *jac.entries.expressions).free_symbols
    require(not varying, "the expressions are nonlinear in the symbols")
    origin = np.zeros(jac.shape[1])
    return jac(origin), f(origin)


def _explicit(expression: Any) -> Any:
    """Carry out sums, derivatives and the like, but for what needs quadrature."""
    return expression.replace(lambda e: isinstance(e, UNEVALUATED), _carry_out)


def _carry_out(e: Any) -> Any:
    """Do one such operation.

    A closed form is the last choice, because it may cancel: think of (exp(x) - 1) / x,
    the integral of exp(x t). But quadrature can miss a jump, or a peak far away.
    """
    if not hasattr(e, "limits") or len(e.limits[-1]) < 3:
        done = e.doit(deep=False)
        failed = done.has(e.func) and not e.is_Derivative  # which may be an unknown
        require(not failed, f"SymPy cannot evaluate {e.func.__name__} here; {REWRITE}")
        return done
    *inner, (bound, a, b) = e.limits
    t = sympy.Dummy("t", real=True)  # the bound variable may share an unknown's name
    body = (e.func(e.function, *inner) if inner else e.function).subs(bound, t)
    if e.func in SERIES and (b - a).is_Integer and 0 <= b - a < MOST_TERMS:
        terms = [_explicit(body.subs(t, a + k)) for k in range(b - a + 1)]
        return SERIES[e.func](*terms)
    is_smooth = not (inner or e.has(*KINKS, *STEP_FUNCTIONS, sympy.DiracDelta))
    by_quadrature = e.func is sympy.Integral and is_smooth and not (b - a).is_infinite
    if not by_quadrature:
        done = e.rewrite(sympy.Heaviside, sympy.Piecewise).doit(deep=False)
        if not done.has(sympy.Integral) and done != e:
            return done
    return e.func(body, (t, a, b))


@cache
def _gradient(e: Any) -> dict[Any, Any]:
    """Return the derivatives that are not zero, by the chain rule.

    One pass finds them all, where `diff` would read e once for each unknown. A step
    function is taken to be flat even at its jumps.
    """
    if e.is_Atom or e.is_number or isinstance(e, STEP_FUNCTIONS):
        return {e: sympy.S.One} if e.is_Symbol else {}
    if isinstance(e, sympy.Piecewise):
        pieces = [(_gradient(piece), holds) for piece, holds in e.args]
        return {
            s: sympy.Piecewise(*[(slopes.get(s, 0), holds) for slopes, holds in pieces])
            for s in {s: None for slopes, _ in pieces for s in slopes}
        }
    if not all(isinstance(a, sympy.Expr) for a in e.args):  # as an integral's limits
        return {s: _derivative(e, s) for s in sympy.ordered(e.free_symbols)}
    terms = defaultdict(list)
    for i, argument in enumerate(e.args):
        if inner := _gradient(argument):
            outer = _partial(e, i)
            for s, slope in inner.items():
                terms[s].append(outer * slope)
    return {s: sympy.Add(*parts) for s, parts in terms.items()}


def _partial(e: Any, i: int) -> Any:
    """Differentiate e with respect to its argument i, which is real."""
    if e.is_Add or isinstance(e, sympy.frac):
        return sympy.S.One
    if e.is_Pow and i == 0:  # SymPy's p b**p / b is 0/0 at b = 0
        return e.exp * e.base ** (e.exp - 1)
    if isinstance(e, sympy.Mod):
        return -sympy.floor(e.args[0] / e.args[1]) if i else sympy.S.One
    before, after = e.args[:i], e.args[i + 1 :]
    if e.is_Mul:
        return sympy.Mul(*before, *after)
    u = sympy.Dummy(real=True)
    return _derivative(e.func(*before, u, *after), u).xreplace({u: e.args[i]})


def _derivative(e: Any, symbol: Any) -> Any:
    derivative = e.diff(symbol)
    # Leibniz's rule, as SymPy applies it, misses a jump that moves with the unknown.
    conditions = [holds for part in e.atoms(sympy.Piecewise) for _, holds in part.args]
    jumps = any(holds.has(symbol) for holds in conditions)
    if jumps or derivative.has(sympy.Derivative, sympy.DiracDelta):
        raise ValueError(f"SymPy cannot differentiate {e.func.__name__}; {REWRITE}")
    return derivative
