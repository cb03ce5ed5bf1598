"""The scalars' two-loop diagrams where the fields are constant: the part of S2 that grows with a bubble's volume."""

import math

import numpy as np

from .._checks import Array
from .diagrams import eight_density, one_loop_force
from .greens_functions import MASSLESS
from .scalars import Scalars


def local_diagrams(scalars: Scalars, mu: float) -> Array:
    """At each point, which must be a minimum: the figure of eight, the sunset and the dumbbell, per volume."""
    largest = max(float(np.abs(each.mass2).max()) for each in scalars.multiplets)
    masses, bases = [], []
    for each in scalars.multiplets:
        values, axes = np.linalg.eigh(each.mass2)
        masses.append(np.sqrt(np.where(values > MASSLESS * largest, values, 0.0)))
        bases.append(axes)
    tadpoles = [
        (axes * m[:, None]) @ axes.swapaxes(1, 2) / (-4 * math.pi) for m, axes in zip(masses, bases, strict=True)
    ]
    force = one_loop_force(scalars, tadpoles)
    shift = np.linalg.solve(scalars.multiplets[0].mass2, force[..., None])[..., 0]
    total = eight_density(scalars, tadpoles) - (force * shift).sum(axis=1) / 2
    for (a, b, c), weight, coupling in scalars.cubic:
        squares = np.einsum("pijk,pia,pjb,pkc->pabc", coupling, bases[a], bases[b], bases[c]) ** 2
        sums = masses[a][:, :, None, None] + masses[b][:, None, :, None] + masses[c][:, None, None]
        sunsets = np.where(sums > 0, 0.5 + np.log(mu / np.where(sums > 0, sums, mu)), 0.0) / (16 * math.pi**2)
        total -= weight / 12 * (squares * sunsets).sum(axis=(1, 2, 3))
    return total
