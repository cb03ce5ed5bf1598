"""The classical bounce of several fields: that of least action among the trial paths, refined to any knot spacing."""

import logging
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import ConvergenceError, LoopbounceError, NoSolutionError
from ..._messages import bounces as messages
from ..._messages.code import Message
from ..._potentials.surfaces import Surface
from ..._profile import Shape
from ..._vacua import search
from ..._vacua.search import Vacuum, shown
from ..background import Background, check_size, falls_too_fast, tail_length
from .decays import DecayPaths
from .meshes import Features, SoleBounce, SplineShape
from .minimisation import MinimisationFailed, Minimised, minimise
from .trial_bubbles import Discretisation, TrialProfile
from .trial_paths import SAME_PATH, TrialPath

log = logging.getLogger(__name__)

FIRST_SPACING, FIRST_TAIL, FIRST_NODES, FIRST_GAIN = 0.55, 7.0, 3, 3e-5
"""The first discretisation: enough to tell paths apart, and to start Newton's method."""
NODES = 5  # in each interval: the quadrature's error is then under that of the splines
COARSER = 1.3  # times the bounce's spacing, for the solution that bounds its error: ten to fifty times worse
GAIN_AT_ONE = 3e-6  # times the seventh power of the spacing: the square of such a gain is under the splines' error
SIZE_SPACING = 0.18  # resolves a dip of 1e-8 in the action as a function of the bubble's size
CLOSE_ACTIONS = 0.01  # actions on the first mesh that differ by less are told apart on a fine one
SAME_CENTRE = 0.02  # of the height: bounces whose centres are this close are one
MOST_PATHS, MOST_FAILURES = 8, 3  # trial paths that are followed, the most promising first, and that may fail
SAME_DEPTH = 1e-6  # of the drop: minima this close in depth are one, or are related by a symmetry
ZERO_MODE = 1e-5  # of the kinetic term's curvature: a softer change of shape is a symmetry
NEAR_ACTION, NEAR_CENTRE = 1.5, 0.1
"""A bounce within this factor, and this share of its height, of one that had no rival path has none either."""


def trial_profile(shape: Shape) -> TrialProfile:
    if isinstance(shape, SplineShape):
        return TrialProfile.of(shape.curve)
    return TrialProfile(lambda r: shape(r)[0].reshape(len(r), -1), Features.of_wall(*shape.wall))


@dataclass(eq=False)
class BounceSolver:
    """Gives one bounce at any knot spacing, and starts each solution from the latest."""

    surface: Surface
    vacuum: Vacuum
    dimension: int
    latest: Minimised
    sole: SoleBounce | None = None
    """The nearest bounce for which the trial paths were searched, if that search showed no other."""
    _found: dict[float, Background] = field(default_factory=dict)

    def bounce(self, spacing: float) -> Background:
        """The bounce at this spacing, or at a finer one if that is what it takes to fix its size."""
        if spacing not in self._found:
            try:
                self._found[spacing] = self._solved(spacing)
            except MinimisationFailed as failure:
                if not failure.collapsed or spacing <= SIZE_SPACING:
                    raise _refusal(failure, self.dimension) from None
                log.info("the spacing %.2g does not fix the bubble's size, so %.2g is tried", spacing, SIZE_SPACING)
                self._found[spacing] = self.bounce(SIZE_SPACING)
        return self._found[spacing]

    def _solved(self, spacing: float) -> Background:
        with np.errstate(all="ignore"):
            coarse = self._refined(COARSER * spacing, tail_length(spacing) - 2, self.latest)
            best = self.latest = self._refined(spacing, tail_length(spacing), coarse)
        error = abs(best.action - coarse.action) + best.noise + 2e-14 * best.action * (1 + self.size)
        shape = SplineShape.of(best.curve, spacing, sole=self.sole)
        return Background(shape, SplineShape.of(coarse.curve, COARSER * spacing, True), best.action, error, spacing)

    def _refined(self, spacing: float, tail: float, start: Minimised) -> Minimised:
        gain = GAIN_AT_ONE * spacing**7
        fine = Discretisation(self.surface, self.vacuum, self.dimension, spacing, tail, NODES, gain, is_final=True)
        return minimise(fine, TrialProfile.of(start.curve))

    def restepped(self, stride: float) -> "BounceSolver":
        """The same bounce from differences with other steps, which move the false vacuum too."""
        if self.surface.steps is None:
            return self
        position = self.vacuum.position[None]
        with np.errstate(all="ignore"):
            (vacuum,) = search.polish(self.surface.suited(position, self.latest.last.height).strided(stride), position)
        return BounceSolver(self.surface.strided(stride), vacuum or self.vacuum, self.dimension, self.latest)

    @property
    def size(self) -> float:
        """The radius times the lightest mass."""
        return self.latest.curve.features.edge * math.sqrt(self.vacuum.mass2[0])

    @property
    def centre(self) -> Array:
        """The fields at r = 0."""
        return self.vacuum.position + self.latest.curve(np.zeros(1))[0]

    @property
    def breaks_symmetry(self) -> bool:
        """Whether the bounce is one of a continuous family, beside its translations."""
        return abs(self.latest.last.softest(10 * ZERO_MODE)[1]) < ZERO_MODE

    def true_vacuum(self, known: list[Vacuum]) -> Array | None:
        """The minimum that the centre rolls down to, which may be one of those `known`."""
        centre = self.centre
        height = float(np.linalg.norm(centre - self.vacuum.position))
        if len(known) == 1:
            end = known[0].position
            if np.linalg.norm(end - centre) < search.FIRST_REGION * height:
                return end
            if (np.diff(self.surface.value(centre + np.linspace(0, 1, 12)[:, None] * (end - centre))) <= 0).all():
                return end
        (found,) = search.descend(self.surface, centre[None], height)
        if found is not None and np.linalg.norm(found.position - centre) > height:
            (found,) = search.polish(self.surface.suited(found.position[None]), found.position[None])
        return None if found is None else found.position


