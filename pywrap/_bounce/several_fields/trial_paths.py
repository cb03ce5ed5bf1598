"""The ways out of a false vacuum that are worth a descent, judged by trial bubbles along simple paths."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.core import extension
from ..._potentials.surfaces import Surface
from ..._vacua.search import Vacuum, ray_directions
from .meshes import Features
from .trial_bubbles import Sketch
from .valleys import across_barrier

BOWS = np.array([-0.8, -0.5, -0.3, -0.15, -0.06, 0.0, 0.06, 0.15, 0.3, 0.5, 0.8])
"""How far a path's middle lies off the straight line, as a share of its length."""
MOST_BOWED = 3  # directions in which paths are bowed: the softest, where a second valley would be
RIVAL = 4.0  # a trial's action is seldom this many times its bounce's, so a route that is worse by more is left
DISTINCT = 0.8  # the cosine between two rays under which they count as different ways out
LEAST_DIMENSION = 2.3  # in two dimensions a bubble's action does not fix its size, so trials are made a little above
SAME_PATH = 0.15  # of the height: paths this close together lead to one bounce
NO_BUBBLE = 1e300
_EVEN = np.arange(1, 33) / 32
_GEOMETRIC = 2.0 ** np.arange(-60, 0)
_RAY = 1.2 ** np.arange(-40, 40)


class Route(NamedTuple):
    action: float
    """Of its best trial bubble, per unit solid angle."""
    height: float
    """The length of the path that this covers."""
    radius: float
    width: float
    distance: Array
    path: Array
    """Displacements from the false vacuum, as (sample, field), at each `distance` along the path."""

    def at(self, distances: Array) -> Array:
        lengths, path = np.append(0.0, self.distance), np.vstack([0 * self.path[0], self.path])
        place = np.interp(distances, lengths, np.arange(len(lengths)))
        below = np.minimum(place.astype(int), len(lengths) - 2)
        return path[below] + (place - below)[:, None] * (path[below + 1] - path[below])

    def sketch(self) -> Sketch:
        def values(r: Array) -> Array:
            inner, outer = np.tanh((r + self.radius) / self.width), np.tanh((r - self.radius) / self.width)
            return self.at(self.height * (inner - outer) / (2 * math.tanh(self.radius / self.width)))

        return Sketch(values, Features.of_wall(self.radius, self.width))

    def gap(self, points: Array) -> float:
        """The largest distance of some displacements from the path, over the bubble's height."""
        path = self.at(np.linspace(0, 1, 33) * min(self.distance[-1], 1.5 * self.height))
        return math.sqrt(((points[:, None] - path) ** 2).sum(axis=2).min(axis=1).max()) / self.height

    def follows(self, other: "Route") -> bool:
        return other.gap(self.at(np.linspace(0, self.height, 9))) < SAME_PATH

    @property
    def heading(self) -> Array:
        end = self.at(np.array([self.height]))[0]
        return end / np.linalg.norm(end)


def towards(surface: Surface, vacuum: Vacuum, target: Array, dimension: int) -> list[Route]:
    """The best path to a lower point, and those that pass a hill on its other side. The best comes first."""
    line = target - vacuum.position
    shares = _shares(surface, vacuum, line)
    if surface.count > 2:
        section = across_barrier(surface, vacuum.position, line, shares)
        sideways = section.axes[:MOST_BOWED]
    else:
        section, sideways = (
            None,
            (line[::-1] * [-1, 1] / np.linalg.norm(line))[None] if len(line) == 2 else 0 * line[None],
        )
    bulges = np.outer(BOWS, 4 * np.linalg.norm(line) * shares * (1 - shares))
    paths = shares[:, None] * line + bulges[:, :, None] * sideways[:, None, None, :]
    routes = _judged(surface, vacuum, paths.reshape(-1, *paths.shape[2:]), dimension)
    actions = np.array([route.action for route in routes]).reshape(len(sideways), len(BOWS))
    walled = np.full((len(sideways), len(BOWS) + 2), np.inf)
    walled[:, 1:-1] = actions
    valleys = (actions < walled[:, :-2]) & (actions <= walled[:, 2:]) & (actions < NO_BUBBLE)
    rivals = valleys & (valleys.sum(axis=1, keepdims=True) > 1) & (actions / RIVAL < actions.min())
    found = distinct([routes[k] for k in (actions.argmin(), *np.flatnonzero(rivals))])
    if section is None or len(section.passes) < 2:
        return found
    # A bump that is one at the barrier, and vanishes at both ends.
    top = min(section.share, 0.8)
    bump = shares / top * ((1 - shares) / (1 - top)) ** (1 / top - 1)
    over = _judged(surface, vacuum, shares[:, None] * line + bump[:, None] * section.passes[:, None, :], dimension)
    for route in distinct(over):
        if all(route.action / RIVAL < other.action for other in found) and not any(map(route.follows, found)):
            found.append(route)
    return distinct(found)


def along_rays(surface: Surface, vacuum: Vacuum, scale: float, dimension: int, known: list[Route]) -> list[Route]:
    """Straight ways out that rival the `known` ones, and lead elsewhere."""
    directions = np.vstack([vacuum.axes.T, -vacuum.axes.T, ray_directions(surface.count)])
    found: list[Route] = []
    for route in distinct(_judged(surface, vacuum, directions[:, None, :] * scale * _RAY[:, None], dimension)):
        if route.action / RIVAL > min(each.action for each in (route, *known, *found)):
            break
        if all(route.heading @ other.heading < DISTINCT for other in known + found):
            found.append(route)
    return found


def distinct(routes: list[Route]) -> list[Route]:
    """Those that have a bubble, the best first. Of mirror images, which have one action, the first given is kept."""
    kept: list[Route] = []
    for route in routes:
        if route.action < NO_BUBBLE and not any(math.isclose(route.action, each.action, rel_tol=1e-7) for each in kept):
            kept.append(route)
    return sorted(kept, key=lambda route: route.action)


def _shares(surface: Surface, vacuum: Vacuum, line: Array) -> Array:
    """Where to sample a path, as shares of its length. After deep supercooling the barrier is a tiny part of it."""
    values = surface.value(vacuum.position + _GEOMETRIC[:, None] * line) - vacuum.value
    above = np.flatnonzero(~(values < 0))
    crossing = _GEOMETRIC[above[-1]] if len(above) else _GEOMETRIC[0]
    if crossing >= 1 / 4:
        return _EVEN
    early = crossing * 1.15 ** np.arange(-16, 44)
    return np.append(early[early < 1 / 4], _EVEN[7:] if early[-1] >= 1 / 4 else [])


def _judged(surface: Surface, vacuum: Vacuum, paths: Array, dimension: int) -> list[Route]:
    """`paths` is (path, sample, field)."""
    values = surface.value(vacuum.position + paths.reshape(-1, surface.count)).reshape(paths.shape[:2]) - vacuum.value
    legs = paths.copy()
    legs[:, 1:] -= paths[:, :-1]
    distance = np.sqrt((legs**2).sum(axis=2)).cumsum(axis=1)
    found = extension.field_bindings.best_trials(max(dimension, LEAST_DIMENSION), distance.T, values.T)
    return [Route(*numbers, distance[k], paths[k]) for k, numbers in enumerate(found.T.tolist())]  # type: ignore[call-arg]
