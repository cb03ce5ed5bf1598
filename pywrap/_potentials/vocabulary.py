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

from .._checks import Array, number, suggestion
from .._errors import InputError
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.descriptions import WRONG_LENGTH
from .callers import PointCaller, stacked
from .derived_functions import Composite, DerivedFunction
from .formula import TEMPERATURE, Formula
from .formula import spelt as spelt
from .signatures import arguments_of
from .surfaces import Jet, Surface
from .symbolic import Symbol, text_of

LONGEST_EXPANSION = 1_000_000  # characters: definitions that each use the last one twice grow exponentially
FIXED_STEP = 2.0**-7  # of the fields' size: rounding then costs a second derivative about 1e-11
PROBE_TEMPERATURE, TRACED_WITHIN = 1.3, 1e-9  # a formula made of a callable must agree with it so well, at this T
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
    exact = False

    def jet(self, points: Array, temperature: float, order: int = 2) -> Jet:
        if order == 0:
            return Jet(self.value(points, temperature), np.empty((0, self.count)), np.empty((0,) + (self.count,) * 2))
        steps = None
        if self.size is not None:
            sizes = np.maximum(np.abs(points).max(axis=1, keepdims=True), self.size)
            steps = np.ldexp(np.full(points.shape, FIXED_STEP), np.frexp(sizes)[1])
        return Surface(self.count, lambda at: self.value(at, temperature), steps=steps).derivatives(points)


Expression: TypeAlias = Formula | Composite
Function: TypeAlias = Expression | Numeric
Matrix: TypeAlias = tuple[tuple[Function, ...], ...]


