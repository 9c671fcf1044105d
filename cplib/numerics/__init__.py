"""The bottom layer: numerical routines that know nothing of problems or methods."""

from cplib.numerics.inputs import Array, Matrix, as_vector, is_finite, require
from cplib.numerics.linesearch import backtrack

__all__ = ["Array", "Matrix", "as_vector", "backtrack", "is_finite", "require"]
