"""The minima of a potential of any number of fields: refined from rough positions, or searched for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from .._engine.core import extension
from .._potentials.requests import on_surface
from .._potentials.surfaces import Surface
from .gradient_flow import roll

FLAT, FLAT_BY_DIFFERENCES = 1e-13, 3e-11  # of the largest squared mass: a smaller one is not told from zero
NOISIEST = 1e-6  # likewise, however noisy the potential: larger noise shows in Newton's steps
FIRST_REGION = 0.05  # of the fields' scale: a first step this short seldom jumps a barrier
NEAR_ENOUGH = 1e-3  # of that region: from there Newton's method needs no guard
SAME = 1e-5  # of the distance rolled: points that end closer together are in one minimum
RAY_RATIO = 1.3  # between the radii sampled along a ray
ROUNDS = 3  # of rays, each from the minima that the one before has found
MOST_CENTRES = 4  # of rays, in a round
VALLEY_STEPS = 6  # of Newton's method, from beside a curved valley to its floor
VALLEY_LEVEL = 1e-13  # of the rise across a valley, over the same distance: a floor that changes by less is level

Span = tuple[float, float]
_fortran = extension.vacuum_bindings


@dataclass(frozen=True, eq=False)
class Vacuum:
    """A stationary point."""

    position: Array
    value: float
    hessian: Array
    mass2: Array
    """The Hessian's eigenvalues, rising."""
    axes: Array
    """Its eigenvectors, as columns."""
    blur: float
    """A squared mass under this is not told from zero."""
    convex_start: bool = False
    """Whether it was reached from a point where the potential curves upwards in every direction."""

    @property
    def is_flat(self) -> bool:
        return bool(abs(self.mass2[0]) <= self.blur)

    @property
    def is_saddle(self) -> bool:
        return bool(self.mass2[0] < -self.blur)


def shown(values: Array) -> str:
    """A position or a list of masses, for a message."""
    floor = 1e-9 * np.abs(values).max()
    return "(" + ", ".join(f"{x if abs(x) > floor else 0:.6g}" for x in values) + ")"


def polish(surface: Surface, points: Array) -> list[Vacuum | None]:
    """Newton's method from points that are close to stationary ones. None where the potential is not defined."""
    resolution = FLAT if surface.exact else max(FLAT_BY_DIFFERENCES, min(3 * surface.noise, NOISIEST))
    with np.errstate(all="ignore"):
        found, values, hessians, mass2, axes, blur = on_surface(_fortran.polish_points, surface, points.T, resolution)
    return [
        None if math.isnan(value) else Vacuum(found[:, k], value, hessians[..., k], mass2[:, k], axes[..., k], blur[k])
        for k, value in enumerate(values.tolist())
    ]


def dips(surface: Surface, origin: Array, direction: Array, span: Span) -> list[Array]:
    """The rough minima on a line, at the distances within `span` on both sides of `origin`; the nearest first."""
    count, distances = on_surface(_fortran.line_dips, surface, surface.exact, origin, direction, span)
    return [origin + each * direction for each in distances[:count]]


def lies_in_valley(surface: Surface, vacuum: Vacuum, size: float) -> bool:
    """Whether other minima of the same depth adjoin a flat one. If none do, it only has a light or an unsettled
    field."""
    step = FIRST_REGION * max(size, float(np.linalg.norm(vacuum.position)))
    start = (vacuum.position + step * vacuum.axes[:, 0])[None]
    moved = surface.suited(start)
    with np.errstate(all="ignore"):
        for _ in range(VALLEY_STEPS):
            # Back to the floor, across the valley only.
            value, gradient, hessian = (each[0] for each in moved.derivatives(start))
            if not np.isfinite(value + hessian.sum()):
                return False
            mass2, axes = np.linalg.eigh(hessian)
            stiff = (np.arange(len(mass2)) > 0) & (mass2 > 2 * abs(mass2[0]))
            start = start - axes[:, stiff] @ (gradient @ axes[:, stiff] / mass2[stiff])
    return bool(abs(value - vacuum.value) <= VALLEY_LEVEL * abs(vacuum.mass2[-1]) * step**2 + FLAT * abs(value))


def descend(
    surface: Surface, starts: Array, scale: float | None = None, span: Span | None = None
) -> list[Vacuum | None]:
    """The minimum downhill of each start, or None where there is none.

    `scale` is the distance between vacua. For a start at the origin it is else looked for, within `span` if given.
    """
    surface = surface.suited(starts, scale, each=True) if surface.steps is None else surface
    sizes = np.linalg.norm(starts, axis=1) if scale is None else np.full(len(starts), scale)
    if not sizes.all():
        sizes[sizes == 0] = sizes.max() or _survey(surface, starts[:1], span and span[1], span).scale
    rolled = roll(surface.rough(), starts, FIRST_REGION * sizes, NEAR_ENOUGH)
    found: list[Vacuum | None] = [None] * len(starts)
    if len(arrived := np.flatnonzero(rolled.at_rest)):
        for k, vacuum in zip(arrived, polish(surface.for_points(arrived), rolled.points[arrived]), strict=True):
            found[k] = vacuum and replace(vacuum, convex_start=bool(rolled.convex[k]))
    return found


