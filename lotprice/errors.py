"""The exceptions that lotprice raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A chain, file or option is wrong. The message names the field, the value and the fix."""


class SolverError(RuntimeError):
    """A solver failed, so there is no answer to trust."""


class InfeasibleError(SolverError):
    """The edits to a model leave it no feasible point."""


class InputWarning(UserWarning):
    """A file was read, but on an assumption that its owner should check."""


def unknown(kind: str, given: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not one of `choices`, with the nearest of them."""
    names = list(choices)
    nearest = difflib.get_close_matches(str(given).lower(), names, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(names)}."
    return InputError(f"unknown {kind} {given!r}. {hint}")
