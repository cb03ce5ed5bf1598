"""The masses of Goldstone fields, and of the scalars that they mix with, from the Ward identity.

A symmetry with the generator t gives V'' t phi = t V'. That must hold for the very potential that the bounce solves,
with its loops and its dressing, or the zero modes are lost. So an approximate matrix gets the least symmetric
correction that makes it hold (Powell's update of rank two), in fortran/dressing/ward_identities.f90.
"""

import numpy as np

from .._checks import Array
from .._description.charged_fields import ChargedBlock, ChargedFields
from .._engine.core import extension

FAINT, FAINT_BY_DIFFERENCES = 1e-8, 1e-5
"""Of the bubble's height: nearer to zero, V'/phi is rounding, and V'' stands in."""


class GoldstoneMasses:
    """The mass matrix of one block's scalars in Landau gauge."""

    def __init__(self, fields: ChargedFields, block: ChargedBlock, temperature: float | None) -> None:
        self._generators = _normalised(np.concatenate([block.gauge, block.rotations]))
        self._approximate = None
        if block.mass2 is not None and fields.mass2 is not None:
            self._approximate = [each._matrix(temperature, "a mass matrix") for each in (block.mass2, fields.mass2)]

    def __call__(self, points: Array, gradient: Array, hessian: Array, faint: float) -> Array:
        """As (point, scalar, scalar), from the potential's derivatives at points (point, field).

        `faint` is the size of a field under which the identity is used in its linearised form.
        """
        if self._approximate is None:
            return _corrected(self._generators, None, points, gradient, hessian, faint)
        scalars, own = self._approximate
        return _corrected(self._generators, scalars(points), points, gradient, hessian - own(points), faint)


def ward_corrected(
    generators: Array, approximate: Array | None, points: Array, gradient: Array, excess: Array, faint: float
) -> Array:
    """`generators` are (generator, scalar, field). `excess` is the potential's Hessian less its own approximation."""
    return _corrected(_normalised(generators), approximate, points, gradient, excess, faint)


def _normalised(generators: Array) -> Array:
    return generators / np.abs(generators).max(axis=(1, 2), keepdims=True)


def _corrected(
    generators: Array, approximate: Array | None, points: Array, gradient: Array, excess: Array, faint: float
) -> Array:
    if approximate is None:
        approximate = np.zeros((len(points), generators.shape[1], generators.shape[1]))
    arrays = generators.T, approximate.T, points.T, gradient.T, excess.T
    return extension.dressing_bindings.ward_masses(*arrays, faint, FAINT).T
