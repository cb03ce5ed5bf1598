"""The classical bounce of one field, on a fitted force."""

import math
from typing import NamedTuple

from ..._engine.core import ALWAYS_UNDERSHOOTS, check, extension
from ..._engine.piecewise import Piecewise
from ..._errors import ConvergenceError
from ..._messages.bounces import BOUNCE_LINGERS
from ..._profile import Shape
from ..background import FINEST_SPACING, Background

ROOM = 120  # steps, beside one for each piece of the force: enough for all but bounces of many scales
OUT_OF_ROOM, NOT_CONVERGED = 8, 7  # as in status_codes.f90
ANYWHERE = 0.0, math.inf


class Landmark(NamedTuple):
    """A maximum or a minimum of the fitted potential, and its height above the false vacuum."""

    x: float
    level: float


class Solution(NamedTuple):
    background: Background
    centre: float
    radius: float
    """Roughly, where x is half of `centre`."""


def landmarks(force: Piecewise) -> list[Landmark]:
    """Outwards from the false vacuum: a maximum, a minimum, and so on."""
    count, marks = extension.bounce_bindings.landmarks(force.breaks, force.c)
    return [Landmark(x, level) for x, level in marks[:, :count].T.tolist()]


def solve_bounce(force: Piecewise, dimension: int, window: tuple[float, float] = ANYWHERE) -> Solution | None:
    """The bounce of least action on the slopes that end within `window`; None if every shot falls short."""
    room = ROOM + len(force.breaks)
    while True:
        steps, radii, c, numbers, status = extension.bounce_bindings.classical_bounce(
            force.breaks, force.c, dimension, window, room
        )
        if status != OUT_OF_ROOM:
            break
        room = steps
    if status == ALWAYS_UNDERSHOOTS:
        return None
    if status == NOT_CONVERGED:
        raise ConvergenceError(BOUNCE_LINGERS())
    check(status, "the classical bounce")
    action, error, centre, radius, mismatch = numbers.tolist()
    shape = Shape((Piecewise(radii[: steps + 1], c[:, :steps]),))
    return Solution(Background(shape, None, action, error, FINEST_SPACING, mismatch), centre, radius)
