"""The self-consistent bubble of a tunnelling: all that the rest of the package asks of this folder."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._errors import ConvergenceError, InputError, LoopbounceError, NoSolutionError
from ..._fluctuations.constant_field import constant_field_force
from ..._fluctuations.one_loop import OneLoop
from ..._fluctuations.theory import Theory
from ..._messages.self_consistent import (
    DEGENERATE_AT_WIDTH,
    NO_SELF_CONSISTENT_BUBBLE,
    NONE_AT_ZERO_WIDTH,
    START_ON_WRONG_SIDE,
)
from ..._profile import Profile, Shape
from ..._results import Iteration
from ..._tunnelling.problem import Tunnelling
from . import levels, meshes, relaxation
from .continuation import START_SPACING, Family, follow
from .curvature import rigid_move, thin_wall_radial
from .resolution import loop_size
from .search import LONGEST_REACH, Saddle, search
from .state import SEARCH, State

__all__ = ["METHODS", "Bubble", "Family", "is_solution", "solve"]

QUASI_NEWTON, RELAXATION = METHODS = ("quasi-newton", "relaxation")
DEPTH_STEPS = 250  # per height of the start profile, in the integral of the constant field's force
DEPTH_RANGE = (0.3, 2)  # in those heights: where the true vacuum lies, well clear of the false one
CHECK_SPACING = 0.3  # of the knots on which a given profile is checked, finer than a solution's own
CHECK_SHARE = 1e-4  # of the loops' size: the accuracy of that check
SOLVED_WITHIN = 2e-3  # solutions measure up to 4e-4, and 1.4e-3 in a larger box; a stretch by 1% measures 1e-2
SOFT_RADIUS = 3  # in half-widths: a larger wall in the wrong place feels too little force to show among the rest


@dataclass(frozen=True, eq=False)
class Bubble:
    solution: levels.Solution
    history: tuple[Iteration, ...]

    @property
    def shape(self) -> Shape:
        return self.solution.state.shape

    @property
    def one_loop(self) -> OneLoop:
        return self.solution.one_loop

    @property
    def residual(self) -> float:
        return self.solution.state.residual

    @property
    def curvatures(self) -> tuple[float, float]:
        return self.solution.curvature.negative, self.solution.curvature.second

    def nearby_action(self, theory: Theory) -> float:
        """Gamma of a nearby theory on this very profile."""
        state = self.solution.state
        return state.action.for_theory(theory)(state.c).gamma

    def nearby_ln_rate(self, theory: Theory) -> float:
        return levels.nearby_ln_rate(self.solution, theory)


def solve(
    tunnelling: Tunnelling, family: Family, start: Profile | None, method: str, tolerance: float | None
) -> Bubble:
    shape = tunnelling.bounce(START_SPACING).shape if start is None else tunnelling.shape_of(start)
    if shape.samples.x[0] <= 0:
        raise InputError(START_ON_WRONG_SIDE())
    history: list[Iteration] = []
    try:
        if method == RELAXATION:
            assert tunnelling.start_force is not None
            saddle = relaxation.search(tunnelling.theory, shape, history, tunnelling.start_force)
            solution = levels.refine(saddle, tolerance, relaxation.iterate(tunnelling.start_force))
        else:
            solution = levels.refine(_search(tunnelling.theory, family, shape, history), tolerance)
    except (NoSolutionError, ConvergenceError) as error:
        if family.width == 0 and all(each.stage == SEARCH for each in history):
            raise NoSolutionError(NONE_AT_ZERO_WIDTH()) from error
        if isinstance(error, ConvergenceError):
            raise
        raise NoSolutionError(NO_SELF_CONSISTENT_BUBBLE(error=error)) from error
    return Bubble(solution, tuple(history))


def _search(theory: Theory, family: Family, start: Shape, history: list[Iteration]) -> Saddle:
    if family.window is None or family.temperature is None or family.width == 0:
        return search(theory, start, history)
    if not _has_deeper_minimum(theory, float(start.samples.x[0])):
        raise NoSolutionError(DEGENERATE_AT_WIDTH(width=family.width))
    try:
        return search(theory, start, history)
    except NoSolutionError as failure:
        return follow(family, history, failure)


def _has_deeper_minimum(theory: Theory, height: float) -> bool:
    """Whether Gamma's potential for a constant field falls below the false vacuum's. The width moves that edge."""
    nearest, farthest = DEPTH_RANGE
    middles = (np.arange(farthest * DEPTH_STEPS) + 0.5) / DEPTH_STEPS
    potential = np.cumsum(constant_field_force(theory, height * middles))
    return bool(potential[middles > nearest].min() < 0)


def is_solution(make_setting: Callable[[], Tunnelling], profile: Profile) -> bool:
    """Whether a profile solves the one-loop equation; False too if the model has no such equation."""
    try:
        tunnelling = make_setting()
        return _off_shell_by(tunnelling.theory, tunnelling.shape_of(profile)) < SOLVED_WITHIN
    except LoopbounceError:
        return False


def _off_shell_by(theory: Theory, shape: Shape) -> float:
    """About the relative change of its width or radius that would make the profile a solution."""
    reach = min(meshes.reach_of(shape), LONGEST_REACH / theory.mass)
    if reach <= 0:
        return math.inf
    state = State.fine(theory, shape, CHECK_SPACING, reach, CHECK_SHARE * loop_size(theory, shape), [], "check")
    # Against the gradient term's force, which is the wall's alone, however large the inside is.
    whiten, wall = state.action.whiten, state.shape.wall
    in_shape = float(np.linalg.norm(whiten @ state.gradient) / np.linalg.norm(whiten @ state.action.kinetic @ state.c))
    if wall.radius < SOFT_RADIUS * wall.width:
        return in_shape
    return max(in_shape, abs(float(state.gradient @ rigid_move(state)) / thin_wall_radial(state)) / wall.radius)
