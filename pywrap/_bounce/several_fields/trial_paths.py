"""The paths out of a false vacuum from which a minimisation should start, judged by bubbles of a simple form."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.core import extension
from ..._potentials.surfaces import Surface
from ..._vacua.search import Vacuum, ray_directions
from .meshes import Features
from .trial_bubbles import TrialProfile
from .valleys import across_barrier

BOWS = np.array([-0.8, -0.5, -0.3, -0.15, -0.06, 0.0, 0.06, 0.15, 0.3, 0.5, 0.8])
"""How far a path's middle lies off the straight line, as a share of its length."""
STIFF_BOW = 4.0  # in the metric of the masses a bow is at most this much longer, or its samples would skip the barrier
MOST_BOWED = 3  # directions in which paths are bowed: the softest, where a second valley would be
RIVAL = 4.0  # a trial's action is seldom this many times its bounce's, so a path that is worse by more is left
DISTINCT = 0.8  # the cosine between two rays under which they count as different paths
LEAST_DIMENSION = 2.3  # in two dimensions a bubble's action does not fix its size, so trials are made a little above
SAME_PATH = 0.15  # of the height: paths this close together lead to one bounce
RAY_RATIO = 1.2  # between the distances that are sampled along a ray
HIERARCHY = 30.0  # between two squared masses: the lighter field may then hardly move within the bubble
HEAVY_RANGE = 1e-3, 3.0  # of the heavy fields' way to the target: where such a bubble's centre is looked for
NO_BUBBLE = 1e300  # a trial's action is over this if nothing on its path lies lower
ROUNDING = 4e-15  # of V in the false vacuum: a point that lies lower by less is not known to lie lower
_EVEN = np.arange(1, 33) / 32
_GEOMETRIC = 2.0 ** np.arange(-60, 0)


class TrialPath(NamedTuple):
    """A path in the fields, with the best bubble of a simple form that keeps to it."""

    action: float
    """Of its best trial bubble, per unit solid angle."""
    height: float
    """The length of the path that this covers."""
    radius: float
    width: float
    distance: Array
    points: Array
    """Displacements from the false vacuum, as (sample, field), at each `distance` along the path."""

    def at(self, distances: Array) -> Array:
        """The displacements at these distances along the path."""
        lengths, path = np.append(0.0, self.distance), np.vstack([0 * self.points[0], self.points])
        place = np.interp(distances, lengths, np.arange(len(lengths)))
        below = np.minimum(place.astype(int), len(lengths) - 2)
        return path[below] + (place - below)[:, None] * (path[below + 1] - path[below])

    def profile(self) -> TrialProfile:
        def values(r: Array) -> Array:
            inner, outer = np.tanh((r + self.radius) / self.width), np.tanh((r - self.radius) / self.width)
            return self.at(self.height * (inner - outer) / (2 * math.tanh(self.radius / self.width)))

        return TrialProfile(values, Features.of_wall(self.radius, self.width))

    def gap(self, points: Array) -> float:
        """The largest distance of some displacements from the path, over the bubble's height."""
        path = self.at(np.linspace(0, 1, 33) * min(self.distance[-1], 1.5 * self.height))
        return math.sqrt(((points[:, None] - path) ** 2).sum(axis=2).min(axis=1).max()) / self.height

    def follows(self, other: "TrialPath") -> bool:
        return other.gap(self.at(np.linspace(0, self.height, 9))) < SAME_PATH

    @property
    def heading(self) -> Array:
        end = self.at(np.array([self.height]))[0]
        return end / np.linalg.norm(end)


def towards(surface: Surface, vacuum: Vacuum, target: Array, dimension: int) -> list[TrialPath]:
    """The trial paths to a lower point, the best first."""
    line = target - vacuum.position
    return _with_rivals(_bowed(surface, vacuum, line, dimension), _heavy_fields_alone(surface, vacuum, line, dimension))


def _bowed(surface: Surface, vacuum: Vacuum, line: Array, dimension: int) -> list[TrialPath]:
    """The best path to the end of a line from the vacuum, and those that pass a hill on its other side."""
    shares = _shares(surface, vacuum, line)
    if surface.count > 2:
        section = across_barrier(surface, vacuum.position, line, shares)
        sideways = section.axes[:MOST_BOWED]
    else:
        section, sideways = (
            None,
            (line[::-1] * [-1, 1] / np.linalg.norm(line))[None] if len(line) == 2 else 0 * line[None],
        )
    stiffness = np.maximum(((sideways @ vacuum.hessian) * sideways).sum(axis=1), vacuum.mass2[0])
    lengths = np.minimum(np.linalg.norm(line), STIFF_BOW * np.sqrt(abs(line @ vacuum.hessian @ line) / stiffness))
    bulges = np.outer(BOWS, 4 * shares * (1 - shares))
    paths = shares[:, None] * line + bulges[:, :, None] * (lengths[:, None] * sideways)[:, None, None, :]
    trials = _judged(surface, vacuum, paths.reshape(-1, *paths.shape[2:]), dimension)
    actions = np.array([trial.action for trial in trials]).reshape(len(sideways), len(BOWS))
    walled = np.full((len(sideways), len(BOWS) + 2), np.inf)
    walled[:, 1:-1] = actions
    valleys = (actions < walled[:, :-2]) & (actions <= walled[:, 2:]) & (actions < NO_BUBBLE)
    rivals = valleys & (valleys.sum(axis=1, keepdims=True) > 1) & (actions / RIVAL < actions.min())
    found = distinct([trials[k] for k in (actions.argmin(), *np.flatnonzero(rivals))])
    if section is None or len(section.passes) < 2:
        return found
    # A bump that is one at the barrier, and vanishes at both ends.
    top = min(section.share, 0.8)
    bump = shares / top * ((1 - shares) / (1 - top)) ** (1 / top - 1)
    over = _judged(surface, vacuum, shares[:, None] * line + bump[:, None] * section.passes[:, None, :], dimension)
    return _with_rivals(found, over)


