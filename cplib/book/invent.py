"""Turn a SymPy expression into an NCP function, and test whether it is one."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from cplib.book.display import Table
from cplib.numerics.inputs import Array, require, wrong_type
from cplib.problems.expressions import lambdify
from cplib.reformulations.ncp_functions import NCPFunction

Point: TypeAlias = tuple[float, float]


class Invention:
    """A SymPy expression in two symbols, as an NCP function for `Reformulation`.

    Parameters
    ----------
    expression : SymPy expression
        It may use Abs, Min, Max and Piecewise.
    a, b : Symbol
        Its two arguments, which are taken to be real.

    Attributes
    ----------
    expression : SymPy expression
    derivatives : list
        The two partial derivatives, as SymPy expressions.

    Examples
    --------
    >>> a, b = sympy.symbols("a b")
    >>> phi = Invention(sympy.sqrt(a**2 + b**2) - a - b, a, b)
    >>> phi([3, 0], [4, 0])
    array([-2.,  0.])
    >>> np.round(phi.gradient([3, 0], [4, 0]), 3)
    array([[-0.4  , -0.293],
           [-0.2  , -0.293]])
    """

    def __init__(self, expression: Any, a: sympy.Symbol, b: sympy.Symbol) -> None:
        if not isinstance(expression, sympy.Expr):
            raise wrong_type("expression must be a SymPy expression", expression)
        require(
            all(isinstance(s, sympy.Symbol) for s in (a, b)) and str(a) != str(b),
            f"a and b must be two different SymPy symbols, but are {a} and {b}",
        )
        others = sorted(map(str, expression.free_symbols - {a, b}))
        require(not others, f"the expression also depends on {others}; use subs")
        self._symbols = [sympy.Symbol(s.name, real=True) for s in (a, b)]
        self.expression = expression.xreplace(dict(zip((a, b), self._symbols)))
        self.derivatives = [
            # The delta that comes from sign(t) is zero wherever it has a value.
            self.expression.diff(s).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
            for s in self._symbols
        ]
        self._value = lambdify(self._symbols, [self.expression])
        self._slopes = lambdify(self._symbols, self.derivatives)

    def __call__(self, a: ArrayLike, b: ArrayLike) -> Array:
        """Return phi(a, b)."""
        return _stacked(self._value, a, b)[0]

    def gradient(self, a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
        """Return the partial derivatives with respect to a and b.

        At a tie in Abs, Min or Max, SymPy takes the mean of the two sides. Where
        the formulas give 0/0 we move a hair in the direction (1, 1), to approximate
        a limit of nearby gradients.
        """
        slopes = _stacked(self._slopes, a, b)
        if (kink := ~np.isfinite(slopes).all(axis=0)).any():
            size = np.hypot(a, b)
            hair = 1e-9 * np.where(size > 1e-100, size, 1)
            moved = _stacked(self._slopes, np.add(a, hair), np.add(b, hair))
            slopes = np.where(kink, moved, slopes)
        return slopes[0], slopes[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Invention, (self.expression, *self._symbols)

    def __repr__(self) -> str:
        return f"<Invention {self.expression}>"


def _stacked(f: Callable[..., Any], a: ArrayLike, b: ArrayLike) -> Array:
    """Evaluate a list of formulas entry by entry, and stack the results."""
    pair = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    with np.errstate(all="ignore"):
        return np.array(np.broadcast_arrays(*f(*pair), *pair)[:-2], dtype=float)


class Properties(Table):
    """The verdict of `check_properties`: true if the function can be used at all.

    Attributes
    ----------
    failed : dict
        For each property that fails, a point (a, b) at or near which it does.
    """

    def __init__(self, failed: dict[str, Point]) -> None:
        self.failed = failed
        near = {k: f"fails near ({a:z.2g}, {b:z.2g})" for k, (a, b) in failed.items()}
        rows = [(k, use, near.get(k, "passes")) for k, (_, use) in _TESTS.items()]
        super().__init__(["property", "needed for", "verdict"], rows)

    def __bool__(self) -> bool:
        return not any(_TESTS[name][1] == _ESSENTIAL for name in self.failed)


def check_properties(phi: NCPFunction) -> Properties:
    """Search for points that refute the properties of a good NCP function.

    The search is numerical, and mostly within ``|a|, |b| <= 20``. A failure comes
    with a point; a pass is evidence, not proof. "The L" is the set where a >= 0,
    b >= 0 and a b = 0.

    Parameters
    ----------
    phi : NCPFunction
        An `Invention`, or any other function with a ``gradient``.

    Returns
    -------
    Properties
        It displays as a table.

    Examples
    --------
    >>> a, b = sympy.symbols("a b")
    >>> verdict = check_properties(Invention(a * b, a, b))
    >>> bool(verdict), verdict.failed["zero nowhere else"]
    (False, (-1.0, 0.0))
    """
    if not (callable(phi) and hasattr(phi, "gradient")):
        raise TypeError("phi needs a gradient; wrap an expression in Invention")
    with np.errstate(all="ignore"):
        found = {name: test(phi) for name, (test, _) in _TESTS.items()}
    return Properties({name: at for name, at in found.items() if at is not None})


_SIZES = np.array([1, 2, 0.5, 3, 1.5, 5, 0.2, 0.1, 10, 20, 0.01])  # plainest first
_AXIS = np.append(0, np.outer(_SIZES, [1, -1]))
_GRID = np.array([(a, b) for a in _AXIS for b in _AXIS]).T
_ON, _OFF = _GRID[:, _GRID.min(axis=0) == 0], _GRID[:, _GRID.min(axis=0) != 0]


def _first(points: Array, wrong: Any) -> Point | None:
    """Return the plainest of the points that are wrong."""
    a, b = points[:, wrong]
    oddness = np.abs(np.log(np.hypot(a, b) + 1e-3)).round(9)
    best = np.lexsort((b, a, oddness))[:1]
    return (a[best].item(), b[best].item()) if best.size else None


def _zero_on_the_l(phi: NCPFunction) -> Point | None:
    nearby = np.fmax(abs(phi(*(_ON + 1))), abs(phi(*(_ON - 1))))
    return _first(_ON, ~(abs(phi(*_ON)) <= 1e-11 * nearby))


def _zero_nowhere_else(phi: NCPFunction) -> Point | None:
    if found := _first(_OFF, phi(*_OFF) == 0):
        return found
    # The L cuts the plane in two, and on each part phi must keep to one sign.
    for part in (_OFF[:, _OFF.min(axis=0) > 0], _OFF[:, _OFF.min(axis=0) < 0]):
        signs = np.sign(phi(*part))
        if (other := part[:, signs == -signs[0]]).size:
            crosses = lambda p, middle, q: phi(*middle) * signs[0] <= 0
            p, q = part[:, 0], other[:, 0]
            path = [p, np.minimum(p, q), q]  # this stays on one side of the L
            a, b = _bisect(path[:2] if crosses(*path) else path[1:], crosses)[0]
            return round(float(a), 6), round(float(b), 6)
    return _touches_zero(phi)


def _touches_zero(phi: NCPFunction) -> Point | None:
    """Look for a zero at which phi does not change sign."""

    def depth(p: Array) -> Any:  # |phi| beside its size nearby, away from the L
        ring = [
            abs(phi(p[0] + s, p[1] + t)) for s in (-0.02, 0.02) for t in (-0.02, 0.02)
        ]
        inside = (abs(p.min(axis=0)) >= 0.05) & (abs(p).max(axis=0) <= 20)
        return np.where(inside, abs(phi(*p)) / np.max(ring, axis=0), np.inf)

    dense = np.random.default_rng(0).standard_t(2, (2, 20_000)) * 2
    for start in dense.T[np.argsort(depth(dense))[:3]]:
        options = {"xatol": 1e-9, "maxfev": 150}
        end = minimize(depth, start, method="Nelder-Mead", options=options)
        if end.fun < 1e-5 and abs(end.x.min()) > 0.06:
            return round(float(end.x[0]), 3), round(float(end.x[1]), 3)
    return None


def _bisect(ends: Any, in_first_half: Callable[..., Any]) -> list[Array]:
    p, q = ends
    for _ in range(30):
        middle = (p + q) / 2
        p, q = (p, middle) if in_first_half(p, middle, q) else (middle, q)
    return [p, q]


def _derivatives(phi: NCPFunction) -> Point | None:
    values = np.array([phi(*_GRID), *phi.gradient(*_GRID)])
    if found := _first(_GRID, ~np.isfinite(values).all(axis=0)):
        return found
    points = np.random.default_rng(0).uniform(-3, 3, (2, 200))  # these miss the kinks
    steps = 1e-6 * np.eye(2)[:, :, None]
    estimate = np.array([phi(*(points + h)) - phi(*(points - h)) for h in steps]) / 2e-6
    slack = 1e-5 * (abs(estimate).sum(axis=0) + abs(phi(*points))) + 1e-8
    return _first(points, (abs(phi.gradient(*points) - estimate) > slack).any(axis=0))


def _changes_sign(phi: NCPFunction) -> Point | None:
    inside = np.sign(phi(1.0, 1.0))
    return _first(_OFF, np.sign(phi(*_OFF)) != inside * np.sign(_OFF.min(axis=0)))


def _steep_on_the_l(phi: NCPFunction) -> Point | None:
    # A function with a corner along the L has a slope only beside it.
    near, far = (np.hypot(*phi.gradient(*(_ON + h))) for h in (1e-8, 1e-4))
    return _first(_ON, ~(near > 0.1 * far) & _ON.any(axis=0))


def _slopes_agree(phi: NCPFunction) -> Point | None:
    da, db = phi.gradient(*_OFF)
    return _first(_OFF, (da * db < -1e-12 * (da**2 + db**2)) | (abs(da) + abs(db) == 0))


def _smooth_square(phi: NCPFunction) -> Point | None:
    """Find the biggest jump in the merit's gradient round a circle, and zoom in."""
    slope = lambda p: phi(*p) * np.array(phi.gradient(*p))
    jump = lambda p, q: np.hypot(*(slope(p) - slope(q)))
    angles = np.linspace(0.1, 0.1 + 2 * np.pi, 2000)
    for radius in (2**0.5, 0.3, 7):
        circle = radius * np.array([np.cos(angles), np.sin(angles)])
        jumps = jump(circle[:, :-1], circle[:, 1:])
        i = np.argmax(jumps.round(9) - (np.roll(jumps, 2) + np.roll(jumps, -2)) / 2)
        p, q = _bisect(circle.T[i : i + 2], lambda p, m, q: jump(p, m) > jump(m, q))
        if jump(p, q) > 0.01 * jumps[i]:
            return round(float(p[0]), 6), round(float(p[1]), 6)
    return None


def _no_cancellation(phi: NCPFunction) -> Point | None:
    points = np.array([[1, -1, 1e17, 1e17], [1e17, 1e17, 1, -1]])
    return _first(points, ~(abs(phi(*points)) > 0))


_ESSENTIAL = "any use"
_TESTS: dict[str, tuple[Callable[[NCPFunction], Point | None], str]] = {
    "zero on the L": (_zero_on_the_l, _ESSENTIAL),
    "zero nowhere else": (_zero_nowhere_else, _ESSENTIAL),
    "finite, with correct derivatives": (_derivatives, _ESSENTIAL),
    "changes sign across the L": (_changes_sign, "bounds other than an NCP's"),
    "not flat on the L": (_steep_on_the_l, "quadratic convergence"),
    "slopes never oppose or both vanish": (_slopes_agree, "a nonsingular V"),
    "smooth square": (_smooth_square, "a line search on the merit"),
    "no cancellation": (_no_cancellation, "badly scaled problems"),
}
