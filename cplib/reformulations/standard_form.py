"""Restate an LCP with any bounds as  z >= 0,  w = M z + q >= 0,  z.w = 0.

Each x is measured from an origin within its bounds, as x = origin + z - z'.

* If x can rise from there, z is an unknown, and its partner is w = F.
* If x can fall, z' is an unknown, and its partner is w' = -F.
* If it can go only a distance h, another unknown v >= 0 is added to that partner, and
  has the partner h - z or h - z' itself.

The form is smallest if the origin is a bound, and an x that has none is left *free*:
a z of either sign, with w = 0. That fails if the free unknowns' own matrix is singular,
and loses digits if a bound is far away. The *split* form has neither fault: its origin
is the point nearest 0, and it has no free unknowns.

A positive semidefinite matrix stays so, until it is equilibrated.
"""

import numpy as np
from scipy import sparse

from cplib.numerics.inputs import Array
from cplib.numerics.linalg import submatrix
from cplib.numerics.scaling import equilibrate, scaled
from cplib.problems import LCP


class StandardForm:
    """The LCP in z, with the way back to x.

    Its data are `M` and `q`, with the unknowns v last. For each other unknown, `source`
    holds the index of its x, and `row_scales` the factor by which its row has been
    multiplied. `free` holds the indices of the free unknowns.
    """

    def __init__(self, problem: LCP, split: bool) -> None:
        lower = np.broadcast_to(problem.lower, problem.q.shape)
        upper = np.broadcast_to(problem.upper, problem.q.shape)
        self.origin = np.clip(0.0, lower, upper)
        is_free = np.isinf(lower) & np.isinf(upper) & (not split)
        if not split:
            self.origin = np.where(np.isfinite(upper), upper, self.origin)
            self.origin = np.where(np.isfinite(lower), lower, self.origin)
        rising = np.flatnonzero(self.origin < upper)
        falling = np.flatnonzero((self.origin > lower) & ~is_free)
        self.source = np.append(rising, falling)
        self.signs = np.repeat([1.0, -1.0], [rising.size, falling.size])
        self.free = np.flatnonzero(is_free[self.source])

        M = submatrix(problem.M, self.source)
        if falling.size:
            M = scaled(self.signs, M, self.signs)
        q = self.signs * (problem.M @ self.origin + problem.q)[self.source]
        self.row_scales, self.units = equilibrate(M)
        self.M = scaled(self.row_scales, M, self.units)
        self.q = self.row_scales * q

        room = np.append((upper - self.origin)[rising], (self.origin - lower)[falling])
        widths = room / self.units
        boxed = np.flatnonzero(np.isfinite(widths))
        if boxed.size:
            E = sparse.eye_array(q.size, format="csc")[:, boxed]
            bordered = sparse.block_array([[self.M, E], [-E.T, None]], format="csr")
            self.M = bordered if sparse.issparse(M) else bordered.toarray()
            self.q = np.append(self.q, widths[boxed])

    def direction(self, z: Array) -> Array:
        """Return the change in x that a change z causes."""
        return self._collect(self.units, z)

    def point(self, z: Array) -> Array:
        """Return the x that z stands for."""
        return self.origin + self.direction(z)

    def weights(self, y: Array) -> Array:
        """Return the weights on F that amount to the weights y on w."""
        return self._collect(self.row_scales, y)

    def _collect(self, scales: Array, entries: Array) -> Array:
        """Add up, for each x, the signed and scaled entries that belong to it."""
        terms = self.signs * scales * entries[: self.source.size]
        return np.bincount(self.source, terms, self.origin.size).astype(float)
