"""The exceptions that pinray raises and the warnings that it gives."""

import sys
import warnings


class PinrayError(Exception):
    """The base of every error that a user can cause."""


class InputError(PinrayError, ValueError):
    """An argument has a value that cannot be used."""


class FormatError(PinrayError, ValueError):
    """A file is damaged, inconsistent, or not of a kind that pinray reads."""


class FileError(PinrayError, OSError):
    """A file cannot be found, read or written."""


class LimitError(PinrayError, ValueError):
    """Something is larger than pinray or the OpenGL driver can hold."""


class ContextError(PinrayError, RuntimeError):
    """OpenGL is missing, or the renderer cannot be used from here."""


class MissingExtraError(PinrayError, ImportError):
    """An optional dependency is not installed."""


class PinrayWarning(UserWarning):
    """The result is probably not what was meant, or part of the input was left out."""


class BehindCameraWarning(PinrayWarning):
    """The scene lies behind the camera.

    It has a class of its own so that the command can replace its advice, which is for Python, with one message for all
    the views that hit nothing.
    """


def warn(message: str, category: type[PinrayWarning] = PinrayWarning) -> None:
    """Give a warning that points at the user's line, however deep within pinray it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pinray."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def explained(error: Exception) -> str:
    """Return the error's message. A MemoryError often has none, so it gets one here."""
    return "out of memory" if isinstance(error, MemoryError) else str(error)
