"""The exceptions and the warning that loopbounce raises."""

import os
import sys
import warnings
from types import FrameType


class LoopbounceError(Exception):
    """The base of every error that loopbounce raises on purpose."""


class InputError(LoopbounceError, ValueError):
    """An argument, a formula or a file is wrong or out of range."""


class NoSolutionError(LoopbounceError):
    """The input is sound, but it has no bubble, or its transition does not complete."""


class ConvergenceError(LoopbounceError):
    """The accuracy asked for was not reached."""


class StorageError(LoopbounceError):
    """A result could not be written, or would have replaced another."""


class LoopbounceWarning(UserWarning):
    """A result holds numerically, but needs care: the message says why."""


def warn(message: str) -> None:
    """Warn on behalf of the first caller outside this package."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LoopbounceWarning, stacklevel=level)
