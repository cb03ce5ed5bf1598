"""The self-consistent bubble to a given tolerance: the rough saddle point, solved again ever more finely."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._checks import Array
from ..._errors import ConvergenceError
from ..._fluctuations.one_loop import OneLoop, evaluate
from ..._fluctuations.theory import Theory
from ..._messages.self_consistent import NEIGHBOUR_UNCONVERGED, TOLERANCE_OUT_OF_REACH
from . import meshes
from .curvature import Curvature
from .far_field import far_field
from .iterations import converge
from .resolution import loop_size
from .search import TAIL_AMPLITUDE, Saddle
from .state import State

Iterate = Callable[[State, Array, float], float]
"""Moves a state, given a Hessian, until the next step is under the size given. Returns that step's size."""

DEFAULT_TOLERANCE = 1e-3
DEFAULT_SHARE = 1e-6  # of the loops' size: the default tolerance of a large bubble
LENIENCE = 50  # how far an error may exceed a default tolerance, with a warning
STEP_TO_ERROR = 30  # a bound on how much ln(rate) moves per relative change of the profile
ITERATION_SHARE, DETERMINANT_SHARE = 0.05, 0.2  # of the tolerance; the rest is for the discretisation
LONGEST_LAST_STEP = 1e-5  # whatever the tolerance, for the sake of the profile itself
FAR_FIELD_DOUBT = 0.7  # of what lies outside the box, which is only an estimate
PREFACTOR_SLACK = 2000  # single waves, which make the prefactors, are that much more exact than a sum over l
MOST_LEVELS = 5
STALLED = 0.7  # an error above this share of the last level's will not fall further
HOPELESS = 100  # tolerances: levels that differ by more are not closing in on one bubble
EDGE_OF_STABILITY = 0.03  # a second curvature under which the box, not the knots, limits the error

# What a level aims at, and what that takes. The factors are fitted to the changes between levels.
FIRST_AIM, AIM_GAIN = 1 / 3, 15  # the first level's share of the tolerance, and the gain of each next one
WIDEST_SPACING, SPACING_GAIN = 0.5, 0.8
SPACING_AT_UNIT_ERROR, SPACING_ORDER = 0.95, 12
TAIL_AT_UNIT_ERROR = 5e-3  # Gamma is quadratic in the tail that is cut off
LEAST_BOX_GROWTH = 1  # in 1/m: a box must hold the last level's profile, and show what that one's cut off
LOOPS_PER_AIM = 10  # Gamma is stationary, so the determinants that shape the profile may be that much rougher
LOOP_SHARE_PER_AIM = 0.15  # in a larger bubble it is their relative error that moves the prefactors
SECOND_ORDER_SHARE = 3  # an error e in the loops moves Gamma by about e²/size, and e is a tenth of its bound or less
LARGEST_LOOP_SHARE, LOOP_SHARE_GAIN = 5e-4, 3  # every level must refine the grid, or its error would not show

# The softest tail modes have k near 1.3 m. Mixing turns the growth of m² into a fall for them,
# by a factor 4k²/(k² + m²) - 1, against a free curvature of k² + m².
FALL_PER_GROWTH = 1.5 / 2.7
USABLE_CURVATURE = 0.8  # the share of the second curvature that a larger box may use up
FIRST_BOX_MARGIN = 0.25  # of the stable reach: what the first level leaves, so that the next can differ from it

SLOPE_STEP = 1e-7  # the last step at a neighbouring temperature, whose ln(rate) goes into a difference
SLOPE_CURVATURE = 0.1  # a softer wall's position shows more of the force's rounding, and matters less
SLOPE_SLACK = 10


@dataclass(frozen=True, eq=False)
class Solution:
    state: State
    curvature: Curvature
    one_loop: OneLoop


class _Level(NamedTuple):
    """What the next level is compared with."""

    terms: OneLoop
    outside: float


