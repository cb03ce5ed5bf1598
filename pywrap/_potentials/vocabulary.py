"""The names that a model's formulas and callables share: fields, T, parameters and derived quantities."""

import inspect
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._checks import Array, number
from .._errors import InputError
from .callers import PointCaller, stacked
from .formula import TEMPERATURE, Formula
from .formula import spelt as spelt
from .signatures import arguments_of
from .surfaces import Jet, Surface
from .symbolic import Symbol, text_of

LONGEST_EXPANSION = 1_000_000  # characters: definitions that each use the last one twice grow exponentially
FIXED_STEP = 2.0**-7  # of the fields' size: rounding then costs a second derivative about 1e-11
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


@dataclass(frozen=True, eq=False)
class Numeric:
    """A function of points (point, field) and T that is known by its values alone. It is used as a `Formula` is."""

    count: int
    """Of the fields."""
    value: Callable[[Array, float], Array]
    size: float | None = None
    """Of the fields, where it is to fix the steps of differences. Measured steps jump from point to point,
    so that what comes of them cannot be differenced again."""
    is_constant = False
    is_zero = False

    def jet(self, points: Array, temperature: float, order: int = 2) -> Jet:
        if order == 0:
            return Jet(self.value(points, temperature), np.empty((0, self.count)), np.empty((0,) + (self.count,) * 2))
        steps = None
        if self.size is not None:
            sizes = np.maximum(np.abs(points).max(axis=1, keepdims=True), self.size)
            steps = np.ldexp(np.full(points.shape, FIXED_STEP), np.frexp(sizes)[1])
        return Surface(self.count, lambda at: self.value(at, temperature), steps=steps).derivatives(points)


Function: TypeAlias = Formula | Numeric
Matrix: TypeAlias = tuple[tuple[Function, ...], ...]


class Vocabulary:
    """Makes functions of what a user wrote. Every error starts with the `label` of the argument at fault."""

    def __init__(self, fields: tuple[str, ...], parameters: Mapping[str, float], derived: Mapping[str, Any]) -> None:
        self.fields, self.parameters = fields, dict(parameters)
        self._constants = dict(parameters)
        """The parameters, and the derived quantities that hold no field and no T."""
        self._definitions: dict[str, str] = {}
        self._placeholders = self.parameters | dict.fromkeys(derived, 0.0)
        if twice := self.parameters.keys() & derived.keys():
            raise InputError(f"{min(twice)!r} is a parameter and a derived quantity: give it once")
        Formula("0", self._placeholders, fields)
        self._define(derived)

    def _define(self, derived: Mapping[str, Any]) -> None:
        """In any order in which each comes after those that it uses."""
        waiting = {name: self._parsed(source, f"derived.{name}") for name, source in derived.items()}
        while waiting:
            name = next((name for name, each in waiting.items() if each.names.isdisjoint(waiting)), None)
            if name is None:
                raise InputError(f"the derived quantities {', '.join(waiting)} are defined by one another")
            formula = self.formula(waiting.pop(name).text, f"derived.{name}")
            self._definitions[spelt(name)] = formula.text
            if formula.is_constant and TEMPERATURE not in formula.names:
                self._constants[name] = constant_value(formula, None, f"derived.{name}")

    def _parsed(self, source: Any, label: str) -> Formula:
        if not isinstance(source, str | numbers.Real):
            raise InputError(f"{label} must be a number or a formula, not {source!r:.60}")
        text = source if isinstance(source, str) else repr(number(label, source))
        try:
            return Formula(text, self._placeholders, self.fields)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None

    def formula(self, source: Any, label: str) -> Formula:
        """Of a number or a text, with the derived quantities written out."""
        text = substituted(self._parsed(source, label).text, self._definitions)
        try:
            return Formula(text, self.parameters, self.fields, LONGEST_EXPANSION)
        except InputError as error:
            raise InputError(f"{label}, with its derived quantities written out: {error}") from None

    def written(self, text: str) -> Formula:
        """Of a text that was put together from the texts of other formulas."""
        return Formula(text, self.parameters, self.fields, None)

    def constant(self, source: Any, label: str) -> Formula:
        """A formula that holds no field, though it may hold T."""
        formula = self.formula(source, label)
        if not formula.is_constant:
            raise InputError(f"{label} must not depend on the fields")
        return formula

    def position(self, source: Any, label: str) -> Array | None:
        """A point with a number or a formula for each field."""
        if source is None:
            return None
        entries = list(source) if is_list(source) else [source]
        if len(entries) != len(self.fields):
            raise InputError(f"{label} has {len(entries)} entries, and the model {len(self.fields)} field(s)")
        formulas = [self.constant(each, label) for each in entries]
        if any(TEMPERATURE in each.names for each in formulas):
            raise InputError(f"{label} must not depend on T")
        return np.array([constant_value(each, None, label) for each in formulas])

    def function(self, source: Any, label: str, *, thermal: bool = False) -> Function:
        matrix = self.matrix(source, label, thermal=thermal)
        if len(matrix) != 1:
            raise InputError(f"{label} must be a single function, not a matrix")
        return matrix[0][0]

    def matrix(self, source: Any, label: str, *, thermal: bool = False) -> Matrix:
        """Of one function, of a list of them for the diagonal, or of a square table.

        A callable of one argument is a function of T if `thermal`, and else of the fields.
        """
        if callable(source):
            call = _Call.of(stacked(source, self.fields), self._constants, len(self.fields), thermal, label)
            return self._of_callable(call, label)
        if not is_list(source):
            return ((self.formula(source, label),),)
        size = len(source)
        if size and not any(map(is_list, source)):
            source = [[each if a == b else 0 for b in range(size)] for a, each in enumerate(source)]
        if not size or not all(is_list(row) and len(row) == size for row in source):
            raise InputError(f"{label} must be a square matrix, given as a list of its rows")
        return tuple(tuple(self.function(each, label, thermal=thermal) for each in row) for row in source)

    def _of_callable(self, call: "_Call", label: str) -> Matrix:
        """Plain arithmetic becomes formulas, with their speed and exact derivatives."""
        count = len(self.fields)
        probes = np.outer([0.61, 1.7, 130.0], 1 + np.arange(count) / 7)
        expected = call.values(probes, 1.3)
        try:
            traced = np.array(call.traced(self.fields), dtype=object)
            texts = [[text_of(each) for each in row] for row in np.atleast_2d(traced)]
            matrix = self.matrix(texts, label)
            if np.allclose(matrix_values(matrix, probes, 1.3), expected, rtol=1e-9, atol=0, equal_nan=True):
                return matrix
        except Exception:  # The function needs numbers.
            pass
        rows = range(expected.shape[-1])
        return tuple(tuple(Numeric(count, _Entry(call, a, b)) for b in rows) for a in rows)


