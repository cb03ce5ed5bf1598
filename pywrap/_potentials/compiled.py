"""A potential that Fortran evaluates alone, as the flat arrays of fortran/potentials/compiled_potentials.f90."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._engine.core import extension
from .tape import Jet

_evaluate = extension.potential_bindings.evaluate_potential


class Kind(IntEnum):
    """Of a part of a compiled potential."""

    FORMULA = 1
    LOOPS = 2
    DRESSING = 3


class Compiled(NamedTuple):
    """A sum of parts, each a function of the fields and of T."""

    integers: NDArray[np.intc]
    numbers: Array

    @classmethod
    def part(cls, kind: Kind, integers: NDArray[np.intc], numbers: Array) -> "Compiled":
        return cls(np.concatenate([np.array([kind, len(integers), len(numbers)], np.intc), integers]), numbers)

    def plus(self, other: "Compiled") -> "Compiled":
        return Compiled(np.concatenate([self.integers, other.integers]), np.concatenate([self.numbers, other.numbers]))

    def jet(self, points: Array, temperature: float, order: int = 2) -> Jet:
        """At points (point, field)."""
        count, fields = points.shape
        if not count:
            return Jet(np.empty(0), np.empty((0, fields)), np.empty((0, fields, fields)))
        value, gradient, hessian = _evaluate(*self, temperature, points.T, count * (order > 0), count * (order > 1))
        return Jet(value, gradient.T, hessian.T)
