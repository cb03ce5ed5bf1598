"""Scalars into which a gauge or global symmetry rotates the bubble's fields, with the vectors that mix with them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._potentials.potential import Potential


@dataclass(frozen=True, eq=False)
class ChargedBlock:
    """Scalars and vectors that mix with each other, and with no others."""

    suffix: str
    """Follows "gauge", "ghost" or "goldstone" in the names of its determinants."""
    count: float
    """How many copies of it there are."""
    gauge: Array
    """As (vector, scalar, field): each generator, with its coupling, moves the fields phi by `gauge[a] @ phi`."""
    rotations: Array
    """Likewise the generators of global symmetries, in any normalisation."""
    mass2: Potential | None = None
    """An approximation to the scalars' mass matrix, which the Ward identity corrects. One scalar needs none."""
    in_potential: bool = False
    """Whether the potential holds the loop of the vectors' two transverse modes."""
    name: str | None = None
    """That of the scalars' determinant where they mix with no vector, if it is not "goldstone" with the suffix."""


@dataclass(frozen=True, eq=False)
class ChargedFields:
    """The Goldstone fields of one symmetry group, the scalars that they mix with, and its vectors and ghosts."""

    blocks: tuple[ChargedBlock, ...]
    ln_orbit: Callable[[Array, Array], float | None]
    """From the false vacuum and a point in the bubble, to the logarithm of the volume that this point sweeps out under
    the symmetry of the false vacuum. None if that orbit has a shape whose volume is not known."""
    mass2: Potential | None = None
    """The mass matrix of the bubble's own fields, in the approximation of the blocks' `mass2`."""

    @classmethod
    def of_one_field(
        cls, field: int, fields: int, blocks: list[tuple[str, float, float]], in_potential: bool, ln_volume: float
    ) -> "ChargedFields":
        """A symmetry that rotates one field, whose unit vector has an orbit of the volume exp(`ln_volume`).

        Each block is a suffix, a number of generators, and their vectors' mass over the field; 0 if they are global.
        """
        along, none = np.eye(fields)[field].reshape(1, 1, fields), np.empty((0, 1, fields))
        made = (
            ChargedBlock(
                suffix, count, charge * along if charge else none, none if charge else along, None, in_potential
            )
            for suffix, count, charge in blocks
        )
        return cls(tuple(made), SphericalOrbit((field,), sum(count for _, count, _ in blocks), ln_volume))


@dataclass(frozen=True)
class SphericalOrbit:
    """The orbit of some fields that all rotate alike. Its volume goes as a power of their distance from zero."""

    fields: tuple[int, ...]
    dimension: float
    ln_unit_volume: float

    def __call__(self, false_vacuum: Array, point: Array) -> float:
        return self.ln_unit_volume + self.dimension * math.log(math.hypot(*point[list(self.fields)]))


def ln_sphere(n: float) -> float:
    """The logarithm of the unit n-sphere's volume."""
    return math.log(2) + (n + 1) / 2 * math.log(math.pi) - math.lgamma((n + 1) / 2)