def _heavy_fields_alone(surface: Surface, vacuum: Vacuum, line: Array, dimension: int) -> list[TrialPath]:
    """Rays along the line with its light components left out, one for each wide gap between the vacuum's masses."""
    gaps = np.flatnonzero(vacuum.mass2[1:] > HIERARCHY * vacuum.mass2[:-1]) + 1
    heavy = [vacuum.axes[:, first:] @ (line @ vacuum.axes[:, first:]) for first in gaps]
    ends = [each for each in heavy if 0 < np.linalg.norm(each) < (1 - SAME_PATH**2 / 2) * np.linalg.norm(line)]
    if not ends:
        return []
    return _judged(surface, vacuum, np.array(ends)[:, None, :] * _ray(*HEAVY_RANGE)[:, None], dimension)


def _with_rivals(found: list[TrialPath], others: list[TrialPath]) -> list[TrialPath]:
    """The paths that were found, and those others that lead elsewhere and may lead lower."""
    for trial in distinct(others):
        if all(trial.action / RIVAL < other.action for other in found) and not any(map(trial.follows, found)):
            found = [*found, trial]
    return distinct(found)


def _ray(nearest: float, farthest: float) -> Array:
    return nearest * RAY_RATIO ** np.arange(math.log(farthest / nearest, RAY_RATIO))


def along_rays(
    surface: Surface, vacuum: Vacuum, span: tuple[float, float], dimension: int, known: list[TrialPath]
) -> list[TrialPath]:
    """Straight paths, to distances within `span`, that rival the `known` ones and lead elsewhere."""
    directions = np.vstack([vacuum.axes.T, -vacuum.axes.T, ray_directions(surface.count)])
    found: list[TrialPath] = []
    for trial in distinct(_judged(surface, vacuum, directions[:, None, :] * _ray(*span)[:, None], dimension)):
        if trial.action / RIVAL > min(each.action for each in (trial, *known, *found)):
            break
        if all(trial.heading @ other.heading < DISTINCT for other in known + found):
            found.append(trial)
    return found


def distinct(trials: list[TrialPath]) -> list[TrialPath]:
    """The paths that have a bubble, the best first. Of those that a symmetry gives one action, the first is kept."""
    kept: list[TrialPath] = []
    for trial in trials:
        if trial.action < NO_BUBBLE and not any(math.isclose(trial.action, each.action, rel_tol=1e-7) for each in kept):
            kept.append(trial)
    return sorted(kept, key=lambda trial: trial.action)


def _shares(surface: Surface, vacuum: Vacuum, line: Array) -> Array:
    """Where to sample a path, as shares of its length. After deep supercooling the barrier is a tiny part of it."""
    values = surface.value(vacuum.position + _GEOMETRIC[:, None] * line) - vacuum.value
    above = np.flatnonzero(~(values < -ROUNDING * abs(vacuum.value)))
    crossing = _GEOMETRIC[above[-1]] if len(above) else _GEOMETRIC[0]
    if crossing >= 1 / 4:
        return _EVEN
    early = crossing * 1.15 ** np.arange(-16, 44)
    return np.append(early[early < 1 / 4], _EVEN[7:] if early[-1] >= 1 / 4 else [])


def _judged(surface: Surface, vacuum: Vacuum, paths: Array, dimension: int) -> list[TrialPath]:
    """Each path with its best trial bubble. `paths` holds displacements, as (path, sample, field)."""
    values = surface.value(vacuum.position + paths.reshape(-1, surface.count)).reshape(paths.shape[:2]) - vacuum.value
    values[np.abs(values) < ROUNDING * abs(vacuum.value)] = 0.0
    legs = paths.copy()
    legs[:, 1:] -= paths[:, :-1]
    distance = np.sqrt((legs**2).sum(axis=2)).cumsum(axis=1)
    found = extension.field_bindings.best_trials(max(dimension, LEAST_DIMENSION), distance.T, values.T)
    return [TrialPath(*numbers, distance[k], paths[k]) for k, numbers in enumerate(found.T.tolist())]  # type: ignore[call-arg]
