"""Derived quantities that a user gives as callables, and the formulas that hold them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._messages.potentials import FUNCTION_FAILED, NOT_NUMBERS
from .formula import Formula
from .surfaces import Jet, Surface


@dataclass(frozen=True, eq=False)
class DerivedFunction:
    """A callable of other quantities, such as a running coupling that is interpolated from a table."""

    name: str
    function: Callable[..., Any]
    arguments: Sequence["Formula | Composite"]

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(each.names for each in self.arguments))

    def value(self, points: Array, temperature: float | None) -> Array:
        """It is called once with numbers if it holds no field; and else with arrays, or failing that at each point."""
        at = points[:1] if self.names.isdisjoint(self.arguments[0].fields if self.arguments else ()) else points
        columns = [each.value(at, temperature) for each in self.arguments]
        if len(at) > 1:
            try:
                return np.broadcast_to(np.asarray(self.function(*columns), float), len(points))
            except Exception:  # It takes single numbers, and is asked for each below, where a fault shows.
                pass
        rows = zip(*(each.tolist() for each in columns), strict=True) if columns else [()]
        return np.broadcast_to([self._called(row) for row in rows], len(points))

    def _called(self, arguments: tuple[float, ...]) -> float:
        try:
            value = self.function(*arguments)
        except (ValueError, ArithmeticError):
            return math.nan
        except Exception as error:
            raise InputError(FUNCTION_FAILED(name=self.name, where=arguments, cause=repr(error))) from error
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(NOT_NUMBERS(name=self.name, value=value)) from None


@dataclass(frozen=True, eq=False)
class Composite:
    """A formula whose last fields stand for `functions`. It is used as a `Formula` of the other fields is."""

    formula: Formula
    functions: tuple[DerivedFunction, ...]
    is_zero = False

    @property
    def fields(self) -> tuple[str, ...]:
        return self.formula.fields[: -len(self.functions)]

    @property
    def text(self) -> str:
        return self.formula.text

    @property
    def names(self) -> frozenset[str]:
        return self.formula.names.union(*(each.names for each in self.functions))

    @property
    def is_constant(self) -> bool:
        return self.names.isdisjoint(self.fields)

    @property
    def exact(self) -> bool:
        """Whether its derivatives take no differences, since the functions depend on T and the parameters alone."""
        return all(each.names.isdisjoint(self.fields) for each in self.functions)

    def value(self, points: Array, temperature: float | None) -> Array:
        return self.jet(points, temperature, 0).value

    def jet(self, points: Array, temperature: float | None, order: int = 2) -> Jet:
        count = len(self.fields)
        if order and not self.exact:
            return Surface(count, lambda at: self.value(at, temperature)).derivatives(points)
        extended = np.column_stack([points, *(each.value(points, temperature) for each in self.functions)])
        value, gradient, hessian = self.formula.jet(extended, temperature, order)
        return Jet(value, gradient[:, :count], hessian[:, :count, :count])

    def derivative(self, field: int) -> "Composite":
        """At fixed values of the functions, as a tree-level mass takes its running couplings."""
        return replace(self, formula=self.formula.derivative(field))
