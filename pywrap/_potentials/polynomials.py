"""Polynomials in the fields and T, whose coefficients may run with a scale that depends on both."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .._checks import Array
from .tape import OPERATIONS, Tape

Monomial: TypeAlias = tuple[int, ...]
"""Its factors in rising order: 0 for T, and the fields counted from 1."""
CONSTANT = 0
"""The column of a coefficient that does not run."""
HIGHEST_POWER = 12  # a higher one is quicker as a formula than factor by factor

_Terms: TypeAlias = dict[Monomial, float]
_ON_NUMBERS: dict[str, Callable[[float, float], float]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow},
    **{"negate": lambda a, _: -a, "sqrt": lambda a, _: math.sqrt(a), "log": lambda a, _: math.log(a)},
}


class RunningCouplings(NamedTuple):
    """Couplings as Taylor series in s = ln mu², on steps. Past the first and the last step they stand still."""

    ends: Array
    """Of the steps, rising."""
    centres: Array
    """The s about which each step's series is taken."""
    series: Array
    """As (step, order, column), with the columns counted from 1."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """An entry of a mass matrix, or a tree potential. Only a `LoopSum`, which knows the scale, can evaluate it."""

    terms: Mapping[tuple[Monomial, int], float]
    """The factor of each product of a monomial and a column of the running couplings."""

    @property
    def is_zero(self) -> bool:
        return not self.terms

    @property
    def is_constant(self) -> bool:
        """Whether no field occurs in it."""
        return not any(any(monomial) for monomial, _ in self.terms)


def expanded(tape: Tape, constants: Sequence[float]) -> Polynomial | None:
    """A tape whose slots after the fields and T hold `constants`; None unless it is a sum of monomials.

    A product of two sums is not multiplied out, since it may be written so for its accuracy.
    """
    slots: list[float | _Terms] = [{(k % (tape.fields + 1),): 1.0} for k in range(1, tape.fields + 2)]
    slots += constants
    for code, first, second in tape.code.T.tolist():
        name, a, b = OPERATIONS[code - 1], slots[first], slots[second]
        found: float | _Terms | None
        if isinstance(a, dict) or isinstance(b, dict):
            found = _on_terms(name, a, b)
        else:
            try:
                found = _ON_NUMBERS[name](a, b)
            except (KeyError, ArithmeticError, ValueError):
                return None
        if found is None:
            return None
        slots.append(found)
    return Polynomial({(monomial, CONSTANT): x for monomial, x in _terms(slots[-1]).items()})


def _terms(value: float | _Terms) -> _Terms:
    return value if isinstance(value, dict) else {(): value}


def _on_terms(name: str, first: float | _Terms, second: float | _Terms) -> _Terms | None:
    a, b = _terms(first), _terms(second)
    if name in ("+", "-"):
        return a | {m: a.get(m, 0.0) + (x if name == "+" else -x) for m, x in b.items()}
    if name == "*" and min(len(a), len(b)) == 1:
        return {tuple(sorted(m + n)): x * y for m, x in a.items() for n, y in b.items()}
    if name == "negate":
        return {m: -x for m, x in a.items()}
    if isinstance(second, dict):
        return None
    if name == "/" and second:
        return {m: x / second for m, x in a.items()}
    if name == "^" and (second == 1 or len(a) == 1) and second in range(HIGHEST_POWER + 1):
        return {tuple(sorted(m * int(second))): math.prod([x] * int(second)) for m, x in a.items()}
    return None
