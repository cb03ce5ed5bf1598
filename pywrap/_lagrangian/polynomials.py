"""Polynomials in the components of the fields, which may carry free gauge indices and named coefficients.

The variables are numbered: the real scalars, the left-handed Weyl fermions, and then those fermions' conjugates.
Two Weyl spinors form a symmetric scalar product, so all variables commute.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._checks import Array
from .groups import LOWER, UPPER
from .tensors import ComplexArray

Monomial: TypeAlias = tuple[int, ...]
"""Its variables, rising."""
Coefficient: TypeAlias = tuple[str, ...]
"""Formulas in the parameters, whose product is real."""
Index: TypeAlias = tuple[str, int]
"""The name of a gauge factor and the kind of index; or `COPIES`."""
Operator: TypeAlias = Mapping[Monomial, Any]
"""A polynomial with no free index, by each monomial's factor."""

COPIES: Index = ("copies", 0)
CANCELLED = 1e-12  # of a polynomial's largest factor: a smaller one is the rounding of zero
EPSILON = np.array([[0.0, 1.0], [-1.0, 0.0]])


class IndexMismatchError(ValueError):
    """Indices that cannot be contracted."""


@dataclass(frozen=True, eq=False)
class Indexed:
    """A polynomial whose factors are arrays, with an axis for each of `indices`."""

    indices: tuple[Index, ...]
    terms: Mapping[tuple[Coefficient, Monomial], ComplexArray]

    @classmethod
    def constant(cls, value: complex, *coefficient: str) -> "Indexed":
        return cls((), {(coefficient, ()): np.array(value, complex)})

    def size(self, index: Index) -> int:
        return next((each.shape[self.indices.index(index)] for each in self.terms.values()), 0)

    def __add__(self, other: "Indexed") -> "Indexed":
        if sorted(self.indices) != sorted(other.indices):
            raise IndexMismatchError("it adds fields of different representations")
        terms, order = dict(self.terms), [other.indices.index(each) for each in self.indices]
        for key, each in other.terms.items():
            terms[key] = terms.get(key, 0) + each.transpose(order)
        return Indexed(self.indices, terms)

    def scaled(self, factor: complex) -> "Indexed":
        return Indexed(self.indices, {key: factor * each for key, each in self.terms.items()})

    def conjugate(self, partners: Sequence[int]) -> "Indexed":
        """`partners` has each variable's conjugate."""
        terms = {(c, tuple(sorted(partners[k] for k in m))): each.conj() for (c, m), each in self.terms.items()}
        return Indexed(tuple((name, -kind) for name, kind in self.indices), terms)

    def at(self, index: Index, place: int) -> "Indexed":
        """With one index fixed."""
        axis = self.indices.index(index)
        parts = {key: each.take(place, axis) for key, each in self.terms.items()}
        return Indexed(self.indices[:axis] + self.indices[axis + 1 :], {k: x for k, x in parts.items() if x.any()})

    def flipped(self, index: Index) -> "Indexed":
        """With an index of SU(2) raised or lowered."""
        axis = self.indices.index(index)
        terms = {key: np.moveaxis(np.tensordot(EPSILON, x, (1, axis)), 0, axis) for key, x in self.terms.items()}
        return Indexed(tuple((index[0], -index[1]) if each == index else each for each in self.indices), terms)

    def traced(self) -> "Indexed":
        """Over each group under which it is a matrix."""
        matrices = {name for name, kind in self.indices if kind == UPPER and (name, LOWER) in self.indices}
        kept = [k for k, (name, _) in enumerate(self.indices) if name not in matrices]
        axes = [k if k in kept else self.indices.index((name, UPPER)) for k, (name, _) in enumerate(self.indices)]
        subscripts = "->".join("".join(chr(ord("a") + k) for k in each) for each in (axes, kept))
        terms = {key: np.einsum(subscripts, each) for key, each in self.terms.items()}
        return Indexed(tuple(self.indices[k] for k in kept), terms)

    def __mul__(self, other: "Indexed") -> "Indexed":
        """Each group's indices are contracted as in a product of matrices; two doublets of SU(2), with epsilon."""
        pairs = []
        for name in dict.fromkeys(name for name, _ in self.indices):
            mine, theirs = ([kind for n, kind in each.indices if n == name] for each in (self, other))
            kind = next((k for k in (0, LOWER, UPPER) if k in mine and -k in theirs), None)
            if theirs and kind is None:
                if self.size((name, mine[0])) != 2:
                    raise IndexMismatchError(f"two indices of {name} cannot be contracted")
                other, kind = other.flipped((name, mine[0])), mine[0]
            if kind is not None:
                pairs.append((self.indices.index((name, kind)), other.indices.index((name, -kind))))
        first, second = ([pair[k] for pair in pairs] for k in range(2))
        if any(self.size(self.indices[a]) != other.size(other.indices[b]) for a, b in pairs):
            raise IndexMismatchError("its fields have different numbers of copies")
        terms: dict[tuple[Coefficient, Monomial], Any] = defaultdict(complex)
        for ((c, m), x), ((d, n), y) in itertools.product(self.terms.items(), other.terms.items()):
            product = np.tensordot(x, y, (first, second)) if x.ndim and y.ndim else x * y
            terms[tuple(sorted(c + d)), tuple(sorted(m + n))] += product
        left = [each for k, each in enumerate(self.indices) if k not in first]
        left += [each for k, each in enumerate(other.indices) if k not in second]
        return Indexed(tuple(left), {key: np.asarray(each) for key, each in terms.items() if np.any(each)})


def pruned(operator: Operator, size: float | None = None) -> dict[Monomial, Any]:
    """Without the factors that are the rounding of zero, beside `size` or the largest."""
    least = CANCELLED * (size or max(map(abs, operator.values()), default=0.0))
    return {monomial: factor for monomial, factor in operator.items() if abs(factor) > least}


def derivative(operator: Operator) -> dict[int, dict[Monomial, Any]]:
    """By each variable that occurs."""
    found: dict[int, dict[Monomial, Any]] = defaultdict(lambda: defaultdict(float))
    for monomial, factor in operator.items():
        for k, variable in enumerate(monomial):
            found[variable][monomial[:k] + monomial[k + 1 :]] += factor
    return found


def value(operator: Operator, points: Any) -> Any:
    """At points whose first axis is that of the variables."""
    return sum((factor * math.prod(points[k] for k in m) for m, factor in operator.items()), 0 * points[0])


def gradient(operator: Operator, points: Any) -> Any:
    slopes = derivative(operator)
    return np.array([value(slopes.get(k, {}), points) for k in range(len(points))])


def quartic_form(operator: Operator, scalars: int) -> Array:
    """As the module `forms` defines it."""
    form = np.zeros((scalars + 1,) * 4)
    for monomial, factor in operator.items():
        places = set(itertools.permutations([0] * (4 - len(monomial)) + [k + 1 for k in monomial]))
        form[tuple(zip(*places, strict=True))] = factor / len(places)
    return form


def of_quartic_form(form: Array) -> dict[Monomial, float]:
    places = np.argwhere(np.abs(form) > CANCELLED * np.abs(form).max())
    rising = map(tuple, places[(np.diff(places) >= 0).all(axis=1)].tolist())
    return {tuple(k - 1 for k in each if k): form[each] * len(set(itertools.permutations(each))) for each in rising}
