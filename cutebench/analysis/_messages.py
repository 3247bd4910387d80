"""Notes to the user, and their wording."""

import warnings
from collections.abc import Iterable
from typing import Any

from cutebench._errors import CutebenchWarning


def note(message: str) -> None:
    """Tell the user something about the numbers."""
    warnings.warn(message, CutebenchWarning, stacklevel=3)


def some(names: Iterable[Any], limit: int = 5) -> str:
    """The first few of a list, for a message."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:limit]) + (f" and {len(listed) - limit} more" if len(listed) > limit else "")


def plural(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
