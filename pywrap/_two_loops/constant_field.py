"""The scalars' two-loop diagrams where the fields are constant: the part of S2 that grows with a bubble's volume."""

import math

import numpy as np

from .._checks import Array
from .diagrams import eight_density, one_loop_force
from .greens_functions import MASSLESS
from .scalars import Scalars, Vertex

SHARPNESS = 8  # the power of its mass by which a line passes from light to heavy


def _eigenstates(matrices: list[Array]) -> tuple[list[Array], list[Array]]:
    """The masses and the axes of each multiplet's mass matrix."""
    largest = max(float(np.abs(each).max()) for each in matrices)
    values, bases = zip(*map(np.linalg.eigh, matrices), strict=True)
    return [np.sqrt(np.where(each > MASSLESS * largest, each, 0.0)) for each in values], list(bases)


def eight_and_dumbbell(scalars: Scalars) -> Array:
    """Per volume, at each point, which must be a minimum."""
    masses, bases = _eigenstates([each.mass2 for each in scalars.multiplets])
    tadpoles = [
        (axes * m[:, None]) @ axes.swapaxes(1, 2) / (-4 * math.pi) for m, axes in zip(masses, bases, strict=True)
    ]
    force = one_loop_force(scalars, tadpoles)
    shift = np.linalg.solve(scalars.multiplets[0].mass2, force[..., None])[..., 0]
    return np.asarray(eight_density(scalars, tadpoles) - (force * shift).sum(axis=1) / 2)


def sunset(mass2: list[Array], cubic: list[Vertex], mu: float, heavy: float) -> Array:
    """Per volume at each point, from the multiplets' mass matrices and their cubic vertices there.

    It has two rows: the diagrams with a line whose mass is well above `heavy`, and the others.
    """
    (masses, bases), total = _eigenstates(mass2), np.zeros((2, len(mass2[0])))
    for (a, b, c), weight, coupling in cubic:
        squares = np.einsum("pijk,pia,pjb,pkc->pabc", coupling, bases[a], bases[b], bases[c]) ** 2
        lines = masses[a][:, :, None, None], masses[b][:, None, :, None], masses[c][:, None, None]
        sums = lines[0] + lines[1] + lines[2]
        sunsets = np.where(sums > 0, 0.5 + np.log(mu / np.where(sums > 0, sums, mu)), 0.0) / (16 * math.pi**2)
        # Taken at the lighter end, so that a diagram is heavy or light at all points alike.
        light = 1 / (1 + sum((each.min(axis=0) / heavy) ** SHARPNESS for each in lines))
        total -= weight / 12 * (np.array([1 - light, light])[:, None] * squares * sunsets).sum(axis=(2, 3, 4))
    return total
