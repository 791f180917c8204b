"""The package's exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class Error(Exception):
    """The base of all of Lahar's exceptions."""


class SceneError(Error, ValueError):
    """A mistake in a scene, a file or an argument. The command line exits with status 2 for these."""


class FieldError(SceneError, KeyError):
    """There is no field of that name."""

    # `KeyError` would put the message in quotes.
    __str__ = SceneError.__str__


class TracingError(SceneError, TypeError):
    """A method's function does something that cannot be recorded, such as an `if` on a particle's value."""


class Diverged(Error, RuntimeError):
    """The run blew up. The message names the stage, the particle and a remedy."""


class LaharWarning(UserWarning):
    """A reason to doubt a result. The command line prints the same warnings."""


def warn(message: str) -> None:
    """Warns on behalf of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LaharWarning, stacklevel=level)


def unknown_field(name: object, fields: Iterable[str]) -> FieldError:
    """The error for a field that is not among `fields`."""
    fields = list(fields)
    guess = "".join(f"did you mean `{close}`? " for close in get_close_matches(str(name), fields, n=1))
    return FieldError(f"no field is called `{name}`: {guess}the fields are {', '.join(fields)}")
