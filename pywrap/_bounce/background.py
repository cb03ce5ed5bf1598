"""What the classical bounces of one field and of several have in common."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .._checks import MAX_BUBBLE_SIZE
from .._errors import InputError
from .._messages.bounces import BUBBLE_TOO_LARGE, FALLS_TOO_FAST
from .._messages.code import Message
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
    coarse: Shape | None
    """A solution on wider knots, whose distance from the bounce bounds its error; None if `mismatch` does."""
    action: float
    action_error: float
    spacing: float
    """Of its knots. A bounce that cannot be refined has the finest."""
    mismatch: float = 0.0
    """The relative error of the profile, where there is no `coarse` one."""


def check_size(size: float) -> None:
    """Refuses a bubble whose `size`, its radius times the false vacuum's mass, is over the limit."""
    if size > MAX_BUBBLE_SIZE:
        raise InputError(BUBBLE_TOO_LARGE(limit=MAX_BUBBLE_SIZE))


def falls_too_fast(dimension: int) -> Message:
    """The refusal of a potential that falls as the power which has no scale in this dimension, above two, or faster."""
    return FALLS_TOO_FAST(dimension=dimension, power=2 * dimension // (dimension - 2))


def tail_length(spacing: float) -> float:
    """The box beyond the wall, in decay lengths, that matches a knot spacing in accuracy."""
    return min(36.0, max(11.0, 4 - 14 * math.log(spacing)))
