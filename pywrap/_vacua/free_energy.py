"""A model's minima at one temperature."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import Describes, described
from .._engine.piecewise import gauss_points
from .._errors import InputError, LoopbounceError
from .._potentials.domains import evened, one_sided
from .._potentials.surfaces import Surface
from . import search
from .lines import dips
from .orbits import FixedOrbit

SETTLED = 1e-2  # a change of the Hessian by this share, over a Newton step, leaves the next an error of 1e-9
SAME_BASIN = 0.5  # a Hessian that differs by more from the guess's may belong to another minimum
NEWTON_STEPS = 8
CANCELLED = 1e-12  # of a step: a field that is left with less has arrived at zero
GRAIN = 2.0**-8  # of the size of the fields: the step of differences on a potential with ripples
SAME_DIP = 1e-2  # relative: rough positions this close together are of one minimum
MOST_CENTRES = 6  # of the search in one field
LEAST_RISE = 0.2  # of the parabola's slope: where less is left, the top of a barrier is near
THERMAL_REACH = 300.0  # the factor, to either side of T and of the known minima, within which heat makes new ones
SOFT = 1e-7  # of the stiffest curvature: a smaller one may be that of a flat direction
_ALONG = np.array([0.1, 0.35, 0.6, 0.8, 1.0])
ROUNDING = 1e-15  # of a value of V
FINE_ENOUGH = 1e-11  # of a barrier's height: rounding below this does not show in a critical temperature


class Minimum(NamedTuple):
    """A local minimum at one temperature."""

    temperature: float
    position: Array
    value: float
    stiffness: Array
    """The lowest eigenvalue of the Hessian, and then its diagonal."""
    blur: Array
    """A bound on the error of each field."""
    steps: Array | None
    """Those of the differences that suit the potential here, if it needs any."""

    def is_at(self, other: "Minimum", slack: float = 0.0) -> bool:
        """Whether their positions cannot be told apart."""
        return bool((np.abs(self.position - other.position) <= self.blur + other.blur + slack).all())

    def energy(self, displacement: Array) -> float:
        """About twice what it costs to move so far."""
        return float(self.stiffness[1:] @ displacement**2)


class FreeEnergy:
    """A model's potential at any temperature. Where the model refuses a temperature, it has no minima."""

    def __init__(self, model: Describes, grain: float = 0.0, fixed: tuple[int, ...] = ()) -> None:
        self.model = model
        self.fixed = fixed
        """The fields that are held at zero, since a symmetry rotates them."""
        self.grain = grain
        """The distance under which the potential's features are ripples, to be ignored."""
        self.flat: list[tuple[float, Array]] = []
        """The temperatures and positions of minima that were left out, since they lie in a flat valley."""
        self.refusal: InputError | None = None
        """The first one, to be reported if the model accepts no temperature at all."""
        self._one_sided: np.ndarray | None = None
        self._latest: dict[float, Surface] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": {}}

    def at(self, temperature: float) -> Surface:
        surface = self._latest.get(temperature)
        if surface is None:
            potential = described(self.model, temperature).potential
            surface = (FixedOrbit(potential, self.fixed) if self.fixed else potential)._surface(temperature)
            if self._one_sided is None:
                self._one_sided = one_sided(surface)
            surface = evened(surface, self._one_sided)
            self._latest = dict([*list(self._latest.items())[-2:], (temperature, surface)])
        return surface

    def share_basin(self, one: Minimum, other: Minimum) -> bool:
        """Whether, at the temperature of each, the potential rises all the way to the position of the other."""
        path = other.position - one.position
        if one.is_at(other):
            return True
        for start, way in ((one, path), (other, -path)):
            surface = self.at(start.temperature).with_steps(start.steps)
            slopes = surface.gradient(start.position + _ALONG[:, None] * way) @ way / _ALONG
            if not slopes.min() > LEAST_RISE * slopes[0] > 0:
                return False
        return True

    def minimum_near(self, temperature: float, guess: Array, steps: Array | None = None) -> Minimum | None:
        """The minimum in whose convex core the guess lies, if there is one. Without `steps`, they are measured."""
        try:
            surface = self.at(temperature)
            if not surface.exact:
                steps = surface.suited(guess[None]).steps if steps is None else steps
                assert steps is not None
                surface = surface.with_steps(np.maximum(steps, self.grain))
            found = _newton(surface, temperature, guess)
        except InputError as error:
            self.refusal = self.refusal or error
            return None
        if found is not None and self._one_sided is not None and self._one_sided.any():
            # Rounding must not put a minimum on the edge of the domain beyond it.
            found.position[self._one_sided & (np.abs(found.position) <= found.blur)] = 0.0
        return found

    def coarsened(self, temperature: float) -> "FreeEnergy":
        """With a grain that is a small part of the way to the lowest point on any axis."""
        surface = self.at(temperature)
        axes = np.vstack([np.eye(surface.count), -np.eye(surface.count)])
        points = (2.0 ** np.arange(-70, 70)[:, None, None] * axes).reshape(-1, surface.count)
        lowest = points[np.argmin(np.nan_to_num(surface.value(points), nan=np.inf))]
        return FreeEnergy(self.model, GRAIN * float(np.abs(lowest).max()), self.fixed)

    def survey(self, temperature: float, hints: Sequence[Array], is_first: bool) -> list[Minimum]:
        """All the minima that a search finds. One that lies far beyond T and all others was there for the first
        search."""
        try:
            surface = self.at(temperature)
            if surface.count > 1:
                size = float(np.abs(hints).max(initial=0.0))
                span = min(temperature, size or temperature) / THERMAL_REACH, THERMAL_REACH * max(temperature, size)
                return self._settled(temperature, search.search(surface, hints, None if is_first else span))
            centres = np.unique([0.0, *(hint[0] for hint in hints)])[:MOST_CENTRES, None]
            rough = [x for at in centres for x in dips(surface, at, np.ones(1), self.grain)]
        except InputError as error:
            self.refusal = self.refusal or error
            return []
        rough = [x for i, x in enumerate(rough) if not any(abs(x - other) <= SAME_DIP * abs(x) for other in rough[:i])]
        return [found for x in rough if (found := self.minimum_near(temperature, x)) is not None]

    def roll(self, temperature: float, end: Minimum) -> Minimum | None:
        """The minimum that lies downhill of where another has ended."""
        try:
            surface = self.at(temperature)
            if surface.count > 1:
                for found in self._settled(temperature, search.descend(surface, end.position[None])):
                    return found
            # Along the softest field alone, a mass is found that is too light for the descent to notice.
            axis = np.eye(surface.count)[np.argmin(end.stiffness[1:])]
            slope = surface.with_steps(end.steps).gradient(end.position[None])[0] @ axis
            rough = dips(surface, end.position, axis, self.grain)
        except LoopbounceError:
            return None
        if len(rough) > 1 and abs(slope) > 10 * end.stiffness[1:].min() * (axis @ end.blur):
            rough.sort(key=lambda x: bool((x - end.position) @ axis * slope > 0))
        return next(filter(None, (self.minimum_near(temperature, x) for x in rough)), None)

    def _settled(self, temperature: float, found: Sequence[search.Vacuum | None]) -> list[Minimum]:
        minima = []
        for vacuum in filter(None, found):
            settled = self.minimum_near(temperature, vacuum.position)
            is_soft = vacuum.is_flat or vacuum.mass2[0] < SOFT * vacuum.mass2[-1]
            if is_soft and search.lies_in_valley(self.at(temperature), vacuum, temperature):
                self.flat.append((temperature, vacuum.position))
            elif settled is not None:
                minima.append(settled)
        return minima

    def difference(self, start: Minimum, end: Minimum) -> tuple[float, float]:
        """V at one minimum less V at another, and the error that rounding leaves in that."""
        path = end.position - start.position
        height = max(start.energy(path), end.energy(path))
        rounding = ROUNDING * max(abs(start.value), abs(end.value))
        if rounding > FINE_ENOUGH * height and (surface := self.at(start.temperature)).exact:
            # A large constant in V does not blur its gradient.
            along, weight = gauss_points(np.linspace(0, 1, 9), 12)
            fall = -float(weight @ surface.gradient(start.position + along[:, None] * path) @ path)
            if abs(fall - (start.value - end.value)) <= 4 * rounding:
                return fall, FINE_ENOUGH * height
        return start.value - end.value, rounding + 100 * ROUNDING * height


