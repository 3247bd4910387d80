"""The data part, against formulas written out in NumPy."""

import codecs

import numpy as np
import pytest

import cutebench as cb
from support import cli
from support.sif import CHAIN, write


def chain(free, pull=0.5):
    x, n = np.append(1.5, free), len(free)
    w = np.arange(1, n + 1) / n
    waves = np.sin(w * (x[1:] - 2 * x[:-1]))
    springs = np.sum((np.diff(x) + 0.1 * waves - 0.25) ** 4 / w)
    hinge = (0.5 if x[1].real < 0 else 2.0) * x[1] ** 2
    return springs + (pull * x[n] + hinge + 3 * waves[0] - 3) / 2 + 2 * x[1] ** 2 + 0.5 * x[1] * x[n]


@pytest.mark.parametrize("n", [2, 5, 40, 300])
def test_value_and_gradient(n):
    problem = cb.load(CHAIN, N=n, pull=0.75)
    assert list(problem.x0) == [-1.0] + [0.75] * (n - 1)
    for x in (problem.x0, np.random.default_rng(n).uniform(0, 2, n)):
        f, g = problem.fg(x)
        assert f == pytest.approx(chain(x, 0.75), rel=1e-13)
        assert g == pytest.approx(
            [chain(x + 1e-30j * unit, 0.75).imag / 1e-30 for unit in np.eye(n)], rel=1e-10
        )


def test_second_and_third_derivatives():
    problem = cb.load(CHAIN)
    x, v, h = problem.x0, np.sin(np.arange(5.0)), 1e-5
    ahead, behind = x + h * v, x - h * v
    assert problem.hess(x) @ v == pytest.approx((problem.fg(ahead)[1] - problem.fg(behind)[1]) / (2 * h))
    slope = (problem.hess(ahead) - problem.hess(behind)).toarray() / (2 * h)
    assert problem.third(x, v).toarray() == pytest.approx(slope, rel=1e-6, abs=1e-6)


def test_show_lists_the_parameters():
    output = " ".join(cli("show", CHAIN).output.split())
    for expected in ("PULL", "5, 1000", "RAMP, FLAT", "chain of springs", "written for the tests", "1 fixed"):
        assert expected in output


def test_a_start_point_is_chosen_by_name():
    assert list(cb.load(f"{CHAIN}:start=flat,N=2").x0) == [2.0, 2.0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("start=FLOAT", "Did you mean FLAT"),
        ("PUL=1", "Did you mean PULL"),
        ("N=2.5", "N must be a whole number"),
        ("N=0", r"line \d+: there is no element 'E1'"),
        ("N=1e12", r"line \d+: this loop passes the limit"),
        ("N=1e30", r"line \d+: this card needs a whole number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(cb.CutebenchError, match=message):
        cb.load(f"{CHAIN}:{options}")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("springs", "ressorts é\x85ü").encode("latin-1"),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\n", "   \t\n").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: text.lower().encode(),
    ],
)
def test_ordinary_files_read_like_clean_ones(tmp_path, save):
    path = tmp_path / "chain.Sif"
    path.write_bytes(save(CHAIN.read_text()))
    problem = cb.load(path, N=3)
    assert problem.f(problem.x0) == pytest.approx(chain([-1.0, 0.5, 0.5]), rel=1e-14)
    assert problem.notes == ("Removed 1 fixed variable.",)


def test_free_format(tmp_path):
    path = tmp_path / "FREE.SIF"
    path.write_text(
        "NAME          FREE\nFREE FORMAT\nIE N_2;IE 1_1 $-parameter\n"
        "VARIABLES;DO I 1_N;X X(I);ND\nGROUPS;N G X1 2.0 X2 -1.0 $ a remark; N H\n"
        "FIXED FORMAT\nSTART POINT\n    S         X1        3.0\nFREE FORMAT\n"
        "GROUP TYPE;GV CUBE T\nGROUP USES;T G CUBE;ENDATA\n"
        "GROUPS        FREE\nFREE FORMAT\nINDIVIDUALS\nT CUBE;F__T**3;G__3*T*T\nENDATA\n"
    )
    problem = cb.load(path, N=3)
    f, g = problem.fg(problem.x0)
    assert (f, list(g)) == (216, [216, -108, 0])


def linear(tmp_path, cards):
    """The gradient and the value at zero of a linear problem."""
    problem = cb.load(write(tmp_path, f"NAME\n{cards}\nENDATA"))
    f, g = problem.fg(np.zeros(problem.n))
    return list(g), f


def test_columns_repeats_combinations_and_sets_of_constants(tmp_path):
    cards = """
        ROWS
        N|A
        N|B|'SCALE'|4.0
        DN|C|A|10.0|B|100.0
        COLUMNS
        |X|A|1.0|B|2.0
        |X|A|1.0|$ a remark
        |X|'SCALE'|7.0
        |Y|B|8.0
        RHS
        |FIRST|B|6.0
        |SECOND|A|9.0
    """
    assert linear(tmp_path, cards) == ([2 + 0.5 + 220, 2 + 800], -1.5)


