"""The "extended" functions: n/2 copies of a function of two variables."""

from cutebench.model import Expr, Model, cos, exp, minimize, sin, total
from cutebench_problems._blocks import EvenSize
from cutebench_problems.andrei._common import andrei, repeating


def _pairs(n: int, first: float, second: float) -> tuple[Expr, Expr]:
    """The first and the second variable of each pair, given a pair's start."""
    x = repeating(n, first, second)
    return x[::2], x[1::2]


@andrei()
def ext_freudenstein_roth(n: EvenSize = 1000) -> Model:
    """Extended Freudenstein and Roth function."""
    a, b = _pairs(n, 0.5, -2)
    return minimize(total((a - 13 + ((5 - b) * b - 2) * b) ** 2 + (a - 29 + ((b + 1) * b - 14) * b) ** 2))


@andrei()
def ext_white_holst(n: EvenSize = 1000) -> Model:
    """Extended White and Holst function."""
    a, b = _pairs(n, -1.2, 1)
    return minimize(total(100 * (b - a**3) ** 2 + (1 - a) ** 2))


@andrei()
def ext_beale(n: EvenSize = 1000) -> Model:
    """Extended Beale function."""
    a, b = _pairs(n, 1, 0.8)
    return minimize(total(sum((y - a * (1 - b**k)) ** 2 for k, y in enumerate([1.5, 2.25, 2.625], start=1))))


@andrei()
def ext_tridiagonal1(n: EvenSize = 1000) -> Model:
    """Extended tridiagonal function 1."""
    a, b = _pairs(n, 2, 2)
    return minimize(total((a + b - 3) ** 2 + (a - b + 1) ** 4))


@andrei()
def ext_tet(n: EvenSize = 1000) -> Model:
    """Extended function with three exponential terms."""
    a, b = _pairs(n, 0.1, 0.1)
    return minimize(total(exp(a + 3 * b - 0.1) + exp(a - 3 * b - 0.1) + exp(-a - 0.1)))


@andrei()
def diagonal4(n: EvenSize = 1000) -> Model:
    """Diagonal function 4: a quadratic with two eigenvalues."""
    a, b = _pairs(n, 1, 1)
    return minimize(total(a**2 + 100 * b**2) / 2)


@andrei()
def ext_himmelblau(n: EvenSize = 1000) -> Model:
    """Extended Himmelblau function."""
    a, b = _pairs(n, 1, 1)
    return minimize(total((a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2))


@andrei()
def ext_psc1(n: EvenSize = 1000) -> Model:
    """Extended PSC1 function, which the collection lists again as SINCOS."""
    a, b = _pairs(n, 3, 0.1)
    return minimize(total((a**2 + b**2 + a * b) ** 2 + sin(a) ** 2 + cos(b) ** 2))


@andrei()
def ext_bd1(n: EvenSize = 1000) -> Model:
    """Extended block diagonal function BD1."""
    a, b = _pairs(n, 0.1, 0.1)
    return minimize(total((a**2 + b**2 - 2) ** 2 + (exp(a - 1) - b) ** 2))


@andrei()
def ext_maratos(n: EvenSize = 1000) -> Model:
    """Extended Maratos function."""
    a, b = _pairs(n, 1.1, 0.1)
    return minimize(total(a + 100 * (a**2 + b**2 - 1) ** 2))


@andrei()
def ext_cliff(n: EvenSize = 1000) -> Model:
    """Extended cliff function."""
    a, b = _pairs(n, 0, -1)
    return minimize(total(((a - 3) / 100) ** 2 - (a - b) + exp(20 * (a - b))))


@andrei()
def ext_hiebert(n: EvenSize = 1000) -> Model:
    """Extended Hiebert function."""
    a, b = _pairs(n, 0, 0)
    return minimize(total((a - 10) ** 2 + (a * b - 50_000) ** 2))


@andrei()
def ext_ep1(n: EvenSize = 1000) -> Model:
    """Extended quadratic exponential function EP1."""
    a, b = _pairs(n, 1.5, 1.5)
    gap = a - b
    return minimize(total((exp(gap) - 5) ** 2 + gap**2 * (gap - 11) ** 2))


@andrei()
def ext_denschnb(n: EvenSize = 1000) -> Model:
    """Extended DENSCHNB function."""
    a, b = _pairs(n, 1, 1)
    return minimize(total((a - 2) ** 2 * (1 + b**2) + (b + 1) ** 2))


@andrei()
def ext_denschnf(n: EvenSize = 1000) -> Model:
    """Extended DENSCHNF function."""
    a, b = _pairs(n, 2, 0)
    return minimize(total((2 * (a + b) ** 2 + (a - b) ** 2 - 8) ** 2 + (5 * a**2 + (b - 3) ** 2 - 9) ** 2))


@andrei()
def himmelbg(n: EvenSize = 1000) -> Model:
    """Extended HIMMELBG function."""
    a, b = _pairs(n, 1.5, 1.5)
    return minimize(total((2 * a**2 + 3 * b**2) * exp(-a - b)))


@andrei()
def himmelh(n: EvenSize = 1000) -> Model:
    """Extended HIMMELBH function. It is unbounded below, with a local minimum of −n/2."""
    a, b = _pairs(n, 1.5, 1.5)
    return minimize(total(a**3 + b**2 - 3 * a - 2 * b + 2))
