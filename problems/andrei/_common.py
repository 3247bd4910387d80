"""What the functions of this collection share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cutebench.model import Expr, problem, variables

SOURCE = "Andrei, An unconstrained optimization test functions collection, Adv. Model. Optim. 10 (2008)"


def andrei(note: str = "") -> Callable[..., Any]:
    """Declare the function `some_name` as the problem andrei/some-name."""

    def declare(build: Callable[..., Any]) -> Any:
        return problem(name=f"andrei/{build.__name__.replace('_', '-')}", source=SOURCE, note=note)(build)

    return declare


def repeating(n: int, *start: float) -> Expr:
    """n variables, whose start point repeats these values."""
    return variables(np.resize(start, n))