def search(surface: Surface, hints: Sequence[ArrayLike] | Array = ()) -> list[Vacuum]:
    """The distinct minima that rays from the origin, from `hints` and from each other lead to, lowest first."""
    return explore(surface, hints).minima


@dataclass(frozen=True, eq=False)
class Exploration:
    minima: list[Vacuum]
    slopes: Array
    """Far points on the ways down that had no end."""
    scale: float
    """The least distance at which the potential changes its form."""


def explore(
    surface: Surface, hints: Sequence[ArrayLike] | Array = (), span: Span | None = None, with_mirrors: bool = True
) -> Exploration:
    """`span` holds the least and the greatest distance along the rays; by default they reach over all.

    Unless `with_mirrors`, no rays start from a minimum that differs from an earlier centre only by its signs.
    """
    scale: float | None = None
    known = np.array(hints, float).reshape(-1, surface.count)
    centres = np.array(sorted({(0.0,) * surface.count, *map(tuple, known.tolist())}))
    minima: list[Vacuum] = []
    slopes, seen, fold = [], list(centres), np.positive if with_mirrors else np.abs
    for first in (True, *[False] * (ROUNDS - 1)):
        survey = _survey(surface, centres, scale, span)
        scale = scale or survey.scale
        starts = np.vstack([centres, survey.starts]) if first else survey.starts
        sizes = np.append(np.full(len(centres), survey.scale), survey.distances) if first else survey.distances
        if not len(starts):
            break
        if surface.steps is None:
            surface = surface.suited(centres)
        rolled = roll(surface.rough(), starts, 2 * FIRST_REGION * sizes, NEAR_ENOUGH)
        slopes.append(rolled.points[~rolled.at_rest & np.isfinite(rolled.values)])
        new = _new_minima(surface, rolled.points[rolled.at_rest], sizes[rolled.at_rest], minima)
        minima += new
        before = len(seen)
        for each in sorted(new, key=lambda each: each.value):
            if np.abs(fold(seen) - fold(each.position)).max(axis=1).min() > SAME * survey.scale:
                seen.append(each.position)
        if len(seen) == before:
            break
        centres = np.array(seen[before : before + MOST_CENTRES])
    return Exploration(sorted(minima, key=lambda each: each.value), np.vstack([known[:0], *slopes]), scale or 1.0)


def _new_minima(surface: Surface, points: Array, sizes: Array, known: list[Vacuum]) -> list[Vacuum]:
    order = np.argsort(sizes)
    points, sizes = points[order], sizes[order]
    if not len(points):
        return []
    distinct = _fortran.distinct_points(points.T, 10 * SAME * sizes) != 0
    points, sizes = points[distinct], sizes[distinct]
    new: list[Vacuum] = []
    for size, vacuum in zip(sizes, polish(surface.suited(points, each=True), points), strict=True):
        if vacuum and not vacuum.is_saddle and not any(_same(vacuum, other, size) for other in known + new):
            new.append(vacuum)
    return new


def _same(one: Vacuum, other: Vacuum, size: float) -> bool:
    """Flat minima of one depth count as one, since a continuous symmetry makes any number of them."""
    apart = float(np.abs(one.position - other.position).max())
    if one.is_flat and other.is_flat:
        depth = abs(one.value) + one.mass2[-1] * apart**2
        return apart <= FIRST_REGION * size or abs(one.value - other.value) <= FLAT_BY_DIFFERENCES * depth
    return apart <= SAME * size


@dataclass(frozen=True, eq=False)
class _Survey:
    starts: Array
    distances: Array
    """Of each start from the centre of its ray."""
    scale: float
    """The least distance at which the potential changes its form."""


@cache
def ray_directions(count: int) -> Array:
    """Both ways along each axis, along the main diagonal, and along some at random."""
    if count == 1:
        return np.array([[1.0], [-1.0]])
    half = np.vstack([np.eye(count), np.ones(count), np.random.default_rng(count).normal(size=(count + 3, count))])
    half /= np.linalg.norm(half, axis=1)[:, None]
    return np.vstack([half, -half])


def _survey(surface: Surface, centres: Array, scale: float | None, span: Span | None = None) -> _Survey:
    """Starts along rays: in each dip, and about the place where the potential stops being one power of the distance."""
    low, high = span or ((1e-22, 1e24) if scale is None else (1e-4 * scale, 1e12 * scale))
    radii = low * RAY_RATIO ** np.arange(np.log(high / low) / np.log(RAY_RATIO))
    with np.errstate(all="ignore"):
        count, starts, distances, found = on_surface(
            _fortran.ray_starts, surface, centres.T, ray_directions(surface.count).T, radii
        )
    return _Survey(starts.T[:count], distances[:count], found or scale or float(np.abs(centres).max()) or 1.0)
