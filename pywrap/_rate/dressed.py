"""The dressed bounce: its potential at one temperature, and the dressing that its rate takes off again."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._bounce.background import Background
from .._description.description import Description
from .._description.protocol import action_divisor
from .._dressing.polynomial import Coefficients, Polynomial
from .._dressing.potential import DressedPotential, local_dressing
from .._dressing.self_consistency import DressedPair, dress, redress
from .._dressing.walls import WallEffect, with_wall
from .._errors import NoSolutionError
from .._fluctuations.one_loop import Resolutions, first_spacing, on_bounce
from .._messages.rates import ABOVE_CRITICAL
from .._profile import Profile, Shape
from .._tunnelling import prepare
from .._tunnelling.problem import Tunnelling
from . import diagnostics

SEARCH_SPACING = 0.5  # of the knots of a bounce that only shows which two vacua the decay joins
ROUGH_TOLERANCE = 0.03  # of a determinant that only fixes the dressing, on which a rate hardly depends
ROUGH_SHARE = 1e-4  # of the action, where that is more
HUGE_ACTIONS = 3e4, 1e5
"""S/T over which the wall's part fades out. Such a bubble never forms, and its determinant would take seconds."""
LEAST_RESPONSE = 0.3  # a fifth of a thin wall's: a bubble that hardly feels the barrier must not change it much
LOW_ACTION = 20.0  # the loops' constant terms are of this size, and under it they say nothing of the wall


class TakenOff(NamedTuple):
    """Minus the integrals over a bubble, divided by the temperature, of the dressing and of two of its parts."""

    total: float = 0.0
    wall: float = 0.0
    two_loops: float = 0.0
    unit_wall: float = 0.0
    """The derivative of `wall` by the scheme's."""


def solved(description: Description, temperature: float | None, start: Profile | None = None) -> Description:
    """With the dressing that is self-consistent between the vacua of its decay.

    Where the potential has no true vacuum, there is no difference to match, and the dressing stays as it is.
    """
    if isinstance(description.potential, DressedPotential) and description.potential.solution is not None:
        return description
    decay = prepare.classical(description, temperature, SEARCH_SPACING, start=start)
    if decay.true_vacuum is None:
        return description
    pair = dress(description, temperature, np.array([decay.origin, decay.true_vacuum]))
    if pair.drop <= 0:
        raise NoSolutionError(ABOVE_CRITICAL(difference=-pair.drop))
    if pair.scheme.wall is None:
        pair = with_wall(pair, left_over, lambda near, scheme: redress(near, scheme, near.start, temperature))
    return pair.description()


def left_over(pair: DressedPair) -> WallEffect:
    """From a rough determinant. At two loops the dumbbell has the scalars' part, so scalars alone leave nothing."""
    if pair.start.two_loops is not None and not pair.start.description.has_vectors:
        return WallEffect(0.0, 1.0)
    description, spacing = pair.description(), first_spacing(None, ROUGH_TOLERANCE)
    tunnelling = prepare.classical(description, pair.temperature, spacing)

    def bounce(at: float) -> Background:
        """Its error is some 1e-4 of the action, and need not be measured."""
        return replace(tunnelling.bounce(at), coarse=None)

    first = bounce(spacing)
    size = first.action / action_divisor(pair.temperature, 3)
    if not (share := float(np.interp(size, HUGE_ACTIONS, (1, 0)))):
        return WallEffect(0.0, 1.0)
    theory, tolerance = tunnelling.theory, max(ROUGH_TOLERANCE, ROUGH_SHARE * size)
    known = Resolutions(checked=False)
    one_loop, background = on_bounce(theory, first, bounce, None, tolerance, False, known)
    dressing, action = taken_off(description, pair.temperature, tunnelling, background.shape), one_loop.local.kinetic
    left = diagnostics.left_over(theory, one_loop, dressing.total - dressing.two_loops)
    return WallEffect(share * left / math.hypot(action, LOW_ACTION), max(-dressing.unit_wall / action, LEAST_RESPONSE))


def taken_off(description: Description, temperature: float | None, tunnelling: Tunnelling, shape: Shape) -> TakenOff:
    """Each integrand is taken less its value in the false vacuum."""
    if (dressing := local_dressing(description)) is None:
        return TakenOff()
    r, weight, x, _ = shape.samples
    points = np.vstack([tunnelling.origin + tunnelling.direction * x.reshape(len(x), -1), tunnelling.origin])
    measure = -4 * math.pi * weight * r * r / action_divisor(temperature, 3)

    def integral(values: np.ndarray) -> float:
        return float(measure @ (values[:-1] - values[-1]))

    total = integral(dressing._surface(temperature).value(points))
    assert isinstance(description.potential, DressedPotential)
    if description.potential.solution is None:
        return TakenOff(total)
    valley, (_, _, higher, unit_wall), _ = description.potential.solution
    two_loops, unit_wall = (
        integral(Polynomial(valley, each).jet(points, 0).value) if any(each) else 0.0
        for each in (higher, Coefficients(bulge=unit_wall))
    )
    wall = (description.potential.scheme.wall or 0.0) * unit_wall
    return TakenOff(total + wall + two_loops, wall, two_loops, unit_wall)
