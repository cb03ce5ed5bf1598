"""The dressed bounce: its potential at one temperature, and the dressing that its rate takes off again."""

import math

import numpy as np

from .._description.description import Description
from .._description.protocol import action_divisor
from .._dressing.potential import DressedPotential, dressing_of
from .._dressing.self_consistency import dress
from .._errors import NoSolutionError
from .._messages.rates import ABOVE_CRITICAL
from .._profile import Profile, Shape
from .._tunnelling import prepare
from .._tunnelling.problem import Tunnelling

SEARCH_SPACING = 0.5  # of the knots of a bounce that only shows which two vacua the decay joins


def solved(description: Description, temperature: float | None, start: Profile | None = None) -> Description:
    """With the dressing that is self-consistent between the vacua of its decay.

    Where the potential has no true vacuum, there is no difference to match, and the dressing stays as it is.
    """
    if isinstance(description.potential, DressedPotential) and description.potential.is_solved:
        return description
    decay = prepare.classical(description, temperature, SEARCH_SPACING, start=start)
    if decay.true_vacuum is None:
        return description
    pair = dress(description, temperature, np.array([decay.origin, decay.true_vacuum]))
    if pair.drop <= 0:
        raise NoSolutionError(ABOVE_CRITICAL(difference=-pair.drop))
    return pair.description()


def taken_off(description: Description, temperature: float | None, tunnelling: Tunnelling, shape: Shape) -> float:
    """Minus the integral of U - U(false vacuum) over a bubble, divided by the temperature; 0 if there is no U."""
    if (dressing := dressing_of(description)) is None:
        return 0.0
    r, weight, x, _ = shape.samples
    points = tunnelling.origin + tunnelling.direction * x.reshape(len(x), -1)
    values = dressing._surface(temperature).value(np.vstack([points, tunnelling.origin]))
    return -4 * math.pi * float((weight * r * r) @ (values[:-1] - values[-1])) / action_divisor(temperature, 3)
