"""The exceptions and the warning that loopbounce raises."""

import os
import sys
import warnings
from collections.abc import Mapping
from types import FrameType
from typing import Any

from ._messages.code import Message, as_message


class _Coded(Exception):
    @property
    def message(self) -> Message:
        """The sentence, with its code and values."""
        return as_message(self.args[0] if len(self.args) == 1 else str(self))

    @property
    def code(self) -> str:
        """The name of the outcome, such as "no_barrier". Programs should test this, and not the sentence."""
        return self.message.code

    @property
    def values(self) -> Mapping[str, Any]:
        """The numbers and names from which the sentence was made."""
        return self.message.values


class LoopbounceError(_Coded):
    """The base of every error that loopbounce raises on purpose."""


class InputError(LoopbounceError, ValueError):
    """An argument, a formula or a file is wrong or out of range."""


class NoSolutionError(LoopbounceError):
    """The input is sound, but it has no bubble, or its transition does not complete."""


class ConvergenceError(LoopbounceError):
    """The accuracy asked for was not reached."""


class StorageError(LoopbounceError):
    """A result could not be written, or would have replaced another."""


class LoopbounceWarning(_Coded, UserWarning):
    """A result holds numerically, but needs care: the message says why."""


def warn(message: str) -> None:
    """Warn on behalf of the first caller outside this package."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(LoopbounceWarning(message), stacklevel=level)
