"""What the problems of this collection share."""

from collections.abc import Callable
from typing import Any

from cutebench.model import Expr, Model, minimize, problem
from cutebench_problems._blocks import squares


def mgh(number: int, code: str, **arguments: Any) -> Callable[..., Any]:
    """Declare the problem that has this number in the collection."""
    source = f"Moré, Garbow and Hillstrom, ACM TOMS 7 (1981), problem {number}"
    return problem(name=f"mgh/{code}", source=source, **arguments)


def least_squares(*residuals: Expr) -> Model:
    """Minimise the plain sum of the squares of all the residuals, with no factor 1/2."""
    return minimize(squares(*residuals))