def test_a_name_with_indices_is_its_expansion(tmp_path):
    cards = """
        IE|I||2
        IE|J||-3
        IE|K||12
        VARIABLES
        |X12
        |X012
        |X2,-3
        |X(I)
        GROUPS
        XN|G|X1(I)|1.0|X(K)|2.0
        XN|G|X0(K)|5.0|X(I,,J)|7.0
        N|G|X(I)|9.0
    """
    assert linear(tmp_path, cards)[0] == [3, 5, 7, 9]


@pytest.mark.parametrize(
    ("cards", "value"),
    [
        ("RE|R||1.5D1", 15),
        ("RE|R||- 1.5 +1", -15),
        ("RS|R|A|1.0", 8.5),
        ("RD|R|A|15.0", -2),
        ("RF|R|HYPCOS|1.0", np.cosh(1)),
        ("R(|R|ARCTAN||A", np.arctan(-7.5)),
        ("IR|K|A\nRI|R|K", -7),
        ("ID|K|2|-7\nRI|R|K", -3),
        ("IS|K|2|7\nI/|K|K||2\nRI|R|K", 2),
        ("AE|B(2)||4.0\nR*|R|B2||A", -30),
        ("IE|7||7\nIE|-2||-2\nRE|R||0.0\nDO|I|7||2\nDI|I|-2\nRI|T|I\nR+|R|R||T\nOD|I", 15),
        ("IE|7||7\nRE|R||1.0\nDO|I|7||2\nRE|R||2.0\nND|", 1),
    ],
)
def test_parameter_cards(tmp_path, cards, value):
    problem = f"IE|2||2\nRE|A||-7.5\n{cards}\nVARIABLES\n|X\nGROUPS\nZN|G|X||R"
    assert linear(tmp_path, problem)[0] == [pytest.approx(value, rel=1e-15)]


@pytest.mark.parametrize(
    ("card", "value", "warning"),
    [
        ("XN|G|X(1)     -|1.25", 1.25, "-1.25 is read as 1.25"),
        ("XN|G|X(1)|1.2345678901E-5", 1.2345678901, "E-5 is read as 1.2345678901,"),
        ("XN|G|X(1)|12345678901234", 123456789012, "12345678901234 is read as 123456789012"),
        ("XN|G|X(1)SQ|2.0", 2, r"X\(1\)SQ is read as X\(1\)"),
    ],
)
def test_strict_columns_warn(tmp_path, card, value, warning):
    with pytest.warns(cb.CutebenchWarning, match=f"TEST.SIF, line 6: .*{warning}"):
        assert linear(tmp_path, f"IE|1||1\nVARIABLES\n|X1\nGROUPS\n{card}")[0] == [value]


@pytest.mark.parametrize(
    ("cards", "warning"),
    [
        ("GROUP USES\nE|G", "no name in columns 15-24"),
        ("ELEMENT TYPE\nEV|KIND", "no name in columns 15-24"),
        ("START POINT\nFR|S|'DEFAULT'", "FR sets no start value"),
        ("BOUNDS\nND|", "no loop is open"),
    ],
)
def test_cards_that_cutest_passes_over(tmp_path, cards, warning):
    with pytest.warns(cb.CutebenchWarning, match=f"line 7: .*{warning}"):
        assert linear(tmp_path, f"VARIABLES\n|X\nGROUPS\nN|G|X|2.0\n{cards}") == ([2], 0)


def test_dense_banded_and_shared_parts_of_a_large_problem(tmp_path):
    text = """
        NAME
        IE|N||300
        IE|1||1
        IE|4||4
        IA|N-1|N|-1
        VARIABLES
        DO|I|1||N
        X|X(I)
        ND|
        GROUPS
        DO|I|1||N-1
        IA|I+1|I|1
        XN|B(I)|X(I)|2.0|X(I+1)|-1.0
        ND|
        N|B7|X1|5.0
        DO|I|1||4
        DO|J|1||N
        I+|K|I||J
        RI|R|K
        ZN|D(I)|X(J)||R
        ND|
        ELEMENT TYPE
        EV|SQ|V
        EV|COS|V
        ELEMENT USES
        DO|I|1||N
        XT|S(I)|SQ
        ZV|S(I)|V||X(I)
        XT|C(I)|COS
        ZV|C(I)|V||X(I)
        ND|
        GROUP TYPE
        GV|L2|T
        GROUP USES
        T|'DEFAULT'|L2
        DO|I|1||N-1
        IA|I+1|I|1
        XE|B(I)|S(I)||S(I+1)|3.0
        XE|B(I)|C(I+1)||C(N)|-1.0
        ND|
        ENDATA
        ELEMENTS
        INDIVIDUALS
        T|SQ
        F|||V*V
        T|COS
        F|||COS(V)
        ENDATA
        GROUPS
        INDIVIDUALS
        T|L2
        F|||T*T
        ENDATA
    """
    x = np.random.default_rng(0).normal(size=300)
    band = 2 * x[:-1] - x[1:] + x[:-1] ** 2 + 3 * x[1:] ** 2 + np.cos(x[1:]) - np.cos(x[-1])
    band[6] += 5 * x[0]
    dense = np.add.outer(np.arange(1, 5), np.arange(1, 301)) @ x
    assert cb.load(write(tmp_path, text)).f(x) == pytest.approx(band @ band + dense @ dense, rel=1e-13)
