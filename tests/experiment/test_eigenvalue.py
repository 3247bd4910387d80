"""The eigenvalue table and measure."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hessenberg

import cutebench as cb
from cutebench._errors import CutebenchError
from support.experiments import GROUP, checked, finding, value

#: From section 4.1 of Yang (2018).
LOWEST = 0.00325850037049


def test_the_examples_are_the_papers():
    alternating, first = cb.load("yang/toeplitz"), cb.load("yang/toeplitz:start=first")
    assert np.linalg.eigvalsh(first.hess(first.x0).toarray())[0] == pytest.approx(LOWEST, abs=1e-14)
    assert (alternating.x0.tolist(), first.x0.tolist()) == ([-1, 1] * 8, [1] + [0] * 15)
    valley = cb.load("yang/rosenbrock")
    assert valley.f(valley.x0) == pytest.approx(100 * 1.61**2 + 2.9**2)


def test_no_vector_that_14_steps_from_the_unit_vector_can_reach_is_accurate():
    """configs/yang.toml says so of Table 1. A Hessenberg form's leading block is that of the Krylov space."""
    problem = cb.load("yang/toeplitz:start=first")
    tridiagonal = hessenberg(problem.hess(problem.x0).toarray())
    assert np.linalg.eigvalsh(tridiagonal[:15, :15])[0] - LOWEST > 1e-4


def test_both_ends_of_a_spectrum_are_found_in_one_step_in_two_variables(tmp_path):
    # Rosenbrock's Hessian at (-1.2, 1) is [[1330, 480], [480, 200]].
    keys, radius = 'kind = "eigenvalue", problem = "rosenbr", column = ', math.hypot(565, 480)
    assert value(tmp_path, keys + '"value"') == pytest.approx(765 - radius)
    assert value(tmp_path, keys + '"value", which = "highest"') == pytest.approx(765 + radius)
    assert value(tmp_path, keys + '"iterations", accuracy = 1e-9') == 1


def test_the_count_is_of_the_first_estimate_that_is_near_enough(tmp_path):
    keys = 'kind = "eigenvalue", problem = "yang/toeplitz", accuracy = 1e-6, column = '
    count = int(value(tmp_path, keys + '"iterations"'))
    assert abs(value(tmp_path, keys + '"value"') - LOWEST) <= 1e-6
    assert abs(value(tmp_path, keys + f'"value", max_iter = {count - 1}') - LOWEST) > 1e-6
    assert math.isnan(value(tmp_path, keys + f'"iterations", max_iter = {count - 1}'))


def test_a_start_at_zero_is_named(tmp_path):
    assert (
        "starts at 0"
        in finding(tmp_path, 'kind = "eigenvalue", problem = "tointqor", column = "value"').remark
    )


def test_the_table_shows_published_rows_apart_from_ours(tmp_path):
    (tmp_path / "theirs.csv").write_text("problem,solver,iter,f\nrosenbr,A|B,7,23.6\nbeale,A|B,9,1\n")
    text = GROUP + '[published.t]\nfile = "theirs.csv"\ncredit = "Table 9"\n'
    text += '[[outputs]]\nkind = "eigenvalue"\nproblems = ["rosenbr", "cube"]\npublished = "t"\nfile = "e.md"'
    experiment, study = checked(tmp_path, text)
    experiment.stated.outputs[0].write(study, [tmp_path / "e.md", tmp_path / "e.csv"], None)
    rows = pd.read_csv(tmp_path / "e.csv")
    assert rows[["method", "problem", "iterations"]].to_numpy().tolist() == [
        ["A|B (published)", "rosenbr", 7],
        ["Riemannian CG", "rosenbr", 1],
        ["Riemannian CG", "cube", 1],
    ]
    page = (tmp_path / "e.md").read_text(encoding="utf-8")
    assert r"| A\|B (published) | 7 | 23.6 |  |  |" in page
    assert "Table 9" in page
    with pytest.raises(CutebenchError, match="rosenbr"):
        checked(tmp_path, text.replace('["rosenbr", "cube"]', '"rosenbrr"'))
