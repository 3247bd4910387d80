"""Sums of functions of one variable each, whose Hessians are diagonal."""

import numpy as np

from cutebench.model import Model, exp, log1p, minimize, sin, total, variables
from cutebench_problems._blocks import SizeFrom2, one_to
from cutebench_problems.andrei._common import andrei, repeating


@andrei()
def raydan1(n: SizeFrom2 = 1000) -> Model:
    """Raydan's first function."""
    x = repeating(n, 1)
    return minimize(total(one_to(n) / 10 * (exp(x) - x)))


@andrei()
def raydan2(n: SizeFrom2 = 1000) -> Model:
    """Raydan's second function."""
    x = repeating(n, 1)
    return minimize(total(exp(x) - x))


@andrei()
def diagonal1(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 1."""
    x = repeating(n, 1 / n)
    return minimize(total(exp(x) - one_to(n) * x))


@andrei()
def diagonal2(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 2."""
    x = variables(1 / one_to(n))
    return minimize(total(exp(x) - x / one_to(n)))


@andrei()
def diagonal3(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 3."""
    x = repeating(n, 1)
    return minimize(total(exp(x) - one_to(n) * sin(x)))


@andrei()
def hager(n: SizeFrom2 = 1000) -> Model:
    """Hager's function."""
    x = repeating(n, 1)
    return minimize(total(exp(x) - np.sqrt(one_to(n)) * x))


@andrei()
def diagonal5(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 5: the sum of log(exp(x) + exp(−x)), in a form that cannot overflow."""
    size = abs(repeating(n, 1.1))
    return minimize(total(size + log1p(exp(-2 * size))))


@andrei()
def diagonal7(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 7. It is unbounded below, with a local minimum."""
    x = repeating(n, 1)
    return minimize(total(exp(x) - 2 * x - x**2))


@andrei()
def diagonal8(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 8. It is unbounded below, with a local minimum."""
    x = repeating(n, 1)
    return minimize(total(x * exp(x) - 2 * x - x**2))


@andrei()
def diagonal9(n: SizeFrom2 = 1000) -> Model:
    """Diagonal function 9."""
    x = repeating(n, 1)
    return minimize(total(exp(x[:-1]) - one_to(n - 1) * x[:-1]) + 10_000 * x[-1] ** 2)


@andrei()
def qf1(n: SizeFrom2 = 1000) -> Model:
    """Quadratic function QF1."""
    x = repeating(n, 1)
    return minimize(total(one_to(n) * x**2) / 2 - x[-1])


@andrei()
def qf2(n: SizeFrom2 = 1000) -> Model:
    """The function QF2, which is quartic although the collection calls it quadratic."""
    x = repeating(n, 0.5)
    return minimize(total(one_to(n) * (x**2 - 1) ** 2) / 2 - x[-1])


@andrei()
def quartc(n: SizeFrom2 = 1000) -> Model:
    """QUARTC with its minimiser at (1, ..., 1), where CUTE's has (1, ..., n)."""
    return minimize(total((repeating(n, 2) - 1) ** 4))
