"""The masses of Goldstone fields, and of the scalars that they mix with, from the Ward identity.

A symmetry with the generator t gives V'' t phi = t V'. That must hold for the very potential that the bounce solves,
with its loops and its dressing, or the zero modes are lost. So an approximate matrix gets the least symmetric
correction that makes it hold (Powell's update of rank two).
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._description.charged_fields import ChargedBlock, ChargedFields

FAINT, FAINT_BY_DIFFERENCES = (
    1e-8,
    1e-5,
)  # of the bubble's height: nearer to zero, V'/phi is rounding, and V'' stands in


@dataclass(frozen=True, eq=False)
class GoldstoneMasses:
    """The mass matrix of one block's scalars in Landau gauge."""

    fields: ChargedFields
    block: ChargedBlock
    temperature: float | None
    faint: float
    """The size of a field under which the identity is used in its linearised form."""

    def __call__(self, points: Array, gradient: Array, hessian: Array) -> Array:
        """As (point, scalar, scalar), from the potential's derivatives at points (point, field)."""
        approximate: Array | float = 0.0
        if self.block.mass2 is not None and self.fields.mass2 is not None:
            approximate = self.block.mass2._matrix(self.temperature, "a mass matrix")(points)
            hessian = hessian - self.fields.mass2._matrix(self.temperature, "a mass matrix")(points)
        generators = np.vstack([self.block.gauge, self.block.rotations])
        return ward_corrected(generators, approximate, points, gradient, hessian, self.faint)


def ward_corrected(
    generators: Array, approximate: Array | float, points: Array, gradient: Array, excess: Array, faint: float
) -> Array:
    """`generators` are (generator, scalar, field). `excess` is the potential's Hessian less its own approximation."""
    generators = generators / np.abs(generators).max(axis=(1, 2), keepdims=True)
    # Where t phi vanishes, the identity's derivative says that these scalars have the masses of the bubble's fields.
    images = np.concatenate(list(generators[:, None] @ excess), axis=2)
    mass2 = approximate + _symmetric_solution(np.hstack(list(generators))[None], images, FAINT)
    moved, pushed = (np.einsum("asn,pn->psa", generators, each) for each in (points, gradient))
    return mass2 + _symmetric_solution(moved, pushed - mass2 @ moved, faint)


def _symmetric_solution(columns: Array, images: Array, faint: float) -> Array:
    """The least symmetric C with C `columns` = `images`, at each point. Columns shorter than `faint` fade out."""
    if columns.shape[1] == 1:
        norm = (columns * columns).sum(axis=2, keepdims=True)
        return (images * columns).sum(axis=2, keepdims=True) * norm / (norm * norm + faint**4)
    norms, axes = np.linalg.eigh(columns @ columns.swapaxes(1, 2))
    norms = np.where(norms > FAINT**1.5 * norms[:, -1:], norms, 0.0)
    inverse = columns.swapaxes(1, 2) @ (axes * (norms / (norms * norms + faint**4))[:, None]) @ axes.swapaxes(1, 2)
    projector, half = columns @ inverse, images @ inverse
    both = half + half.swapaxes(1, 2)
    return both - projector @ both @ projector / 2
