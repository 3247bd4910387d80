"""Costs read from traces, generalized profiles, convergence and restarts."""

import math

import numpy as np
import pandas as pd
import pytest

from cutebench import CutebenchError, CutebenchWarning
from cutebench.analysis import (
    convergence,
    costs,
    generalized_profile,
    performance_profile,
    restart_distribution,
    select,
)
from support.results import corners, ignores_notes, random_rows, runs, traced_run

pytestmark = ignores_notes

# On p, A is quick to a rough answer and B gets further. On q, A stops at a higher minimum.
WORKED = pd.DataFrame(
    [
        traced_run("p", "A", [9, 0.05, 0.004]),
        traced_run("p", "B", [9, 5, 2, 0.5, 0.002, 0], status="iteration_limit"),
        traced_run("q", "A", [900, 300, 103]),
        traced_run("q", "B", [900, 104, 110, 100], restarts=[0, 0, 1, 3]),
    ]
)


@pytest.mark.parametrize(
    ("metric", "options", "expected"),
    [
        ("iterations", {"eps_f": 0.1}, [[1, 4], [2, 1]]),
        ("iterations", {"eps_f": 0.01}, [[2, 4], [math.inf, 3]]),
        ("iterations", {"eps_f": 0}, [[math.inf, 5], [math.inf, 3]]),
        ("f_evals + n*g_evals", {"eps_f": 0.1}, [[7, 19], [11, 7]]),
        ("cpu_time", {"eps_f": 0.1}, [[0.125, 0.5], [0.25, 0.125]]),
        ("iterations", {"eps_g": 0.1}, [[2, 4], [math.inf, math.inf]]),
        ("iterations", {"eps_reduction": 0.25}, [[1, 2], [1, 1]]),
    ],
)
def test_cost_of_first_reaching_a_target(metric, options, expected):
    assert costs(WORKED, metric, **options).to_numpy().tolist() == expected


def test_the_best_f_is_that_of_the_solvers_compared():
    assert costs(select(WORKED, solvers="A"), eps_f=1e-9)["A"].tolist() == [2, 2]


def test_passing_minus_1e10_solves_an_unbounded_problem():
    rows = [[0, -1e10, -1e30], [0, -1, -2e10], [0, -9e9], [0, math.nan, 1, -math.inf]]
    results = pd.DataFrame([traced_run("p", f"s{index}", f) for index, f in enumerate(rows)])
    assert costs(results, eps_f=1e-6).iloc[0].tolist() == [1, 2, math.inf, 3]


def test_results_without_traces_say_so():
    with pytest.raises(CutebenchError, match="none for C"):
        costs(pd.concat([WORKED, runs(C=[1, 1]).assign(problem=["p", "q"])]), eps_f=0.1)
    with pytest.raises(CutebenchError, match="needs the traces"):
        generalized_profile(runs(A=[1]))
    with pytest.raises(CutebenchError, match="do not record restart_fraction"):
        costs(WORKED, "restart_fraction", eps_f=0.1)


def test_the_three_cross_sections():
    gamma = generalized_profile(WORKED, eps_f=0.1)
    fixed = gamma[gamma["part"] == "fixed_eps"]
    assert corners(fixed, "A") == [(1, 0.5), (2, 1), (4, 1)]
    assert corners(fixed, "B") == [(1, 0.5), (4, 1)]

    def section(part, solver):
        values = dict(corners(gamma[gamma["part"] == part], solver, "eps"))
        return [values[eps] for eps in (1e-3, 1e-2, 1e-1)]

    assert (section("efficiency", "A"), section("efficiency", "B")) == ([0, 0.5, 0.5], [1, 0.5, 0.5])
    assert (section("robustness", "A"), section("robustness", "B")) == ([0, 0.5, 1], [1, 1, 1])


