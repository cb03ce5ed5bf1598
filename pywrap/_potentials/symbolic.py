"""Turning a Python function of plain arithmetic into a formula, by calling it on symbols."""

import numbers
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._checks import MAX_FORMULA_LENGTH

# numpy applies a function to an object by calling the method of that name.
_METHODS = {"exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan"}


def _operator(sign: str, reflected: bool = False) -> Callable[["Symbol", Any], Any]:
    def apply(self: "Symbol", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        left, right = (other, self) if reflected else (self, other)
        return Symbol(f"({text_of(left)}{sign}{text_of(right)})")

    return apply


class Symbol:
    """Stands for a number, and writes down what is done to it. Whatever needs its value raises TypeError."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_FORMULA_LENGTH:
            raise TypeError("the function is too long for a formula")
        self.text = text

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __pow__, __rpow__ = _operator("^"), _operator("^", True)

    def __neg__(self) -> "Symbol":
        return Symbol(f"(-{self.text})")

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return Symbol(f"abs({self.text})")

    def __getattr__(self, name: str) -> Callable[[], "Symbol"]:
        if name not in _METHODS:
            raise AttributeError(name)
        return lambda: Symbol(f"{name}({self.text})")

    def __bool__(self) -> NoReturn:
        raise TypeError("a symbol has no value")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("a symbol has no value")


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Symbol):
        return value.text
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{value!r:.60} is not a number")
    return f"({float(value)!r})"
