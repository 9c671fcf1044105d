"""Equilibration: scale a matrix so that each row and column has a largest entry near 1.

Ruiz's iteration divides every row and every column by the square root of its largest
entry, again and again. Each sweep about halves the exponents, and a symmetric matrix
stays symmetric.

Some factors may be known beforehand, as when an unknown's size is known from the
start. They are kept, and they fix the others: a column's factor follows from the rows
that have one, and then a row's from the columns. Factors found in this way change with
the units of the known ones, so the scaled matrix does not depend on those units.
"""

import numpy as np
from numpy.typing import ArrayLike

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import reciprocal, row_maxima, scale_columns, scale_rows

RUIZ_SWEEPS = 20  # enough for any exponents that a float can hold
PROPAGATIONS = 4  # a known factor is handed on through at most this many rows


def equilibrate(
    A: Matrix, rows: ArrayLike = 0.0, columns: ArrayLike = 0.0
) -> tuple[Array, Array]:
    """Return the factors r and c that equilibrate diag(r) A diag(c).

    A must be finite. `rows` and `columns` hold the factors that are known, with 0 for
    each that is not. If none is known, the answers are powers of two, which cause no
    rounding error.

    Examples
    --------
    >>> equilibrate(np.array([[64.0, 0], [0, 1 / 4]]))
    (array([0.125, 2.   ]), array([0.125, 2.   ]))
    >>> equilibrate(np.array([[10.0, 0], [1, 4]]), rows=[1, 0])
    (array([ 1., 10.]), array([0.1  , 0.025]))
    """
    r = np.full(A.shape[0], rows, float)
    c = np.full(A.shape[1], columns, float)
    for _ in range(PROPAGATIONS if r.any() or c.any() else 0):
        if not c.all():
            c = np.where(c > 0, c, reciprocal(row_maxima(scale_rows(r, A).T)))
        if not r.all():
            r = np.where(r > 0, r, reciprocal(row_maxima(scale_columns(A, c))))

    free_rows, free_columns = r == 0, c == 0
    r[free_rows] = c[free_columns] = 1
    for _ in range(RUIZ_SWEEPS if free_rows.any() or free_columns.any() else 0):
        B = scaled(r, A, c)
        row_steps = _halfway_to_one(free_rows * row_maxima(B))
        column_steps = _halfway_to_one(free_columns * row_maxima(B.T))
        if (row_steps == 1).all() and (column_steps == 1).all():
            break
        r *= row_steps
        c *= column_steps
    return r, c


def scaled(r: Array, A: Matrix, c: Array) -> Matrix:
    """Return diag(r) A diag(c)."""
    return scale_rows(r, scale_columns(A, c))


def _halfway_to_one(sizes: Array) -> Array:
    """Return powers of two near 1 / sqrt(sizes), and 1 for a size of 0."""
    exponents = np.log2(np.where(sizes > 0, sizes, 1))
    return np.exp2(-np.trunc(exponents / 2))
