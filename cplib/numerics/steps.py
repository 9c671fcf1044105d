"""Choose the steps of finite differences, for unknowns of any natural size.

A forward difference with step h has two errors: about h |f''| from the curvature, and
eps |f| / h from rounding. If f changes on the scale of x, they balance at
h = sqrt(eps) |x|; for a second-order difference, at h = eps^(1/3) |x|.

But x says little about that scale when it is near 0. So the first step takes the scale
to be max(1, |x|), and is then tested. It is shortened where curvature shows, as for a
concentration of 1e-9, and lengthened where rounding does, as for a pressure of 1e9.
"""

from contextlib import suppress

import numpy as np

from cplib.numerics.differences import Differences
from cplib.numerics.inputs import Array, Matrix, is_finite
from cplib.numerics.linalg import Mask

SHORTER = 100  # the factor by which a step is cut
MAX_SHORTENINGS = 7
LONGER = 1e4  # and that by which it is stretched
MAX_LENGTHENINGS = 2
CLEAR = 1e3  # a change in f is clear if it is this many times its rounding error
BLUR = 4  # a difference may be out by this many rounding errors
GENEROUS_BLUR = 50  # and, beyond reasonable doubt, by no more than this many
RATIO = 5**0.5  # of two steps; it is irrational, lest rounded values agree by chance
SURE = 1e5  # a shorter step must come within this factor of the best accuracy
AGREEMENT = {1: 1e-4, 2: 1e-6}  # estimates of each order that agree so well will do
ROW_SHARE = 1e-9  # and so will those that differ by this little, beside their row
SLOPE_NOISE = 1e-10  # the rounding error that a second-order slope may keep


def forward_jacobian(at: Differences) -> Matrix:
    """Return a first-order estimate of the Jacobian."""
    step = at.usual_step(1)
    entries = at.estimate(step, 1)
    if is_finite(at.fx):
        curved = _curved_columns(at, entries, step)
        if np.count_nonzero(curved):
            shorter, error = refine(at, curved * step, order=1)
            sure = error < SURE * at.eps**0.5 * np.abs(shorter)  # or f is just noisy
            np.copyto(entries, shorter, where=sure & (abs(shorter - entries) > error))
        entries = _lengthen(at, entries, step)
    return at.pattern.matrix(entries)


def _curved_columns(at: Differences, entries: Array, step: Array) -> Mask:
    """Find the steps that may be too long, for at most one more call of f.

    The unknowns that are small beside their steps all move a part of the way. Where f
    is straight at that scale, the Jacobian predicts its change.
    """
    tolerance = at.eps**0.25  # half the digits of the best step
    small = step > tolerance * np.abs(at.x)
    if not np.count_nonzero(small):
        return small
    parts = (1 + np.arange(step.size) / step.size) / 3  # unequal, lest errors cancel
    point = at.moved(small * parts * at.inward(step))
    move = point - at.x
    J = at.pattern.matrix(entries)
    surprise = np.abs(at.f(point) - at.fx - J @ move)
    allowed = tolerance * (abs(J) @ np.abs(move)) + BLUR * at.rounding(entries)
    curved = ~(surprise <= allowed)
    return small & at.pattern.columns_with(curved[at.pattern.rows] & (entries != 0))


def _lengthen(at: Differences, entries: Array, step: Array) -> Array:
    """Stretch the steps while rounding blurs a whole row or column."""
    pattern, rows, columns = at.pattern, at.pattern.rows, at.pattern.columns
    noise = at.eps * np.abs(at.fx)
    for _ in range(MAX_LENGTHENINGS):
        changes = np.abs(entries) * step[columns]
        blurred_rows = pattern.matrix(np.abs(entries)) @ step < CLEAR * noise
        clear_columns = pattern.columns_with(changes > CLEAR * noise[rows])
        step = step * (pattern.columns_with(blurred_rows[rows]) | ~clear_columns)
        if not np.count_nonzero(step):
            break
        with suppress(ValueError):  # a long step may run off the end of a table
            longer = at.estimate(LONGER * step, 1)
            agree = np.abs(longer - entries) * step[columns] <= BLUR * noise[rows]
            entries = np.where(agree & (step[columns] > 0), longer, entries)
        step = LONGER * step
    return entries


def central_jacobian(at: Differences) -> Matrix:
    """Return an estimate of the Jacobian of second order or better."""
    step = at.usual_step(2)
    noisy = at.eps * np.abs(at.fx).max() > SLOPE_NOISE * step.min()
    entries, _ = refine(at, SHORTER * step if noisy else step)
    return at.pattern.matrix(entries)


def refine(at: Differences, step: Array, order: int = 2) -> tuple[Array, Array]:
    """Return accurate entries of the Jacobian, and a generous bound on their errors.

    The estimates for two steps show their own error, which Richardson's
    extrapolation cancels. The steps are cut while that error is large.
    """
    pattern, rows, columns = at.pattern, at.pattern.rows, at.pattern.columns
    entries = pattern.full(np.nan)
    error = pattern.full(np.inf)
    for _ in range(1 + MAX_SHORTENINGS):
        coarse = at.estimate(step, order)
        fine = at.estimate(step / RATIO, order)
        gap = np.abs(coarse - fine)
        blur = GENEROUS_BLUR * at.rounding(fine)[rows] / step[columns]
        bound = 2 * gap + blur
        # A step can be so long that both estimates are far too small, so compare
        # relative errors: bound / |fine| < error / |entries|.
        better = bound * np.abs(entries) < error * np.abs(fine)
        new = (step[columns] > 0) & (better | np.isnan(entries))
        entries[new] = (fine + (fine - coarse) / (RATIO**order - 1))[new]
        error[new] = bound[new]
        row_sizes = np.fmin(1, pattern.matrix(np.abs(entries)).sum(axis=1))
        allowed = AGREEMENT[order] * np.abs(fine) + blur + ROW_SHARE * row_sizes[rows]
        step = np.where(pattern.columns_with(~(gap <= allowed)), step / SHORTER, 0)
        if not step.any():
            break
    return entries, error
