"""The packing problem against its formula over all pairs."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import cutebench as cb
from support.sets import assert_derivatives, wave


def all_pairs(x, density=0.3):
    centres = x.reshape(-1, 3)
    radius = (len(centres) / density) ** (1 / 3)
    overlaps = np.maximum(0, 4 - pdist(centres, "sqeuclidean"))
    return np.sum(overlaps**4) + np.sum(np.maximum(0, np.sum(centres**2, axis=1) - (radius - 1) ** 2) ** 4)


@pytest.mark.parametrize("stretch", [0, 0.5, 1, 1.1, 3])
@pytest.mark.parametrize(("N", "density"), [(1, 0.3), (2, 0.3), (300, 0.3), (300, 0.6)])
def test_the_neighbour_search_misses_no_term(N, density, stretch):
    problem = cb.load("packing", N=N, density=density, seed=N)
    x = stretch * problem.x0
    assert problem.f(x) == problem.fg(x)[0] == pytest.approx(all_pairs(x, density), rel=1e-10)


def test_derivatives_with_overlaps_and_spheres_outside():
    problem = cb.load("packing:N=20")
    x = 1.15 * problem.x0
    centres = x.reshape(-1, 3)
    assert pdist(centres).min() < 2
    assert np.linalg.norm(centres, axis=1).max() > (20 / 0.3) ** (1 / 3) - 1
    assert_derivatives(problem, x, step=1e-4)


def test_matrices_are_sparse_and_symmetric_at_full_size():
    problem = cb.load("packing:N=10000")
    for matrix in problem.hess(problem.x0), problem.third(problem.x0, wave(problem.n)):
        assert matrix.format == "csr"
        assert 0 < matrix.nnz < 15 * problem.n
        assert (matrix != matrix.T).nnz == 0


def test_a_point_changed_in_place_is_searched_again():
    problem = cb.load("packing:N=50")
    x = problem.x0
    problem.fg(x)
    x *= 0.5
    assert problem.f(x) == pytest.approx(all_pairs(x))


def test_values_along_a_walk_do_not_depend_on_earlier_points():
    problem, random = cb.load("packing:N=200"), np.random.default_rng(1)
    x = problem.x0
    for _ in range(60):
        x = x + 0.03 * random.standard_normal(problem.n)
        (f, g), (fresh_f, fresh_g) = problem.fg(x), cb.load("packing:N=200").fg(x)
        assert f == fresh_f == pytest.approx(all_pairs(x), rel=1e-10)
        np.testing.assert_array_equal(g, fresh_g)


@pytest.mark.parametrize("half_gap", [1.1, 1.24, 1.26, 1.45, 2])
def test_two_spheres_that_both_move_are_seen_to_meet(half_gap):
    problem, axis = cb.load("packing:N=2,density=0.01"), np.array([1.0, 0, 0, -1, 0, 0])
    assert problem.f(half_gap * axis) == 0
    assert problem.f(0.995 * axis) == pytest.approx((4 - 1.99**2) ** 4)


def test_changing_a_returned_matrix_leaves_the_next_one_right():
    problem = cb.load("packing:N=50")
    first = problem.hess(problem.x0)
    expected = first.toarray()
    first.data[:] = 0
    first.eliminate_zeros()
    np.testing.assert_array_equal(problem.hess(problem.x0).toarray(), expected)


def test_a_finished_packing_has_no_terms():
    problem, x = cb.load("packing:N=2,density=0.01"), np.array([1.5, 0, 0, -1.5, 0, 0])
    f, g = problem.fg(x)
    assert f == 0
    for derivative in g, problem.hessp(x, x), problem.hess(x).toarray(), problem.third(x, x).toarray():
        assert derivative.shape[0] == 6
        assert not derivative.any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e200, 1e149])
@pytest.mark.parametrize("entries", [slice(1), slice(None)])
def test_a_wild_point_gives_no_finite_value_and_no_exception(value, entries):
    problem = cb.load("packing:N=10")
    x = problem.x0
    x[entries] = value
    assert not np.isfinite(problem.fg(x)[0])
    assert not np.isfinite(problem.hess(x).data).all()


def test_a_used_problem_can_be_pickled():
    problem = cb.load("packing:N=30")
    problem.hess(problem.x0)
    assert pickle.loads(pickle.dumps(problem)).f(2 * problem.x0) == problem.f(2 * problem.x0)


def test_a_minimum_is_a_packing():
    problem = cb.load("packing:N=100")
    found = minimize(problem.fg, problem.x0, jac=True, method="L-BFGS-B", options={"gtol": 1e-9, "ftol": 0})
    centres = found.x.reshape(-1, 3)
    assert pdist(centres).min() > 2 - 1e-3
    assert np.linalg.norm(centres, axis=1).max() + 1 < (100 / 0.3) ** (1 / 3) + 1e-3


def test_another_thread_s_point_does_not_disturb_an_evaluation(monkeypatch):
    problem = cb.load("packing:N=50")
    x = problem.x0
    problem.f(1.001 * x)
    neighbours = problem._neighbours

    def interrupted(centres):
        monkeypatch.undo()
        problem.f(5 * x)
        return neighbours.serve(centres)

    monkeypatch.setattr(neighbours, "serve", interrupted)
    assert problem.f(x) == pytest.approx(all_pairs(x), rel=1e-10)
