"""Pairwise profiles and the least gradient norm."""

import math

import numpy as np
import pandas as pd
import pytest

import cutebench as cb
from cutebench._errors import CutebenchError
from support import cli
from support.experiments import GROUP, RUNS, checked, with_runs, written

PAIRS = '\n[[outputs]]\nkind = "pairwise-profiles"\nfile = "p.csv"\nagainst = "Old"\n'


def profiles(folder, text, runs=RUNS):
    experiment, study = with_runs(folder, text, runs)
    experiment.stated.outputs[0].write(study, [folder / "p.csv", folder / "p.tex"], None)
    return pd.read_csv(folder / "p.csv")


def height(curves, solver, tau):
    return curves["fraction"][(curves["solver"] == solver) & (curves["tau"] <= tau)].max()


def test_a_third_solver_does_not_change_a_pair(tmp_path):
    fastest = RUNS[:4].assign(solver="armijo-gd", iterations=1)
    group = GROUP.replace('"New {p}" }', '"New {p}" }, "armijo-gd"')
    curves = profiles(tmp_path, group + PAIRS, pd.concat([RUNS, fastest], ignore_index=True))
    pairs = dict(list(curves.groupby("rival")))
    assert [height(pairs["ncg:p=1"], "conmin", tau) for tau in (1, 2)] == [0.75, 1]
    assert [height(pairs["ncg:p=1"], "ncg:p=1", tau) for tau in (1, 8, math.inf)] == [0.5, 0.75, 0.75]
    assert [height(pairs["armijo-gd"], "conmin", tau) for tau in (1, 20)] == [0, 0.5]


@pytest.mark.parametrize(
    ("last_f", "old", "new"),
    [(9.0, 1 / 2, 1), (math.nan, 1 / 2, 1), (3.0, 2 / 3, 2 / 3)],
    ids=["another f", "no f", "unsolved at the same f"],
)
def test_f_tol_keeps_the_problems_with_one_final_value(tmp_path, last_f, old, new):
    runs = RUNS.assign(f=[*RUNS["f"][:-1], last_f])
    curves = profiles(tmp_path, GROUP + PAIRS + "f_tol = 1e-3", runs)
    assert height(curves, "conmin", 1) == pytest.approx(old)
    assert height(curves, "ncg:p=1", math.inf) == pytest.approx(new)


@pytest.mark.filterwarnings("ignore::cutebench._errors.CutebenchWarning")
def test_a_pair_with_no_common_value_says_so(tmp_path):
    assert profiles(tmp_path, GROUP + PAIRS + "f_tol = 1e-3", RUNS.assign(f=range(8))).empty
    assert "On no problem" in (tmp_path / "p.tex").read_text(encoding="utf-8")


def test_the_solver_to_compare_with_is_checked_before_the_runs(tmp_path):
    with pytest.raises(CutebenchError, match="Olde"):
        checked(tmp_path, GROUP + PAIRS.replace("Old", "Olde"))


def test_the_least_gradient_is_that_of_all_iterates_so_far(tmp_path):
    path = written(
        tmp_path,
        'format = 1\n[groups.main]\nproblems = "rosenbr"\nsolvers = ["scipy/BFGS", "scipy/CG"]\n'
        '[[outputs]]\nkind = "least-gradient"\nproblem = "rosenbr"\nfile = "g.csv"\n',
    )
    cli("reproduce", str(path), "--jobs", "1", "--out", str(tmp_path / "out"))
    curves = pd.read_csv(tmp_path / "out" / "g.csv")
    for solver in ("scipy/BFGS", "scipy/CG"):
        norms = cb.solve("rosenbr", solver).trace_grad_norm
        assert (np.diff(norms) > 0).any()
        least = [min(norms[: index + 1]) for index in range(len(norms))]
        assert curves["grad_norm"][curves["solver"] == solver].tolist() == pytest.approx(least)