def refine(saddle: Saddle, tolerance: float | None, iterate: Iterate = converge) -> Solution:
    """Each level has closer knots, a larger box and a finer grid; the last two give the error."""
    state, curvature = saddle
    size = loop_size(state.theory, state.shape)
    allowed = LENIENCE if tolerance is None else 1
    if tolerance is None:
        tolerance = max(DEFAULT_TOLERANCE, DEFAULT_SHARE * size)
    last_step = min(LONGEST_LAST_STEP, ITERATION_SHARE * tolerance / STEP_TO_ERROR)
    longest = _stable_reach(state, curvature)
    previous, best, error = None, None, math.inf
    for level in range(MOST_LEVELS):
        state = _on_level(state, level, tolerance, size, longest)
        inherited = state.gamma
        step = iterate(state, curvature.hessian_at(state), last_step)
        outside = far_field(state).gain
        if previous is None:
            previous = _Level(_prefactors(state, tolerance), outside)
            continue
        result = evaluate(state.theory, state.shape, None, DETERMINANT_SHARE * tolerance, tolerance)
        # Both profiles' Gamma come from this level's own grid, whose error then cancels.
        change = abs(state.gamma + outside - inherited - previous.outside) + _prefactor_change(previous.terms, result)
        result = replace(
            result,
            determinants=result.determinants + outside,
            outside=outside,
            background_error=change + STEP_TO_ERROR * step + FAR_FIELD_DOUBT * abs(outside),
            tolerance=tolerance,
        )
        before, error = error, _error(result)
        if error < before:
            best = Solution(state, curvature, result)
        if error <= tolerance or error > STALLED * before or change > HOPELESS * tolerance:
            break
        previous = _Level(result, outside)
    assert best is not None
    if (error := _error(best.one_loop)) > allowed * tolerance:
        cause = ", as the bubble is at the edge of stability" if curvature.second < EDGE_OF_STABILITY else ""
        raise ConvergenceError(TOLERANCE_OUT_OF_REACH(tolerance=tolerance, error=error, cause=cause))
    return best


def _on_level(before: State, level: int, tolerance: float, size: float, longest: float) -> State:
    """The profile on the discretisation of a level, counted from 0, for loops of this size."""
    theory, shape, aim = before.theory, before.shape, FIRST_AIM * tolerance / AIM_GAIN**level
    spacing = min(WIDEST_SPACING * SPACING_GAIN**level, SPACING_AT_UNIT_ERROR * aim ** (1 / SPACING_ORDER))
    reach = meshes.tail_reach(theory, shape, min(TAIL_AMPLITUDE, TAIL_AT_UNIT_ERROR * math.sqrt(aim)))
    if level > 0:
        reach = max(reach, meshes.reach_of(shape) + LEAST_BOX_GROWTH / theory.mass)
    reach = min(reach, longest * (1 - FIRST_BOX_MARGIN / (level + 1) ** 2))
    share = min(
        LOOP_SHARE_PER_AIM * aim,
        math.sqrt(SECOND_ORDER_SHARE * aim / size),
        LARGEST_LOOP_SHARE / LOOP_SHARE_GAIN**level,
    )
    accuracy = max(LOOPS_PER_AIM * aim, share * size)
    return State.fine(theory, shape, spacing, reach, accuracy, before.history, f"level {level + 1}")


def _stable_reach(state: State, curvature: Curvature) -> float:
    """The largest box in which the tail's curvature, which may fall with r, stays clearly positive."""
    fall = FALL_PER_GROWTH * abs(far_field(state).growth) / state.theory.mass**2
    return meshes.reach_of(state.shape) + USABLE_CURVATURE * curvature.second / fall if fall > 0 else math.inf


def _prefactors(state: State, tolerance: float) -> OneLoop:
    """The terms of the rate, of which only those beside Gamma meet the tolerance."""
    return evaluate(state.theory, state.shape, None, PREFACTOR_SLACK * tolerance, tolerance)


def _prefactor_change(old: OneLoop, new: OneLoop) -> float:
    """Part by part, so that no two changes can cancel."""
    return (
        abs(new.ln_dynamical - old.ln_dynamical)
        + abs(new.local.ln_translations - old.local.ln_translations)
        + abs(new.ln_orientation - old.ln_orientation)
    )


def _error(result: OneLoop) -> float:
    return result.error + result.background_error


def nearby_ln_rate(solution: Solution, theory: Theory) -> float:
    """ln(rate) of a nearby theory on the solution's own discretisation, so that differences are smooth."""
    state = State(solution.state.action.for_theory(theory), solution.state.c, [], "slope")
    wanted = SLOPE_STEP * max(1.0, SLOPE_CURVATURE / abs(solution.curvature.negative))
    if converge(state, solution.curvature.hessian_at(solution.state), wanted) > SLOPE_SLACK * wanted:
        raise ConvergenceError(NEIGHBOUR_UNCONVERGED())
    result = _prefactors(state, solution.one_loop.tolerance)
    return result.ln_rate + result.gamma - state.gamma
