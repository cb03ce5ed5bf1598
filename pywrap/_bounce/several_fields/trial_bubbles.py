"""A trial bubble on a mesh: its action, and Newton's step from it. The step is in fortran/fields/bubble_steps.f90."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._engine.core import extension
from ..._engine.splines import sphere_area
from ..._potentials.surfaces import Surface
from ..._vacua.search import Vacuum
from .meshes import Curve, Features, Mesh

FAINT = 1e-5  # of the height: nearer the false vacuum, x V'/2 is better than a difference of nearly equal values
BLURRED = 1e-9  # an action in more doubt than this is better found from the force, if that is known
RESTORING_SHIFT = 1.0  # as large as the kinetic term, so that the step follows the force and not the curvature
LEAST_SHIFT = 1e-8  # keeps a step finite along the zero mode of a broken symmetry, and slows no other
SCALE_FREE = 1e-3  # of the action: where the terms with a scale give less, the steps may rest short of the bounce
UNBALANCED = 0.3  # of those terms: they cancel on a bounce, and have one sign where there is none


class TrialProfile(NamedTuple):
    """A profile on no mesh in particular."""

    values: Callable[[Array], Array]
    """From radii to displacements (radius, field)."""
    features: Features

    @classmethod
    def of(cls, curve: Curve) -> "TrialProfile":
        return cls(curve, curve.features)


@dataclass(frozen=True, eq=False)
class Discretisation:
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
    is_final: bool = False
    """Whether it is fine enough to fix the bubble's size, where the action hardly depends on that."""

    @property
    def mass(self) -> float:
        return math.sqrt(self.vacuum.mass2[0])

    def bubble(self, profile: TrialProfile) -> "TrialBubble":
        knots = profile.features.knots(self.tail / self.mass, self.spacing)
        mesh = Mesh(knots, self.dimension, self.nodes, self.spacing)
        return TrialBubble(self, mesh, mesh.project(profile.values(mesh.r)), 1.0)


class NewtonStep(NamedTuple):
    """A change of a trial bubble's shape and size."""

    change: Array
    """Of the splines' coefficients."""
    stretch: float
    """The change of ln(eta)."""
    gain: float
    """The share of the action by which it should lower that."""
    shift: float
    """What was added to the curvatures to make it lead downhill, in units of the kinetic term's."""


