"""The knots and the box that suit a profile, and how a profile moves from one set of knots to another."""

import math

import numpy as np

from ..._checks import Array
from ..._engine.splines import SplineSpace
from ..._errors import ConvergenceError
from ..._fluctuations.theory import Theory
from ..._messages.self_consistent import TOO_MANY_SPLINES
from ..._profile import Shape
from .resolution import DIMENSION

WALL_END = 3  # half-widths beyond its radius, where the wall gives way to the tail
TAIL_SCALE = 2.5  # in 1/m: the tail oscillates, so its knots may not spread for ever
MAX_SPLINES = 600  # a Hessian by differences then takes minutes
FAITHFUL_SPACING = 0.35  # of knots that hold a moved profile better than any on which it is solved for
CORE_STEEPNESS = 3.0  # a wall's move fades out towards the origin as tanh(this * r/radius)
LARGEST_SQUEEZE = 0.9  # of a move that fades out: at 1 it would fold the origin over
SOUND_TAIL = 0.55  # the share of the tail that the end of the box leaves alone
SLOWEST_DECAY = 0.05  # in m: a tail that seems slower is taken to be this slow
TAIL_MARGIN = 3  # in 1/m, over which the splines bring the tail down to zero


def wall_end(shape: Shape) -> float:
    return shape.wall.radius + WALL_END * shape.wall.width


def reach_of(shape: Shape) -> float:
    """How far its box extends beyond the wall."""
    return shape.box - wall_end(shape)


def space_for(theory: Theory, like: Shape, spacing: float, reach: float) -> SplineSpace:
    """Knots that suit `like`, with a box `reach` beyond its wall."""
    wall, box = like.wall, wall_end(like) + reach
    space = SplineSpace.around_wall(DIMENSION, wall.radius, wall.width, box, spacing, TAIL_SCALE / theory.mass)
    if space.size > MAX_SPLINES:
        raise ConvergenceError(TOO_MANY_SPLINES(limit=MAX_SPLINES))
    return space


def projected(space: SplineSpace, shape: Shape) -> Array:
    return space.project(lambda r: _values(shape, r))


def moved(theory: Theory, shape: Shape, shift: float) -> Shape:
    """The profile with its wall moved rigidly outward."""
    wall = shape.wall
    space = SplineSpace.around_wall(
        DIMENSION, wall.radius + shift, wall.width, shape.box + shift, FAITHFUL_SPACING, TAIL_SCALE / theory.mass
    )
    return Shape((space.piecewise(space.project(lambda r: _values(shape, before_move(r, wall.radius, shift)))),))


def before_move(r: Array, radius: float, shift: float) -> Array:
    """Where each radius was before a wall at `radius` moved by `shift`."""
    new = radius + shift
    steepness = min(CORE_STEEPNESS, LARGEST_SQUEEZE * new / shift) if shift > 0 else CORE_STEEPNESS
    return r - shift * np.tanh(steepness * r / new)


def tail_reach(theory: Theory, shape: Shape, amplitude: float) -> float:
    """How far beyond the wall the tail falls to `amplitude` of the centre, from its decay so far."""
    size = np.abs(shape.samples.x)
    envelope = np.maximum.accumulate(size[::-1])[::-1] / size.max()
    start, far = wall_end(shape), SOUND_TAIL * reach_of(shape)
    near_value, far_value = np.interp([start, start + far], shape.samples.r, envelope)
    rate = min(theory.mass, max(math.log(near_value / far_value) / far, SLOWEST_DECAY * theory.mass))
    return far + max(0.0, math.log(far_value / amplitude) / rate) + TAIL_MARGIN / theory.mass


def _values(shape: Shape, r: Array) -> Array:
    x, _ = shape(r)
    return x
