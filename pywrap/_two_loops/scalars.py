"""The scalars about a bubble as plain arrays: all that their two-loop diagrams need to know of a theory.

An array with an axis of points has it first. The points are the nodes of the radial panels, from the centre
outwards, and last of all the false vacuum. The temperature is absorbed: a loop's terms are divided by it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._checks import Array


class Multiplet(NamedTuple):
    """Scalars that mix with each other. Copies of a multiplet share its Green's function, and so are listed once."""

    mass2: Array
    """(point, a, b): the matrix in one copy's fluctuation operator."""
    mass2_slope: Array
    """(point, field, a, b): its derivative by each of the bounce's fields, summed over the copies."""
    insertion: Array
    """(point, a, b): the part of `mass2` that comes from the dressing or from a loop, summed over the copies."""
    copies: float = 1.0


class Vertex(NamedTuple):
    """Derivatives of the potential by the fields of some multiplets."""

    multiplets: tuple[int, ...]
    """One for each leg of a cubic vertex, and one for each pair of legs of a quartic vertex."""
    weight: float
    """How often it occurs in the sum over all copies and over all orders of the multiplets."""
    coupling: Array
    """The point, and then an axis for each leg."""


@dataclass(frozen=True, eq=False)
class Rotations:
    """Generators t of a symmetry that leave the false vacuum alone, acting on the bubble's displacement x.

    Each entry of the two lists is a multiplet, with the components that lie in one copy of it.
    """

    count: float
    """How many such sets there are."""
    once: list[tuple[int, Array]]
    """t x as (a, generator, field). These are the zero modes."""
    twice: list[tuple[int, Array]]
    """t t x as (a, generator, generator, field)."""


@dataclass(frozen=True, eq=False)
class Scalars:
    """The first multiplet is that of the bounce's own fields."""

    gradient: Array
    """(point, field): that of the potential which the bounce solves."""
    counterforce: Array
    """(point, field): the part of it that comes from the dressing or from a loop, and is taken off again."""
    multiplets: list[Multiplet]
    cubic: list[Vertex]
    quartic: list[Vertex]
    rotations: list[Rotations] = field(default_factory=list)


def greatest_mass(mass2: Array) -> float:
    """The root of the largest modulus of an eigenvalue, at any of the points."""
    return float(np.sqrt(np.abs(np.linalg.eigvalsh(mass2)).max()))
