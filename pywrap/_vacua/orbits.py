"""Continuous symmetries that rotate a potential's fields, so that its minima lie on orbits.

A term a² |phi|²/2 for some of the fields a picks the points of each orbit at which those vanish. It changes neither
the potential there, nor a bounce that stays among such points.
"""

import itertools

import numpy as np

from .._potentials.potential import Potential
from .._potentials.sums import PotentialSum
from .._potentials.surfaces import Surface

INVARIANT = 1e-6  # of the gradient times the fields: differences leave less, and a term that breaks the symmetry more
SAMPLES = 3  # points for each plane of rotation


def rotated_fields(surface: Surface, size: float) -> tuple[int, ...]:
    """As many fields as an orbit has dimensions, which its points can all have at zero. `size` is that of the
    fields."""
    count = surface.count
    if not (planes := list(itertools.combinations(range(count), 2))):
        return ()
    points = size * np.random.default_rng(0).normal(size=(SAMPLES * len(planes) + 1, count))
    gradients = surface.gradient(points)
    if not np.isfinite(gradients).all() or not gradients.any(axis=1).all():
        return ()
    gradients /= np.linalg.norm(gradients, axis=1, keepdims=True) * size
    first, second = np.transpose(planes)
    _, values, mixtures = np.linalg.svd(
        gradients[:, first] * points[:, second] - gradients[:, second] * points[:, first]
    )
    generators = np.zeros((int(np.count_nonzero(values < INVARIANT)), count, count))
    generators[:, first, second] = mixtures[len(values) - len(generators) :]
    moves = (generators - generators.swapaxes(1, 2)) @ points[0] / size
    fixed: list[int] = []
    for k in reversed(range(count * bool(len(moves)))):
        if np.linalg.matrix_rank(moves[:, [*fixed, k]], INVARIANT**0.5) > len(fixed):
            fixed.append(k)
    return tuple(sorted(fixed))


class FixedOrbit(PotentialSum):
    """A potential with the term that holds some fields at zero."""

    def __init__(self, potential: Potential, fixed: tuple[int, ...]) -> None:
        squares = [f"{name}^2" for name in potential.fields]
        super().__init__(
            potential, potential._companion(f"({'+'.join(squares[k] for k in fixed)})*({'+'.join(squares)})/2")
        )
