"""The search for the saddle point of Gamma that is the bubble, on a rough discretisation.

The bubble is a minimum of Gamma in every direction but its radius, and that one grows very
soft for a thin wall. So the search minimises with the wall pinned, moves the wall towards
zero force, and only near the end lets Newton's method treat all directions alike.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._checks import MAX_SELF_CONSISTENT_SIZE, Array
from ..._errors import InputError, NoSolutionError
from ..._fluctuations.theory import Theory
from ..._messages.self_consistent import BUBBLE_TOO_LARGE, PROFILE_COLLAPSES, PROFILE_UNDERSHOOTS, TAIL_DOES_NOT_DECAY
from ..._profile import Shape
from ..._results import Iteration
from . import meshes
from .curvature import Curvature, Pin, Remainder, Spectrum
from .far_field import reaches_far
from .iterations import Relaxed, newton, relax_shape
from .resolution import loop_size
from .state import State
from .step_control import WallControl, limited

QUICK_SPACING = 0.75  # of the knots: the profile is then good to 1e-3, and a curvature to 2e-3 of the free field's
CAREFUL_SPACING = 0.5
# Knots pull on a wall's position. That falls steeply with their spacing, but must keep up with the wall's own softness.
QUICK_WALL, PULL_ORDER = 5, 7  # radii in half-widths, up to which the quick spacing pulls with 3% of the curvature
CLEARLY_POSITIVE = 0.04  # a second curvature that the quick knots' error cannot bring near zero
# A last step so short that the Hessian is that of the stationary point, to a small part of its least curvature.
FOUND, THIN_WALL_FOUND = 1e-4, 1e-5
FIRST_REACH = 12  # of the box beyond the wall, in 1/m: a free tail falls to 1e-5 over it
LONGEST_REACH = 150  # likewise: a tail that needs more is hardly decaying
TAIL_AMPLITUDE = 1e-3  # of the centre: where the search may cut the tail off
REACH_SLACK = 1.25  # a box that is too small by less than this is left to the finer levels
THICK_WALL = 0.12  # a negative curvature beyond this is no soft direction
LEAST_CURVATURE = 1e-3  # a softer mode is taken to be this stiff, so that its step stays finite
LONGEST_MODE_STEP = 0.15  # of the profile
NEWTON_RANGE = 0.04  # likewise: so near the saddle point, one Hessian serves to the end
THIN_WALL = 8  # radii, in half-widths: beyond it a secant foretells the final radius well
MOST_SETBACKS = 3
COLLAPSED = 0.1  # of the start's height
DEEPEST_DIP = 0.5  # of the height: a bubble's tail dips below the false vacuum by a few percent
# Several times what any bubble was seen to take.
MOST_BOXES, MOST_MODE_STEPS, MOST_WALL_MOVES = 8, 14, 40

_NO_MINIMUM = "Gamma has no minimum in the wall's shape, and the iteration runs away"


class Saddle(NamedTuple):
    """A stationary point with exactly one negative direction."""

    state: State
    curvature: Curvature


def search(theory: Theory, start: Shape, history: list[Iteration]) -> Saddle:
    """The bubble nearest to `start`. Closer knots decide where few find none, or leave its curvatures in doubt."""
    try:
        found = _search_on(QUICK_SPACING, theory, start, history)
    except NoSolutionError:
        return _search_on(CAREFUL_SPACING, theory, start, history)
    if found.curvature.second >= CLEARLY_POSITIVE:
        return found
    return _search_on(CAREFUL_SPACING, theory, found.state.shape, history)


def _search_on(spacing: float, theory: Theory, start: Shape, history: list[Iteration]) -> Saddle:
    """The bubble on knots of at most this spacing, in a box that holds its tail."""
    shape, reach = start, FIRST_REACH / theory.mass
    for _ in range(MOST_BOXES):
        remesh = partial(_meshed, theory, spacing, reach, history)
        state = remesh(shape)
        hessian = state.hessian()
        if Spectrum.of(state, hessian).curvatures.min() < -THICK_WALL:
            _follow_modes(state, hessian, start)
        else:
            state = _move_wall(state, hessian, start, remesh)
        shape = state.shape
        reject_if_astray(theory, shape, start)
        larger = larger_reach(theory, shape, reach)
        # A mass that depends on r makes too large a box unstable, so then the later levels choose it.
        if larger is None or reaches_far(theory):
            return Saddle(state, Curvature.verified(state))
        reach = larger
        if reach > LONGEST_REACH / theory.mass:
            break
    raise NoSolutionError(TAIL_DOES_NOT_DECAY())


def _meshed(theory: Theory, widest: float, reach: float, history: list[Iteration], shape: Shape) -> State:
    for_wall = QUICK_SPACING * (QUICK_WALL * shape.wall.width / shape.wall.radius) ** (1 / PULL_ORDER)
    return State.rough(theory, shape, min(widest, max(CAREFUL_SPACING, for_wall)), reach, history)


def larger_reach(theory: Theory, shape: Shape, reach: float) -> float | None:
    """The next box to try, if the tail needs a larger one. A tail's decay is not trusted beyond twice the box."""
    wanted = meshes.tail_reach(theory, shape, TAIL_AMPLITUDE)
    return None if wanted < REACH_SLACK * reach else min(wanted, 2 * reach)


