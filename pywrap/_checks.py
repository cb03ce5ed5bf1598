"""Checks on arguments, and the limits on the size of inputs."""

import difflib
import math
import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ConvergenceError, InputError
from ._messages.arguments import (
    BROKE_DOWN,
    HOLDS_NAN,
    NOT_AN_ARRAY,
    NOT_FINITE,
    NOT_REAL,
    OUT_OF_RANGE,
    UNKNOWN_NAME,
    WRONG_SHAPE,
    WRONG_TYPE,
)

Array: TypeAlias = NDArray[np.float64]

MAX_CHANNELS = 24
MAX_GRID_POINTS = 1_000_000  # over the number of channels
MAX_TABLE_ROWS = 1_000_000
MAX_FILE_BYTES = 200_000_000
MAX_FORMULA_LENGTH = 10_000
MAX_FORMULA_NESTING = 100
MAX_SCAN_POINTS = 1_000_000
MAX_BUBBLE_SIZE = 5_000  # radius times the false vacuum's mass
MAX_SELF_CONSISTENT_SIZE = 600  # radius times the largest mass inside


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number from `low` to `high`."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(WRONG_TYPE(name=name, wanted="a real number", value=value))
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(NOT_FINITE(name=name, value=result))
    if not low <= result <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(OUT_OF_RANGE(name=name, allowed=allowed, value=result))
    return result


def positive(name: str, value: Any) -> float:
    """A number above zero whose fourth power neither overflows nor vanishes."""
    if number(name, value) <= 0:
        raise InputError(OUT_OF_RANGE(name=name, allowed="positive", value=value))
    return number(name, value, 1e-60, 1e60)


def integer(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(WRONG_TYPE(name=name, wanted=f"an integer from {low} to {high}", value=value))
    return int(value)


def tolerance_or_none(value: Any) -> float | None:
    return None if value is None else number("the tolerance", value, 1e-12)


def real_array(name: str, value: Any, dimensions: Iterable[int] | None = None) -> Array:
    """A finite array of floats with one of the given numbers of dimensions."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(NOT_AN_ARRAY(name=name, cause=str(error))) from None
    if array.dtype.kind not in "fiu":
        raise InputError(NOT_REAL(name=name, dtype=str(array.dtype)))
    if dimensions is not None and array.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(WRONG_SHAPE(name=name, wanted=wanted, shape=array.shape))
    if not np.isfinite(array).all():
        raise InputError(HOLDS_NAN(name=name))
    return array.astype(float, copy=False)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of `options`; a near miss is named in the error."""
    options = list(options)
    if isinstance(value, str) and value in options:
        return value
    raise InputError(UNKNOWN_NAME(kind=name, name=value, suggestion=suggestion(str(value), options)))


def suggestion(word: str, options: Iterable[str]) -> str:
    by_lower = {option.lower(): option for option in options}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.6)
    return f"did you mean {by_lower[close[0]]!r}?" if close else "choose from " + ", ".join(by_lower.values())


@contextmanager
def guarded() -> Iterator[None]:
    """Turns arithmetic that breaks down, far outside any sensible input, into an error of our own."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise ConvergenceError(BROKE_DOWN(cause=str(error))) from error