class TrialBubble:
    """A profile with the spline coefficients `c` and its action. Its radii are those of the mesh times sqrt(eta)."""

    def __init__(self, discretisation: Discretisation, mesh: Mesh, c: Array, eta: float) -> None:
        self.discretisation, self.mesh, self.c, self.eta = discretisation, mesh, c, eta
        x = mesh.values(c)
        self.kinetic = mesh.kinetic(c)
        # Counting from the last node, put on the false vacuum, takes the bias of differences out of the long tail.
        points = x + discretisation.vacuum.position
        points[-1] = discretisation.vacuum.position
        value, gradient, self._hessian = discretisation.surface.derivatives(points, 2)
        force, self._rise, self._parabola, numbers = extension.field_bindings.trial_energy(
            x.T, mesh.volume, value, gradient.T, self._hessian.T
        )
        self._gradient, (self.height, self.energy, doubt, total) = force.T, numbers.tolist()
        self.rounding: float = doubt / self.kinetic
        """The share of the action that noise, or a large constant in the potential, leaves in doubt."""
        has_force = discretisation.surface.known_gradient or discretisation.surface.exact
        if has_force and self.rounding > max(discretisation.enough / 10, BLURRED):
            work = (mesh.curve(c).derivative(mesh.r) * self._gradient).sum(axis=1)
            self.energy, self.rounding = -float(mesh.volume @ (mesh.r * work)) / discretisation.dimension, 0.0
        self.defined = math.isfinite(self.energy + total)

    @property
    def _power(self) -> float:
        return self.discretisation.dimension / 2 - 1

    @property
    def best_eta(self) -> float | None:
        """The eta at which the action is greatest. In two dimensions there is none."""
        p = self._power
        return p * self.kinetic / ((p + 1) * -self.energy) if p and self.energy < 0 else None

    @property
    def action(self) -> float:
        return (
            sphere_area(self.discretisation.dimension) * self.eta**self._power * (self.kinetic + self.eta * self.energy)
        )

    @cached_property
    def _scale_breaking(self) -> tuple[float, float]:
        """The integrals of d V - (d - 2) x.V'/2 and of its modulus, over the kinetic term.

        On a bounce the first is zero, by the identity of Derrick and Pohozaev. The power of the fields that has no
        scale drops out of both, so the other terms show far more clearly here than in the action.
        """
        d = self.discretisation.dimension
        integrand = (d * self._rise - (d - 2) * self._parabola) * (self.eta / self.kinetic)
        return float(self.mesh.volume @ integrand), float(self.mesh.volume @ np.abs(integrand))

    @property
    def is_scale_free(self) -> bool:
        """Whether the action hardly depends on the bubble's size."""
        return self._scale_breaking[1] < SCALE_FREE

    @property
    def size_is_open(self) -> bool:
        """Whether the action hardly depends on the bubble's size, and is not stationary in it."""
        return self.is_scale_free and abs(self._scale_breaking[0]) > UNBALANCED * self._scale_breaking[1]

    def merit(self, eta: float) -> float:
        """What a bounce minimises: the action at `best_eta`. In two dimensions, T subject to U <= 0."""
        if not self.defined:
            return math.inf
        if not self._power:
            return sphere_area(2) * (self.kinetic + 2 * eta * max(self.energy, 0.0))
        best = self.best_eta
        if best is None:
            return math.inf
        return sphere_area(self.discretisation.dimension) * best**self._power * self.kinetic / (self._power + 1)

    def curve(self, step: NewtonStep | None = None) -> Curve:
        """The profile, or that after a step."""
        if step is None:
            return self.mesh.curve(self.c, math.sqrt(self.eta))
        return self.mesh.curve(self.c + step.change, math.sqrt(self.eta) * math.exp(step.stretch / 2))

    def moved(self, step: NewtonStep, share: float) -> "TrialBubble":
        return TrialBubble(
            self.discretisation, self.mesh, self.c + share * step.change, self.eta * math.exp(share * step.stretch)
        )

    def step(self, shift: float = 0.0) -> NewtonStep | None:
        """Newton's step, with at least this shift. None if no shift makes it lead downhill."""
        p = self._power
        found = self._solved(shift, p * self.kinetic, p * self.kinetic + (p + 1) * self.eta * self.energy)
        return found and found._replace(gain=found.gain / self.kinetic)

    def restoring_step(self) -> NewtonStep | None:
        """For a bubble that gains no energy, and so has no best size: a cautious step to one that does."""
        p = self._power
        found = self._solved(RESTORING_SHIFT, 0.0, self.eta * self.energy + p / (p + 1) * self.kinetic)
        return found and NewtonStep(found.change, 0.0, math.inf, 0.0)

    def softest(self, shift: float) -> tuple[Array, float]:
        """The change of shape that costs least, of unit size, and its curvature in units of the kinetic term's."""
        found = self._solved(shift, self._power * self.kinetic, 0.0, softest=True)
        return (np.zeros_like(self.c), math.inf) if found is None else (found.change, found.gain)

    def _solved(self, shift: float, corner: float, virial: float, softest: bool = False) -> NewtonStep | None:
        mesh = self.mesh
        change, stretch, gain, shift, status = extension.field_bindings.bubble_step(
            *(mesh.basis, mesh.weight, mesh.knots, mesh.stiffness, mesh.metric),
            *(self.c.T, self._gradient.T, self._hessian.T),
            *(self.eta, corner, virial, max(shift, LEAST_SHIFT), softest),
        )
        return None if status or not math.isfinite(gain) else NewtonStep(change.T, stretch, gain, shift)
