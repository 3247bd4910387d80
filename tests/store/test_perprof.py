"""perprof-py's files, and perprof-py itself as a peer."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cutebench import CutebenchError, read_results
from cutebench.analysis import costs, performance_profile
from support import cli
from support.results import height, ignores_notes, runs, saved

pytestmark = ignores_notes

PERPROF = os.environ.get("PERPROF_PYTHON")
needs_perprof = pytest.mark.skipif(
    not PERPROF, reason="PERPROF_PYTHON does not name a Python with perprof-py"
)


@pytest.mark.parametrize(
    ("text", "solver"),
    [
        ("p c 1.5\nq d 9\n", "mine"),
        ("#Name My solver\np c 1.5\nq d\n", "My solver"),
        ("---\nalgname: 'It''s'\nsuccess: good,fine\nfree_format: True\n---\np fine 1.5\nq odd 9\n", "It's"),
        ("---\nsuccess:\n- good\n- fine\ncol_time: 1\ncol_name: 3\n---\n1.5 FINE p\n9 d q\n", "mine"),
        ("---\nmintime: 1.5\nmaxtime: 9\n---\n\np\tc\t0\nq\tc\t9\n", "mine"),
    ],
)
def test_reading(tmp_path, text, solver):
    (tmp_path / "mine.table").write_text(text, encoding="utf-16")
    assert costs(read_results(tmp_path / "mine.table")).to_dict() == {solver: {"p": 1.5, "q": np.inf}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p c 1\nq odd 9\n", "unknown status: 'odd'"),
        ("---\n---\np c\n", "line 3: column 3 should hold the cost"),
        ("---\nalgname: A\np c 1\n", "closing ---"),
        ("---\ncol_time: 0\n---\np c 1\n", "not a valid col_time"),
    ],
)
def test_a_bad_file(tmp_path, text, cause):
    (tmp_path / "mine.table").write_text(text)
    with pytest.raises(CutebenchError, match=cause):
        read_results(tmp_path / "mine.table")


def exported(tmp_path):
    generator = np.random.default_rng(5)
    table = generator.integers(0, 9, (3, 60)).astype(object)
    table[generator.random(table.shape) < 0.3] = None
    results = runs(**dict(zip(["ncg:p=0.5", "scipy/CG", "it's"], table.tolist(), strict=True)))
    results["problem"] = results["problem"].replace({"p1": "a b", "p2": "a_b", "p3": "a-b"})
    done = cli(
        "table", saved(tmp_path / "all.parquet", results), "--format", "perprof", "--out", tmp_path / "out"
    )
    assert done.exit_code == 0
    return results, sorted((tmp_path / "out").iterdir())


def test_exported_files_give_the_same_profile(tmp_path):
    results, files = exported(tmp_path)
    ours, back = (performance_profile(each) for each in (results, read_results(*files)))
    assert sorted(ours.to_numpy().tolist()) == sorted(back.to_numpy().tolist())


def assert_same_as_perprof(results, files):
    command = [PERPROF, "-c", "from perprof.main import main; main()", "--table", *files]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = re.findall(r"^(.+?) *\| *([\d.]+)% *\| *([\d.]+)%", printed, re.MULTILINE)
    assert sorted(row[0] for row in theirs) == sorted(results["solver"].unique())
    curves = performance_profile(results)
    for solver, robustness, efficiency in theirs:
        ours = [100 * height(curves, solver, tau) for tau in (np.inf, 1)]
        assert ours == pytest.approx(
            [float(robustness), float(efficiency)], abs=0.00051
        )  # it prints 3 places


@pytest.mark.slow
@needs_perprof
def test_perprof_finds_our_robustness_and_efficiency_in_our_files(tmp_path):
    assert_same_as_perprof(*exported(tmp_path))


@pytest.mark.slow
@needs_perprof
def test_we_find_perprofs_robustness_and_efficiency_in_its_examples():
    command = [PERPROF, "-c", "import perprof; print(perprof.__path__[0])"]
    home = Path(subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip())
    files = sorted(home.glob("examples/*.table"))
    assert_same_as_perprof(read_results(*files), files)
