"""The fields of a Lagrangian with their charges, as real scalars and left-handed Weyl fermions."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from .._checks import Array, integer, suggestion
from .._errors import InputError
from .._messages import lagrangians as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import Message
from .._messages.models import GIVEN_TWICE
from .._potentials.formula import check_field_name, spelt
from .groups import Group, Representation
from .polynomials import COPIES, Index, Indexed
from .tensors import ComplexArray

MAX_SCALARS = 24  # real components: the time for the beta functions grows as their sixth power
MAX_FERMIONS, MAX_VECTORS = 160, 48  # likewise for the matching's tensors
NO_ANOMALY = 1e-9  # of the sum of the charges' cubes, whatever their signs
_PROPERTIES = {"scalars": ("real", "copies"), "fermions": ("dirac", "right", "copies")}


@dataclass(frozen=True, eq=False)
class Multiplet:
    """One named field. Its components run over its copies and then over each gauge factor's in turn."""

    name: str
    generators: ComplexArray
    basis: ComplexArray
    indices: tuple[Index, ...]
    properties: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, table: Any, groups: tuple[Group, ...], part: str) -> "Multiplet":
        check_field_name(name)
        if not isinstance(table, Mapping):
            raise InputError(WRONG_TYPE(name=f"{part}.{name}", wanted="a table of its charges", value=table))
        known = [*(each.name for each in groups), *_PROPERTIES[part]]
        for key, given in table.items():
            if key not in known:
                raise InputError(
                    messages.UNKNOWN_PROPERTY(part=part, term=name, key=key, suggestion=suggestion(key, known))
                )
            if key in _PROPERTIES[part][:-1] and not isinstance(given, bool):
                raise InputError(WRONG_TYPE(name=f"{part}.{name}.{key}", wanted="true or false", value=given))
        copies = integer(f"the number of copies of {name}", table.get("copies", 1), 1, MAX_FERMIONS)
        parts = [each.representation(table.get(each.name), table.get("real", False), part, name) for each in groups]
        sizes = [copies, *(len(each.basis) for each in parts)]
        _limit(math.prod(sizes), f"components in {name}", MAX_SCALARS if part == "scalars" else MAX_FERMIONS)
        generators = [
            np.kron(np.kron(np.eye(math.prod(sizes[:k])), one), np.eye(math.prod(sizes[k + 1 :])))
            for k, each in enumerate(parts, 1)
            for one in each.generators
        ]
        indices = [(group.name, kind) for group, each in zip(groups, parts, strict=True) for kind in each.indices]
        basis = reduce(_joined, parts, np.eye(copies) + 0j if copies > 1 else np.ones(1, complex))
        shape = (len(generators), len(basis), len(basis))
        return cls(name, np.reshape(generators, shape) + 0j, basis, (COPIES,) * (copies > 1) + tuple(indices), table)

    def polynomial(self, first: int, factor: complex = 1.0, step: int = 1) -> Indexed:
        """With every `step`-th variable from `first` on as its components."""
        return Indexed(self.indices, {((), (first + step * k,)): factor * x for k, x in enumerate(self.basis)})

    def component_names(self) -> list[str]:
        count = len(self.basis)
        return [self.name] if count == 1 else [f"{self.name}({k + 1})" for k in range(count)]


def _joined(basis: ComplexArray, other: Representation) -> ComplexArray:
    product = np.moveaxis(np.multiply.outer(basis, other.basis), basis.ndim, 1)
    return product.reshape(-1, *product.shape[2:])


def _limit(count: int, kind: str, limit: int) -> None:
    if count > limit:
        raise InputError(messages.TOO_MANY_FIELDS(count=count, kind=kind, limit=limit))


