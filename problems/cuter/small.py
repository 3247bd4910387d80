"""Closed formulas in two to four variables."""

import numpy as np

from cutebench.model import (
    Expr,
    Model,
    atan,
    atan2,
    cos,
    exp,
    log,
    minimize,
    problem,
    sin,
    sqrt,
    variables,
    where,
)
from cutebench_problems._blocks import squares
from cutebench_problems.cuter._common import BUCKLEY, CUTER, HIMMELBLAU, MGH, SCHITTKOWSKI

_DENNIS_SCHNABEL = "Dennis and Schnabel, Numerical Methods for Unconstrained Optimization (1983)"


@problem(source=CUTER)
def allinitu() -> Model:
    """A medley of polynomial and trigonometric terms."""
    a, b, c, d = variables(np.zeros(4))
    plain = c + d - 4 + a**2 + b**2 + (c + d) ** 2 + (a * b) ** 2 + (d - 1) ** 2 + b**4
    waves = 2 * sin(c) ** 2 + sin(d) ** 4
    return minimize(plain + waves + squares(c**2 + (d + a) ** 2, a - 4 + sin(d) ** 2 + (b * c) ** 2))


@problem(source=MGH, start=1)
@problem(name="s205", source=SCHITTKOWSKI, start=0)
def beale(start: float) -> Model:
    """Beale's three equations in two unknowns."""
    x, y = variables([start, start])
    return minimize(squares(1.5 - x * (1 - y), 2.25 - x * (1 - y**2), 2.625 - x * (1 - y**3)))


@problem(source=BUCKLEY)
@problem(name="s314", source=SCHITTKOWSKI)
def brkmcc() -> Model:
    """Bracken and McCormick's penalty function, which has a pole along an ellipse."""
    x, y = variables([2, 2])
    return minimize((x - 2) ** 2 + (y - 1) ** 2 + 0.04 / (1 - x**2 / 4 - y**2) + 5 * (x - 2 * y + 1) ** 2)


@problem(source=BUCKLEY)
def cliff() -> Model:
    """An almost flat floor beside an exponential wall."""
    x, y = variables([0, -1])
    return minimize((0.01 * x - 0.03) ** 2 - x + y + exp(20 * (x - y)))


@problem(source=_DENNIS_SCHNABEL)
def denschna() -> Model:
    """A quartic with an exponential term."""
    x, y = variables([1, 1])
    return minimize(x**4 + (x + y) ** 2 + (exp(y) - 1) ** 2)


@problem(source=_DENNIS_SCHNABEL)
def denschnb() -> Model:
    """A quartic with its minimum at (2, -1)."""
    x, y = variables([1, 1])
    return minimize(squares(x - 2, (x - 2) * y, y + 1))


@problem(source=_DENNIS_SCHNABEL)
def denschnc() -> Model:
    """Where a circle meets an exponential curve."""
    x, y = variables([2, 3])
    return minimize(squares(x**2 + y**2 - 2, exp(x - 1) + y**3 - 2))


@problem(source=_DENNIS_SCHNABEL)
def denschnd() -> Model:
    """Three polynomial equations with a singular root at the origin."""
    x, y, z = variables([10, 10, 10])
    return minimize(squares(x**2 + y**3 - z**4, 2 * x * y * z, 2 * x * y - 3 * y * z + x * z))


@problem(source=_DENNIS_SCHNABEL)
def denschne() -> Model:
    """Three uncoupled equations: linear, quadratic and exponential."""
    x, y, z = variables([2, 3, -8])
    return minimize(squares(x, y + y**2, exp(z) - 1))


@problem(source=_DENNIS_SCHNABEL)
def denschnf() -> Model:
    """Where two ellipses meet."""
    x, y = variables([2, 0])
    return minimize(squares(2 * (x + y) ** 2 + (x - y) ** 2 - 8, 5 * x**2 + (y - 3) ** 2 - 9))


@problem(source=BUCKLEY)
def engval2() -> Model:
    """Engvall's five equations: two spheres, two planes and a cubic."""
    x, y, z = variables([1, 2, 0])
    spheres = x**2 + y**2 + z**2 - 1, x**2 + y**2 + (z - 2) ** 2 - 1
    planes = x + y + z - 1, x + y - z + 1
    return minimize(squares(*spheres, *planes, x**3 + 3 * y**2 + (5 * z - x + 1) ** 2 - 36))


def _fur(x: Expr, y: Expr) -> Expr:
    return 30 * (sin(7 * x) * cos(7 * y)) ** 2 + 100 * sqrt(0.01 + (x - y) ** 2) + 100 * sqrt(0.01 + x**2)


@problem(source=CUTER)
def hairy() -> Model:
    """A sharp cone under a coat of ripples."""
    return minimize(_fur(*variables([-5, -7])))