def _follow_modes(state: State, hessian: Array, start: Shape) -> None:
    """For a thick wall: Newton steps that climb along the lowest mode and descend along the rest."""
    for _ in range(MOST_MODE_STEPS):
        curvatures, modes = Spectrum.of(state, hessian)
        wanted = np.maximum(np.abs(curvatures), LEAST_CURVATURE)
        wanted[0] *= -1
        step = -modes @ (state.gradient @ modes / wanted)
        if state.relative(step) >= NEWTON_RANGE or (curvatures[1:] <= 0).any():
            state.move_to(state.c + limited(state, step, LONGEST_MODE_STEP))
        elif newton(state, hessian, FOUND) < FOUND:
            return
        reject_if_astray(state.theory, state.shape, start)
        hessian = state.hessian()
    raise NoSolutionError(_NO_MINIMUM)


def _move_wall(state: State, hessian: Array, start: Shape, remesh: Callable[[Shape], State]) -> State:
    """For a thin wall: relax its shape, move it towards zero force, and repeat."""
    theory, control, remainder = state.theory, WallControl(), Remainder.of(state, hessian)
    setbacks = 0
    moved_from: Shape | None = None
    for _ in range(MOST_WALL_MOVES):
        pin = Pin(state, hessian)
        outcome = relax_shape(state, pin)
        if outcome is not Relaxed.RAN_AWAY:
            reject_if_astray(theory, state.shape, start)

        if outcome is Relaxed.DONE:
            wall = state.shape.wall
            move = control.next_move(wall, float(state.gradient @ pin.move), pin.radial)
            is_thin = wall.radius > THIN_WALL * wall.width
            if is_thin and move.target is not None:
                _reject_if_too_large(theory, state.shape, move.target)
            if not move.is_last:
                moved_from, state = state.shape, remesh(meshes.moved(theory, state.shape, move.shift))
                hessian = remainder.hessian_at(state)
                continue
            wanted = THIN_WALL_FOUND if is_thin else FOUND
            if newton(state, Pin(state, hessian).hessian(move.radial), wanted) < wanted:
                return state
            control, moved_from = WallControl(), None

        # Go on with a fresh Hessian: from here, or from half-way back if the last move led into a well.
        setbacks += 1
        if setbacks > MOST_SETBACKS:
            break
        if outcome is not Relaxed.RAN_AWAY:
            state = remesh(state.shape)
        elif moved_from is not None:
            state = remesh(meshes.moved(theory, moved_from, control.halved_shift()))
        else:
            break
        hessian = state.hessian()
        remainder = Remainder.of(state, hessian)
    raise NoSolutionError(_NO_MINIMUM)


def reject_if_astray(theory: Theory, shape: Shape, start: Shape) -> None:
    """Gamma has other stationary points, which a poor start can reach."""
    height = shape.samples.x[0]
    if height < COLLAPSED * start.samples.x[0]:
        raise NoSolutionError(PROFILE_COLLAPSES())
    if shape.samples.x.min() < -DEEPEST_DIP * height:
        raise NoSolutionError(PROFILE_UNDERSHOOTS())
    _reject_if_too_large(theory, shape, shape.wall.radius)


def _reject_if_too_large(theory: Theory, shape: Shape, radius: float) -> None:
    limit = MAX_SELF_CONSISTENT_SIZE * shape.wall.radius / math.sqrt(loop_size(theory, shape))
    if radius > limit:
        raise InputError(BUBBLE_TOO_LARGE(radius=radius, limit=limit))