@pytest.mark.filterwarnings("error")
def test_a_target_met_at_x0_is_a_tie_that_needs_no_note():
    results = pd.DataFrame([traced_run("p", "A", [0.5, 0]), traced_run("p", "B", [0.5, 0.2, 0])])
    gamma = generalized_profile(results, "iterations")
    efficiency = dict(corners(gamma[gamma["part"] == "efficiency"], "B", "eps"))
    assert (efficiency[1], efficiency[0.1]) == (1, 0)
    assert costs(results, eps_f=1).iloc[0].tolist() == [0.5, 0.5]


def test_a_zero_beside_a_positive_cost_to_a_target_has_its_note():
    results = pd.DataFrame([traced_run("p", "A", [9, 0]), traced_run("p", "B", [9, 0], restarts=[0, 1])])
    with pytest.warns(CutebenchWarning, match="1 run .* zero"):
        generalized_profile(results, "restarts")


def plain_cost(row, rivals, eps, measure):
    """Equations (27) to (29) of Birgin et al., one iterate at a time."""
    best = min((f for rival in rivals for f in rival.get("trace_f", []) if not math.isnan(f)), default=0)
    for index, f in enumerate(row.get("trace_f", [])):
        if measure == "eps_g":
            is_reached = row["trace_grad_norm"][index] <= eps
        else:
            is_reached = (f - best) / max(1, abs(best)) <= eps or (best <= -1e10 and f <= -1e10)
        if is_reached:
            return row["trace_f_evals"][index]
    return math.inf


@pytest.mark.parametrize(("seed", "measure"), [(0, "eps_f"), (1, "eps_f"), (2, "eps_g")])
def test_the_surface_agrees_with_the_definition(seed, measure):
    rows = random_rows(seed, problems=14)
    gamma = generalized_profile(pd.DataFrame(rows), "f_evals", **{measure: 2e-5})
    assert gamma["fraction"].nunique() > 4
    problems = [rows[start : start + 3] for start in range(0, len(rows), 3)]
    for eps, points in gamma.groupby("eps"):
        table = np.array([[plain_cost(row, rivals, eps, measure) for row in rivals] for rivals in problems])
        for point in points.itertuples():
            own = table[:, "ABC".index(point.solver)]
            reached = np.isfinite(own)
            assert point.fraction == (own[reached] / table[reached].min(axis=1) <= point.tau).sum() / 14


def test_the_fixed_section_is_the_performance_profile_with_its_bands():
    results = pd.DataFrame(random_rows(3))
    gamma = generalized_profile(results, "f_evals", bands=True)
    curves = performance_profile(results, "f_evals", eps_f=1e-6, bands=True)
    fixed = gamma[gamma["part"] == "fixed_eps"][list(curves)]
    assert fixed.to_numpy().tolist() == curves.to_numpy().tolist()
    efficiency = gamma[(gamma["part"] == "efficiency") & (gamma["eps"] == 1e-6)][list(curves)]
    assert efficiency.to_numpy().tolist() == curves[curves["tau"] == 1].to_numpy().tolist()


def test_convergence_marks_restarts():
    frame = convergence(WORKED, "f_evals", problem="Q")
    own = frame[frame["solver"] == "B"]
    assert own["cost"].tolist() == [1, 3, 5, 7]
    assert own["gap"].tolist() == [800, 4, 10, 0]
    assert frame["restart"].tolist() == [False] * 5 + [True] * 2
    with pytest.raises(CutebenchError, match="one problem"):
        convergence(WORKED)


def test_restart_distribution_counts_solved_runs():
    results = runs(A=[1, 1, 1, 1, 1, None], B=[1] * 6)
    results["restart_fraction"] = [0, 0.3, 0.35, 1, 1.35, 0.5] + [None] * 6
    with pytest.warns(CutebenchWarning, match="No solved run of B"):
        frame = restart_distribution(results)
    assert frame["problems"].tolist() == [1, 0, 0, 2, 0, 0, 0, 0, 0, 1, 1]
    assert frame[["mean", "median"]].iloc[0].tolist() == pytest.approx([0.6, 0.35])
