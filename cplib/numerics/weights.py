"""The multipliers that best satisfy a minimax problem's optimality conditions.

Let J hold the pieces' gradients, and `gaps` their distances below the maximum. We want
weights w >= 0 of sum 1 that minimise |J^T w|^2 + (gaps.w)^2. A multiple of them solves
the nonnegative least-squares problem

    minimise |J^T w|^2 + (gaps.w)^2 + (1 - sum(w))^2  over w >= 0,

because along any ray of w, the least value grows with the first two terms' at sum 1.
"""

import numpy as np
import scipy
from scipy.optimize import lsq_linear, nnls

from cplib.numerics.inputs import Array, Matrix

# Before SciPy 1.16, nnls can fail or stop short when columns are nearly dependent.
SOUND_NNLS = np.lib.NumpyVersion(scipy.__version__) >= "1.16.0"
BVLS_TOLERANCE = 1e-30  # it judges squares, so let only rounding stop it
STEPS_PER_WEIGHT = 30  # ten times SciPy's default, which near ties can exhaust
MOST_PIECES = 1000  # of a sparse J; any weights bound the residual above


def best_weights(J: Matrix, gaps: Array) -> Array:
    """Return the weights, which sum to 1. If J is sparse, only high pieces get any."""
    kept = np.arange(gaps.size)
    if not isinstance(J, np.ndarray):
        kept = np.argsort(gaps)[:MOST_PIECES]
        J = J[kept][:, np.unique(J[kept].indices)].toarray()
    A = np.column_stack([J, gaps[kept], np.ones(kept.size)])
    target = np.append(np.zeros(J.shape[1] + 1), 1)
    scale = np.abs(A).max(axis=1)  # so that no piece dominates
    A = A.T * (1 / scale)
    if SOUND_NNLS:
        fit, _ = nnls(A, target, maxiter=STEPS_PER_WEIGHT * kept.size)
    else:
        fit = lsq_linear(A, target, (0, np.inf), method="bvls", tol=BVLS_TOLERANCE).x
    w = np.zeros(gaps.size)
    w[kept] = np.maximum(fit, 0) / scale
    if not w.any():
        w = 1.0 * (gaps == 0)
    return w / w.sum()
