"""Quasi-Newton iterations on one discretisation. A step's size is always relative to the profile's."""

import math
from enum import Enum, auto

import numpy as np

from ..._checks import Array
from . import resolution
from .action import Action
from .curvature import Pin, thin_wall_radial
from .state import State
from .step_control import Progress, RadialSecant, allowed_share, downhill, limited

SOFT_WALL = 20  # radii, in half-widths of the wall: beyond it the radius needs a step of its own
LONGEST_NEWTON_STEP = 0.05  # with no line search, a step must stay where Gamma is nearly quadratic
LONGEST_SHAPE_STEP = 0.2
SHAPE_SHARE = 0.1  # of the residual: a force on the shape this small no longer hides that on the wall
SHAPE_FLOOR = 1e-7  # a residual near which a line search drowns in Gamma's rounding
RUNAWAY = 100  # a force that grows so much on the way down is that of a well, where an eigenvalue nears zero
SHAPE_MARGIN = 0.01  # of the wanted step: the residual that leaves no more than that, in the softest shape
LEAST_OVERLAP = 1e-3  # of a step with the response to it: with less, Broyden's update is nearly singular
# Several times what each takes with a fair Hessian.
SHAPE_ROUNDS, BROYDEN_ROUNDS, ALTERNATIONS = 25, 80, 12


class Relaxed(Enum):
    """How a relaxation of the shape ended."""

    DONE = auto()
    STALE = auto()
    """The Hessian no longer leads downhill."""
    RAN_AWAY = auto()


def converge(state: State, hessian: Array, wanted: float) -> float:
    """`newton`, once more with a Hessian of this very space if the one given is too poor."""
    size = newton(state, hessian, wanted)
    if size < wanted:
        return size
    space = state.action.space
    cheap = Action(state.theory, space, resolution.rough(state.theory, space, state.shape))
    return newton(state, cheap.hessian(cheap(state.c)), wanted)


def newton(state: State, hessian: Array, wanted: float) -> float:
    """Iterate until the next step is under `wanted`, or no longer shrinks. Returns that step."""
    wall = state.shape.wall
    if wall.radius > SOFT_WALL * wall.width:
        return _alternate(state, Pin(state, hessian), wanted)
    return _broyden(state, hessian, wanted)


def _broyden(state: State, hessian: Array, wanted: float) -> float:
    inverse, progress, size = np.linalg.inv(hessian), Progress(), math.inf
    for _ in range(BROYDEN_ROUNDS):
        step = -inverse @ state.gradient
        size = state.relative(step)
        if size < wanted or progress.has_stalled(size):
            break
        step, before = limited(state, step, LONGEST_NEWTON_STEP), state.gradient
        state.move_to(state.c + step)
        response, covector = inverse @ (state.gradient - before), state.action.metric @ step
        if abs(covector @ response) > LEAST_OVERLAP * (covector @ step):
            inverse += np.outer(step - response, covector @ inverse) / (covector @ response)
    return size


def _alternate(state: State, pin: Pin, wanted: float) -> float:
    """Shape and radius in turn. A very soft wall's force is lost under any error of shape, which misleads Broyden."""
    radius, size = state.shape.wall.radius, math.inf
    # So soft a curvature is lost in the errors of a Hessian from other knots.
    radial = RadialSecant(thin_wall_radial(state))
    for _ in range(ALTERNATIONS):
        relax_shape(state, pin, min(SHAPE_FLOOR, SHAPE_MARGIN * wanted))
        shift = radial.next_shift(float(state.gradient @ pin.move))
        in_shape = pin.shapes @ (pin.inverse @ (state.gradient @ pin.shapes))
        size = math.hypot(shift / radius, state.relative(in_shape))
        if size < wanted:
            break
        share = allowed_share(state, shift * pin.move, LONGEST_NEWTON_STEP)
        radial.moved(share * shift)
        state.move_to(state.c + share * shift * pin.move - in_shape)
    return size


def relax_shape(state: State, pin: Pin, floor: float = SHAPE_FLOOR) -> Relaxed:
    """Minimise Gamma with the wall pinned, by BFGS."""
    runaway = max(1.0, RUNAWAY * state.residual)
    for _ in range(SHAPE_ROUNDS):
        if state.residual > runaway:
            return Relaxed.RAN_AWAY
        slope = pin.shapes.T @ state.gradient
        if np.linalg.norm(slope) < state.size * max(SHAPE_SHARE * state.residual, floor):
            return Relaxed.DONE
        step = limited(state, -pin.shapes @ (pin.inverse @ slope), LONGEST_SHAPE_STEP)
        point = downhill(state, step)
        if point is None:
            return Relaxed.STALE
        taken = pin.shapes.T @ (state.action.metric @ (point.c - state.c))
        state.accept(point)
        pin.inverse = _bfgs_update(pin.inverse, taken, pin.shapes.T @ state.gradient - slope)
    return Relaxed.STALE


def _bfgs_update(inverse: Array, step: Array, change: Array) -> Array:
    curvature = change @ step
    if curvature <= 0:
        return inverse
    left = np.eye(len(step)) - np.outer(step, change) / curvature
    return left @ inverse @ left.T + np.outer(step, step) / curvature
