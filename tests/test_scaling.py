"""Equilibration, with and without factors that are known beforehand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from cplib.numerics.linalg import row_maxima
from cplib.numerics.scaling import equilibrate, scaled

forms = pytest.mark.parametrize("form", [np.array, sparse.csr_array])


@forms
def test_every_row_and_column_ends_near_one_by_powers_of_two(form):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(12, 9)) * (rng.random((12, 9)) < 0.6)
    A = form(10 ** rng.uniform(-99, 99, (12, 1)) * A * 10 ** rng.uniform(-99, 99, 9))
    r, c = equilibrate(A)
    B = scaled(r, A, c)
    assert (abs(np.log2(np.append(row_maxima(B), row_maxima(B.T)))) < 2).all()
    assert_array_equal(np.frexp(np.append(r, c))[0], 0.5)


@forms
def test_a_symmetric_matrix_stays_so_and_an_empty_row_is_left_alone(form):
    r, c = equilibrate(form([[1e9, 3, 0], [3, 1e-6, 0], [0, 0, 0]]))
    assert_array_equal(r, c)
    assert r[2] == 1


@forms
def test_known_factors_are_kept_and_make_the_answer_free_of_units(form):
    rng = np.random.default_rng(1)
    A = np.diag(rng.uniform(1, 9, 4)) + np.diag(rng.uniform(1, 9, 3), -1)
    rows, columns = np.array([0.3, 0, 0, 0]), np.array([0, 0, 7.0, 0])
    r, c = equilibrate(form(A), rows, columns)
    assert (r[0], c[2]) == (0.3, 7)
    u, v = 10 ** rng.uniform(-9, 9, (2, 4))
    other_r, other_c = equilibrate(form(scaled(u, A, v)), rows / u, columns / v)
    assert_allclose(np.append(other_r * u, other_c * v), np.append(r, c))
