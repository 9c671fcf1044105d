"""The shared driver, exercised with methods written as a reader would."""

import inspect
import pickle
from typing import Annotated

import numpy as np
import pytest

import cplib
from cplib import Status
from cplib.driver.adapter import accepted, attempt, call_method
from cplib.numerics.inputs import Positive

PROBLEM = cplib.LCP([[1]], [-1])  # solved by x = 1


@cplib.method(cplib.MCP)
def scripted(problem, x, *, points=(), ending=None):
    yield x
    for point in points:
        yield {"x": point, "note": 2 * point}
    return ending


def test_a_failed_run_returns_its_best_point():
    result = scripted(PROBLEM, 5, points=[3, 1.5, 4, 9], maxiter=3)
    assert (result.status, result.nit) == (Status.ITERATION_LIMIT, 3)
    assert (result.x, result.fun, result.residual) == (1.5, 0.5, 0.5)
    assert "Raise maxiter" in result.message


def test_history_reads_by_row_and_by_column():
    history = scripted(PROBLEM, 5, points=[3, 1]).history
    assert history[1].x == 3
    np.testing.assert_equal(history["residual"], [4, 2, 0])
    np.testing.assert_equal(history["note"], [np.nan, 6, 2])
    with pytest.raises(KeyError, match="it has .*residual"):
        history["nothing"]


def test_a_large_history_holds_no_vectors():
    result = cplib.solve(cplib.examples.ahn(10_001).problem)
    assert result.success and "x" not in result.history[-1]


def test_a_method_cannot_claim_success():
    @cplib.method()
    def boastful(problem, x):
        yield {"x": x, "fun": 0 * x, "residual": 0.0}

    for result in scripted(PROBLEM, 5, ending=Status.SOLVED), boastful(PROBLEM, 5):
        assert not result.success and result.residual == 4


def test_a_non_finite_iterate_ends_the_run():
    result = scripted(PROBLEM, 5, points=[2, np.nan, 1])
    assert (result.status, result.x) == (Status.NON_FINITE, 2)


def test_a_callback_can_stop_the_run_but_not_corrupt_it():
    def callback(record):
        record.x[:] = 100
        if record.nit == 2:
            raise StopIteration

    result = scripted(PROBLEM, 5, points=[3, 2, 1], callback=callback)
    assert (result.status, result.nit, result.x) == (Status.CALLBACK, 2, 2)


def test_the_statuses_keep_their_numbers():
    names = """SOLVED ITERATION_LIMIT STATIONARY LINE_SEARCH NON_FINITE SINGULAR
        INACCURATE STALLED CALLBACK ERROR DIVERGING INFEASIBLE RAY"""
    for number, name in enumerate(names.split()):
        assert Status[name] == number and Status(number).name == name


def test_results_print_briefly_and_pickle():
    result = pickle.loads(pickle.dumps(scripted(PROBLEM, 5, points=[1])))
    assert result.history["nit"].tolist() == [0, 1]
    assert len(repr(result).splitlines()) == 5 and "success: True" in str(result)


def test_the_signature_shows_keyword_only_options():
    parameters = inspect.signature(cplib.smoothing_trust_region).parameters
    assert parameters["tol"].default == 1e-6
    assert all(p.kind is p.KEYWORD_ONLY for p in list(parameters.values())[2:])


def test_a_generator_with_only_starred_parameters_is_given_its_options():
    def wrapper(*args, **options):
        return (yield from scripted.__wrapped__(*args, **options))

    assert "options" in inspect.signature(cplib.method()(wrapper)).parameters
    assert accepted(wrapper, {"points": [1]}) == {"points": [1]}
    assert cplib.solve(PROBLEM, 5, wrapper, points=[1]).success


def test_a_method_may_overwrite_the_result_of_one_that_it_calls():
    def outer(problem, x0):
        inner = cplib.solve(problem, x0)
        inner.fun[:] = -5
        return inner.x

    assert cplib.solve(cplib.LCP([[4, 1], [2, 3]], [1, -1]), 1, outer).success


def test_misuse_of_the_decorator_is_explained():
    with pytest.raises(TypeError, match="with parentheses"):
        cplib.method(abs)
    with pytest.raises(TypeError, match="must yield"):
        cplib.method()(lambda problem, x: x)
    with pytest.raises(ValueError, match="stop='merit' is none of"):
        scripted(PROBLEM, 5, stop="merit")