@dataclass(frozen=True, eq=False)
class _Call:
    """A user's callable, with the arguments that it takes."""

    function: Callable[..., Any]
    keywords: Mapping[str, float]
    takes_fields: bool
    takes_temperature: bool
    label: str

    @classmethod
    def of(
        cls, function: Callable[..., Any], constants: Mapping[str, float], count: int, thermal: bool, label: str
    ) -> "_Call":
        try:
            listed = arguments_of(function)
        except (TypeError, ValueError):
            return cls(function, {}, not thermal, thermal, label)
        takes_all = any(each.kind == each.VAR_KEYWORD for each in listed)
        named = {each.name for each in listed}
        keywords = {name: value for name, value in constants.items() if takes_all or name in named}
        variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        free = [p.name for p in listed if p.default is p.empty and p.kind not in variadic and p.name not in keywords]
        if len(free) > 2 or (count > 1 and len(free) == 2 and free[1].lower() not in ("t", "temp", "temperature")):
            raise InputError(
                f"{label} takes {', '.join(free)}: it may take the fields as one argument or all by name, "
                "then T, then parameters"
            )
        of_temperature = len(free) == 1 and (thermal or free[0] == TEMPERATURE)
        return cls(function, keywords, not of_temperature, of_temperature or len(free) == 2, label)

    def traced(self, fields: tuple[str, ...]) -> Any:
        symbols = np.array([Symbol(name) for name in fields], dtype=object)
        return self._on(symbols, Symbol(TEMPERATURE), {name: Symbol(name) for name in self.keywords})

    def values(self, points: Array, temperature: float) -> Array:
        """As (point, row, column)."""
        return PointCaller(partial(self._on, keywords=self.keywords), (temperature,), {}, self.label, None)(points)

    def _on(self, points: Any, temperature: Any, keywords: Mapping[str, Any]) -> Any:
        arguments = [points if points.shape[-1] > 1 else points[..., 0][()]] if self.takes_fields else []
        if self.takes_temperature:
            arguments.append(temperature)
        return self.function(*arguments, **keywords)


@dataclass(frozen=True, eq=False)
class _Entry:
    call: _Call
    row: int
    column: int

    def __call__(self, points: Array, temperature: float) -> Array:
        return self.call.values(points, temperature)[:, self.row, self.column]


def is_list(value: Any) -> bool:
    return (
        np.ndim(value) > 0
        if isinstance(value, np.ndarray)
        else isinstance(value, Sequence) and not isinstance(value, str)
    )


def substituted(text: str, definitions: Mapping[str, str]) -> str:
    return _NAME.sub(lambda name: f"({definitions[name[0]]})" if name[0] in definitions else name[0], spelt(text))


def constant_value(formula: Formula, temperature: float | None, label: str) -> float:
    value = float(formula.value(np.zeros((1, len(formula.fields))), temperature)[0])
    if not math.isfinite(value):
        raise InputError(
            f"{label} is {value} for these parameters"
            + (f" at T = {temperature:g}" if TEMPERATURE in formula.names else "")
        )
    return value


def matrix_values(matrix: Matrix, points: Array, temperature: float) -> Array:
    """As (point, row, column)."""
    return np.moveaxis(np.array([[each.value(points, temperature) for each in row] for row in matrix]), -1, 0)
