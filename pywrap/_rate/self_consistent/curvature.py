"""Gamma's Hessian: its spectrum, its split into radius and shape, and its reuse on other knots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.splines import SplineSpace
from ..._errors import NoSolutionError
from ..._messages.self_consistent import NOT_A_SADDLE
from . import meshes
from .state import State

LEAST_SHAPE_CURVATURE = 5e-3  # a softer mode is taken to be this stiff, so that its step stays finite
RIPPLE_ORDER = 4  # the shortest ripple at a knot has a difference formula's weights as its coefficients
SHORTER_RIPPLES = 0.65  # the loops' share in the gradient term falls as 1/k, and finer knots hold larger k


class Spectrum(NamedTuple):
    """A Hessian's rising eigenvalues in units of the free field's, and its modes as columns of unit norm."""

    curvatures: Array
    modes: Array

    @classmethod
    def of(cls, state: State, hessian: Array) -> "Spectrum":
        whiten = state.action.whiten
        curvatures, modes = np.linalg.eigh(whiten @ hessian @ whiten.T)
        return cls(curvatures, whiten.T @ modes)


def rigid_move(state: State) -> Array:
    """The change of the coefficients per unit of a move of the wall, which fades out towards the origin."""
    space = state.action.space
    fading = np.tanh(meshes.CORE_STEEPNESS * space.r / state.shape.wall.radius)
    return space.project(lambda _: -fading * (state.c @ space.slope))


def thin_wall_radial(state: State) -> float:
    """d²Gamma/dR² at the top of Gamma = a R² - b R³."""
    return -6 * abs(state.gamma) / state.shape.wall.radius**2


class Pin:
    """Splits the space into a move of the wall and the changes of shape at right angles to it."""

    def __init__(self, state: State, hessian: Array) -> None:
        action, space = state.action, state.action.space
        rigid = rigid_move(state)
        frame, _ = np.linalg.qr((action.whiten @ (space.mass @ rigid))[:, None], mode="complete")
        shapes = action.whiten.T @ frame[:, 1:]
        curvatures, modes = np.linalg.eigh(shapes.T @ hessian @ shapes)
        self.shapes = shapes @ modes
        """The Hessian's modes with the wall pinned, as columns."""
        self.curvatures = np.maximum(np.abs(curvatures), LEAST_SHAPE_CURVATURE)
        """Theirs, made positive."""
        self.inverse = np.diag(1 / self.curvatures)
        """The inverse Hessian among the shapes, which each relaxation on this pin goes on improving."""
        self.move = rigid - self.shapes @ (self.shapes.T @ hessian @ rigid / self.curvatures)
        """A unit step in the radius, with the shape free to follow."""
        self.radial = float(self.move @ hessian @ self.move)
        """d²Gamma/dR² along it."""

    def hessian(self, radial: float) -> Array:
        """The Hessian with positive curvatures of shape, and the given one for the radius."""
        dual = np.linalg.inv(np.column_stack([self.move, self.shapes]))
        return dual.T @ (np.append(radial, self.curvatures)[:, None] * dual)


@dataclass(frozen=True, eq=False)
class Remainder:
    """A Hessian less a local model of it. It changes slowly, and so serves other states too.

    The model has the curvature that a constant field would give, and a gradient term with a factor that
    depends on r. The loops change that factor much, and ripples too short for these knots feel only the model.
    """

    space: SplineSpace
    radius: float
    softening: Array
    """What the loops add to the factor of the gradient term, at the knots from RIPPLE_ORDER/2 on."""
    matrix: Array

    @classmethod
    def of(cls, state: State, hessian: Array) -> "Remainder":
        space, beyond_local = state.action.space, hessian - state.action.local_hessian(state.c)
        ripples = np.diff(np.eye(space.size), RIPPLE_ORDER, axis=0)
        added, plain = (((ripples @ each) * ripples).sum(axis=1) for each in (beyond_local, space.stiffness))
        softening = SHORTER_RIPPLES * added / plain
        modelled = space.weighted_stiffness(np.interp(space.r, _ripple_centres(space), softening))
        return cls(space, state.shape.wall.radius, softening, beyond_local - modelled)

    def hessian_at(self, state: State) -> Array:
        """An approximate Hessian there. The remainder moves with the wall, and keeps its size per unit of volume."""
        old, new, radius = self.space, state.action.space, state.shape.wall.radius
        r = meshes.before_move(old.r, radius, self.radius - radius)
        values, _ = new.basis(r)
        weight = old.volume * r / old.r * np.sqrt(np.gradient(r, old.r))
        overlap = np.linalg.solve(old.mass, (old.value * weight) @ values.T)
        softening = np.interp(new.r, np.interp(_ripple_centres(old), old.r, r), self.softening)
        model = state.action.local_hessian(state.c) + new.weighted_stiffness(softening)
        return model + overlap.T @ self.matrix @ overlap


def _ripple_centres(space: SplineSpace) -> Array:
    return space.knots[RIPPLE_ORDER // 2 : space.size - RIPPLE_ORDER // 2]


@dataclass(frozen=True, eq=False)
class Curvature:
    """The Hessian at a saddle point, in units of the free field's."""

    negative: float
    """Its one negative eigenvalue."""
    second: float
    """Its lowest positive one."""
    radial: float
    """d²Gamma/dR², with the shape free to follow."""
    remainder: Remainder

    @classmethod
    def verified(cls, state: State) -> "Curvature":
        """From the whole Hessian at a stationary point, which must have exactly one negative direction."""
        hessian = state.hessian()
        curvatures = Spectrum.of(state, hessian).curvatures
        count = int((curvatures < 0).sum())
        if count != 1:
            raise NoSolutionError(NOT_A_SADDLE(count=count))
        negative, second = curvatures[:2].tolist()
        return cls(negative, second, Pin(state, hessian).radial, Remainder.of(state, hessian))

    def hessian_at(self, state: State) -> Array:
        """An approximate Hessian at the same saddle point on another discretisation."""
        return Pin(state, self.remainder.hessian_at(state)).hessian(self.radial)
