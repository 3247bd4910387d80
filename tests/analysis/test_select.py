"""Filters."""

import pytest

from cutebench import CutebenchError, CutebenchWarning
from cutebench.analysis import select
from support.results import ignores_notes, runs

pytestmark = ignores_notes

FILTERED = runs(A=[1, 2, 3, None], B=[1, 2, None, 4]).assign(
    n=[2, 10, 100, None, 2, 10, 100, 1000],
    quadratic=[True, False, False, False] * 2,
    cpu_time=[0.1, 0.5, 0.01, 1, 0.1, 0.09, 1, 1],
    restarts=[0, 0, 2, 0, 0, 1, 0, 0],
)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"min_n": 10}, "123"),
        ({"min_n": 10, "max_n": 100}, "12"),
        ({"quadratic": True}, "0"),
        ({"quadratic": False}, "123"),
        ({"jointly_solved": True}, "01"),
        ({"slower_than": 0.1}, "03"),
        ({"nonzero": "restarts"}, "12"),
        ({"problems": ["P0", "p[23]"]}, "023"),
    ],
)
def test_filters_keep_whole_problems(options, kept):
    assert select(FILTERED, **options)["problem"].tolist() == [f"p{digit}" for digit in kept] * 2


def test_filters_look_only_at_the_chosen_solvers():
    assert select(FILTERED, solvers="b", jointly_solved=True)["problem"].tolist() == ["p0", "p1", "p3"]
    assert select(FILTERED, solvers=["B", "A"])["solver"].unique().tolist() == ["B", "A"]


def test_a_filter_that_cannot_work_says_why():
    with pytest.warns(
        CutebenchWarning, match="No problem passes.*Out of 4.*n ≥ 500 keeps 1; quadratic keeps 1"
    ):
        assert select(FILTERED, min_n=500, quadratic=True).empty
    with pytest.raises(CutebenchError, match="Cannot filter by n"):
        select(runs(new=[1]), min_n=1)
    with pytest.raises(CutebenchError, match="Did you mean new"):
        select(runs(new=[1]), solvers="neww")
