"""The paper's iteration: solve -laplacian(phi) + V_R'(phi) = I, and mix the inhomogeneity I."""

import numpy as np

from ..._checks import Array
from ..._errors import ConvergenceError
from ..._fluctuations.operators import Curve
from ..._fluctuations.theory import Theory
from ..._messages.self_consistent import RELAXATION_HAS_NO_STEP, RELAXATION_UNCONVERGED
from ..._profile import Shape
from ..._results import Iteration
from .curvature import Curvature
from .levels import Iterate
from .search import CAREFUL_SPACING, FIRST_REACH, LONGEST_REACH, Saddle, larger_reach, reject_if_astray
from .state import State

MIXING = 0.3  # the paper's
MAX_ROUNDS = 20_000
RELAXED = 1e-6  # a residual so small that the Hessian is that of the stationary point
MESH_DRIFT = 0.6  # half-widths that the wall may move before it needs new knots
ROUNDS_PER_LOOK = 5  # finding the wall costs about as much as a round
LOCAL_STEPS = 30  # of Newton's method on the local equation, which takes two or three
LONGEST_LOCAL_STEP = 0.05  # of the height
LAST_LOCAL_STEP = 1e-6  # likewise: what it leaves is its square


def search(theory: Theory, start: Shape, history: list[Iteration], local_force: Curve) -> Saddle:
    """As `search.search`, with knots that follow the wall as it drifts."""
    shape, reach = start, FIRST_REACH / theory.mass
    while True:
        state, meshed = State.rough(theory, shape, CAREFUL_SPACING, reach, history), shape.wall
        while state.residual > RELAXED and abs(shape.wall.radius - meshed.radius) < MESH_DRIFT * meshed.width:
            for _ in range(ROUNDS_PER_LOOK):
                _round(state, local_force)
            shape = state.shape
            reject_if_astray(theory, shape, start)
        if state.residual <= RELAXED:
            larger = larger_reach(theory, shape, reach)
            if larger is None or 2 * reach > LONGEST_REACH / theory.mass:
                return Saddle(state, Curvature.verified(state))
            reach = larger


def iterate(local_force: Curve) -> Iterate:
    """A stand-in for `iterations.converge`. The Hessian only measures how far the solution still is."""

    def until(state: State, hessian: Array, wanted: float) -> float:
        inverse = np.linalg.inv(hessian)
        while (distance := state.relative(inverse @ state.gradient)) > wanted:
            _round(state, local_force)
        return distance

    return until


def _round(state: State, local_force: Curve) -> None:
    """I <- (1 - mixing) I + mixing I[phi], then the local equation with that source, by Newton's method."""
    if len(state.history) > MAX_ROUNDS:
        raise ConvergenceError(RELAXATION_UNCONVERGED(limit=MAX_ROUNDS))
    space, c, source = state.action.space, state.c, None
    for _ in range(LOCAL_STEPS):
        force, curvature = local_force(c @ space.value)
        local = space.stiffness @ c + space.moments(force)
        if source is None:
            source = local - MIXING * state.theory.temperature * state.gradient
        step = np.linalg.solve(space.stiffness + space.weighted(curvature), source - local)
        size = float(np.abs(step).max() / np.abs(c).max())
        c = c + (step if size <= LONGEST_LOCAL_STEP else step * (LONGEST_LOCAL_STEP / size))
        if size < LAST_LOCAL_STEP:
            state.move_to(c)
            return
    raise ConvergenceError(RELAXATION_HAS_NO_STEP())
