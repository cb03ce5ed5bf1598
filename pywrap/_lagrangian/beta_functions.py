"""The one-loop beta functions of any renormalisable theory, as polynomials in its couplings.

With k = 1/16 pi², the scalars' anomalous dimension in Landau gauge is k (Y - 3 C), where Y_ij = Re tr y_i† y_j and C is
their Casimir operator. Then, as in Machacek and Vaughn (Nucl. Phys. B222, B236 and B249), per ln mu,

    dV = k [tr M⁴(scalars) + 3 tr M⁴(vectors) - 2 tr (M†M)²]/2 + k phi (Y - 3 C) dV/dphi
    dM = k [M (y_j† y_j/2 - 3 C_F) + transposed + 2 y_j M† y_j + phi_i Y_ij y_j]
    dg = k g³ [-11 C_A/3 + S_scalars/6 + 2 S_fermions/3]

The operators that these generate join those that were written, until the set is closed.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from . import forms
from .field_content import FieldContent
from .polynomials import Monomial, of_quartic_form, quartic_form
from .terms import Term, TermReader

LOOP = 1 / (16 * math.pi**2)
INDEPENDENT = 1e-9  # of an operator's norm: with less than this outside the span of others, it is one of theirs
OVERLAP = 1e-3  # the cosine between two operators, from which one helps to name the other
NEGLIGIBLE = 1e-12  # the norm of a contraction that vanishes, as the operators' entries are of order one
GAUGE, YUKAWA, POTENTIAL = "gauge", "yukawa", "potential"


class Coupling(NamedTuple):
    name: str
    kind: str
    tensor: Any
    """The quartic form that it multiplies in V, or the linear form (chi, fermion, fermion) in the fermions' mass."""