class LeastAction(NamedTuple):
    """The bounce that a search has chosen."""

    solver: BounceSolver
    true_vacuum: Array | None
    warnings: tuple[Message, ...] = ()


def from_profile(surface: Surface, vacuum: Vacuum, dimension: int, shape: Shape) -> LeastAction:
    """The bounce that lies downhill of a given profile."""
    try:
        solver = _first_solution(surface, vacuum, dimension, trial_profile(shape))
    except MinimisationFailed as failure:
        raise NoSolutionError(messages.PROFILE_NOT_REFINED(cause=failure.message)) from None
    check_size(solver.size)
    return LeastAction(solver, solver.true_vacuum([]))


def least_action(decay: DecayPaths, spacing: float, start: Shape | None) -> LeastAction:
    """The least of the bounces that lie downhill of the trial paths. `start`, a neighbour's, only saves time."""
    found = None if start is None else _from_neighbour(decay, start)
    found = found or _from_paths(decay, spacing)
    check_size(found.solver.size)
    return found


def _from_neighbour(decay: DecayPaths, start: Shape) -> LeastAction | None:
    """The bounce downhill of a neighbour's, if the trial paths would lead to no other."""
    sole = start.sole if isinstance(start, SplineShape) and decay.goal is not None else None
    if sole is None and len(decay.paths) > 1:
        return None
    try:
        solver = _first_solution(decay.surface, decay.false_vacuum, decay.dimension, trial_profile(start))
    except MinimisationFailed as failure:
        log.info("the neighbour's bounce is of no use here: %s", failure)
        return None
    if sole is not None and _is_near(solver, sole):
        solver.sole = sole
    elif len(decay.paths) == 1 and _follows(solver, decay.paths[0]):
        solver.sole = SoleBounce(solver.latest.action, solver.centre)
    else:
        return None
    end = solver.true_vacuum(decay.minima)
    return LeastAction(solver, end) if _arrives(end, decay) else None


def _from_paths(decay: DecayPaths, spacing: float) -> LeastAction:
    solvers: list[BounceSolver] = []
    failures: list[MinimisationFailed] = []
    for path in decay.paths[:MOST_PATHS]:
        try:
            solvers.append(_first_solution(decay.surface, decay.false_vacuum, decay.dimension, path.profile()))
            log.info("a trial path leads to the action %.6g, at %s", solvers[-1].latest.action, solvers[-1].centre)
        except MinimisationFailed as failure:
            log.info("a trial path leads to no bounce: %s", failure)
            failures.append(failure)
            if sum(not each.collapsed for each in failures) == MOST_FAILURES:
                break
    lowest_failure = min(failures, key=lambda failure: failure.action, default=None)
    if not solvers:
        assert lowest_failure is not None
        raise _refusal(lowest_failure, decay.dimension)
    ends = {} if decay.goal is None else {each: each.true_vacuum(decay.minima) for each in solvers}
    best = _least([each for each in solvers if _arrives(ends.get(each), decay)] or solvers, spacing)
    end = ends[best] if ends else best.true_vacuum(decay.minima)
    if len(decay.paths) == 1:
        best.sole = SoleBounce(best.latest.action, best.centre)
    if decay.goal is not None and end is not None and not _arrives(end, decay):
        return LeastAction(best, end, (messages.OTHER_TRUE_VACUUM(given=shown(decay.goal.position), found=shown(end)),))
    if lowest_failure is None or lowest_failure.action >= (1 - CLOSE_ACTIONS) * best.latest.action:
        return LeastAction(best, end)
    warning = messages.OTHER_PATH_FAILED(action=lowest_failure.action, cause=lowest_failure.message)
    return LeastAction(best, end, (warning,))


