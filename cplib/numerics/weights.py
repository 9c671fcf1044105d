"""The multipliers that best satisfy a minimax problem's optimality conditions.

Let J hold the pieces' gradients, and `gaps` their distances below the maximum. We want
weights w >= 0 of sum 1 that minimise |J^T w|^2 + (gaps.w)^2. A multiple of them solves
the nonnegative least-squares problem

    minimise |J^T w|^2 + (gaps.w)^2 + (1 - sum(w))^2  over w >= 0,

because along any ray of w, the least value grows with the first two terms' at sum 1.
"""

import numpy as np
import scipy
from scipy import sparse
from scipy.optimize import lsq_linear, nnls

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import row_maxima, scale_rows

# Before SciPy 1.16, nnls can fail or stop short when columns are nearly dependent.
SOUND_NNLS = np.lib.NumpyVersion(scipy.__version__) >= "1.16.0"
BVLS_TOLERANCE = 1e-30  # it judges squares, so let only rounding stop it
STEPS_PER_WEIGHT = 30  # ten times SciPy's default, which near ties can exhaust
FIRST_BATCH = 10  # the number of pieces that the sparse search adds at first
MOST_PIECES = 1000  # it stops past this many: any weights bound the residual above


def best_weights(J: Matrix, gaps: Array) -> Array:
    """Return the weights, which sum to 1."""
    m, n = J.shape
    extra = np.column_stack([gaps, np.ones(m)])
    target = np.append(np.zeros(n + 1), 1)
    scale = np.maximum(row_maxima(J), extra.max(axis=1))  # so that no piece dominates
    if isinstance(J, np.ndarray):
        A = scale_rows(1 / scale, np.hstack([J, extra]))
        w = nonnegative_least_squares(A.T, target) / scale
    else:
        B = sparse.csr_array(scale_rows(1 / scale, sparse.hstack([J, extra])))
        w = _few_weights(B, target, int(gaps.argmin())) / scale
    if not w.any():
        w = 1.0 * (gaps == 0)
    return w / w.sum()


def _few_weights(B: sparse.csr_array, target: Array, first: int) -> Array:
    """Minimise |B^T w - target| over w >= 0, adding rows of B while that helps."""
    w = np.zeros(B.shape[0])
    chosen = np.array([first])
    while True:
        used = np.unique(B[chosen].indices)
        block = B[chosen][:, used].toarray()
        w[chosen] = nonnegative_least_squares(block.T, target[used])
        gain = B @ (target - B.T @ w)
        gain[chosen] = 0
        count = min(chosen.size + FIRST_BATCH, int(np.sum(gain > 0)))
        if count == 0 or chosen.size > MOST_PIECES:
            return w
        chosen = np.append(chosen, np.argsort(-gain)[:count])


def nonnegative_least_squares(A: Array, b: Array) -> Array:
    """Minimise |A w - b| over w >= 0."""
    if SOUND_NNLS:
        return nnls(A, b, maxiter=STEPS_PER_WEIGHT * A.shape[1])[0]
    w = lsq_linear(A, b, (0, np.inf), method="bvls", tol=BVLS_TOLERANCE).x
    return np.maximum(w, 0)
