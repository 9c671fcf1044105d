"""The linear algebra refuses what it cannot factorize, and does so quietly."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import cplib
from cplib.numerics import linalg
from cplib.numerics.linalg import StaticPivoting, _cholesky, lu_solver, row_norms

FORMATS = pytest.mark.parametrize("form", [np.array, sparse.csr_array])


def test_singular_matrices_neither_crash_nor_print():
    """With MALLOC_PERTURB_, glibc fills new memory, so reading it tends to crash."""
    command = [sys.executable, Path(__file__).with_name("singular.py"), "240"]
    environment = os.environ | {"MALLOC_PERTURB_": "85"}
    done = subprocess.run(
        command, env=environment, capture_output=True, check=False, timeout=120
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_superlu_is_called_in_one_place():
    sources = Path(cplib.__file__).parent.rglob("*.py")
    text = "".join(path.read_text("utf-8") for path in sources)
    calls = re.findall(r"\b(splu|spilu|spsolve|factorized)\(", text)
    assert calls == ["splu"]


@FORMATS
@pytest.mark.parametrize(
    "B", [[[0, 1], [1, 0]], [[1, 2], [2, 1]], [[1, 1], [1, 1]], [[-1, 0], [0, 1]]]
)
def test_cholesky_refuses_what_is_not_positive_definite(form, B):
    assert _cholesky(form(np.array(B, float))) is None


@FORMATS
def test_cholesky_solves(form):
    solve = _cholesky(form(np.array([[1.0, 2], [2, 5]])))
    assert solve(np.array([3.0, 7])) == pytest.approx([1, 1])


@FORMATS
@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_row_norms_neither_overflow_nor_underflow(form, size):
    A = form(size * np.array([[3.0, -4], [0, 0], [0, -2]]))
    np.testing.assert_allclose(row_norms(A), size * np.array([5, 0, 2]))


def saddle(corner, seed):
    """Return a saddle-point matrix with this corner, always of one pattern."""
    places = np.random.default_rng(0).integers(60, size=(2, 150))
    rng = np.random.default_rng(seed)
    B = sparse.csr_array((rng.normal(size=150), tuple(places)), shape=(60, 60))
    B = (B + sparse.eye_array(60))[:30]
    H = sparse.diags_array(10 ** rng.uniform(-2, 2, 60))
    return sparse.block_array([[H, -B.T], [B, corner * sparse.eye_array(30)]]).tocsr()


def test_static_pivoting_orders_once_and_refines(monkeypatch):
    orderings, splu = [], linalg.splu
    watch = lambda A, **kw: orderings.append(kw.get("permc_spec")) or splu(A, **kw)
    monkeypatch.setattr(linalg, "splu", watch)
    pivoting, x = StaticPivoting(), np.cos(np.arange(90))
    for seed in range(3):
        A = saddle(1e-10, seed)
        np.testing.assert_allclose(lu_solver(A, pivoting)(A @ x), x, atol=1e-7)
    assert orderings == ["MMD_AT_PLUS_A", "NATURAL", "NATURAL"]


def test_rows_are_exchanged_after_all_where_refinement_fails():
    A, x = saddle(1e-40, 0), np.cos(np.arange(90))
    np.testing.assert_allclose(lu_solver(A, StaticPivoting())(A @ x), x, atol=1e-9)
