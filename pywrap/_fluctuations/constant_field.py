"""What the determinants give in d = 3 where the fields are constant."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.charged_fields import ChargedFields
from .._description.description import Description
from .._description.sector import Sector
from .._potentials.potential import Potential
from .._potentials.tape import Jet
from .goldstone import GoldstoneMasses
from .theory import Theory


class FieldMasses(NamedTuple):
    """Fields whose loop the determinants add to the potential."""

    mass2: Callable[[Array, Jet, float], Array]
    """From points (point, field), the derivatives there of the bubble's potential, and the size of a field that is
    as good as zero, to (point, row, column)."""
    weight: float
    """Their number, less that of those whose loop the potential holds."""


def field_masses(description: Description, temperature: float | None) -> Iterator[FieldMasses]:
    """Goldstone fields have their masses in Landau gauge. In a vacuum that gives the loop of the determinants'
    gauge."""
    yield FieldMasses(lambda _, jet, __: jet.hessian, 1)
    for each in description.sectors:
        if isinstance(each, Sector):
            if each.goldstone:
                masses = GoldstoneMasses(_ROTATED, _ROTATED.blocks[0], temperature)
                yield FieldMasses(partial(_of_goldstones, masses), each.count)
            count = (0 if each.waves.s_wave_only else each.count * (len(each.waves.l_shift) or 1)) - each.in_potential
            if count and isinstance(each.mass2, Potential):
                # The gauge mass in a Goldstone field's channel counts as that of the vector's third polarisation.
                matrix = each.mass2._matrix(temperature, f"the mass of {each.name}")
                yield FieldMasses(partial(_of_matrix, matrix), count)
            continue
        for block in each.blocks:
            yield FieldMasses(partial(_of_goldstones, GoldstoneMasses(each, block, temperature)), block.count)
            if len(block.gauge) and not block.in_potential:
                yield FieldMasses(partial(_of_vectors, block.gauge), 2 * block.count)


_ROTATED = ChargedFields.of_one_field(0, 1, [("", 1, 0.0)], False, 0.0)


def _of_goldstones(masses: GoldstoneMasses, points: Array, jet: Jet, faint: float) -> Array:
    return masses(points, jet.gradient, jet.hessian, faint)


def _of_matrix(matrix: Callable[[Array], Array], points: Array, *_: object) -> Array:
    return matrix(points)


def _of_vectors(generators: Array, points: Array, *_: object) -> Array:
    moved = np.einsum("asn,pn->pas", generators, points)
    return moved @ moved.swapaxes(1, 2)


def constant_field_force(theory: Theory, x: Array) -> Array:
    """The derivative of the one-loop potential of one field."""
    assert theory.force is not None
    (tree, _), (_, corrections) = theory.force(x), theory.corrections(x)
    force = tree + corrections
    for sector in theory.sectors:
        if not sector.waves.s_wave_only:
            excess, slope = sector.diagonal(x)
            free = sector.mass2[:, None] + 1j * theory.smoothing
            shift = (np.sqrt(free + excess) - np.sqrt(free)).real
            force -= theory.temperature * sector.weight / (4 * math.pi) * (shift * slope).sum(axis=0)
    return force


def constant_field_curvature(theory: Theory, x: Array, h: float) -> Array:
    """Its second derivative, by a central difference of step h."""
    below, above = constant_field_force(theory, np.concatenate([x - h, x + h])).reshape(2, -1)
    return (above - below) / (2 * h)
