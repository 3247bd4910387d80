"""Counts and averages for each solver."""

import pytest

from cutebench import CutebenchError
from cutebench.analysis import summary
from support.results import runs


def test_summary_averages_solved_runs_unless_told_otherwise():
    results = runs(old=[8, 8, 8, 8, 5, None, None], new=[2, 4, 8, 16, None, 1, 1])
    assert summary(results).to_numpy().tolist() == [["old", 7, 5, 2, 7.4], ["new", 7, 6, 1, 32 / 6]]
    frame = summary(results, ["total_iterations", "median_iter"], include_failures=True)
    assert frame.to_numpy().tolist() == [["old", 39, 8], ["new", 33, 2]]


def test_summary_groups_by_a_problem_option_in_numerical_order():
    names = ["huber:m=1000,seed=1", "huber:m=1000,seed=2", "huber:m=200,seed=1", "huber:seed=1"]
    results = runs(A=[1, 2, 7, 9]).assign(problem=names, restart_fraction=[0.5, 1, 0, 0])
    frame = summary(results, ["iterations", "restart_fraction"], group_by="m")
    expected = [["200", "A", 7, 0], ["1000", "A", 1.5, 0.75], ["default", "A", 9, 0]]
    assert frame.to_numpy().tolist() == expected
    with pytest.raises(CutebenchError, match="Did you mean seed"):
        summary(results, group_by="sed")
