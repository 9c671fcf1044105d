"""What a method returns, and why it stopped."""

import textwrap
from enum import IntEnum
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeResult

LEAST_FIXED = 1e-4  # a smaller x is printed with an exponent
CHECK_JACOBIAN = "Test the Jacobian with check_jacobian, try"  # if the user wrote one


class Status(IntEnum):
    """Why a run ended. Only ``SOLVED``, which equals 0, is a success."""

    message: str
    """The reason in words, with a remedy."""

    def __new__(cls, message: Any) -> Self:  # Any, so that Status(3) passes mypy
        """Number the statuses in order. Users rely on that, so add new ones last."""
        number = len(cls.__members__)
        status = int.__new__(cls, number)
        status._value_, status.message = number, message
        return status

    SOLVED = "The residual is within the tolerance."
    ITERATION_LIMIT = (
        "The iteration limit was reached. Raise maxiter if the residual is still "
        "falling; otherwise try another start."
    )
    STATIONARY = (
        "Stopped at or near a stationary point of the merit function, with a residual "
        "above tol. If the residual is small, go on with stop='residual'; if not, try "
        "another start. The problem may have no solution."
    )
    LINE_SEARCH = (
        f"The line search found no acceptable step. {CHECK_JACOBIAN} another start, or "
        "raise tol if it is near rounding error."
    )
    NON_FINITE = (
        "Met non-finite values (NaN or infinity). Start where the functions and their "
        "derivatives are finite, or rescale the problem."
    )
    SINGULAR = "The Newton matrix is singular. Try another start, or cplib.solve."
    INACCURATE = (
        "The method's stopping rule was met, but the residual is above tol. To go on, "
        "pass stop='residual', or use cplib.solve."
    )
    STALLED = (
        f"The method could make no more progress. {CHECK_JACOBIAN} another start, or "
        "raise tol if it is near rounding error. The problem may have no solution."
    )
    CALLBACK = "The callback raised StopIteration."
    ERROR = "The method raised an exception."
    DIVERGING = (
        "The residual is small only because the iterates are running away. The problem "
        "may have no solution; if it has a distant one, lower tol or start nearer."
    )
    INFEASIBLE = (
        "The problem has no solution: no point within the bounds gives F the signs "
        "that a solution needs."
    )
    RAY = (
        "Pivoting ended on a ray that proves nothing: a solution may exist. Try "
        "another covering vector, or cplib.solve."
    )


class History(list[OptimizeResult]):
    """One record for each iterate, the start included.

    ``history[k]`` is the record of iterate k, and ``history["residual"]`` is one
    field of all the records as an array, with NaN where a record lacks it. Records
    hold ``x``, ``residual``, ``nit``, ``nfev``, ``njev`` and what the method adds.
    To save memory, they hold no vectors beyond 10,000 unknowns; a callback still
    sees those.
    """

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return History(super().__getitem__(key))
        if not isinstance(key, str):
            return super().__getitem__(key)
        known = [record[key] for record in self if key in record]
        if not known:
            fields = sorted({field for record in self for field in record})
            raise KeyError(f"the history has no {key!r}; it has {fields}")
        gap = "" if isinstance(known[0], str) else np.full(np.shape(known[0]), np.nan)
        return np.array([record.get(key, gap) for record in self])

    def __repr__(self) -> str:
        return f"<History of {len(self)} iterates>"


class Result(OptimizeResult):
    """The outcome of a run, in the style of SciPy.

    Attributes
    ----------
    x : ndarray
        The point at which the stopping rule was met. If it never was, the best
        iterate: the one of least residual, or for `Minimax` of least maximum. `solve`
        prefers a point that satisfies all but the equations at fault, if it finds one.
    fun : ndarray or float
        F(x); the row maxima for `MaxEquations`; max(pieces(x)) for `Minimax`.
    success : bool
        True only if ``residual <= tol``, whatever rule stopped the method, and the
        iterates were not running away to infinity. When `solve` is given no `tol`,
        a relative error decides instead.
    status : Status
        Why the run ended.
    message : str
        The same in words, with a remedy. A failure names the worst equations,
        counting from 0.
    residual : float
        The original problem's residual at `x`.
    residuals : ndarray or None
        The residual of each equation, of which `residual` is the largest. It is None
        for `Minimax`.
    at_bound : ndarray of bool, or None
        Which variables are at a bound, if the problem has bounds.
    certificate : ndarray
        Weights that prove an LCP has no solution. Only with ``Status.INFEASIBLE``.
    nit : int
        The number of steps taken.
    nfev, njev : int
        Evaluations of the function, those for finite differences included, and of
        its Jacobian.
    history : History
        The iterates.
    """

    @property
    def reason(self) -> str:
        """Why the run ended, in a few words that fit in a table."""
        if self.status is Status.ERROR:
            return str(self.message)
        return str(self.status.name).lower().replace("_", " ")

    def __repr__(self) -> str:
        # Rounding error beside larger entries prints as 0, but a small answer must not.
        fixed = np.abs(self.x).max(initial=0) >= LEAST_FIXED
        with np.printoptions(precision=6, suppress=fixed, threshold=8, linewidth=76):
            lines = {
                "success": self.success,
                "message": ("\n" + 10 * " ").join(textwrap.wrap(self.message, 70)),
                "x": str(self.x),
                "residual": f"{self.residual:.1e}",
                "nit": f"{self.nit} (nfev {self.nfev}, njev {self.njev})",
            }
            if (held := self.get("at_bound")) is not None:
                lines["x"] += f" ({np.count_nonzero(held)} of {held.size} at a bound)"
            if np.ndim(self.fun) == 0:
                lines["fun"] = f"{self.fun:.9g}"
            return "\n".join(f"{name:>8}: {value}" for name, value in lines.items())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))
