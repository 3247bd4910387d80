"""Reading several files into one table."""

import pytest

from cutebench import CutebenchError, CutebenchWarning, read_results
from support.results import runs, saved, traced_run

pytestmark = pytest.mark.filterwarnings("error")


def test_files_folders_and_patterns(tmp_path):
    first, second = (saved(tmp_path / f"{name}.parquet", [traced_run("p", name, [2, 1])]) for name in "AB")
    for paths in ([first, second, first], [[first, str(second)]], [tmp_path], [tmp_path / "*.parquet"]):
        results = read_results(*paths)
        assert results["solver"].tolist() == ["A", "B"]
        assert results["trace_f"][1].tolist() == [2, 1]
        assert [entry["cpu"] for entry in results.attrs["provenance"]] == ["Test CPU"] * 2
    assert not any(name.startswith("trace_") for name in read_results(first, traces=False))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent.csv", "no such file"), ("*.csv", "No file matches"), ("", "holds no .parquet")],
)
def test_a_missing_file(tmp_path, name, cause):
    with pytest.raises(CutebenchError, match=cause):
        read_results(tmp_path / name)


def test_conflicting_duplicates_name_both_files(tmp_path):
    saved(tmp_path / "monday.parquet", runs(A=[1, 2]))
    saved(tmp_path / "tuesday.parquet", runs(A=[1, 3]))
    with pytest.raises(CutebenchError, match=r"A on p1: iterations is 2 in .*monday.* but 3 in .*tuesday"):
        read_results(tmp_path)


def test_equal_duplicates_count_once(tmp_path):
    for name in "ab":
        saved(tmp_path / f"{name}.parquet", [traced_run("p", "A", [2, float("nan")])])
    assert len(read_results(tmp_path)) == 1


def test_a_run_made_twice_keeps_its_first_time(tmp_path):
    saved(tmp_path / "a.parquet", runs(A=[1]).assign(cpu_time=0.5))
    saved(tmp_path / "b.parquet", runs(A=[1]).assign(cpu_time=0.6))
    with pytest.warns(CutebenchWarning, match=r"only in their times.*a\.parquet.*b\.parquet"):
        assert read_results(tmp_path)["cpu_time"].tolist() == [0.5]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"gtol": 1e-3}, r"stopping rules.*1e-06.*0\.001"), ({"cpu": "Other"}, "CPUs.*Other")],
)
def test_unlike_runs_draw_a_warning(tmp_path, change, cause):
    saved(tmp_path / "a.parquet", runs(A=[1]))
    saved(tmp_path / "b.parquet", runs(B=[1]), **change)
    with pytest.warns(CutebenchWarning, match=cause):
        assert len(read_results(tmp_path)) == 2


def test_other_peoples_names_take_our_spelling_and_sizes(tmp_path):
    ours = saved(tmp_path / "ours.parquet", [traced_run("rosenbr", "A", [2, 1])])
    theirs = tmp_path / "theirs.csv"
    theirs.write_text("problem,B\nROSENBR,5\n")
    results = read_results(theirs, ours, cost="iterations")
    assert results[["problem", "n", "iterations"]].to_numpy().tolist() == [
        ["rosenbr", 2, 5],
        ["rosenbr", 2, 1],
    ]
    theirs.write_text("problem,n,B\nROSENBR,1000,5\n")
    with pytest.warns(CutebenchWarning, match="differ in size.*n = 1000"):
        read_results(theirs, ours)


def test_tables_of_different_costs_complete_each_other(tmp_path):
    (tmp_path / "a.csv").write_text("problem,solver,iter\np,A,5\n")
    (tmp_path / "b.csv").write_text("problem,solver,time\np,A,0.5\n")
    assert read_results(tmp_path / "*.csv")[["iterations", "cpu_time"]].to_numpy().tolist() == [[5, 0.5]]
