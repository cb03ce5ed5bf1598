"""What the determinants give in d = 3 where the fields are constant."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._description.charged_fields import ChargedFields
from .._description.description import Description
from .._description.sector import Sector
from .._potentials.potential import Potential
from .._potentials.tape import Jet
from .goldstone import FAINT_BY_DIFFERENCES, GoldstoneMasses
from .theory import Theory


@dataclass(frozen=True, eq=False)
class FieldMasses:
    """Fields whose loop the determinants add to the potential."""

    mass2: Array
    """As (point, row, column)."""
    count: float
    """Their number, less that of those whose loop the potential holds."""


def field_masses(description: Description, temperature: float | None, points: Array, jet: Jet) -> Iterator[FieldMasses]:
    """At points (point, field) where the bubble's potential has the derivatives `jet`.

    Goldstone fields have their masses in Landau gauge. In a vacuum that gives the same loop as the determinants' gauge.
    """
    yield FieldMasses(jet.hessian, 1)
    faint = FAINT_BY_DIFFERENCES * float(np.abs(points).max())
    for each in description.sectors:
        if isinstance(each, Sector):
            if each.goldstone:
                rotated = ChargedFields.of_one_field(0, 1, [("", 1, 0.0)], False, 0.0)
                masses = GoldstoneMasses(rotated, rotated.blocks[0], temperature, faint)
                yield FieldMasses(masses(points, jet.gradient, jet.hessian), each.count)
            count = (0 if each.waves.s_wave_only else each.count * (len(each.waves.l_shift) or 1)) - each.in_potential
            if count and isinstance(each.mass2, Potential):
                # The gauge mass in a Goldstone field's channel counts as that of the vector's third polarisation.
                yield FieldMasses(each.mass2._matrix(temperature, f"the mass of {each.name}")(points), count)
            continue
        for block in each.blocks:
            masses = GoldstoneMasses(each, block, temperature, faint)
            yield FieldMasses(masses(points, jet.gradient, jet.hessian), block.count)
            if len(block.gauge) and not block.in_potential:
                moved = np.einsum("asn,pn->pas", block.gauge, points)
                yield FieldMasses(moved @ moved.swapaxes(1, 2), 2 * block.count)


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
