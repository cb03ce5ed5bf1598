"""Many points rolling downhill at once. The method is in fortran/fields/downhill.f90."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._engine.core import extension
from .._potentials.surfaces import Surface

MOST_STEPS = 400  # a curved valley whose walls are a hundred times steeper than its floor takes about a hundred
RUNAWAY = 1e8  # times the first distances: a point that gets this far has no minimum ahead
_AT_REST = 3
_HEIGHT, _REGION, _LENGTH, _GAIN, _ENOUGH, _TOO_FAR = range(6)


class Rolled(NamedTuple):
    points: Array
    values: Array
    at_rest: NDArray[np.bool_]
    """False for those that ran away, started outside the potential's domain or did not arrive."""
    convex: NDArray[np.bool_]
    """Whether the potential curves upwards in every direction at the start."""


def roll(surface: Surface, starts: Array, radii: Array, enough: float) -> Rolled:
    """Each point moves at first by at most its radius, and rests once Newton's step is under `enough` of that."""
    total, count = starts.shape
    points, trials, frames = (
        np.array(starts, order="C"),
        np.array(starts, order="C"),
        np.zeros((total, count + 2, count)),
    )
    stages, numbers = np.zeros(total, np.intc), np.full((total, 6), np.inf)
    numbers[:, _REGION], numbers[:, _ENOUGH] = radii, enough * radii
    numbers[:, _TOO_FAR] = RUNAWAY * (np.abs(starts).max(axis=1) + radii)
    active = np.arange(total)
    convex = None
    for _ in range(MOST_STEPS):
        value, gradient, hessian = surface.derivatives(trials[active], 2)
        extension.field_bindings.roll_points(
            active, value, gradient.T, hessian.T, stages, numbers.T, frames.T, points.T, trials.T
        )
        convex = frames[:, count].min(axis=1) > 0 if convex is None else convex
        moving = stages[active] < _AT_REST
        if not moving.any():
            break
        if not moving.all():
            active, surface = active[moving], surface.for_points(moving)
    assert convex is not None
    return Rolled(points, numbers[:, _HEIGHT], stages == _AT_REST, convex)
