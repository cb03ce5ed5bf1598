"""Gamma's potential for one field in d = 3, where the field is constant."""

import math

import numpy as np

from .._checks import Array
from .theory import Theory


def constant_field_force(theory: Theory, x: Array) -> Array:
    """The derivative of that potential."""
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
