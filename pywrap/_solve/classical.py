"""Classical bounces: of one field from nothing, and of several from a rough profile."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import MAX_BUBBLE_SIZE, Array
from .._engine.core import ALWAYS_UNDERSHOOTS, check, fortran
from .._engine.piecewise import Piecewise
from .._engine.splines import SplineSpace
from .._errors import ConvergenceError, InputError, NoSolutionError
from .._profile import Shape
from .theory import Landscape

DEFAULT_SPACING = 0.25
FINEST_SPACING = 0.03


class OutOfRange(NoSolutionError):
    """The bounce, if there is one, starts beyond the range in which the potential is known."""


@dataclass(frozen=True, eq=False)
class Background:
    """A bounce, and a poorer twin whose distance from it bounds its error."""

    shape: Shape
    twin: Shape
    action: float
    action_error: float
    spacing: float


def _tail(spacing: float) -> float:
    """The box beyond the wall, in decay lengths, that matches a knot spacing in accuracy."""
    return min(36.0, max(11.0, 4 - 14 * math.log(spacing)))


def _thin_wall_radius(land: Landscape) -> float:
    """Roughly, in units of 1/m."""
    potential = land.force.antiderivative()
    drop = max(-potential.at(land.top)[0], 1e-300)
    return 2 * land.top * math.sqrt(abs(potential.at(land.barrier)[0]) * land.mass2) / drop if land.bounded else 0.0


def solve_bounce(land: Landscape, dimension: int, spacing: float = DEFAULT_SPACING) -> Background:
    mass = math.sqrt(land.mass2)
    intervals, knots, c, numbers, status = fortran.classical_bounce(
        land.force.breaks,
        land.force.c / land.mass2,
        dimension,
        (land.barrier, land.top),
        land.bounded,
        spacing,
        _tail(spacing),
        int(40 / spacing),
    )
    if status == ALWAYS_UNDERSHOOTS and not land.bounded:
        raise OutOfRange("there is no bounce: every trial profile falls short of the false vacuum")
    if status and dimension == 4 and not land.bounded:
        raise NoSolutionError("no bounce was found: in four dimensions, a potential that falls as -phi⁴ has none")
    if status == ALWAYS_UNDERSHOOTS or (_thin_wall_radius(land) if status else numbers[1, 0]) > MAX_BUBBLE_SIZE:
        raise InputError(
            f"the vacua are degenerate or nearly so: the bubble's radius is over the limit of {MAX_BUBBLE_SIZE}/m"
        )
    check(status, "the classical bounce")
    best, twin = (
        Shape((Piecewise(knots[: count + 1, j] / mass, c[:, :count, j]),)) for j, count in enumerate(intervals)
    )
    action, other = (numbers[0] * mass ** (2 - dimension)).tolist()
    return Background(best, twin, action, abs(action - other) + 2e-14 * action * (1 + numbers[1, 0]), spacing)


Derivatives = Callable[[Array], tuple[Array, Array, Array]]
"""The potential, its gradient and its Hessian at displacements of shape (point, field)."""


def polish_bounce(potential: Derivatives, guess: Shape, dimension: int, mass: float, spacing: float) -> Background:
    """The bounce of several fields that lies nearest to `guess`."""
    twin, other = _pinned_newton(potential, guess, dimension, mass, 1.3 * spacing)
    best, action = _pinned_newton(potential, twin, dimension, mass, spacing)
    return Background(best, twin, action, abs(action - other) + 1e-13 * abs(action), spacing)


def _pinned_newton(
    potential: Derivatives, guess: Shape, dimension: int, mass: float, spacing: float
) -> tuple[Shape, float]:
    """The method of fortran/bounce/bounce_solver.f90, with a potential that only Python can call."""
    radius, width = guess.wall
    space = SplineSpace.around_wall(dimension, radius, width, radius + 3 * width + _tail(spacing) / mass, spacing)
    x, slope = (values.reshape(len(space.r), -1) for values in guess(space.r))
    fields = range(x.shape[1])
    if x.shape[1] * space.size > 4000:
        raise ConvergenceError("the bounce needs more than 4000 spline coefficients; ask for a larger tolerance")
    c = np.linalg.solve(space.mass, space.value @ (space.volume[:, None] * x)).T
    pin = np.concatenate([space.moments(space.r * slope[:, a]) for a in fields])
    eta = 1.0
    for _ in range(60):
        _, force, curvature = potential((c @ space.value).T)
        load = np.concatenate([space.moments(force[:, a]) for a in fields])
        matrix = np.block([[eta * space.weighted(curvature[:, a, b]) for b in fields] for a in fields])
        matrix += np.kron(np.eye(len(fields)), space.stiffness)
        try:
            step, response = np.linalg.solve(matrix, np.array([(c @ space.stiffness).ravel() + eta * load, load]).T).T
        except np.linalg.LinAlgError:
            break
        eta_change = -(pin @ step) / (pin @ response)
        change = -(step + eta_change * response).reshape(c.shape)
        size = max(np.abs(change).max() / np.abs(c).max(), abs(eta_change) / (4 * eta))
        if not math.isfinite(size):
            break
        c, eta = c + change / max(1, 10 * size), eta + eta_change / max(1, 10 * size)
        if size < 1e-8:
            kinetic = ((c @ space.slope) ** 2).sum(axis=0) / 2
            action = eta ** (dimension / 2 - 1) * space.volume @ (kinetic + eta * potential((c @ space.value).T)[0])
            pieces = (Piecewise(math.sqrt(eta) * space.knots, space.piecewise(row).c) for row in c)
            return Shape(tuple(pieces)), float(action)
    raise NoSolutionError("the profile is too coarse, or too far from a bounce of this potential, to be refined")