def _inverse_root(hessian: Array) -> Array | None:
    """R with R Rᵀ the inverse; None unless it is positive. Scaled by its diagonal, masses may differ by any factor."""
    if len(hessian) == 1:
        return hessian**-0.5 if 0 < hessian[0, 0] < math.inf else None
    diagonal = hessian.diagonal()
    if not (math.isfinite(hessian.sum()) and diagonal.min() > 0):
        return None
    unit = diagonal**-0.5
    curvatures, axes = np.linalg.eigh(hessian * unit * unit[:, None])
    return unit[:, None] * axes / np.sqrt(curvatures) if curvatures[0] > 0 else None


def _newton(surface: Surface, temperature: float, x: Array) -> Minimum | None:
    first = before = None
    for _ in range(NEWTON_STEPS):
        (value,), (gradient,), (hessian,) = surface.derivatives(x[None])
        if not math.isfinite(value + gradient.sum()) or (root := _inverse_root(hessian)) is None:
            return None
        step = -root @ (gradient @ root)
        x = x + step
        x[np.abs(x) < CANCELLED * np.abs(step)] = 0.0
        change = np.inf if before is None else np.abs(root.T @ (hessian - before) @ root).max()
        if (
            first is not None
            and (change if first is before else np.abs(root.T @ (hessian - first) @ root).max()) > SAME_BASIN
        ):
            return None
        if change < SETTLED or not step.any():
            lowest = hessian[0, 0] if len(x) == 1 else 1 / np.linalg.eigvalsh(root @ root.T)[-1]
            blur = 10 * np.abs(step).max() + 1e-6 * np.abs(x) + 1e-12 * np.abs(x).max()
            if surface.steps is not None:
                blur += 0.01 * surface.steps
            stiffness = np.concatenate([[lowest], hessian.diagonal()])
            return Minimum(temperature, x, float(value + gradient @ step / 2), stiffness, blur, surface.steps)
        first, before = hessian if first is None else first, hessian
    return None
