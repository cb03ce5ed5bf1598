"""The classical bounce of several fields: the least of the ways out, refined to any knot spacing."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._checks import MAX_BUBBLE_SIZE, Array
from ..._errors import ConvergenceError, InputError, NoSolutionError
from ..._potentials.surfaces import Surface
from ..._profile import Shape
from ..._vacua import search
from ..._vacua.search import Vacuum
from ..background import Background, tail_length
from .decays import Decay
from .descent import Descended, Stuck, descend
from .meshes import Features, SplineShape
from .trial_bubbles import Problem, Sketch
from .trial_paths import SAME_PATH, Route

COARSE_SPACING, COARSE_TAIL, COARSE_NODES, COARSE_GAIN = 0.55, 7.0, 3, 3e-5
"""Enough to tell routes apart, and to start Newton's method."""
NODES = 5  # in each interval: the quadrature's error is then under that of the splines
TWIN_SPACING = 1.3  # times the bounce's: its errors are ten to fifty times larger
GAIN_AT_ONE = 3e-6  # times the seventh power of the spacing: the square of such a gain is under the splines' error
CLOSE_ACTIONS = 0.01  # coarse actions that differ by less are told apart on a fine mesh
RUNNING_AWAY = 4.0  # a bounce that grows this much in height on a finer mesh was held by the coarser one alone
MOST_ROUTES = 8  # that are descended, the most promising first
SAME_DEPTH = 1e-6  # of the drop: minima this close in depth are one, or mirror images
ZERO_MODE = 1e-5  # of the kinetic term's curvature: a softer change of shape is a symmetry


def sketch_of(shape: Shape) -> Sketch:
    if isinstance(shape, SplineShape):
        return Sketch.of(shape.curve)
    return Sketch(lambda r: shape(r)[0].reshape(len(r), -1), Features.of_wall(*shape.wall))


@dataclass(eq=False)
class Branch:
    """One way out, which remembers its finest bounce so as to start the next from it."""

    surface: Surface
    vacuum: Vacuum
    dimension: int
    latest: Descended
    _found: dict[float, Background] = field(default_factory=dict)

    def bounce(self, spacing: float) -> Background:
        if spacing not in self._found:
            with np.errstate(all="ignore"):
                twin = self._refined(TWIN_SPACING * spacing, tail_length(spacing) - 2, self.latest)
                best = self.latest = self._refined(spacing, tail_length(spacing), twin)
            error = abs(best.action - twin.action) + best.doubt + 2e-14 * best.action * (1 + self.size)
            shapes = SplineShape.of(best.curve, spacing), SplineShape.of(twin.curve, TWIN_SPACING * spacing, True)
            self._found[spacing] = Background(*shapes, best.action, error, spacing)
        return self._found[spacing]

    def _refined(self, spacing: float, tail: float, start: Descended) -> Descended:
        problem = Problem(self.surface, self.vacuum, self.dimension, spacing, tail, NODES, GAIN_AT_ONE * spacing**7)
        try:
            return descend(problem, Sketch.of(start.curve), RUNNING_AWAY)
        except Stuck as stuck:
            raise _failure(stuck, self.dimension) from None

    def restepped(self, stride: float) -> "Branch":
        """The same bounce from differences with other steps, which move the false vacuum too."""
        if self.surface.steps is None:
            return self
        position = self.vacuum.position[None]
        with np.errstate(all="ignore"):
            (vacuum,) = search.polish(self.surface.suited(position, self.latest.last.height).strided(stride), position)
        return Branch(self.surface.strided(stride), vacuum or self.vacuum, self.dimension, self.latest)

    @property
    def size(self) -> float:
        """The radius times the lightest mass."""
        return self.latest.curve.features.edge * math.sqrt(self.vacuum.mass2[0])

    @property
    def centre(self) -> Array:
        return self.vacuum.position + self.latest.curve(np.zeros(1))[0]

    @property
    def breaks_symmetry(self) -> bool:
        """Whether the bounce is one of a continuous family, beside its translations."""
        return abs(self.latest.last.softest(10 * ZERO_MODE)[1]) < ZERO_MODE

    def true_vacuum(self, known: list[Vacuum]) -> Array | None:
        """The minimum that the centre rolls down to."""
        centre = self.centre
        height = float(np.linalg.norm(centre - self.vacuum.position))
        if len(known) == 1:
            end = known[0].position
            values = self.surface.value(centre + np.linspace(0, 1, 12)[:, None] * (end - centre))
            if np.linalg.norm(end - centre) < search.FIRST_REGION * height or (np.diff(values) <= 0).all():
                return end
        (found,) = search.descend(self.surface, centre[None], height)
        if found is not None and np.linalg.norm(found.position - centre) > height:
            (found,) = search.polish(self.surface.suited(found.position[None]), found.position[None])
        return None if found is None else found.position


class Chosen(NamedTuple):
    branch: Branch
    notes: tuple[str, ...]


def from_profile(surface: Surface, vacuum: Vacuum, dimension: int, shape: Shape) -> Branch:
    """The bounce that lies downhill of a given profile."""
    try:
        return _sized(_descended(surface, vacuum, dimension, sketch_of(shape)))
    except Stuck as stuck:
        raise NoSolutionError(
            f"the profile is too coarse, or too far from a bounce of this potential, to be refined: {stuck}"
        ) from None