def test_a_plain_function_is_judged_and_counted():
    one_step = lambda problem, x0: x0 - problem.F(x0)
    result = call_method(one_step, PROBLEM, 5, 1e-8)
    assert (result.success, result.nfev) == (True, 1)
    assert not call_method(lambda problem, x0: x0, PROBLEM, 5, 1e-8).success


def test_an_exception_becomes_a_failed_result():
    result = attempt(lambda problem, x0: 1 / 0, PROBLEM, 5, 1e-8)
    assert result.status is Status.ERROR and "ZeroDivisionError" in result.reason


def test_a_slice_of_the_history_is_a_history():
    history = scripted(PROBLEM, 5, points=[3, 1]).history
    np.testing.assert_equal(history[1:]["residual"], [2, 0])


def test_a_method_may_add_to_the_result_but_not_overrule_it():
    ending = {"status": Status.RAY, "ray": [1], "success": True}
    result = scripted(PROBLEM, 5, ending=ending)
    assert (result.status, result.ray, result.success) == (Status.RAY, [1], False)


@pytest.mark.parametrize(
    "problem",
    [
        cplib.NCP(lambda x: x - [1, 4, 3]),
        cplib.GCP(lambda x: x - [1, 4, 3], lambda x: x),
        cplib.MaxEquations(lambda x: np.c_[[1, 4, 3] - x, -x]),
    ],
    ids=repr,
)
def test_a_failure_names_the_worst_equations(problem):
    result = cplib.solve(problem, [1, 1, 1], maxiter=0)
    np.testing.assert_equal(result.residuals, [0, 3, 2])
    assert result.message.endswith("equations 1 (3.0e+00), 2 (2.0e+00).")


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("method", ["auto", "generalized_newton"])
def test_a_start_that_is_not_finite_names_its_equations(bad, method):
    result = cplib.solve(cplib.NCP(lambda x: x + [0, 0, bad]), [1, 1, 1], method)
    assert result.status is Status.NON_FINITE
    assert result.message.endswith("not finite in equation 2.")


def test_only_a_jacobian_that_the_user_wrote_is_doubted():
    F = lambda x: x - 1
    for problem in PROBLEM, cplib.NCP(F):
        assert "check_jacobian" not in scripted(problem, 5).message
    assert "check_jacobian" in scripted(cplib.NCP(F, lambda x: [[1]]), 5).message


def test_the_summary_counts_the_variables_at_a_bound():
    box = cplib.MCP(lambda x: x - [-1, 1, 3], 0, 2)
    for method in "auto", "smoothing_trust_region":
        result = cplib.solve(box, [1, 1, 1], method)
        assert result.at_bound.tolist() == [True, False, True]
        assert "(2 of 3 at a bound)" in repr(result)
    assert "bound" not in repr(cplib.solve(cplib.MCP(abs, -np.inf, np.inf), 0))


def test_a_generator_may_take_any_options():
    def steps(problem, x, **options):
        yield {"x": x, "seen": sorted(options)}

    for result in (
        cplib.method()(steps)(PROBLEM, 5, pace=2, tol=0.1),
        cplib.solve(PROBLEM, 5, steps, pace=2),
    ):
        assert result.history[0].seen == ["pace"]


@pytest.mark.parametrize(
    "annotation",
    [Positive, Positive | None, "Positive", "Annotated[Positive, 'a length']"],
)
def test_a_range_is_enforced_however_it_is_written(annotation):
    @cplib.method()
    def steps(problem, x, *, size: annotation = 1, a: Annotated[float, "text"] = 0):
        yield x

    assert steps(PROBLEM, 1, size=2, a=-1).success
    with pytest.raises(ValueError, match="size must lie in"):
        steps(PROBLEM, 1, size=-1)


def test_a_callback_keeps_the_callers_floating_point_settings():
    seen = []
    with np.errstate(divide="raise"):
        problem = cplib.LCP([[2.0]], [-1])
        cplib.solve(problem, callback=lambda _: seen.append(np.geterr()["divide"]))
    assert seen == ["raise"]


def test_an_exact_start_costs_one_evaluation_unless_f_may_have_faded_there():
    for problem, start in (cplib.NCP(np.exp), 0), (cplib.LCP([[2]], [-4]), 2):
        result = cplib.solve(problem, start)
        assert (result.success, result.nfev, result.njev) == (True, 1, 0)
    result = cplib.solve(cplib.NCP(lambda x: x**2 - 4), 2)
    assert (result.success, result.nit, result.njev) == (True, 0, 1)