class FieldContent:
    """All fields. Its generators are without their couplings, in the conventions of `Tensors`."""

    def __init__(self, groups: tuple[Group, ...], scalars: Mapping[str, Any], fermions: Mapping[str, Any]) -> None:
        self.groups = groups
        self.factor_of = np.array([k for k, each in enumerate(groups) for _ in each.generators], int)
        """The gauge factor of each vector, by its place."""
        _limit(count := len(self.factor_of), "gauge fields", MAX_VECTORS)
        self.structure_constants = np.zeros((count,) * 3)
        for k, each in enumerate(groups):
            self.structure_constants[np.ix_(*[self.factor_of == k] * 3)] = each.structure_constants
        self.fields: dict[str, Indexed] = {}
        """What each name stands for in a term."""
        self.scalar_names: list[str] = []
        self.scalar_multiplets: list[str] = []
        """The name of the field to which each real scalar belongs."""
        self.fermion_names: list[str] = []
        self.fermion_multiplets: list[str] = []
        if not scalars:
            raise InputError(messages.NO_SCALARS())
        real = [self._add_scalar(Multiplet.of(name, x, groups, "scalars")) for name, x in scalars.items()]
        _limit(len(self.scalar_names), "real scalars", MAX_SCALARS)
        self.scalar_generators: Array = _stacked(real, count).real
        multiplets = [Multiplet.of(name, x, groups, "fermions") for name, x in fermions.items()]
        weyl = sum(len(each.basis) * (1 + each.properties.get("dirac", False)) for each in multiplets)
        _limit(weyl, "Weyl fermions", MAX_FERMIONS)
        first = len(self.scalar_names)
        self.partners = [*range(first), *range(first + weyl, first + 2 * weyl), *range(first, first + weyl)]
        """Each variable's conjugate."""
        self.fermion_generators = _stacked([x for each in multiplets for x in self._add_fermion(each)], count)

    def _name(self, name: str, polynomial: Indexed) -> None:
        if spelt(name) in self.fields:
            raise InputError(GIVEN_TWICE(name=repr(name), first="one field", second="another"))
        self.fields[spelt(name)] = polynomial

    def _add_scalar(self, each: Multiplet) -> Array:
        first, names, motion = len(self.scalar_names), each.component_names(), -1j * each.generators
        if each.properties.get("real", False):
            self._name(each.name, each.polynomial(first))
            generators = motion.real
        else:
            self._name(each.name, each.polynomial(first, 0.5**0.5, 2) + each.polynomial(first + 1, 0.5**0.5 * 1j, 2))
            names = [f"{part} {name}" for name in names for part in ("re", "im")]
            generators = np.kron(motion.real, np.eye(2)) + np.kron(motion.imag, [[0, -1], [1, 0]])
        self.scalar_names += names
        self.scalar_multiplets += [each.name] * len(names)
        return generators

    def _add_fermion(self, each: Multiplet) -> Iterator[ComplexArray]:
        """A right-handed field is the conjugate of a left-handed one. A Dirac field is the sum of one of each."""
        is_dirac = each.properties.get("dirac", False)
        hands = {"_L": False, "_R": True} if is_dirac else {"": each.properties.get("right", False)}
        for suffix, is_right in hands.items():
            first = len(self.scalar_names) + len(self.fermion_names)
            self._name(each.name + suffix, each.polynomial(self.partners[first] if is_right else first))
            self.fermion_names += [name + suffix for name in each.component_names()]
            self.fermion_multiplets += [each.name] * len(each.basis)
            yield -each.generators.conj() if is_right else each.generators
        if is_dirac:
            self._name(each.name, self.fields[spelt(each.name) + "_L"] + self.fields[spelt(each.name) + "_R"])

    @property
    def vector_names(self) -> list[str]:
        return [g.name if g.n == 1 else f"{g.name}({k + 1})" for g in self.groups for k in range(len(g.generators))]

    def anomalies(self) -> Iterator[Message]:
        """The first triangle that does not cancel: of three gauge fields, or of one with gravity."""
        t, names = self.fermion_generators, [self.groups[k].name for k in self.factor_of]
        # The symmetric trace is invariant, so the diagonal generators show whether it vanishes.
        charges = {a: x.diagonal().real for a, x in enumerate(t) if not (x - np.diag(x.diagonal())).any()}
        for legs in (*itertools.combinations_with_replacement(charges, 3), *((a,) for a in charges)):
            products = math.prod(charges[a] for a in legs)
            if abs(np.sum(products)) > NO_ANOMALY * np.abs(products).sum():
                yield messages.ANOMALY(kind=" × ".join([*(names[a] for a in legs), "gravity", "gravity"][:3]))
                return


def _stacked(blocks: list[Any], count: int) -> ComplexArray:
    size = sum(each.shape[-1] for each in blocks)
    matrices = [block_diag(*(each[a] for each in blocks)) for a in range(count) if blocks]
    return np.reshape(matrices, (count, size, size)) + 0j