def least_action(surface: Surface, decay: Decay, dimension: int, spacing: float, start: Shape | None) -> Chosen:
    """Of the bounces down each route, and down from a neighbour's bounce."""
    routes, branches, failures = decay.routes[:MOST_ROUTES], [], []
    if start is not None and len(routes) == 1:
        try:
            warm = _descended(surface, decay.false_vacuum, dimension, sketch_of(start))
            if _follows(warm, routes[0]) and _arrives(warm, decay):
                return Chosen(_sized(warm), ())
        except Stuck:
            pass
    for route in routes:
        try:
            branches.append(_descended(surface, decay.false_vacuum, dimension, route.sketch()))
        except Stuck as stuck:
            failures.append(stuck)
    worry = min(failures, key=lambda stuck: stuck.action, default=None)
    if not branches:
        assert worry is not None
        raise _failure(worry, dimension)
    arriving = [branch for branch in branches if _arrives(branch, decay)]
    best = _sized(_least(arriving or branches, spacing))
    if not arriving:
        return Chosen(best, (_strayed(best, decay),))
    if worry is None or worry.action >= (1 - CLOSE_ACTIONS) * best.latest.action:
        return Chosen(best, ())
    return Chosen(best, (f"another way out has an action under {worry.action:.3g}, but no bounce was found: {worry}",))


def _arrives(branch: Branch, decay: Decay) -> bool:
    """Whether the inside rolls down to the true vacuum that was given, or to a mirror image of it."""
    if decay.goal is None or (end := branch.true_vacuum([decay.goal])) is None:
        return True
    if np.linalg.norm(end - decay.goal.position) < search.SAME * np.linalg.norm(end - branch.vacuum.position):
        return True
    depth = branch.vacuum.value - decay.goal.value
    return bool(abs(branch.surface.value(end[None])[0] - decay.goal.value) <= SAME_DEPTH * depth)


def _strayed(branch: Branch, decay: Decay) -> str:
    end = branch.true_vacuum([])
    assert decay.goal is not None
    return (
        f"no bounce was found that reaches the true vacuum given, at {search.shown(decay.goal.position)}: "
        f"this one ends in another, at {search.shown(branch.centre if end is None else end)}"
    )


def _descended(surface: Surface, vacuum: Vacuum, dimension: int, sketch: Sketch) -> Branch:
    if not surface.exact:
        features = sketch.features
        along = sketch.values(features.edge * np.array([0.0, 0.4, 0.7, 0.9, 1.0]))
        along[-1] = 0
        surface = surface.suited(vacuum.position + along, float(np.abs(along).max()))
    problem = Problem(surface.rough(), vacuum, dimension, COARSE_SPACING, COARSE_TAIL, COARSE_NODES, COARSE_GAIN)
    try:
        return Branch(surface, vacuum, dimension, descend(problem, sketch))
    except Stuck:
        if dimension > 2:
            raise
    # In two dimensions the descent must keep to a constraint, which is hard in a steep valley; three find the path.
    sketch = Sketch.of(descend(replace(problem, dimension=3), sketch).curve)
    return Branch(surface, vacuum, dimension, descend(problem, sketch))


def _follows(branch: Branch, route: Route) -> bool:
    """Whether a bounce keeps to the route, so that a descent along that would end in it too."""
    curve = branch.latest.curve
    points = curve(curve.breaks[:-1])
    centre = route.at(np.array([route.height]))[0]
    return route.gap(points) < SAME_PATH and bool(np.linalg.norm(points[0] - centre) < 2 * SAME_PATH * route.height)


def _least(branches: list[Branch], spacing: float) -> Branch:
    """Of equal ones, such as mirror images, that with the larger fields."""
    least = min(branch.latest.action for branch in branches)
    close: list[Branch] = []
    for branch in sorted(branches, key=lambda each: tuple(-np.round(each.centre / each.latest.last.height, 1))):
        apart = (np.linalg.norm(branch.centre - other.centre) > 0.02 * other.latest.last.height for other in close)
        if branch.latest.action < (1 + CLOSE_ACTIONS) * least and all(apart):
            close.append(branch)
    if len(close) == 1:
        return close[0]
    found = [branch.bounce(spacing) for branch in close]
    bar = min(each.action + each.action_error for each in found)
    return next(branch for branch, each in zip(close, found, strict=True) if each.action - each.action_error <= bar)


def _sized(branch: Branch) -> Branch:
    if branch.size > MAX_BUBBLE_SIZE:
        raise InputError(
            f"the vacua are degenerate or nearly so: the bubble's radius is over the limit of {MAX_BUBBLE_SIZE}/m"
        )
    return branch


def _failure(stuck: Stuck, dimension: int) -> Exception:
    if not stuck.collapsed:
        return ConvergenceError(f"the bounce was not found: {stuck}")
    steep = {3: "faster than -phi⁶", 4: "as -phi⁴ or faster"}.get(dimension, "steeply enough")
    return NoSolutionError(f"no bounce was found: {stuck}. A potential that falls {steep} has none")
