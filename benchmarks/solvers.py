"""Each solver of the benchmark, as a function of a workload, a variant and a residual.

Each imports its package only when it is called, because PETSc runs under another
Python than cplib. What it does before it returns is stating the problem, and is not
timed. A peer stops at the given residual, while cplib gets no options at all.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from workloads import Workload

Answer = tuple[np.ndarray, int | None]  # the point, and the number of steps
Solver = tuple[Callable[[], Answer], str]  # with the software's version

MOST_STEPS = 1000  # for PETSc
# The option that a number after the name of one of PETSc's preconditioners sets.
TUNING = {"icc": "pc_factor_levels", "eisenstat": "pc_eisenstat_omega"}


def cplib_solver(w: Workload, variant: str, tol: float) -> Solver:
    """The variant is the name of the function to call."""
    import cplib
    from cplib.solver import multigrid

    def state() -> cplib.Problem:
        return cplib.LCP(*w.affine, w.lower) if w.affine else cplib.NCP(w.F, w.jac)

    problem, method = state(), getattr(cplib, variant)

    def solve() -> Answer:
        result = method(state() if w.dates > 1 else problem, w.x0)  # q has changed
        if not result.success:
            raise RuntimeError(result.message)
        return result.x, result.nit

    version = f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    if multigrid.available():
        import pyamg

        version += f", PyAMG {pyamg.__version__}"
    return solve, version


lemke_solver = cplib_solver


def loop_solver(w: Workload, variant: str, tol: float) -> Solver:
    """Take active-set steps for a tridiagonal LCP, with no checks and no safeguard."""
    from scipy.linalg.lapack import dgtsv

    assert w.affine is not None
    M, q = w.affine
    below, middle, above = (M.diagonal(k) for k in (-1, 0, 1))

    def solve() -> Answer:
        x, steps = w.x0, 0
        while True:
            gap, F = x - w.lower, M @ x + q
            if np.abs(np.minimum(gap, F)).max() <= tol:
                return x, steps
            free = gap > F
            bands = below * free[1:], np.where(free, middle, 1), above * free[:-1]
            x = dgtsv(*bands, np.where(free, -q, w.lower))[3]
            steps += 1

    return solve, f"SciPy {scipy.__version__}"


def scipy_solver(w: Workload, variant: str, tol: float) -> Solver:
    """The variant is a method of `root`, for the Fischer-Burmeister equation."""
    from scipy.optimize import root

    def Phi(x: np.ndarray) -> np.ndarray:
        a, b = x - w.lower, w.F(x)
        return np.hypot(a, b) - a - b

    def jac(x: np.ndarray) -> np.ndarray:
        a, b = x - w.lower, w.F(x)
        length = np.hypot(a, b) + 1e-300
        return np.diag(a / length - 1) + (b / length - 1)[:, None] * w.jac(x)

    settings: dict[str, Any] = {"jac": jac, "tol": tol / 10}
    if variant == "krylov":  # the others would make the Jacobian dense
        settings = {"options": {"fatol": tol / 2}}

    def solve() -> Answer:
        return root(Phi, w.x0, method=variant, **settings).x, None

    return solve, f"SciPy {scipy.__version__}"


def petsc_solver(w: Workload, variant: str, tol: float) -> Solver:
    """The variant is a method, then a slash and a linear solver: `linear_options`."""
    from petsc4py import PETSc

    kind, _, linear = variant.partition("/")
    for name, value in linear_options(linear).items():
        PETSc.Options().setValue(name, value)
    n = w.x0.size
    if w.affine:
        M = scipy.sparse.csr_matrix(w.affine[0])
        constant = PETSc.Mat().createAIJ((n, n), csr=(M.indptr, M.indices, M.data))
        J = constant.copy()
    else:
        J = PETSc.Mat().createDense((n, n)).setUp()
        J.assemble()
    lower = PETSc.Vec().createWithArray(w.lower)
    upper, x, f = (lower.duplicate() for _ in range(3))
    upper.set(PETSc.INFINITY)
    steps: int | None = None

    def function(_: Any, x: Any, f: Any) -> None:
        f.array = w.F(x.array_r)

    def jacobian(_: Any, x: Any, A: Any, P: Any) -> None:
        if not w.affine:
            A.getDenseArray()[:] = w.jac(x.array_r)
            A.assemble()
        elif kind != "vinewtonrsls":  # the semismooth methods overwrite the matrix
            constant.copy(A, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)

    def test(solver: Any, *_: Any) -> int:
        reason = 2 if w.residual(x.array_r) <= tol else 0  # converged, or iterating
        reason = -2 if solver.getIterationNumber() >= MOST_STEPS else reason
        solver.setConvergedReason(reason)  # TAO reads this, and SNES what we return
        return reason

    def create() -> Any:
        if kind == "ssils":
            solver = PETSc.TAO().create()
            solver.setType(kind)
            solver.setConstraints(function, f)
            solver.setJacobian(jacobian, J, J)
            solver.setVariableBounds((lower, upper))
            solver.setTolerances(gatol=0, grtol=0, gttol=0)
            solver.setMaximumIterations(steps or MOST_STEPS)
        else:
            solver = PETSc.SNES().create()
            solver.setType(kind)
            solver.setFunction(function, f)
            solver.setJacobian(jacobian, J)
            solver.setVariableBounds(lower, upper)
            solver.setTolerances(rtol=0, atol=0, stol=0, max_it=steps or MOST_STEPS)
        ksp = solver.getKSP()
        ksp.setOptionsPrefix("")
        ksp.setFromOptions()
        return solver

    def solve() -> Answer:
        """Find the steps that our residual needs; later, take them without a test."""
        nonlocal steps
        x.array = np.maximum(w.x0, w.lower)
        solver = create()
        if steps is None:
            solver.setConvergenceTest(test)
        solver.solve(*([x] if kind == "ssils" else [None, x]))
        steps = solver.getIterationNumber()
        solver.destroy()
        return x.array_r.copy(), steps

    def solve_again() -> Answer:
        """Keep one solver for a run of dates, and let its own test stop it."""
        x.array = np.maximum(w.x0, w.lower)
        kept.solve(None, x)
        return x.array_r.copy(), kept.getIterationNumber()

    version = "PETSc " + ".".join(map(str, PETSc.Sys.getVersion()))
    if w.dates == 1:
        return solve, version
    kept = create()
    kept.setTolerances(atol=tol)
    return solve_again, version


def linear_options(linear: str) -> dict[str, str]:
    """Translate the name of a linear solver into PETSc's options.

    "nd" is LU with that ordering, and "mumps" is LU by that package. "cg icc 3 0.1" is
    conjugate gradients with the preconditioner icc, tuned by the 3, to the relative
    accuracy 0.1.
    """
    if linear.startswith("cg "):
        _, preconditioner, *tuning, accuracy = linear.split()
        options = {"ksp_type": "cg", "pc_type": preconditioner, "ksp_rtol": accuracy}
        return options | ({TUNING[preconditioner]: tuning[0]} if tuning else {})
    options = {"ksp_type": "preonly", "pc_type": "lu"}
    if linear in ("umfpack", "mumps"):
        options["pc_factor_mat_solver_type"] = linear
    elif linear:
        options["pc_factor_mat_ordering_type"] = linear
    return options


def quantecon_solver(w: Workload, variant: str, tol: float) -> Solver:
    """The variant is "lcp_lemke" or, for a game, "lemke_howson" and its capping."""
    import quantecon
    from quantecon import game_theory

    assert w.affine is not None
    M, q = w.affine
    q = q + M @ w.lower  # its lower bound is 0
    M = M if isinstance(M, np.ndarray) else M.toarray()

    def lcp_lemke(M: np.ndarray, q: np.ndarray) -> Answer:
        result = quantecon.optimize.lcp_lemke(M, q)
        return result.z, result.num_iter

    if variant == "lcp_lemke":
        lcp_lemke(np.eye(2), -np.ones(2))  # compiles it

        def solve() -> Answer:
            z, pivots = lcp_lemke(M, q)
            return z + w.lower, pivots

    else:
        m = q.size // 2
        A, Bt = M[:m, m:], M[m:, :m]  # costs, so the payoffs are their negatives
        game = game_theory.NormalFormGame([game_theory.Player(-C) for C in (A, Bt)])
        capping = [int(word) for word in variant.split()[1:]]

        def solve() -> Answer:
            (x, y), result = game_theory.lemke_howson(
                game, 0, 10**6, *capping, full_output=True
            )
            return np.append(x / (Bt @ x).min(), y / (A @ y).min()), result.num_iter

        solve()  # compiles it

    return solve, f"QuantEcon {quantecon.__version__}"
