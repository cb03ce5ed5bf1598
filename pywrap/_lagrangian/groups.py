"""The gauge groups U(1) and SU(N), with their singlet, fundamental and adjoint representations."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array, number
from .._errors import InputError
from .._messages import lagrangians as messages
from .._potentials.formula import Formula
from .._potentials.vocabulary import constant_value
from .tensors import ComplexArray

LARGEST_N = 6  # of SU(N): the matching holds tensors with four adjoint indices
UPPER, LOWER = 1, -1
"""The index of a fundamental, and that of its conjugate."""


class Representation(NamedTuple):
    generators: ComplexArray
    """Hermitian and without the coupling, as (generator, component, component)."""
    basis: ComplexArray
    """Each component as a number, a column or a matrix, with the component on the first axis."""
    indices: tuple[int, ...]
    """The kind of each further axis of `basis`."""


@dataclass(frozen=True, eq=False)
class Group:
    """One factor of the gauge group."""

    name: str
    n: int
    """1 for U(1)."""

    @classmethod
    def of(cls, name: str, text: Any) -> "Group":
        found = re.fullmatch(r"U1|SU([0-9]+)", re.sub(r"[()\s]", "", str(text)).upper())
        if found is None or (found[1] and not 2 <= int(found[1]) <= LARGEST_N):
            raise InputError(messages.UNKNOWN_GROUP(part="gauge", term=text, limit=LARGEST_N))
        return cls(name, int(found[1] or 1))

    def __str__(self) -> str:
        return "U(1)" if self.n == 1 else f"SU({self.n})"

    @cached_property
    def generators(self) -> ComplexArray:
        """Those of the fundamental, with tr T T = 1/2 for SU(N). The diagonal ones come last."""
        if self.n == 1:
            return np.ones((1, 1, 1), complex)
        unit = np.eye(self.n)
        raising = [np.outer(unit[i], unit[j]) for i, j in itertools.combinations(range(self.n), 2)]
        mixing = [each for e in raising for each in ((e + e.T) / 2, (e - e.T) / 2j)]
        diagonal = [np.diag(unit[:k].sum(axis=0) - k * unit[k]) / math.sqrt(2 * k * (k + 1)) for k in range(1, self.n)]
        return np.array(mixing + diagonal)

    @cached_property
    def structure_constants(self) -> Array:
        triple = np.einsum("aij,bjk,cki->abc", *[self.generators] * 3)
        return 2 * (triple - triple.swapaxes(0, 1)).imag

    def representation(self, given: Any, is_real: bool, part: str, field: str) -> Representation:
        """From a charge for U(1), and else a dimension, which is negative or ends in "bar" for a conjugate."""
        t, adjoint = self.generators, self.n**2 - 1
        if self.n == 1:
            label = f"the charge of {field}"
            charge = (
                constant_value(Formula(given), None, label) if isinstance(given, str) else number(label, given or 0)
            )
            found = Representation(charge * t, np.ones(1, complex), ())
        else:
            words = {"None": 1, "singlet": 1, "fundamental": self.n, "adjoint": adjoint, f"{self.n}bar": -self.n}
            size = (words | {str(k): k for k in words.values()}).get(str(given))
            if size == 1:
                found = Representation(np.zeros((adjoint, 1, 1), complex), np.ones(1, complex), ())
            elif size == adjoint:
                found = self._adjoint(is_real)
            elif size is not None:
                found = Representation(
                    t if size > 0 else -t.conj(), np.eye(self.n) + 0j, (UPPER if size > 0 else LOWER,)
                )
            else:
                raise InputError(
                    messages.UNKNOWN_REPRESENTATION(
                        part=part, term=field, given=given, group=str(self), n=self.n, adjoint=adjoint
                    )
                )
        if is_real and found.generators.real.any():
            raise InputError(messages.NOT_A_REAL_REPRESENTATION(part=part, term=field))
        return found

    def _adjoint(self, is_real: bool) -> Representation:
        """As the matrix of the components times the generators. A complex one's components have definite charges."""
        t, pairs = self.generators, self.n * (self.n - 1)
        basis = t.copy()
        if not is_real:
            basis[0:pairs:2], basis[1:pairs:2] = ((t[0:pairs:2] + i * t[1:pairs:2]) / math.sqrt(2) for i in (1j, -1j))
        moved = t[:, None] @ basis - basis @ t[:, None]
        generators = 2 * np.einsum("bij,acij->abc", basis.conj(), moved)
        return Representation(np.where(np.abs(generators) > 1e-14, generators, 0), basis, (UPPER, LOWER))
