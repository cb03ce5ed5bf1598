"""A model's minima at one temperature."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .._description.protocol import Describes, described, fixed_potential
from .._engine.core import extension
from .._engine.piecewise import gauss_points
from .._errors import InputError, LoopbounceError
from .._potentials.compiled import Compiled
from .._potentials.domains import evened, one_sided
from .._potentials.requests import BEST_STEPS, Request, answering, view
from .._potentials.surfaces import Surface, of_compiled
from . import search
from .minima import Minimum
from .orbits import FixedOrbit

GRAIN = 2.0**-8  # of the size of the fields: the step of differences on a potential with ripples
SAME_DIP = 1e-2  # relative: rough positions this close together are of one minimum
MOST_CENTRES = 6  # of the search in one field
THERMAL_REACH = 300.0  # the factor, to either side of T and of the known minima, within which heat makes new ones
LINE_REACH = 1e7  # likewise for one field, where looking further costs little
SOFT = 1e-7  # of the stiffest curvature: a smaller one may be that of a flat direction
ROUNDING = 1e-15  # of a value of V
FINE_ENOUGH = 1e-11  # of a barrier's height: rounding below this does not show in a critical temperature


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
        self._compiled: Compiled | None = None
        """The potential at all temperatures, once it is clear that Fortran can evaluate that alone."""
        self._latest: dict[float, Surface] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": {}}

    def at(self, temperature: float) -> Surface:
        if self._compiled is not None and self._one_sided is not None:
            return of_compiled(self._compiled, len(self._one_sided), temperature)
        surface = self._latest.get(temperature)
        if surface is None:
            potential = described(self.model, temperature).potential
            surface = (FixedOrbit(potential, self.fixed) if self.fixed else potential)._surface(temperature)
            if self._one_sided is None:
                self._one_sided = one_sided(surface)
                if self._one_sided is not None and not (self._one_sided.any() or self.fixed):
                    self._compiled = None if (whole := fixed_potential(self.model)) is None else whole._compiled
            surface = evened(surface, self._one_sided)
            self._latest = dict([*list(self._latest.items())[-2:], (temperature, surface)])
        return surface

    def run(self, routine: Callable[..., Any], count: int, *arguments: Any) -> Any:
        """Calls a Fortran routine that takes a potential of `count` fields, which are one-sided, and these
        arguments."""
        edges = np.zeros(count, np.intc) if self._one_sided is None else self._one_sided
        if self._compiled is not None:
            return routine(*self._compiled, 0, edges, *arguments)
        return answering(routine, self._answer, edges, *arguments)

    def _answer(self, request: Request) -> None:
        try:
            surface = self.at(request.temperature)
            if request.wanted != BEST_STEPS:
                request.fill(surface)
            elif (steps := surface.suited(request.points).steps) is not None:
                view(request.gradient, request.fields)[:] = np.maximum(steps, self.grain)
        except InputError as error:
            self.refusal = self.refusal or error

    def minimum_near(self, temperature: float, guess: Array) -> Minimum | None:
        """The minimum in whose convex core the guess lies, if there is one."""
        if self._one_sided is None:
            try:
                self.at(temperature)
            except InputError as error:
                self.refusal = self.refusal or error
                return None
        exists, record = self.run(extension.vacuum_bindings.minimum_near, len(guess), temperature, guess)
        return Minimum(record) if exists else None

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
            size = float(np.abs(hints).max(initial=0.0))
            low, high = min(temperature, size or temperature), max(temperature, size)
            if surface.count > 1:
                span = low / THERMAL_REACH, high * THERMAL_REACH
                explored = search.explore(surface, hints, None if is_first else span, with_mirrors=False)
                return self._settled(temperature, explored.minima)
            centres = np.unique([0.0, *(hint[0] for hint in hints)])[:MOST_CENTRES, None]
            span = (self.grain, math.inf) if is_first else (max(self.grain, low / LINE_REACH), high * LINE_REACH)
            rough = [x for at in centres for x in search.dips(surface, at, np.ones(1), span)]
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
                span = temperature / THERMAL_REACH**2, temperature * THERMAL_REACH
                for found in self._settled(temperature, search.descend(surface, end.position[None], span=span)):
                    return found
            # Along the softest field alone, a mass is found that is too light for the descent to notice.
            axis = np.eye(surface.count)[np.argmin(end.stiffness[1:])]
            slope = surface.with_steps(end.steps).gradient(end.position[None])[0] @ axis
            rough = search.dips(surface, end.position, axis, (self.grain, math.inf))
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
