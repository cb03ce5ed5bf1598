"""What the classical bounces of one field and of several have in common."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .._profile import Shape

DEFAULT_SPACING = 0.25
FINEST_SPACING = 0.03


class Noise(NamedTuple):
    """Bounds on the relative errors of a fitted potential along the bounce."""

    value: float
    curvature: float


@dataclass(frozen=True, eq=False)
class Background:
    """A bounce with its errors."""

    shape: Shape
    twin: Shape | None
    """A poorer solution, whose distance from the bounce bounds its error; None if `mismatch` does."""
    action: float
    action_error: float
    spacing: float
    """Of its knots. A bounce that cannot be refined has the finest."""
    mismatch: float = 0.0
    """The relative error of the profile, where there is no twin."""


def tail_length(spacing: float) -> float:
    """The box beyond the wall, in decay lengths, that matches a knot spacing in accuracy."""
    return min(36.0, max(11.0, 4 - 14 * math.log(spacing)))
