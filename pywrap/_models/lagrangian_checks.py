"""What can go wrong with a Lagrangian for some values of its parameters, or at some fields."""

from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .._display import shown
from .._engine.matrices import eigenvalues
from .._errors import InputError
from .._lagrangian.lagrangian import Lagrangian
from .._messages import lagrangians as messages
from .._messages.code import Message
from .._potentials.potential import Potential
from .thermal_potential import Role, ThermalPotential

STATIONARY = 0.1  # of the fields and T: a point whose Newton step is shorter is as good as a minimum
NEAR_CROSSOVER = 0.4
"""The vectors' mass over g²T. In SU(2) with a doublet, the line of first-order transitions ends at about 0.3, where
lambda/g² = 0.098 (Rummukainen and others, hep-lat/9805013), and two loops are off by tens of percent before."""
HELD_UP_WITHIN = 3.0  # in ln mu: a coupling that the running turns positive so soon is of the size of a loop


def boundedness(lagrangian: Lagrangian, coefficients: Array, runs: bool) -> Iterator[Message]:
    """A theory with no mass may have a negative quartic coupling: that only says that its scale lies higher."""
    if (descent := lagrangian.descent(coefficients)) is None:
        return
    dimensions = lagrangian.dimensions
    has_mass = (coefficients @ lagrangian.weights)[(dimensions > 0) & (dimensions < 4)].any()
    if runs and descent.slope > 0 and not has_mass:
        return
    if not runs or descent.value + HELD_UP_WITHIN * descent.slope <= 0:
        raise InputError(messages.UNBOUNDED(part="potential", term=descent.term, fields=descent.fields))
    yield messages.BOUNDED_BY_LOOPS(part="potential", term=descent.term)


def unstable_directions(
    loops: ThermalPotential, potential: Potential, points: Array, temperature: float
) -> Iterator[Message]:
    """Off the background, at those points that are minima of `potential`.

    A Goldstone field's squared mass is zero there but for the loops, so only what lies well under that counts.
    """
    jet = potential._surface(temperature).derivatives(points)
    convex = eigenvalues(jet.hessian)[:, 0] > 0
    points, hessians = points[convex], jet.hessian[convex]
    with np.errstate(all="ignore"):
        curvatures, axes = np.linalg.eigh(hessians)
        steps2 = np.square((jet.gradient[convex, None] @ axes)[:, 0] / curvatures).sum(axis=1)
    is_minimum = steps2 < (STATIONARY * (np.sqrt(np.square(points).sum(axis=1)) + temperature)) ** 2
    if not len(minima := points[is_minimum]):
        return
    excess = np.abs(hessians[is_minimum] - loops.masses[0]._matrix(temperature, "higgs")(minima)).max(axis=(1, 2))
    for each, matrix in zip(loops.species, loops.masses, strict=True):
        if each.quartic is None or each.role == Role.OWN:
            continue
        lowest = eigenvalues(matrix._matrix(temperature, each.name)(minima))[:, 0]
        if (unstable := lowest < (-2 * excess if each.role == Role.PARTNER else 0)).any():
            point = minima[unstable][0]
            position, name = shown(point if len(point) > 1 else point[0]), each.name.removeprefix("goldstone ")
            yield messages.UNSTABLE_DIRECTION(
                temperature=temperature, position=position, name=name, mass2=lowest[unstable][0]
            )


def near_crossover(generators: Array, couplings: Array, points: Array, temperature: float) -> Iterator[Message]:
    """`generators` are (vector, scalar, field), and hold each vector's `couplings`."""
    if not generators.any():
        return
    masses = np.linalg.norm(generators @ points.T, axis=1)
    vector = int(masses.max(axis=1).argmax())
    coupling2 = float(couplings[vector]) ** 2
    if masses.any() and STATIONARY**2 < (ratio := float(masses.max()) / (coupling2 * temperature)) < NEAR_CROSSOVER:
        yield messages.NEAR_CROSSOVER(ratio=ratio)
