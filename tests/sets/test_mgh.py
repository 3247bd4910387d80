"""The Moré–Garbow–Hillstrom problems against the Fortran package, and other sizes against known minima."""

import numpy as np
import pytest
from scipy.optimize import minimize

import cutebench as cb
from support.sets import reference, slope, wave

REFERENCE = reference("mgh35")


def test_the_set_is_in_the_order_of_the_collection():
    assert cb.problem_set("mgh35") == [f"mgh/{code.lower()}" for code in REFERENCE]


@pytest.mark.parametrize("code", REFERENCE)
def test_values_to_third_order(code):
    expected, problem = REFERENCE[code], cb.load(f"mgh/{code}")
    assert problem.source.endswith(f"problem {expected['number']}")
    np.testing.assert_allclose(problem.x0, expected["x0"], rtol=1e-14)
    w = wave(problem.n)
    x = problem.x0 + 0.01 * w
    f, g = problem.fg(x)
    actual = {"f0": problem.fg(problem.x0)[0], "f": f, "d1": g @ w, "d2": w @ problem.hess(x) @ w}
    if expected["d3"] is not None:
        actual["d3"] = w @ problem.third(x, w) @ w
    assert actual == pytest.approx({key: expected[key] for key in actual}, rel=1e-10, abs=0)


@pytest.mark.parametrize(("code", "shift"), [("os2", 0.0), ("bal", 0.5)])
def test_third_derivatives_that_have_no_reference_value(code, shift):
    problem = cb.load(f"mgh/{code}")
    w = wave(problem.n)
    x = problem.x0 + shift + 0.01 * w
    expected = slope(lambda y: w @ problem.hessp(y, w), x, w)
    assert w @ problem.third(x, w) @ w == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("spec", "minimum"),  # as published with the collection
    [
        ("mgh/wat:n=9", 1.39976e-6),
        ("mgh/pe1:n=10", 7.08765e-5),
        ("mgh/pe2:n=10", 2.93660e-4),
        ("mgh/che:n=10", 6.50395e-3),
        ("mgh/lff:n=5,m=12", 12 - 5),
        ("mgh/lf1:n=5,m=12", 12 * 11 / (2 * 25)),
        ("mgh/lfz:n=5,m=12", (144 + 36 - 6) / (2 * 21)),
    ],
)
def test_minima_at_other_sizes(spec, minimum):
    problem = cb.load(spec)
    found = minimize(problem.fg, problem.x0, jac=True, method="BFGS", options={"gtol": 1e-11})
    assert found.fun == pytest.approx(minimum, rel=1e-5)


@pytest.mark.parametrize(("x1", "x2"), [(1, 2), (-1, 2), (-1, -2), (1, -2)])
def test_the_helical_valley_has_the_published_angle_in_each_quadrant(x1, x2):
    theta = np.arctan(x2 / x1) / (2 * np.pi) + (0.5 if x1 < 0 else 0)
    expected = 100 * (3 - 10 * theta) ** 2 + 100 * (5**0.5 - 1) ** 2 + 9
    assert cb.load("mgh/hfv").f([x1, x2, 3]) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("mgh/ero:n=5", "a multiple of 2"),
        ("mgh/wat:n=32", "at most 31"),
        ("mgh/lff:n=10,m=9", "m must be at least n = 10"),
        ("mgh/che:m=1000000000", "at most 1000"),
        ("mgh/ros:n=4", "takes no options"),
    ],
)
def test_sizes_outside_the_definition_are_refused(spec, cause):
    with pytest.raises(cb.CutebenchError, match=cause):
        cb.load(spec)
