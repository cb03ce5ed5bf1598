"""Polynomials in the fields and T, whose coefficients may run with a scale that depends on both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .._checks import Array

Monomial: TypeAlias = tuple[int, ...]
"""Its factors in rising order: 0 for T, and the fields counted from 1."""
CONSTANT = 0
"""The column of a coefficient that does not run."""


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
