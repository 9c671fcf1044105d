"""Test problems. Each function returns an `Example`: a problem with its starts."""

from cplib.examples.du import du_squares
from cplib.examples.example import Example
from cplib.examples.liu_dong_tang import liu_family
from cplib.examples.pang_ju_du import (
    charalambous_conn_1,
    charalambous_conn_2,
    rosen_suzuki,
)
from cplib.examples.standard import collection
from cplib.examples.wang_ma_li import ahn, hanshoop, kanzow, kojshin, mathiesen, nash

__all__ = [
    "Example", "collection",
    "du_squares",  # Du
    "charalambous_conn_1", "charalambous_conn_2", "rosen_suzuki",  # Pang, Ju & Du
    "ahn", "kojshin", "kanzow", "mathiesen", "hanshoop", "nash",  # Wang, Ma & Li
    "liu_family",  # Liu, Dong & Tang
]  # fmt: skip
