"""The mass matrices on a background, as polynomials in its fields, T and the couplings; and the blocks that they
form."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._checks import Array
from . import forms
from .beta_functions import GAUGE, POTENTIAL, YUKAWA, Couplings
from .field_content import FieldContent
from .polynomials import CANCELLED, Monomial, Operator, derivative

T_SQUARED = (0, 0)
SAME_SPECTRUM = 1e-10  # at a random point and random couplings: blocks that agree so well are copies of each other


@dataclass(frozen=True, eq=False)
class MatrixPolynomial:
    terms: Mapping[tuple[Monomial, Monomial], Any]
    """The matrix that multiplies each monomial of T and the fields, counted from 0 and 1, and each of the couplings."""
    size: int

    @classmethod
    def of(cls, terms: Mapping[tuple[Monomial, Monomial], Any], size: int) -> "MatrixPolynomial":
        kept = {key: np.where(np.abs(x) > CANCELLED, x, 0) for key, x in terms.items()}
        return cls({key: np.real_if_close(x) for key, x in kept.items() if x.any()}, size)

    def __call__(self, variables: Array, couplings: Array) -> Any:
        """`variables` are T and the fields."""
        factors = [math.prod(variables[k] for k in m) * math.prod(couplings[k] for k in c) for m, c in self.terms]
        return sum((x * each for x, each in zip(factors, self.terms.values(), strict=True)), np.zeros((self.size,) * 2))

    def of_monomial(self, monomial: Monomial, couplings: Array) -> Any:
        """The matrix that multiplies one monomial of T and the fields."""
        held: dict[tuple[Monomial, Monomial], Any] = {((), c): x for (m, c), x in self.terms.items() if m == monomial}
        return MatrixPolynomial(held, self.size)(couplings, couplings)

    def part(self, rows: Sequence[int]) -> "MatrixPolynomial":
        return MatrixPolynomial.of({key: x[np.ix_(rows, rows)] for key, x in self.terms.items()}, len(rows))

    def trace(self) -> "MatrixPolynomial":
        return MatrixPolynomial.of({key: np.trace(x).reshape(1, 1) for key, x in self.terms.items()}, 1)

    def as_real(self) -> "MatrixPolynomial":
        """A complex Hermitian matrix as a symmetric one of twice the size, which has each eigenvalue twice."""
        if not any(map(np.iscomplexobj, self.terms.values())):
            return self
        doubled = {key: np.block([[x.real, -x.imag], [x.imag, x.real]]) for key, x in self.terms.items()}
        return MatrixPolynomial(doubled, 2 * self.size)

    @property
    def pattern(self) -> Any:
        return sum((x != 0 for x in self.terms.values()), np.zeros((self.size,) * 2)) > 0

    @property
    def is_constant(self) -> bool:
        return not any(any(m) for m, _ in self.terms)


class Block(NamedTuple):
    """Fields that mix with each other and with no others."""

    rows: list[int]
    copies: int
    """How many blocks with the same masses it stands for."""


class MassMatrices:
    """`operators` are all terms of the potential, by their coupling. `places` are the background's real scalars."""

    def __init__(
        self, content: FieldContent, couplings: Couplings, operators: Mapping[int, Operator], places: Sequence[int]
    ) -> None:
        self._content, self._couplings, self._places = content, couplings, list(places)
        n = len(content.scalar_names)
        self.tree = self._of_operators({k: {(0, 0): each} for k, each in operators.items()}, 1)
        hessians = {
            k: {(i, j): second for i, first in derivative(each).items() for j, second in derivative(first).items()}
            for k, each in operators.items()
        }
        self.scalars = self._of_operators(hessians, n)
        self.vectors, self.debye = self._of_vectors()
        columns = np.pad(content.scalar_generators, ((0, 0), (0, 0), (1, 0)))
        fixing = {(k, k): forms.paired(columns[content.factor_of == k]) for k in couplings.of_kind(GAUGE)}
        self.gauge_fixing = self._of_forms(fixing, n)
        """What Feynman gauge adds to the scalars' masses."""
        pairs = list(itertools.combinations_with_replacement(couplings.of_kind(YUKAWA), 2))
        fermions = {pair: np.moveaxis(couplings.fermion_mass2(*pair), (0, 1), (2, 3)) for pair in pairs}
        self.fermions = self._of_forms(fermions, len(couplings.coupled))
        """M†M of the fermions that have a mass or a Yukawa coupling."""
        self.thermal = self._of_thermal_masses(pairs)
        """The scalars' leading thermal masses."""
        random = np.random.default_rng(0)
        self._probe = (
            random.uniform(0.5, 1.5, len(places) + 1),
            random.uniform(0.5, 1.5, 1 + max(operators, default=0) + len(couplings.all)),
        )

    def _of_operators(self, entries: Mapping[int, Mapping[tuple[int, int], Operator]], size: int) -> MatrixPolynomial:
        terms: dict[tuple[Monomial, Monomial], Array] = defaultdict(lambda: np.zeros((size, size)))
        field = {place: k for k, place in enumerate(self._places, 1)}
        for k, matrix in entries.items():
            for place, entry in matrix.items():
                for monomial, factor in entry.items():
                    if all(each in field for each in monomial):
                        terms[tuple(sorted(field[each] for each in monomial)), (k,)][place] += factor
        return MatrixPolynomial.of(terms, size)

    def _of_forms(self, matrices: Mapping[Any, Any], size: int) -> MatrixPolynomial:
        """From the quadratic forms (row, column, chi, chi) that multiply each product of couplings."""
        chi = [0, *(k + 1 for k in self._places)]
        terms = {
            (tuple(k for k in (i, j) if k), product): each[:, :, chi[i], chi[j]] * (1 if i == j else 2)
            for product, each in matrices.items()
            for i, j in itertools.combinations_with_replacement(range(len(chi)), 2)
        }
        return MatrixPolynomial.of(terms, size)

    def _of_vectors(self) -> tuple[MatrixPolynomial, MatrixPolynomial]:
        content, masks = self._content, {}
        for pair in itertools.combinations_with_replacement(self._couplings.of_kind(GAUGE), 2):
            mask = np.outer(*(content.factor_of == k for k in pair))
            masks[pair] = mask | mask.T
        masses, count = forms.vector_mass_forms(content.scalar_generators), len(content.factor_of)
        tensors = content.structure_constants, content.scalar_generators, content.fermion_generators
        adjoint, scalars, fermions = (np.tensordot(x.conj(), x, ((1, 2), (1, 2))).real for x in tensors)
        debye = (2 * adjoint + scalars + fermions) / 6
        return (
            self._of_forms({pair: masses * mask[:, :, None, None] for pair, mask in masks.items()}, count),
            MatrixPolynomial.of({(T_SQUARED, pair): debye * mask for pair, mask in masks.items()}, count),
        )

    def _of_thermal_masses(self, pairs: Sequence[tuple[int, int]]) -> MatrixPolynomial:
        """The Hessian of T² (tr M² of the scalars + 3 tr M² of the vectors + tr M†M)/24."""
        content, couplings = self._content, self._couplings
        traces: dict[Monomial, Array] = {
            (k,): np.trace(forms.hessian_forms(couplings.all[k].tensor))[1:, 1:] for k in couplings.of_kind(POTENTIAL)
        }
        for k in couplings.of_kind(GAUGE):
            t = content.scalar_generators[content.factor_of == k]
            traces[k, k] = -3 * (t @ t).sum(axis=0)
        for a, b in pairs:
            traces[a, b] = couplings.yukawa_trace(a, b)[1:, 1:] * (1 if a == b else 2)
        return MatrixPolynomial.of({(T_SQUARED, key): x / 12 for key, x in traces.items()}, len(content.scalar_names))

    def rank(self, matrix: MatrixPolynomial) -> int:
        return int(np.linalg.matrix_rank(matrix(*self._probe), SAME_SPECTRUM))

    def blocks(self, matrices: Sequence[MatrixPolynomial], rows: Sequence[Sequence[int]]) -> Iterator[Block]:
        """Of the sets of `rows`, one for each spectrum of the partial sums of `matrices`."""
        sums = np.cumsum([each(*self._probe) for each in matrices], axis=0)
        found: list[tuple[Array, list[int], list[int]]] = []
        for each in rows:
            spectrum = np.linalg.eigvalsh(sums[:, each][:, :, each])
            for other, _, copies in found:
                if other.shape == spectrum.shape and np.allclose(other, spectrum, 0, SAME_SPECTRUM):
                    copies[0] += 1
                    break
            else:
                found.append((spectrum, list(each), [1]))
        return (Block(each, copies[0]) for _, each, copies in found)


def connected(pattern: Any) -> list[list[int]]:
    """The sets of rows that a symmetric pattern of nonzero entries joins."""
    count, labels = connected_components(pattern, directed=False) if len(pattern) else (0, None)
    return [np.flatnonzero(labels == k).tolist() for k in range(count)]