def _arrives(end: Array | None, decay: DecayPaths) -> bool:
    """Whether a bubble's inside, which rolls down to `end`, is in the true vacuum given or in one of its depth."""
    if decay.goal is None or end is None:
        return True
    if np.linalg.norm(end - decay.goal.position) < search.SAME * np.linalg.norm(end - decay.false_vacuum.position):
        return True
    depth = decay.false_vacuum.value - decay.goal.value
    return bool(abs(decay.surface.value(end[None])[0] - decay.goal.value) <= SAME_DEPTH * depth)


def _first_solution(surface: Surface, vacuum: Vacuum, dimension: int, profile: TrialProfile) -> BounceSolver:
    """The bounce downhill of a profile, on the first and coarsest mesh."""
    if not surface.exact:
        along = profile.values(profile.features.edge * np.array([0.0, 0.4, 0.7, 0.9, 1.0]))
        along[-1] = 0
        surface = surface.suited(vacuum.position + along, float(np.abs(along).max()))
    first = Discretisation(surface.rough(), vacuum, dimension, FIRST_SPACING, FIRST_TAIL, FIRST_NODES, FIRST_GAIN)
    try:
        return BounceSolver(surface, vacuum, dimension, minimise(first, profile))
    except MinimisationFailed:
        if dimension > 2:
            raise
    # In two dimensions the steps must keep to a constraint, which is hard in a steep valley; three find the path.
    profile = TrialProfile.of(minimise(replace(first, dimension=3), profile).curve)
    return BounceSolver(surface, vacuum, dimension, minimise(first, profile))


def _is_near(solver: BounceSolver, sole: SoleBounce) -> bool:
    moved = float(np.abs(solver.centre - sole.centre).max()) / solver.latest.last.height
    return moved < NEAR_CENTRE and 1 / NEAR_ACTION < solver.latest.action / sole.action < NEAR_ACTION


def _follows(solver: BounceSolver, path: TrialPath) -> bool:
    """Whether a bounce keeps to a trial path, so that a minimisation from that would end in it too."""
    curve = solver.latest.curve
    points = curve(curve.breaks[:-1])
    centre = path.at(np.array([path.height]))[0]
    return path.gap(points) < SAME_PATH and bool(np.linalg.norm(points[0] - centre) < 2 * SAME_PATH * path.height)


def _least(solvers: list[BounceSolver], spacing: float) -> BounceSolver:
    """The bounce of least action; of equal ones, which a symmetry relates, that with the larger fields."""
    least = min(each.latest.action for each in solvers)
    close: list[BounceSolver] = []
    for solver in sorted(solvers, key=lambda each: tuple(-np.round(each.centre / each.latest.last.height, 1))):
        apart = (np.linalg.norm(solver.centre - each.centre) > SAME_CENTRE * each.latest.last.height for each in close)
        if solver.latest.action < (1 + CLOSE_ACTIONS) * least and all(apart):
            close.append(solver)
    if len(close) == 1:
        return close[0]
    refined: dict[BounceSolver, Background] = {}
    for solver in close:
        try:
            refined[solver] = solver.bounce(spacing)
        except NoSolutionError:
            # The action of a bubble that is too small is nearly flat, and the first mesh alone held it there.
            if solver is close[-1] and not refined:
                raise
    bar = min(each.action + each.action_error for each in refined.values())
    return next(solver for solver, each in refined.items() if each.action - each.action_error <= bar)


def _refusal(failure: MinimisationFailed, dimension: int) -> LoopbounceError:
    if failure.collapsed and dimension > 2:
        return NoSolutionError(falls_too_fast(dimension))
    return ConvergenceError(messages.BOUNCE_NOT_FOUND(cause=failure.message))
