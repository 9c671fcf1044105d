"""What `solve` returns and says when it fails, and what it prints when asked."""

import numpy as np
import pytest

import cplib
from cplib import LCP, NCP, Status, solve

M = np.diag([1.0, 1, 0])


def test_an_infeasible_lcp_is_proved_so_and_its_trouble_isolated():
    result = solve(LCP(M, [-1, -1, -1]))
    assert result.status is Status.INFEASIBLE and result.nit < 50
    np.testing.assert_allclose(result.x[:2], 1)
    np.testing.assert_allclose(result.residuals, [0, 0, 1], atol=1e-12)
    np.testing.assert_allclose(result.certificate, [0, 0, 1])
    assert "equation 2 " in result.message and "jacobian" not in result.message.lower()


@pytest.mark.parametrize("method", ["lemke", cplib.lemke, solve])
def test_the_certificate_comes_back_however_the_method_is_given(method):
    result = solve(LCP(M, [-1, -1, -1]), method=method)
    assert result.status is Status.INFEASIBLE and result.certificate[2] == 1


@pytest.mark.parametrize("jac", [None, lambda x: M])
def test_the_same_trouble_in_a_function(jac):
    result = solve(NCP(lambda x: M @ x - 1, jac), [0, 0, 0])
    assert result.status is Status.STALLED and result.x[:2] == pytest.approx([1, 1])
    assert "equation 2 " in result.message
    assert ("check_jacobian" in result.message) == (jac is not None)


def test_equations_that_conflict_are_both_named():
    result = solve(LCP([[1, -1, 0], [-1, 1, 0], [0, 0, 1]], [-1, -1, -1]))
    assert not result.success and result.residuals == pytest.approx([1, 1, 0], abs=1e-4)
    assert "equations" in result.message


@pytest.mark.parametrize("start", [0, 5, 12])
@pytest.mark.parametrize("F", [lambda x: -np.exp(-x), lambda x: np.tanh(x) - 1])
def test_a_solution_at_infinity_is_named(F, start):
    result = solve(NCP(F), start)
    assert not result.success and "runs away" in result.message


def test_the_search_shares_its_count_of_jacobians():
    def twice(problem, x):
        solve(problem, x)
        return solve(problem, x)

    problem = LCP([[2]], [-1])
    assert solve(problem, 3, twice, tol=1e-8).njev >= 2 * solve(problem, 3).njev > 0


@pytest.mark.parametrize("method", ["auto", "generalized_newton"])
def test_disp_prints_each_step_and_keeps_the_callback(method, capsys):
    problem, seen = cplib.examples.kojshin().problem, []
    solve(problem, 1, method)
    assert not capsys.readouterr().out
    result = solve(problem, 1, method, disp=True, callback=seen.append)
    header, *steps, last = capsys.readouterr().out.splitlines()
    assert "residual" in header and last == result.message
    assert len(steps) == len(seen) == result.nit


def test_a_tiny_answer_is_not_printed_as_zero():
    assert "x: [2.e-09]" in repr(solve(LCP([[1e9]], [-2])))


def test_an_unknown_option_is_blamed_on_solve():
    with pytest.raises(TypeError, match="^solve has no option 'args'"):
        solve(LCP([[1]], [1]), args=(1,))


def test_a_problem_with_no_unknowns():
    result = solve(LCP(np.zeros((0, 0)), []))
    assert result.success and result.x.size == result.residuals.size == 0
    assert "success: True" in repr(result)


@pytest.mark.parametrize("slope", [1e-300, 1e-305])
@pytest.mark.parametrize("jacobian", [True, False])
def test_a_root_beyond_the_largest_float_is_a_plain_failure(slope, jacobian):
    def F(x):
        return [x[0] - 1, slope * x[1] - 1e10]

    jac = (lambda x: np.diag([1, slope])) if jacobian else None
    result = solve(NCP(F, jac), [1, 1], maxiter=300)
    assert not result.success and np.isfinite(result.history["x"]).all()


def test_a_papers_stopping_rule_is_refused_and_not_ignored():
    assert solve(LCP([[1]], [-1]), stop="residual").success
    for stop in "gradient", ("residual", "gradient"):
        with pytest.raises(ValueError, match="stop=.*'gradient'"):
            solve(LCP([[1]], [-1]), stop=stop)
