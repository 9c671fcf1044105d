"""Solvers for complementarity problems.

State a problem as an `NCP`, `MCP`, `LCP`, `GCP`, `MaxEquations` or `Minimax`, and
pass it to `solve` or to one of the four papers' methods.

To study the papers, you need only these four files in `methods`. The rest can wait.

    du.py              `generalized_newton`
    pang_ju_du.py      `steepest_descent` and `smoothing_gradient`
    wang_ma_li.py      `smoothing_trust_region`
    liu_dong_tang.py   `smoothing_newton`

The package is a stack of layers, and each imports only from those listed before it:

    formatting       tables as text and HTML, and counts of progress
    numerics         input checks, linear algebra, scaling, differences, smoothing
    problems         the problem classes and their residuals
    reformulations   NCP functions, the equation Phi(x) = 0, smoothed objectives
    driver           the loop, the result and the decorator that all methods share
    methods          the papers' methods; also `lemke`, for pivoting, and certificates
    solver           `solve`
    examples         test problems
    tables           the papers' printed results, and `tables.rerun`
    analysis         `check_jacobian`, `compare`, `sensitivity`
    book             figures and symbolic checks for the chapters
"""

from cplib import examples, tables
from cplib.analysis.comparison import compare
from cplib.analysis.diagnostics import check_jacobian, convergence_orders
from cplib.analysis.implicit import sensitivity
from cplib.driver import method
from cplib.driver.result import Result, Status
from cplib.methods.du import generalized_newton
from cplib.methods.lemke import lemke
from cplib.methods.liu_dong_tang import smoothing_newton
from cplib.methods.pang_ju_du import smoothing_gradient, steepest_descent
from cplib.methods.wang_ma_li import smoothing_trust_region
from cplib.numerics import smoothing
from cplib.numerics.linesearch import backtrack
from cplib.problems import GCP, LCP, MCP, NCP, MaxEquations, Minimax, Problem
from cplib.problems.penalty import bandler_charalambous
from cplib.problems.piecewise_affine import PiecewiseAffine
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister, Minimum
from cplib.solver import solve

__all__ = [
    # Problems
    "Problem", "NCP", "MCP", "LCP", "GCP", "MaxEquations", "Minimax",
    "PiecewiseAffine", "bandler_charalambous",
    # Solving
    "solve", "lemke", "Result", "Status",
    # The papers
    "generalized_newton", "steepest_descent", "smoothing_gradient",
    "smoothing_trust_region", "smoothing_newton", "examples", "tables",
    # Analysis
    "check_jacobian", "sensitivity", "convergence_orders", "compare",
    # Parts for your own method
    "method", "Reformulation", "FischerBurmeister", "Minimum", "backtrack", "smoothing",
]  # fmt: skip
