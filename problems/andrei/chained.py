"""Functions that couple each variable to a few others, mostly its neighbours."""

from cutebench.model import Expr, Model, cos, minimize, pad, sin, total
from cutebench_problems._blocks import SizeFrom2, one_to
from cutebench_problems.andrei._common import andrei, repeating


def _chain(n: int, *start: float) -> tuple[Expr, Expr, Expr]:
    """The variables, then xᵢ and xᵢ₊₁ for i = 1, ..., n − 1."""
    x = repeating(n, *start)
    return x, x[:-1], x[1:]


def _tethered_chain(n: int, start: float) -> Expr:
    x, a, b = _chain(n, start)
    return (x[0] - 1) ** 2 + total((b - a) ** 2) + (x[-1] - 1) ** 2


@andrei()
def gen_rosenbrock(n: SizeFrom2 = 1000) -> Model:
    """Generalized Rosenbrock function."""
    _, a, b = _chain(n, -1.2, 1)
    return minimize(total(100 * (b - a**2) ** 2 + (1 - a) ** 2))


@andrei()
def gen_white_holst(n: SizeFrom2 = 1000) -> Model:
    """Generalized White and Holst function."""
    _, a, b = _chain(n, -1.2, 1)
    return minimize(total(100 * (b - a**3) ** 2 + (1 - a) ** 2))


@andrei()
def gen_tridiagonal1(n: SizeFrom2 = 1000) -> Model:
    """Generalized tridiagonal function 1."""
    _, a, b = _chain(n, 2)
    return minimize(total((a + b - 3) ** 2 + (a - b + 1) ** 4))


@andrei(note="The one transcription found has slips in its indices; every residual here follows its last.")
def gen_tridiagonal2(n: SizeFrom2 = 1000) -> Model:
    """Generalized tridiagonal function 2."""
    x = repeating(n, -1)
    wide = pad(x, 1)
    return minimize(total(((5 - 3 * x - x**2) * x - wide[:-2] - 3 * wide[2:] + 1) ** 2))


@andrei()
def ext_tridiagonal2(n: SizeFrom2 = 1000) -> Model:
    """Extended tridiagonal function 2, which is chained in spite of its name."""
    _, a, b = _chain(n, 1)
    return minimize(total((a * b - 1) ** 2 + 0.1 * (a + 1) * (b + 1)))


@andrei(note="Three transcriptions have cos²(x[i]), as here, and one has cos²(x[i+1]).")
def gen_psc1(n: SizeFrom2 = 1000) -> Model:
    """Generalized PSC1 function. Its terms sin²xᵢ + cos²xᵢ are constant, but part of the work."""
    _, a, b = _chain(n, 3, 0.1)
    return minimize(total((a**2 + b**2 + a * b) ** 2 + sin(a) ** 2 + cos(a) ** 2))


@andrei()
def gen_quartic(n: SizeFrom2 = 1000) -> Model:
    """Generalized quartic function."""
    _, a, b = _chain(n, 1)
    return minimize(total(a**2 + (b + a**2) ** 2))


@andrei()
def broyden_tridiagonal(n: SizeFrom2 = 1000) -> Model:
    """Broyden's tridiagonal function, with a first residual that is shorter than in mgh/brt."""
    x = repeating(n, -1)
    own = (3 - 2 * x) * x
    return minimize(own[0] ** 2 + total((own[1:] - x[:-1] - 2 * pad(x, (0, 1))[2:] + 1) ** 2))


@andrei(note="Transcriptions differ on whether the perturbation counts once, as here, or n times.")
def almost_perturbed_quadratic(n: SizeFrom2 = 1000) -> Model:
    """Almost perturbed quadratic function."""
    x = repeating(n, 0.5)
    return minimize(total(one_to(n) * x**2) + (x[0] + x[-1]) ** 2 / 100)


@andrei()
def perturbed_tridiagonal_quadratic(n: SizeFrom2 = 1000) -> Model:
    """Perturbed tridiagonal quadratic function."""
    x = repeating(n, 0.5)
    return minimize(x[0] ** 2 + total(one_to(n)[1:-1] * x[1:-1] ** 2 + (x[:-2] + x[1:-1] + x[2:]) ** 2))


@andrei()
def eg2(n: SizeFrom2 = 1000) -> Model:
    """CUTE's EG2, started at 1 and not at 0."""
    x = repeating(n, 1)
    return minimize(total(sin(x[0] + x[:-1] ** 2 - 1)) + sin(x[-1] ** 2) / 2)


@andrei()
def curly20(n: SizeFrom2 = 1000) -> Model:
    """CUTE's CURLY20, started at 0.001/(n + 1)."""
    wide = pad(repeating(n, 0.001 / (n + 1)), (0, 20))
    q = sum(wide[k : k + n] for k in range(21))
    return minimize(total(q**4 - 20 * q**2 - 0.1 * q))


@andrei()
def cube(n: SizeFrom2 = 1000) -> Model:
    """CUTE's CUBE, as a chain."""
    x, a, b = _chain(n, -1.2, 1)
    return minimize((x[0] - 1) ** 2 + 100 * total((b - a**3) ** 2))


@andrei()
def mccormck(n: SizeFrom2 = 1000) -> Model:
    """McCormick's function as a chain, without bounds. It is unbounded below, with local minima."""
    _, a, b = _chain(n, 1)
    return minimize(total(1 - 1.5 * a + 2.5 * b + (a - b) ** 2 + sin(a + b)))


@andrei()
def nonscomp(n: SizeFrom2 = 1000) -> Model:
    """CUTE's NONSCOMP, without bounds."""
    x, a, b = _chain(n, 3)
    return minimize((x[0] - 1) ** 2 + 4 * total((b - a**2) ** 2))


@andrei()
def sine(n: SizeFrom2 = 1000) -> Model:
    """The counterpart of CUTE's COSINE."""
    _, a, b = _chain(n, 1)
    return minimize(total(sin(a**2 - b / 2)))


@andrei()
def dixon3dq(n: SizeFrom2 = 1000) -> Model:
    """Dixon's tridiagonal quadratic, with the term (x₁ − x₂)² that CUTE's lacks."""
    return minimize(_tethered_chain(n, -1))


@andrei()
def biggsb1(n: SizeFrom2 = 1000) -> Model:
    """CUTE's BIGGSB1, without bounds: andrei/dixon3dq from another start."""
    return minimize(_tethered_chain(n, 0))


@andrei()
def nondia(n: SizeFrom2 = 1000) -> Model:
    """CUTE's NONDIA. Its last variable does not enter f, and cuter230's nondia leaves that one out."""
    x = repeating(n, -1)
    return minimize((x[0] - 1) ** 2 + 100 * total((x[0] - x[:-1] ** 2) ** 2))
