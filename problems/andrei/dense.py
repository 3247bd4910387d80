"""Functions of long sums of the variables. Their Hessians are dense, but products with them are cheap."""

from cutebench.model import Model, cos, cumsum, exp, minimize, sin, total, variables
from cutebench_problems._blocks import SizeFrom2, one_to
from cutebench_problems.andrei._common import andrei, repeating


@andrei()
def ext_trigonometric(n: SizeFrom2 = 1000) -> Model:
    """Extended trigonometric function."""
    x = repeating(n, 0.2)
    dip = 1 - cos(x)
    return minimize(total((total(dip) + one_to(n) * dip - sin(x)) ** 2))


@andrei()
def ext_penalty(n: SizeFrom2 = 1000) -> Model:
    """Extended penalty function."""
    x = variables(one_to(n))
    return minimize(total((x[:-1] - 1) ** 2) + (total(x**2) - 0.25) ** 2)


@andrei()
def ext_qp1(n: SizeFrom2 = 1000) -> Model:
    """Extended quadratic penalty function QP1."""
    x = repeating(n, 1)
    return minimize(total((x[:-1] ** 2 - 2) ** 2) + (total(x**2) - 0.5) ** 2)


@andrei()
def ext_qp2(n: SizeFrom2 = 1000) -> Model:
    """Extended quadratic penalty function QP2."""
    x = repeating(n, 1)
    return minimize(total((x[:-1] ** 2 - sin(x[:-1])) ** 2) + (total(x**2) - 100) ** 2)


@andrei()
def perturbed_quadratic(n: SizeFrom2 = 1000) -> Model:
    """Perturbed quadratic function."""
    x = repeating(n, 0.5)
    return minimize(total(one_to(n) * x**2) + total(x) ** 2 / 100)


@andrei()
def perturbed_quadratic_diagonal(n: SizeFrom2 = 1000) -> Model:
    """Perturbed quadratic diagonal function."""
    x = repeating(n, 0.5)
    return minimize(total(x) ** 2 + total(one_to(n) / 100 * x**2))


@andrei()
def partial_perturbed_quadratic(n: SizeFrom2 = 1000) -> Model:
    """Partial perturbed quadratic function."""
    x = repeating(n, 0.5)
    return minimize(x[0] ** 2 + total(one_to(n) * x**2 + cumsum(x) ** 2 / 100))


@andrei()
def fh1(n: SizeFrom2 = 1000) -> Model:
    """Full Hessian function FH1."""
    x = repeating(n, 0.01)
    return minimize((x[0] - 3) ** 2 + total((x[0] - 3 - 2 * cumsum(x)[1:] ** 2) ** 2))


@andrei()
def fh2(n: SizeFrom2 = 1000) -> Model:
    """Full Hessian function FH2."""
    x = repeating(n, 0.01)
    return minimize((x[0] - 5) ** 2 + total((cumsum(x)[1:] - 1) ** 2))


@andrei()
def fh3(n: SizeFrom2 = 1000) -> Model:
    """Full Hessian function FH3."""
    x = repeating(n, 1)
    return minimize(total(x) ** 2 + total(x * exp(x) - 2 * x - x**2))


@andrei()
def staircase1(n: SizeFrom2 = 1000) -> Model:
    """Staircase function 1."""
    return minimize(total(cumsum(repeating(n, 1)) ** 2))


@andrei()
def staircase2(n: SizeFrom2 = 1000) -> Model:
    """Staircase function 2."""
    return minimize(total((cumsum(repeating(n, 0)) - one_to(n)) ** 2))