class Vocabulary:
    """Makes functions of what a user wrote. Every error starts with the `label` of the argument at fault."""

    def __init__(self, fields: tuple[str, ...], parameters: Mapping[str, float], derived: Mapping[str, Any]) -> None:
        self.fields, self.parameters = fields, dict(parameters)
        self._constants = dict(parameters)
        """The parameters, and the derived quantities that hold no field and no T."""
        self._definitions: dict[str, str] = {}
        self._functions: dict[str, DerivedFunction] = {}
        self._placeholders = self.parameters | dict.fromkeys(derived, 0.0)
        self.used: set[str] = set()
        """The names that anything has used so far."""
        if twice := self.parameters.keys() & derived.keys():
            raise InputError(
                messages.GIVEN_TWICE(name=repr(min(twice)), first="a parameter", second="a derived quantity")
            )
        Formula("0", self._placeholders, fields)
        self._define(derived)

    def _define(self, derived: Mapping[str, Any]) -> None:
        """In any order in which each comes after those that it uses."""
        needs = {
            name: self._arguments(each, f"derived.{name}")
            if callable(each)
            else self._parsed(each, f"derived.{name}").names
            for name, each in derived.items()
        }
        while needs:
            name = next((name for name, each in needs.items() if needs.keys().isdisjoint(each)), None)
            if name is None:
                raise InputError(messages.CIRCULAR(names=", ".join(needs)))
            source, arguments, label = derived[name], list(needs.pop(name)), f"derived.{name}"
            if callable(source):
                function = DerivedFunction(label, source, [self.formula(each, label) for each in arguments])
                if (source := self._as_text(function, arguments)) is None:
                    self._functions[spelt(name)] = function
                    continue
            formula = self.formula(source, label)
            self._definitions[spelt(name)] = formula.text
            if formula.is_constant and TEMPERATURE not in formula.names:
                self._constants[name] = constant_value(formula, None, label)

    def _arguments(self, function: Callable[..., Any], label: str) -> list[str]:
        """The names of what a callable takes. A single argument of any other name is T."""
        try:
            listed = [
                p.name for p in arguments_of(function) if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
            ]
        except (TypeError, ValueError):
            return [TEMPERATURE]
        known = (*self.fields, TEMPERATURE, *self._placeholders)
        for name in listed:
            if name not in known and len(listed) > 1:
                raise InputError(messages.DERIVED_ARGUMENTS(label=label, name=name, suggestion=suggestion(name, known)))
        return [name if name in known else TEMPERATURE for name in listed]

    def _as_text(self, function: DerivedFunction, arguments: list[str]) -> str | None:
        """Plain arithmetic becomes a formula, with its speed and exact derivatives; and a constant, a number."""
        probes = _probes(len(self.fields))
        expected = function.value(probes, PROBE_TEMPERATURE)
        if function.names.isdisjoint((*self.fields, TEMPERATURE)):
            return repr(number(function.name, expected[0]))
        try:
            text = text_of(function.function(*map(Symbol, arguments)))
            found = self.formula(text, function.name).value(probes, PROBE_TEMPERATURE)
        except Exception:  # The function needs numbers.
            return None
        return text if np.allclose(found, expected, rtol=TRACED_WITHIN, atol=0, equal_nan=True) else None

    def _parsed(self, source: Any, label: str) -> Formula:
        if not isinstance(source, str | numbers.Real):
            raise InputError(WRONG_TYPE(name=label, wanted="a number or a formula", value=source))
        text = source if isinstance(source, str) else repr(number(label, source))
        try:
            formula = Formula(text, self._placeholders, self.fields)
        except InputError as error:
            raise InputError(error.message.at(label)) from None
        self.used |= formula.names
        return formula

    def formula(self, source: Any, label: str) -> Expression:
        """Of a number or a text, with the derived quantities written out."""
        text = substituted(self._parsed(source, label).text, self._definitions)
        try:
            return self.written(text, LONGEST_EXPANSION)
        except InputError as error:
            raise InputError(error.message.at(f"{label}, with its derived quantities written out")) from None

    def written(self, text: str, limit: int | None = None) -> Expression:
        """Of a text that was put together from the texts of other formulas."""
        held = [name for name in self._functions if name in _NAME.findall(text)]
        formula = Formula(text, self.parameters, (*self.fields, *held), limit)
        return Composite(formula, tuple(self._functions[name] for name in held)) if held else formula

    def constant(self, source: Any, label: str) -> Expression:
        """A formula that holds no field, though it may hold T."""
        formula = self.formula(source, label)
        if not formula.is_constant:
            raise InputError(messages.MUST_NOT_DEPEND(label=label, what="the fields"))
        return formula

    def position(self, source: Any, label: str) -> Array | None:
        """A point with a number or a formula for each field."""
        if source is None:
            return None
        entries = list(source) if is_list(source) else [source]
        if len(entries) != len(self.fields):
            raise InputError(WRONG_LENGTH(name=label, given=len(entries), fields=len(self.fields)))
        formulas = [self.constant(each, label) for each in entries]
        if any(TEMPERATURE in each.names for each in formulas):
            raise InputError(messages.MUST_NOT_DEPEND(label=label, what="T"))
        return np.array([constant_value(each, None, label) for each in formulas])

    def function(self, source: Any, label: str, *, thermal: bool = False) -> Function:
        matrix = self.matrix(source, label, thermal=thermal)
        if len(matrix) != 1:
            raise InputError(messages.NOT_ONE_FUNCTION(label=label))
        return matrix[0][0]

    def matrix(self, source: Any, label: str, *, thermal: bool = False) -> Matrix:
        """Of one function, of a list of them for the diagonal, or of a square table.

        A callable of one argument is a function of T if `thermal`, and else of the fields.
        """
        if callable(source):
            call = _Call.of(stacked(source, self.fields), self._constants, len(self.fields), thermal, label)
            self.used |= call.keywords.keys()
            return self._of_callable(call, label)
        if not is_list(source):
            return ((self.formula(source, label),),)
        size = len(source)
        if size and not any(map(is_list, source)):
            source = [[each if a == b else 0 for b in range(size)] for a, each in enumerate(source)]
        if not size or not all(is_list(row) and len(row) == size for row in source):
            raise InputError(messages.NOT_SQUARE(label=label))
        return tuple(tuple(self.function(each, label, thermal=thermal) for each in row) for row in source)

    def _of_callable(self, call: "_Call", label: str) -> Matrix:
        """Plain arithmetic becomes formulas, with their speed and exact derivatives."""
        count = len(self.fields)
        probes = _probes(count)
        expected = call.values(probes, PROBE_TEMPERATURE)
        try:
            traced = np.array(call.traced(self.fields), dtype=object)
            texts = [[text_of(each) for each in row] for row in np.atleast_2d(traced)]
            matrix = self.matrix(texts, label)
            if np.allclose(
                matrix_values(matrix, probes, PROBE_TEMPERATURE), expected, rtol=TRACED_WITHIN, atol=0, equal_nan=True
            ):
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
            raise InputError(messages.CALLABLE_ARGUMENTS(label=label, arguments=", ".join(free)))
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


def _probes(count: int) -> Array:
    return np.outer([0.61, 1.7, 130.0], 1 + np.arange(count) / 7)


def is_list(value: Any) -> bool:
    return (
        np.ndim(value) > 0
        if isinstance(value, np.ndarray)
        else isinstance(value, Sequence) and not isinstance(value, str)
    )


def substituted(text: str, definitions: Mapping[str, str]) -> str:
    return _NAME.sub(lambda name: f"({definitions[name[0]]})" if name[0] in definitions else name[0], spelt(text))


def constant_value(formula: Expression, temperature: float | None, label: str) -> float:
    """What follows the fields, as a running coupling may, is taken where each of them equals T."""
    value = float(formula.value(np.full((1, len(formula.fields)), temperature or 0.0), temperature)[0])
    if not math.isfinite(value):
        where = f" at T = {temperature:g}" if TEMPERATURE in formula.names else ""
        raise InputError(messages.NOT_FINITE_HERE(label=label, value=value, where=where))
    return value


def matrix_values(matrix: Sequence[Sequence[Any]], points: Array, temperature: float) -> Array:
    """As (point, row, column)."""
    return np.moveaxis(np.array([[each.value(points, temperature) for each in row] for row in matrix]), -1, 0)