class Couplings:
    """A closed set of independent couplings. The first are the gauge factors', in their order."""

    def __init__(self, content: FieldContent, gauge: Sequence[str], yukawa: list[Term], potential: list[Term]) -> None:
        self._content, n = content, len(content.scalar_names)
        self.coupled = np.array(sorted({k - n for each in yukawa for m in each.operator for k in m if k >= n}), int)
        """The fermions that have a mass or a Yukawa coupling. The tensors hold only those."""
        self.all = [Coupling(name, GAUGE, None) for name in gauge]
        self._inverses: dict[str, tuple[list[int], Array, Array]] = {}
        self._natural = list(_products_of_moduli(content))
        self.written: list[dict[int, float]] = [{k: 1.0} for k in range(len(gauge))]
        """What each coefficient adds to the couplings: the gauge factors', the Yukawa terms' and then the
        potential's."""
        formulas = [each.formula for each in (*yukawa, *potential)]
        for kind, terms in ((YUKAWA, yukawa), (POTENTIAL, potential)):
            for each in terms:
                tensor = self._mass_form(each) if kind == YUKAWA else quartic_form(each.operator, n)
                name = each.formula if each.coefficient and formulas.count(each.formula) == 1 else None
                self.written.append(self.decomposed(kind, tensor, name or f"[{each.text}]/{each.formula}"))
        # A thermal mass arises even where no mass is written.
        for label, form in self._natural[1 : 1 + len(set(content.scalar_multiplets))]:
            self.decomposed(POTENTIAL, form, label)
        self.slopes: dict[int, dict[Monomial, float]] = defaultdict(lambda: defaultdict(float))
        """Each coupling's derivative by ln mu, as a polynomial in all."""
        self._of_gauge_couplings()
        self._close(YUKAWA, self._of_yukawa_couplings)
        self._close(POTENTIAL, self._of_potential)
        self.slopes = {k: dict(each) for k, each in self.slopes.items()}

    @property
    def constant(self) -> int | None:
        """The coupling that is the potential's value at zero."""
        return next((k for k in self.of_kind(POTENTIAL) if self.all[k].tensor[0, 0, 0, 0]), None)

    def of_kind(self, kind: str) -> list[int]:
        return [k for k, each in enumerate(self.all) if each.kind == kind]

    def _mass_form(self, term: Term) -> Any:
        n, place = len(self._content.scalar_names), {k: i for i, k in enumerate(self.coupled.tolist())}
        form = np.zeros((n + 1, len(place), len(place)), complex)
        for (*scalar, one, other), factor in term.operator.items():
            form[scalar[0] + 1 if scalar else 0, place[one - n], place[other - n]] = factor
        return form + form.swapaxes(1, 2)

    def decomposed(self, kind: str, tensor: Any, name: str | None = None) -> dict[int, float]:
        """As a sum of the couplings' tensors. What is left over becomes a new coupling."""
        weights, rest = self.fitted(kind, tensor)
        if rest is None:
            return weights
        if name is None and kind == POTENTIAL:
            for label, candidate in self._natural:
                if abs(np.vdot(candidate, rest)) > OVERLAP * np.linalg.norm(rest) * np.linalg.norm(candidate):
                    self.decomposed(kind, candidate, label)
                    return self.decomposed(kind, tensor)
        new = tensor if name else np.where(np.abs(rest) > NEGLIGIBLE, rest, 0) / np.abs(rest).max()
        self.all.append(Coupling(name or f"generated {kind} term {len(self.all) + 1}", kind, new))
        self._inverses.pop(kind)
        return self.fitted(kind, tensor)[0]

    def fitted(self, kind: str, tensor: Any) -> tuple[dict[int, float], Any]:
        """The least-squares weights, and what they leave; None if that is nothing."""
        flat = np.ascontiguousarray(tensor).view(float).ravel()
        if kind not in self._inverses:
            places = self.of_kind(kind)
            rows = np.reshape([np.ascontiguousarray(self.all[k].tensor).view(float) for k in places], (-1, len(flat)))
            self._inverses[kind] = places, rows, np.linalg.solve(rows @ rows.T, rows)
        places, rows, inverse = self._inverses[kind]
        weights, size = inverse @ flat, max(INDEPENDENT * float(np.linalg.norm(flat)), NEGLIGIBLE)
        rest = flat - weights @ rows
        kept = {
            k: x
            for k, x, row in zip(places, weights.tolist(), rows, strict=True)
            if abs(x) * np.abs(row).max() > NEGLIGIBLE
        }
        return kept, rest.view(tensor.dtype).reshape(tensor.shape) if np.linalg.norm(rest) > size else None

    def _close(self, kind: str, contributions: Callable[[], Iterator[tuple[Monomial, Callable[[], Any]]]]) -> None:
        done: set[Monomial] = set()
        while new := [(monomial, tensor) for monomial, tensor in contributions() if monomial not in done]:
            for monomial, tensor in new:
                for k, weight in self.decomposed(kind, tensor()).items():
                    self.slopes[k][tuple(sorted(monomial))] += LOOP * weight
            done.update(monomial for monomial, _ in new)

    def _of_gauge_couplings(self) -> None:
        content = self._content
        for k in self.of_kind(GAUGE):
            a = int(np.argmax(content.factor_of == k))
            tensors = content.structure_constants, content.scalar_generators, content.fermion_generators
            adjoint, scalars, fermions = (float(np.sum(np.abs(each[a]) ** 2)) for each in tensors)
            self.slopes[k][k, k, k] = LOOP * (-11 / 3 * adjoint + scalars / 6 + 2 / 3 * fermions)

    def _of_yukawa_couplings(self) -> Iterator[tuple[Monomial, Callable[[], Any]]]:
        places = self.of_kind(YUKAWA)
        for a, k in itertools.product(places, self.of_kind(GAUGE)):
            yield (a, k, k), partial(self._gauge_legs, a, k)
        for a, b, c in itertools.product(places, repeat=3):
            yield (a, b, c), partial(self._yukawa_loops, a, b, c)

    def _gauge_legs(self, a: int, factor: int) -> Any:
        charges = self._content.fermion_generators[self._content.factor_of == factor]
        legs = -3 * self.all[a].tensor @ (charges @ charges).sum(axis=0)[np.ix_(self.coupled, self.coupled)]
        return legs + legs.swapaxes(1, 2)

    def _yukawa_loops(self, a: int, b: int, c: int) -> Any:
        mass, one, other = self.all[a].tensor, self.all[b].tensor[1:], self.all[c].tensor[1:]
        legs = mass @ (one.conj() @ other).sum(axis=0) / 2 + (one @ mass.conj()[:, None] @ other).sum(axis=1)
        # A mass has no scalar leg (Schienbein and others, arXiv:1809.06797).
        rescaling = np.pad(self.yukawa_trace(b, c)[1:, 1:], (1, 0))
        return legs + legs.swapaxes(1, 2) + np.tensordot(rescaling, mass, 1)

    def yukawa_trace(self, a: int, b: int) -> Array:
        """The quadratic form of Re tr M† M', for the mass matrices of two Yukawa couplings."""
        product = np.einsum("xij,yij->xy", self.all[a].tensor.conj(), self.all[b].tensor).real
        return (product + product.T) / 2

    def _of_potential(self) -> Iterator[tuple[Monomial, Callable[[], Any]]]:
        gauge, yukawa, places = (self.of_kind(kind) for kind in (GAUGE, YUKAWA, POTENTIAL))
        pairs = list(itertools.combinations_with_replacement(yukawa, 2))
        for k, j in itertools.combinations_with_replacement(gauge, 2):
            yield (k, k, j, j), partial(self._vector_loop, k, j)
        for one, other in itertools.combinations_with_replacement(pairs, 2):
            yield one + other, partial(self._fermion_loop, one, other)
        for a, b in itertools.combinations_with_replacement(places, 2):
            yield (a, b), partial(self._scalar_loop, a, b)
        for a in places:
            yield from (((a, *pair), partial(self._rescaling, a, pair)) for pair in (*pairs, *((k, k) for k in gauge)))

    def _scalar_loop(self, a: int, b: int) -> Array:
        one, other = (forms.hessian_forms(self.all[k].tensor) for k in (a, b))
        return forms.symmetrised(np.tensordot(one, other, ((0, 1), (0, 1)))) * (0.5 if a == b else 1)

    def _vector_loop(self, k: int, j: int) -> Array:
        factor_of = self._content.factor_of
        masses = forms.vector_mass_forms(self._content.scalar_generators)[np.ix_(factor_of == k, factor_of == j)]
        return forms.symmetrised(np.tensordot(masses, masses, ((0, 1), (0, 1)))) * (1.5 if k == j else 3)

    def fermion_mass2(self, a: int, b: int) -> Any:
        """The quadratic forms, as (chi, chi, fermion, fermion), that the product of two couplings has in M†M."""
        product = self.all[a].tensor.conj()[:, None] @ self.all[b].tensor
        product = product + product.conj().swapaxes(2, 3)
        return (product + product.swapaxes(0, 1)) / (4 if a == b else 2)

    def _fermion_loop(self, one: tuple[int, int], other: tuple[int, int]) -> Array:
        trace = np.tensordot(self.fermion_mass2(*one).conj(), self.fermion_mass2(*other), ((2, 3), (2, 3))).real
        return -forms.symmetrised(trace) * (1 if one == other else 2)

    def _rescaling(self, a: int, pair: tuple[int, int]) -> Array:
        """With the Yukawa couplings' share of the anomalous dimension, or that of one gauge coupling twice."""
        if self.all[pair[0]].kind == GAUGE:
            t = self._content.scalar_generators[self._content.factor_of == pair[0]]
            anomalous = np.pad(3 * (t @ t).sum(axis=0), (1, 0))
        else:
            anomalous = self.yukawa_trace(*pair) * (1 if pair[0] == pair[1] else 2)
            anomalous[0] = anomalous[:, 0] = 0
        return forms.symmetrised(4 * self.all[a].tensor @ anomalous)

    def operator(self, k: int) -> dict[Monomial, float]:
        """What a coupling of the potential multiplies."""
        return of_quartic_form(self.all[k].tensor)


def _products_of_moduli(content: FieldContent) -> Iterator[tuple[str, Array]]:
    """The operators by which a physicist would name most of those that the running generates."""
    reader = TermReader(content, (), POTENTIAL)
    moduli = [f"dot({name}, {name})" for name in dict.fromkeys(content.scalar_multiplets)]
    for count in range(3):
        for factors in itertools.combinations_with_replacement(moduli, count):
            (term,) = reader.potential(text := "*".join(factors) or "1")
            yield f"[{text}]", quartic_form(term.operator, len(content.scalar_names))
