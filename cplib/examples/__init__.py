"""Test problems. Each function returns an `Example`: a problem with its starts."""

from cplib.examples.example import Example
from cplib.examples.papers import (
    ahn,
    charalambous_conn_1,
    charalambous_conn_2,
    du_squares,
    hanshoop,
    kanzow,
    kojshin,
    liu_family,
    mathiesen,
    nash,
    rosen_suzuki,
)
from cplib.examples.standard import collection

__all__ = [
    "Example", "collection",
    "du_squares",  # Du
    "charalambous_conn_1", "charalambous_conn_2", "rosen_suzuki",  # Pang, Ju & Du
    "ahn", "kojshin", "kanzow", "mathiesen", "hanshoop", "nash",  # Wang, Ma & Li
    "liu_family",  # Liu, Dong & Tang
]  # fmt: skip