@problem(source=CUTER)
def loghairy() -> Model:
    """hairy on a logarithmic scale, from far away."""
    return minimize(log((100 + _fur(*variables([-500, -700]))) / 100))


@problem(source=MGH)
def helix() -> Model:
    """Fletcher and Powell's helical valley, with π cut to 3.1415 as in the AMPL model."""
    x, y, z = variables([-1, 0, 0])
    turns = where(x == 0, 0, atan(y / x) / (2 * 3.1415) + 0.5 * (x < 0))
    return minimize(squares(10 * (z - 10 * turns), 10 * (sqrt(x**2 + y**2) - 1), z))


@problem(source=HIMMELBLAU)
def himmelbb() -> Model:
    """The square of a product, which vanishes along whole curves."""
    x, y = variables([-1.2, 1])
    return minimize((x * y * (1 - x) * (1 - y - x * (1 - x**5))) ** 2)


@problem(source=HIMMELBLAU)
def himmelbg() -> Model:
    """A bowl times a decaying exponential."""
    x, y = variables([0.5, 0.5])
    return minimize(exp(-x - y) * (2 * x**2 + 3 * y**2))


@problem(source="Himmelblau, in Numerical Methods for Nonlinear Optimization, ed. Lootsma (1972)")
def himmelbh() -> Model:
    """A cubic with one local minimum and no lower bound."""
    x, y = variables([0, 2])
    return minimize(x**3 - 3 * x + y**2 - 2 * y + 2)


@problem(source=CUTER)
def humps() -> Model:
    """A shallow bowl covered in bumps."""
    x, y = variables([-506, -506.2])
    return minimize(0.05 * (x**2 + y**2) + (sin(20 * x) * sin(20 * y)) ** 2)


@problem(source=CUTER)
def maratosb() -> Model:
    """A linear function, held to the unit circle by a heavy penalty."""
    x, y = variables([0, 0])
    return minimize(x + 1e6 * (x**2 + y**2 - 1) ** 2)


@problem(source="Brown and Bartholomew-Biggs, Numerical Optimisation Centre TR 178")
def mexhat() -> Model:
    """A narrow ring-shaped trough, bent along a parabola."""
    x, y = variables([0.86, 0.72])
    return minimize(1e4 * ((y - x**2) ** 2 / 1e4 + (x - 1) ** 2 - 0.02) ** 2 - 2 * (x - 1) ** 2)


@problem(source=SCHITTKOWSKI)
def s212() -> Model:
    """Branin's two equations."""
    x, y = variables([2, 0])
    line = 4 * (x + y)
    return minimize(squares(line, line + (x - y) * ((x - 2) ** 2 + y**2 - 1)))


@problem(source=SCHITTKOWSKI)
def s213() -> Model:
    """The fourth power of a convex quadratic."""
    x, y = variables([3, 1])
    return minimize((10 * (x - y) ** 2 + (x - 1) ** 2) ** 4)


@problem(source=SCHITTKOWSKI)
def s308() -> Model:
    """Three equations with no common root."""
    x, y = variables([3, 0.1])
    return minimize(squares(x**2 + y**2 + x * y, sin(x), cos(y)))


@problem(source=SCHITTKOWSKI)
def s309() -> Model:
    """A quartic with two wells, plus a parabola."""
    x, y = variables([0, 0])
    return minimize(1.41 * x**4 - 12.76 * x**3 + 39.91 * x**2 - 51.93 * x + 24.37 + (y - 3.9) ** 2)


@problem(source=SCHITTKOWSKI)
def s311() -> Model:
    """Himmelblau's function with four minima."""
    x, y = variables([1, 1])
    return minimize(squares(x**2 + y - 11, x + y**2 - 7))


@problem(source=SCHITTKOWSKI)
def s312() -> Model:
    """A parabola and a circle, badly scaled against each other."""
    x, y = variables([1, 1])
    return minimize(squares(x**2 + 12 * y - 1, 49 * x**2 + 49 * y**2 + 84 * x + 2324 * y - 681))


@problem(source="Sisser, Mathematical Programming 20 (1981)")
def sisser() -> Model:
    """A homogeneous quartic, whose Hessian vanishes at the solution."""
    x, y = variables([1, 0.1])
    return minimize(3 * x**4 - 2 * (x * y) ** 2 + 3 * y**4)


@problem(source=CUTER)
def snail() -> Model:
    """A valley that spirals into the origin."""
    x, y = variables([10, 10])
    r2 = x**2 + y**2
    r = sqrt(r2)
    return minimize(r2 / (1 + r2) * (1 + 1.5 * r - 0.5 * r * cos(r - atan2(y, x))))
