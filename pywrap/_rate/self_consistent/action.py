"""Gamma as a function of a profile's spline coefficients, with its exact gradient (d = 3, one field)."""

import copy
import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.core import check, fortran, interruptible
from ..._engine.grid import Grid
from ..._engine.splines import SplineSpace
from ..._fluctuations.constant_field import constant_field_curvature
from ..._fluctuations.operators import FluctuationOperator
from ..._fluctuations.theory import Theory
from ..._profile import Shape
from .resolution import DIMENSION, Resolution, Rule

HESSIAN_STEP = 1e-5  # of the largest coefficient: a forward difference of a gradient that is good to 1e-11
LOCAL_STEP = 1e-3  # likewise, for a central difference that only guides the iteration
STACK_POINTS = 100_000  # profiles times grid points that are worked on at once, to keep the arrays small


class Point(NamedTuple):
    """Spline coefficients, with Gamma and its gradient there."""

    c: Array
    gamma: float
    gradient: Array


class Action:
    """Gamma on one fixed discretisation, so that it is a smooth function."""

    def __init__(self, theory: Theory, space: SplineSpace, resolution: Resolution) -> None:
        self.theory = theory
        self.space = space
        self.resolution = resolution
        self._value, self._slope = space.basis(resolution.grid.r)
        self.metric = self.kinetic + theory.mass**2 / theory.temperature * space.mass
        """The free field's Hessian, which measures steps and residuals."""
        self.whiten = np.linalg.inv(np.linalg.cholesky(self.metric))
        """Takes a gradient to a frame in which the metric is the unit matrix."""

    @property
    def kinetic(self) -> Array:
        """The Hessian of the gradient term."""
        return (1 + self.theory.analytic_kinetic) / self.theory.temperature * self.space.stiffness

    def for_theory(self, theory: Theory) -> "Action":
        """The same discretisation and metric for a nearby theory."""
        other = copy.copy(self)
        other.theory = theory
        return other

    def norm(self, c: Array) -> float:
        return math.sqrt(c @ self.metric @ c)

    def shape(self, c: Array) -> Shape:
        return Shape((self.space.piecewise(c),))

    def __call__(self, c: Array) -> Point:
        (gamma,), (gradient,) = self._on_stack(c[None])
        return Point(c, float(gamma), gradient)

    def hessian(self, at: Point) -> Array:
        """By forward differences of the gradient."""
        h = HESSIAN_STEP * float(np.abs(at.c).max())
        moved = at.c + h * np.eye(len(at.c))
        stacks = np.array_split(
            moved, min(len(moved), math.ceil(len(moved) * self.resolution.grid.points / STACK_POINTS))
        )
        rows = (np.vstack([gradients for _, gradients in map(self._on_stack, stacks)]) - at.gradient) / h
        return (rows + rows.T) / 2

    def local_hessian(self, c: Array) -> Array:
        """The Hessian as it would be if the determinants were those of a constant field."""
        curvature = constant_field_curvature(self.theory, c @ self.space.value, LOCAL_STEP * float(np.abs(c).max()))
        return self.kinetic + self.space.weighted(curvature / self.theory.temperature)

    def _on_stack(self, c: Array) -> tuple[Array, Array]:
        """Gamma and its gradient for each row of c."""
        local, local_gradient = self._local_terms(c)
        loops, loop_gradient = self._determinants(c)
        return local + loops, local_gradient + loop_gradient

    def _local_terms(self, c: Array) -> tuple[Array, Array]:
        theory, space = self.theory, self.space
        assert theory.force is not None
        x = (c @ space.value).ravel()
        (density, force), (tree_force, _) = theory.corrections(x), theory.force(x)
        density, force = (density + theory.tree(x)).reshape(len(c), -1), (force + tree_force).reshape(len(c), -1)
        volume, pull = space.volume / theory.temperature, c @ self.kinetic
        return (c * pull).sum(axis=1) / 2 + density @ volume, pull + (force * volume) @ space.value.T

    def _determinants(self, c: Array) -> tuple[Array, Array]:
        x, slope = (c @ self._value).ravel(), (c @ self._slope).ravel()
        total, by_value, by_slope = np.zeros(len(c)), np.zeros(len(x)), np.zeros(len(x))
        for sector, rule in zip(self.theory.sectors, self.resolution.rules, strict=True):
            sums, by_potential, through_value = sector_gradient(
                self.theory, sector, self.resolution.grid, rule, x, slope
            )
            total += sums
            by_value += through_value
            if coupling := sector.sector.gradient_coupling:
                by_slope += 2 * coupling * by_potential[:-1, -1].sum(axis=0)
        return total, by_value.reshape(len(c), -1) @ self._value.T + by_slope.reshape(len(c), -1) @ self._slope.T


def sector_gradient(
    theory: Theory, sector: FluctuationOperator, grid: Grid, rule: Rule, x: Array, slope: Array
) -> tuple[Array, Array, Array]:
    """A sector's weighted sum on each profile that x holds, one grid after another; and its derivatives by V and by x
    at those points."""
    n, (diagonal, diagonal_slope) = len(sector.mass2), sector.diagonal(x)
    potential = sector.with_mixing(diagonal, slope).reshape((n, n, grid.points, -1), order="F")
    sums, gradient, status = interruptible(
        fortran.sector_gradient,
        *sector.arguments(DIMENSION, grid, potential),
        *sector.layout,
        (theory.smoothing, theory.mu),
        *rule,
    )
    check(status, f"the {sector.name} determinant")
    gradient = sector.weight * gradient.reshape((n, n, -1), order="F")
    by_value = gradient[0, 0] * diagonal_slope[0]
    for k in range(1, n):
        by_value += gradient[k, k] * diagonal_slope[k]
    return sector.weight * sums, gradient, by_value
