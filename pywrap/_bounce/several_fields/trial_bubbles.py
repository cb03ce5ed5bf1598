"""A trial bubble on a mesh: its action, and Newton's step from it. The step is in fortran/fields/bubble_steps.f90."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.core import extension
from ..._engine.splines import sphere_area
from ..._potentials.surfaces import Surface
from ..._vacua.search import Vacuum
from .meshes import Curve, Features, Mesh

FAINT = 1e-5  # of the height: nearer the false vacuum, x V'/2 is better than a difference of nearly equal values
LEAST_FAINT = 0.03  # likewise, for the noisiest potential: the parabola's error is the cube of this
ROUNDING = 4e-16  # of the potential's value
BLURRED = 1e-9  # an action in more doubt than this is better found from the force, if that is known
RESTORING_SHIFT = 1.0  # as large as the kinetic term, so that the step follows the force and not the curvature
LEAST_SHIFT = 1e-8  # keeps a step finite along the zero mode of a broken symmetry, and slows no other


class Sketch(NamedTuple):
    """A profile on no mesh in particular."""

    values: Callable[[Array], Array]
    """From radii to displacements (radius, field)."""
    features: Features

    @classmethod
    def of(cls, curve: Curve) -> "Sketch":
        return cls(curve, curve.features)


@dataclass(frozen=True, eq=False)
class Problem:
    """The potential about a false vacuum, and how finely a bubble in it is resolved."""

    surface: Surface
    vacuum: Vacuum
    dimension: int
    spacing: float
    tail: float
    """The box beyond the bubble, in decay lengths."""
    nodes: int
    """In each interval."""
    enough: float
    """The gain, as a share of the action, of a step that can be the last."""

    @property
    def mass(self) -> float:
        return math.sqrt(self.vacuum.mass2[0])

    def bubble(self, sketch: Sketch) -> "Bubble":
        knots = sketch.features.knots(self.tail / self.mass, self.spacing)
        mesh = Mesh(knots, self.dimension, self.nodes, self.spacing)
        return Bubble(self, mesh, mesh.project(sketch.values(mesh.r)), 1.0)


class Step(NamedTuple):
    change: Array
    stretch: float
    """The change of ln(eta)."""
    gain: float
    """The share of the action by which it should lower that."""
    shift: float
    """What was added to the curvatures to make it lead downhill, in units of the kinetic term's."""


class Bubble:
    """Its radii are those of the mesh times sqrt(eta)."""

    def __init__(self, problem: Problem, mesh: Mesh, c: Array, eta: float) -> None:
        self.problem, self.mesh, self.c, self.eta = problem, mesh, c, eta
        x = mesh.values(c)
        sizes = np.abs(x).max(axis=1)
        self.height = float(sizes.max())
        self.kinetic = mesh.kinetic(c)
        # Counting from the last node, put on the false vacuum, takes the bias of differences out of the long tail.
        points = x + problem.vacuum.position
        points[-1] = problem.vacuum.position
        value, gradient, self._hessian = problem.surface.derivatives(points, 2)
        self._gradient = gradient - gradient[-1]
        rise, parabola = value - value[-1], (x * self._gradient).sum(axis=1) / 2
        # In the far tail the potential is a parabola, so what it differs by there is its noise.
        noise = max(ROUNDING * abs(value[-1]), np.abs(rise - parabola)[sizes < FAINT * self.height].max(initial=0))
        faint = sizes < self.height * min(max(FAINT, (noise / np.abs(rise).max()) ** (1 / 3)), LEAST_FAINT)
        self.energy = float(mesh.volume @ np.where(faint, parabola, rise))
        self.rounding = float(noise * (mesh.volume @ ~faint)) / self.kinetic
        """The share of the action that noise, or a large constant in the potential, leaves in doubt."""
        has_force = problem.surface.known_gradient or problem.surface.exact
        if has_force and self.rounding > max(problem.enough / 10, BLURRED):
            work = (mesh.curve(c).derivative(mesh.r) * self._gradient).sum(axis=1)
            self.energy, self.rounding = -float(mesh.volume @ (mesh.r * work)) / problem.dimension, 0.0
        self.defined = math.isfinite(self.energy + self._gradient.sum() + self._hessian.sum())

    @property
    def _power(self) -> float:
        return self.problem.dimension / 2 - 1

    @property
    def best_eta(self) -> float | None:
        """That at which the action is greatest. In two dimensions there is none."""
        p = self._power
        return p * self.kinetic / ((p + 1) * -self.energy) if p and self.energy < 0 else None

    @property
    def action(self) -> float:
        return sphere_area(self.problem.dimension) * self.eta**self._power * (self.kinetic + self.eta * self.energy)

    def merit(self, eta: float) -> float:
        """What a bounce minimises: the action at `best_eta`. In two dimensions, T subject to U <= 0."""
        if not self.defined:
            return math.inf
        if not self._power:
            return sphere_area(2) * (self.kinetic + 2 * eta * max(self.energy, 0.0))
        best = self.best_eta
        if best is None:
            return math.inf
        return sphere_area(self.problem.dimension) * best**self._power * self.kinetic / (self._power + 1)

    def curve(self, step: Step | None = None) -> Curve:
        """The profile, or that after a step."""
        if step is None:
            return self.mesh.curve(self.c, math.sqrt(self.eta))
        return self.mesh.curve(self.c + step.change, math.sqrt(self.eta) * math.exp(step.stretch / 2))

    def moved(self, step: Step, share: float) -> "Bubble":
        return Bubble(self.problem, self.mesh, self.c + share * step.change, self.eta * math.exp(share * step.stretch))

    def step(self, shift: float = 0.0) -> Step | None:
        """Newton's, with at least this shift. None if no shift makes it lead downhill."""
        p = self._power
        found = self._solved(shift, p * self.kinetic, p * self.kinetic + (p + 1) * self.eta * self.energy)
        return found and found._replace(gain=found.gain / self.kinetic)

    def restoring_step(self) -> Step | None:
        """For a bubble that gains no energy, and so has no best size: a cautious step to one that does."""
        p = self._power
        found = self._solved(RESTORING_SHIFT, 0.0, self.eta * self.energy + p / (p + 1) * self.kinetic)
        return found and Step(found.change, 0.0, math.inf, 0.0)

    def softest(self, shift: float) -> tuple[Array, float]:
        """The change of shape that costs least, of unit size, and its curvature in units of the kinetic term's."""
        found = self._solved(shift, self._power * self.kinetic, 0.0, softest=True)
        return (np.zeros_like(self.c), math.inf) if found is None else (found.change, found.gain)

    def _solved(self, shift: float, corner: float, virial: float, softest: bool = False) -> Step | None:
        mesh = self.mesh
        change, stretch, gain, shift, status = extension.field_bindings.bubble_step(
            *(mesh.basis, mesh.weight, mesh.knots, mesh.stiffness, mesh.metric),
            *(self.c.T, self._gradient.T, self._hessian.T),
            *(self.eta, corner, virial, max(shift, LEAST_SHIFT), softest),
        )
        return None if status or not math.isfinite(gain) else Step(change.T, stretch, gain, shift)
