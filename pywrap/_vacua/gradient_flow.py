"""Many points rolling downhill at once. The method is in fortran/vacua/downhill.f90."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._engine.core import extension
from .._potentials.requests import on_surface
from .._potentials.surfaces import Surface


class Rolled(NamedTuple):
    points: Array
    values: Array
    at_rest: NDArray[np.bool_]
    """False for those that ran away, started outside the potential's domain or did not arrive."""
    convex: NDArray[np.bool_]
    """Whether the potential curves upwards in every direction at the start."""


def roll(surface: Surface, starts: Array, radii: Array, enough: float) -> Rolled:
    """Each point moves at first by at most its radius, and rests once Newton's step is under `enough` of that."""
    points, values, at_rest, convex = on_surface(
        extension.vacuum_bindings.roll_points, surface, starts.T, radii, enough, mixed_reach=2
    )
    return Rolled(points.T, values, at_rest != 0, convex != 0)
